"""The path of the gas through a plant's stages, and the loops that it makes."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from enum import Enum, auto
from typing import NamedTuple

from reactor_opt.case.fields import BadKey
from reactor_opt.case.spelling import hint, match, quoted
from reactor_opt.case.stages import AnyStage, BedStage, Exchanger, Flash, Heater, Quench, Recycle


class Role(Enum):
    OWN = auto()  # the stage, where the case lists it
    HOT_SIDE = auto()  # of an exchanger
    RETURN = auto()  # where a recycle joins the gas again
    SPLIT = auto()  # where quenches leave it; its stage is the first that they bypass
    JACKET = auto()  # the feed's way along the outside of a bed's tubes


class Step(NamedTuple):
    stage: str
    role: Role = Role.OWN

    @property
    def label(self) -> str:
        """What to call the stream that leaves it."""
        return {
            Role.OWN: f"{self.stage} outlet",
            Role.HOT_SIDE: f"{self.stage} hot outlet",
            Role.RETURN: f"{self.stage} mixed",
            Role.SPLIT: f"{self.stage or 'feed'} main flow",
            Role.JACKET: f"{self.stage} jacket outlet",
        }[self.role]

    @property
    def joining_label(self) -> str:
        return f"{self.stage} {'return' if self.role is Role.RETURN else 'supply'}"

    @property
    def liquid_label(self) -> str:
        return f"{self.stage} liquid"


class Layout:
    """``jacketed`` are the beds that their own feed cools. Raises BadKey for an unknown name.

    ``quenches`` has those that each split supplies. The split of the feed itself has no name.
    """

    def __init__(self, stages: Mapping[str, AnyStage], jacketed: Collection[str] = ()) -> None:
        self.stages = stages
        self.beds = [name for name, each in stages.items() if isinstance(each, BedStage)]
        self.quenches: dict[str, list[str]] = {}
        hot_sides: dict[str, list[str]] = {}
        returns: dict[str, list[str]] = {}
        for name, each in stages.items():
            if isinstance(each, Quench):
                start = self._named(name, "bypasses", each.bypasses) if each.bypasses else ""
                self.quenches.setdefault(start, []).append(name)
            elif isinstance(each, Exchanger):
                hot_sides.setdefault(self._named(name, "hot", each.hot), []).append(name)
            elif isinstance(each, Recycle):
                returns.setdefault(self._named(name, "to", each.to), []).append(name)
        self.steps = [Step("", Role.SPLIT)] * ("" in self.quenches)
        for name in stages:
            self.steps += [Step(each, Role.RETURN) for each in returns.get(name, ())]
            self.steps += [Step(name, Role.SPLIT)] * (name in self.quenches)
            self.steps += [*[Step(name, Role.JACKET)] * (name in jacketed), Step(name)]
            # In counter-current, the hottest gas meets the exchanger that is last in the feed.
            self.steps += [Step(each, Role.HOT_SIDE) for each in hot_sides.get(name, [])[::-1]]

    def _named(self, name: str, key: str, other: str) -> str:
        others = [each for each in self.stages if each != name]
        if (found := match(other, others)) is None:
            cause = f"no other stage is called {quoted(other)}. {hint(other, others)}"
            raise BadKey(f"plant.{name}.{key}", cause)
        return found

    def place(self, stage: str, role: Role = Role.OWN) -> int:
        return self.steps.index(Step(stage, role))

    def between(self, first: int, last: int) -> dict[str, AnyStage]:
        """The stages that stand between two steps."""
        own = (x.stage for x in self.steps[first + 1 : last] if x.role is Role.OWN)
        return {name: self.stages[name] for name in own}

    @property
    def links(self) -> Iterator[tuple[int, int]]:
        """Pairs of steps apart from the main flow, of which the first affects the second."""
        for k, (name, role) in enumerate(self.steps):
            if role is Role.SPLIT:
                yield from ((k, self.place(each)) for each in self.quenches[name])
            elif role is not Role.OWN:
                yield self.place(name), k
            if role is Role.HOT_SIDE:
                yield k, self.place(name)

    def _feeds_back_to(self, bed: str, ends: tuple[type, ...]) -> bool:
        """Whether it or a later bed affects its inlet, other than through a bed or ``ends``."""
        start, links = self.place(bed), list(self.links)
        seen, waiting = set(), [start - 1]
        while waiting:
            if (k := waiting.pop()) < 0 or k in seen:
                continue
            seen.add(k)
            name, role = self.steps[k]
            stage = self.stages[name] if role is Role.OWN else None
            if isinstance(stage, BedStage) and k >= start:
                return True
            if not isinstance(stage, (BedStage, *ends)):
                waiting += [k - 1, *(first for first, last in links if last == k)]
        return False

    @property
    def torn(self) -> list[str]:
        """The beds whose inlets have to be guessed, if the stages are solved in turn."""
        return [each for each in self.beds if self._feeds_back_to(each, ())]

    @property
    def heated_by_feedback(self) -> str | None:
        """The first bed whose inlet is warmed by the heat of its own reaction, or a later bed's."""
        return next((x for x in self.beds if self._feeds_back_to(x, (Heater, Flash))), None)
