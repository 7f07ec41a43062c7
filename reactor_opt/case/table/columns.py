"""What one column of a sheet holds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

from reactor_opt.case.feed import FEED_RATES
from reactor_opt.case.quantities import Quantity

TEMPERATURES = tuple(f"temperature.{each}" for each in ("axis", "mean", "wall", "coolant"))
CATALYST_MASS = "bed.catalyst_mass"
# The ways that a column can give one species of the feed. Each is followed by the species.
MOLE_FRACTION, MASS_FRACTION = "feed.mole_fractions.", "feed.mass_fractions."
RATIO, FLOW, PARTIAL_PRESSURE = "feed.ratio.", "feed.flow.", "feed.partial_pressures."
OF_SPECIES = (MOLE_FRACTION, MASS_FRACTION, RATIO, FLOW, PARTIAL_PRESSURE)
# Conditions that several keys can give.
FEED_RATE, COMPOSITION, BED_SIZE = "the feed rate", "the composition", "the amount of catalyst"


class Role(Enum):
    INPUT = "input"
    MEASURED = "measured"
    DEVIATION = "deviation"
    CASE = "case"
    STATUS = "status"
    POSITION = "position"
    IGNORED = "ignored"


NUMERIC = (Role.INPUT, Role.MEASURED, Role.DEVIATION, Role.POSITION)


class Source(Enum):
    """What decided how a column is read."""

    KEY = "key"
    WORDS = "words"
    CHOICE = "choice"
    REMEMBERED = "remembered"


@dataclass(frozen=True)
class Doubt:
    """Why a column that looks important cannot be read.

    It is refused unless other columns give all its ``conditions``. ``options`` are what a user
    might choose for it.
    """

    reason: str
    conditions: tuple[str, ...] = ()
    options: tuple[str, ...] = ()


@dataclass(frozen=True)
class Column:
    """``name`` is a key or a metric. ``position`` is a length, or a share of the tube's.

    Of two columns for one condition, that of the lower ``rank`` is used. ``per`` is the species
    that a ratio is to, and ``end`` is the end of the bed where a pressure was read.
    """

    role: Role
    name: str = ""
    unit: str = ""
    position: Quantity | None = None
    rank: int = 0
    per: str = ""
    end: str = ""
    doubt: Doubt | None = None
    source: Source = Source.WORDS
    index: int = 0
    header: str = ""

    @property
    def subject(self) -> tuple[str, object]:
        place = self.position
        return self.name, self.per if place is None else (round(place, 9), place.kind.si)

    @property
    def full_name(self) -> str:
        """With all else that its header said, such as ``conversion.EC at 20%``."""
        place = f" at {self.position.show()}" if self.position is not None else ""
        return (
            self.name
            + place
            + f" to {self.per}" * bool(self.per)
            + f" at the {self.end}" * bool(self.end)
        )

    @property
    def is_worth_listing(self) -> bool:
        return bool(self.header) or self.role != Role.IGNORED

    @property
    def species(self) -> str:
        """The species of the feed that it gives, if it gives one."""
        return self.name.rpartition(".")[2] if self.name.startswith(OF_SPECIES) else ""

    @property
    def condition(self) -> str:
        """What an input gives. Two columns cannot both give it."""
        if self.name in (f"feed.{each}" for each in FEED_RATES):
            return FEED_RATE
        if self.name in (CATALYST_MASS, "tube.length"):
            return BED_SIZE
        return f"{self.name}/{self.per}" if self.per else self.name


def unclear(reason: str, conditions: Sequence[str] = (), options: Sequence[str] = ()) -> Column:
    return Column(Role.IGNORED, doubt=Doubt(reason, tuple(conditions), tuple(options)))


def share_of(species: str) -> str:
    """The condition that any column of this species in the feed gives."""
    return f"the feed's {species}"
