"""What one column of a sheet holds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

from reactor_opt.case.feed import FEED_RATES
from reactor_opt.case.quantities import Quantity

TEMPERATURES = tuple(f"temperature.{each}" for each in ("axis", "mean", "wall", "coolant"))
CATALYST_MASS, AGE, DOSING = "bed.catalyst_mass", "age", "feed.dosing"
# The ways that a column can give one species of the feed. Each is followed by the species.
MOLE_FRACTION, MASS_FRACTION = "feed.mole_fractions.", "feed.mass_fractions."
RATIO, FLOW, PARTIAL_PRESSURE = "feed.ratio.", "feed.flow.", "feed.partial_pressures."
OF_SPECIES = (MOLE_FRACTION, MASS_FRACTION, RATIO, FLOW, PARTIAL_PRESSURE)
# Conditions that several keys can give.
FEED_RATE, COMPOSITION, BED_SIZE = "the feed rate", "the composition", "the amount of catalyst"


# Of two columns that give one condition, the one with the lower rank is used.
EXPLICIT = 0  # its header is a key, or the user said what it holds
DIRECT = 1  # a laboratory's name for a quantity that is read directly
DERIVED = 2  # a space velocity or a bed's length, which is usually calculated and rounded
TOTAL_FLOW = 3  # with no catalyst mass beside it, a flow says less than a space velocity
UNSTATED_SIDE = 3  # a species' column that does not say that it is of the feed
SET_POINT = 3  # added to a rank, so that a reading comes before any set point


class Role(Enum):
    INPUT = "input"
    MEASURED = "measured"
    DEVIATION = "deviation"
    CASE = "case"
    CHARGE = "charge"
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
    """``name`` is a key or a metric. ``position`` is a length, or a fraction of the tube's.

    ``per`` is the species that a ratio is to, and ``end`` is where a pressure was read.
    """

    role: Role
    name: str = ""
    unit: str = ""
    position: Quantity | None = None
    rank: int = EXPLICIT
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
        """Its name with all else that its header said, such as ``conversion.EC at 20%``."""
        place = f" at {self.position.show()}" if self.position is not None else ""
        per, end = f" to {self.per}" * bool(self.per), f" at the {self.end}" * bool(self.end)
        return self.name + place + per + end

    @property
    def is_worth_listing(self) -> bool:
        return bool(self.header) or self.role != Role.IGNORED

    @property
    def species(self) -> str:
        """The species of the feed that it gives, if it gives one."""
        return self.name.rpartition(".")[2] if self.name.startswith(OF_SPECIES) else ""

    @property
    def condition(self) -> str:
        """The condition that an input column sets. Two columns cannot both set it."""
        if self.name in (f"feed.{each}" for each in FEED_RATES):
            return FEED_RATE
        if self.name in (CATALYST_MASS, "tube.length"):
            return BED_SIZE
        return f"{self.name}/{self.per}" if self.per else self.name


def unclear(reason: str, conditions: Sequence[str] = (), options: Sequence[str] = ()) -> Column:
    return Column(Role.IGNORED, doubt=Doubt(reason, tuple(conditions), tuple(options)))


def feed_condition(species: str) -> str:
    """The condition that any column of this species in the feed gives."""
    return f"the feed's {species}"
