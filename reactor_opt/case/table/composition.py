"""Converts a run's fractions, ratios, flows or partial pressures to its case's form of feed."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from reactor_opt.case import quantities as q
from reactor_opt.case.case import Case
from reactor_opt.case.feed import FEED_RATES
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.table import columns as c
from reactor_opt.case.table.columns import Column

_ROUNDING = 0.015  # typed fractions may miss 100% by this much, and two columns differ by it
_DIGITS = 14
_KINDS = {
    c.MOLE_FRACTION: [q.SHARE.between(0, 1)],
    c.MASS_FRACTION: [replace(q.SHARE.between(0, 1), basis="mass")],
    c.RATIO: [replace(q.NUMBER.between(0), name="a ratio", basis="mole", takes_ratio=True)],
    c.FLOW: [q.MOLAR_FLOW.between(0), q.MASS_FLOW.between(0)],
    c.PARTIAL_PRESSURE: [q.PRESSURE.between(0)],
}


def read_amount(column: Column, text: str) -> Quantity:
    return q.read_either(_KINDS[column.name.removesuffix(column.species)], text)


def needs_restating(case: Case, columns: Sequence[Column]) -> bool:
    """Whether these input columns say more than can be set on the case's feed key by key."""
    feed, own = case.spec.feed, [each for each in columns if each.species]
    if any(each.name in ("feed.balance", "feed.key") for each in columns):
        return False
    if any(not x.name.startswith(f"feed.{feed.composition_key}.") for x in own):
        return True
    if feed.composition_key == "flow":
        return any(each.condition == c.FEED_RATE for each in columns)
    if feed.composition_key == "ratio":
        return any(each.per != feed.key for each in own)
    return bool(own) and feed.balance in (None, *(each.species for each in own))


class RunFeed:
    """``amounts`` are a row's cells for single species, and ``settings`` its other inputs.

    ``assumed`` says what the row left open, and so was taken from the case. Raises ValueError.
    """

    def __init__(
        self, case: Case, amounts: Mapping[Column, Quantity], settings: Mapping[str, str]
    ) -> None:
        self._case, self._feed = case, case.spec.feed
        self._amounts, self._settings = amounts, settings
        self._own = {name: each for name, each in self._feed.fractions.items() if each > 0}
        self._has_rate = any(f"feed.{each}" in settings for each in FEED_RATES)
        self._total: float | None = None
        self.assumed = ""
        self._fractions = self._by_mass() if self._of(c.MASS_FRACTION) else self._by_moles()
        if not self._fractions.get(self._feed.key):
            raise ValueError(f"the key reactant, {self._feed.key}, is not in the feed")

    def settings(self) -> dict[str, str]:
        """Returns all the row's settings, with the composition in the case's own form."""
        feed, shares, way = self._feed, self._fractions, self._feed.composition_key
        found = dict(self._settings)
        if way == "flow":
            if self._stated_total or not self._has_rate:
                found.pop("feed.flow", None)
                return found | self._as_flows()
            way = "mole_fractions"
        if way == "ratio":
            shares = {j: each / shares[feed.key] for j, each in shares.items() if j != feed.key}
        elif way == "mass_fractions":
            shares = _normalised({j: each * self._molar_mass(j) for j, each in shares.items()})
        for name, share in shares.items():
            if name != feed.balance:
                like = (getattr(feed, way) or {}).get(name, q.NUMBER.of(0))
                found[f"feed.{way}.{name}"] = like.like(share).show(_DIGITS)
        if self._total and not self._has_rate:
            flows = [*self._of(c.FLOW).values(), *self._case.inputs.values(), q.MOLAR_FLOW.of(0)]
            like = next(each for each in flows if each.kind.si == q.MOLAR_FLOW.si)
            found["feed.flow"] = like.like(self._total).show(_DIGITS)
        return found

    def _as_flows(self) -> dict[str, str]:
        stated, flows = self._feed.stated, {}
        own = sum(self._moles(name, each) for name, each in stated.items())
        total = self._stated_total or self._total or own
        for name, share in self._fractions.items():
            like = stated.get(name, q.MOLAR_FLOW.of(0))
            per_mole = 1 / self._moles(name, like.like(1.0))
            flows[c.FLOW + name] = like.like(share * total * per_mole).show(_DIGITS)
        return flows

    @property
    def _stated_total(self) -> float | None:
        """The row's total molar flow, if a column has it."""
        total = q.read_any(self._settings.get("feed.flow", 0))
        return total if total.kind.si == q.MOLAR_FLOW.si and total > 0 else None

    def _of(self, start: str) -> dict[str, Quantity]:
        return {x.species: each for x, each in self._amounts.items() if x.name.startswith(start)}

    def _molar_mass(self, name: str) -> float:
        spec = self._case.spec
        if not (mass := spec.species[name].molar_mass or spec.properties.molar_mass):
            raise ValueError(f"{name} is given by mass, but it has no molar mass")
        return mass

    def _moles(self, name: str, flow: Quantity) -> float:
        return flow / self._molar_mass(name) if flow.kind.si == q.MASS_FLOW.si else float(flow)

    def _by_mass(self) -> dict[str, float]:
        given = self._of(c.MASS_FRACTION)
        if len(given) < len(self._amounts):
            raise ValueError("the feed is given partly in shares by mass, and partly otherwise")
        own = _normalised({j: each * self._molar_mass(j) for j, each in self._own.items()})
        shares = self._completed(dict(given), own)
        return _normalised({j: each / self._molar_mass(j) for j, each in shares.items()})

    def _by_moles(self) -> dict[str, float]:
        pressure = q.PRESSURE.read(self._settings.get("pressure", self._case.spec.pressure))
        shares: dict[str, float] = dict(self._of(c.MOLE_FRACTION))
        _merge(shares, {j: x / pressure for j, x in self._of(c.PARTIAL_PRESSURE).items()})
        flows = self._by_ratios({j: self._moles(j, x) for j, x in self._of(c.FLOW).items()})
        if flows:
            self._total = self._total_flow(flows, shares)
        if self._total:
            _merge(shares, {j: each / self._total for j, each in flows.items()})
        if shares or not any(self._of(c.RATIO)):
            fractions = self._completed(self._by_ratios(shares), self._own)
        else:
            fractions = self._from_ratios_alone()
        if flows and not self._total:
            name = next(j for j, each in flows.items() if each)
            self._total = flows[name] / fractions[name]
        return fractions

    def _total_flow(self, flows: Mapping[str, float], shares: Mapping[str, float]) -> float | None:
        """Returns None if the total follows from the composition, as from one flow and ratios."""
        if not any(flows.values()):
            raise ValueError("the flow of every species is zero")
        if self._stated_total:
            return self._stated_total
        if known := [flows[j] / shares[j] for j in flows if shares.get(j)]:
            return known[0]
        if not (missing := [name for name in self._own if name not in flows]):
            rest = sum(each for name, each in shares.items() if name not in flows)
            return sum(flows.values()) / (1 - rest) if rest < 1 else None
        if self._feed.ratio is not None and list(flows) == [self._feed.key] and not shares:
            return None
        raise ValueError(
            f"there is a flow of {' and '.join(flows)}, but none of {' and '.join(missing)}, which "
            "the case also feeds. Give that flow too, even if it is 0, or the total flow"
        )

    def _by_ratios(self, amounts: dict[str, float]) -> dict[str, float]:
        """Adds each species whose amount follows from these by the row's ratios."""
        ratios = [(x.species, x.per, each) for x, each in self._amounts.items() if x.per]
        for above, below, ratio in ratios * len(ratios):
            if below in amounts:
                # A ratio is often typed with two digits.
                _merge(amounts, {above: ratio * amounts[below]}, 4 * _ROUNDING)
            elif above in amounts and ratio:
                amounts[below] = amounts[above] / ratio
        return amounts

    def _from_ratios_alone(self) -> dict[str, float]:
        named = [x.per for x in self._amounts if x.per] + list(self._of(c.RATIO))
        base = self._feed.key if self._feed.key in named else named[0]
        amounts = self._by_ratios({base: self._own.get(base, 0.0)})
        if not amounts[base] or set(named) - set(amounts):
            raise ValueError("the ratios do not give the feed's composition")
        others = {name: each for name, each in self._own.items() if name not in amounts}
        if not others or (self._feed.ratio is not None and base == self._feed.key):
            return _normalised(amounts | others)
        self.assumed = f"{base} is at the case's {100 * amounts[base]:.4g}%"
        return self._completed(amounts, self._own)

    def _completed(self, shares: dict[str, float], own: Mapping[str, float]) -> dict[str, float]:
        """Species that the row leaves out keep the case's fractions, and one is the balance."""
        if not shares:
            return dict(own)
        missing = [name for name in own if name not in shares]
        if math.isclose(sum(shares.values()), 1, abs_tol=1e-9):
            return shares | dict.fromkeys(missing, 0.0)
        rest = self._feed.balance if self._feed.balance in missing else None
        rest = rest or (missing[0] if len(missing) == 1 else None)
        kept = {name: own[name] for name in missing if name != rest}
        total = sum(shares.values()) + sum(kept.values())
        if total > 1 + _ROUNDING or (rest is None and total < 1 - _ROUNDING):
            whose = f", with the case's {' and '.join(kept)}," * bool(kept)
            raise ValueError(f"the feed's species{whose} sum to {100 * total:.4g}%, not to 100%")
        return _normalised(shares | kept | ({rest: max(1 - total, 0.0)} if rest else {}))


def _normalised(amounts: Mapping[str, float]) -> dict[str, float]:
    return {name: each / sum(amounts.values()) for name, each in amounts.items()}


def _merge(
    amounts: dict[str, float], more: Mapping[str, float], tolerance: float = 2 * _ROUNDING
) -> None:
    for name, each in more.items():
        if not math.isclose(first := amounts.setdefault(name, each), each, rel_tol=tolerance):
            off = abs(each - first) / max(each, first)
            raise ValueError(f"two columns give the feed's {name}, and they differ by {off:.0%}")
