"""Units that depend on a convention, and the sentence that states each one in a result."""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum
from typing import Any


class Convention(Enum):
    """Each is an assumption: it is the usual convention, but others are in use."""

    GAUGE = "A gauge pressure is taken as that above 1 atm (101.325 kPa)."
    STANDARD_LITRE = "A gas volume in sccm or SLPM, or at STP, is taken at 0 \u00b0C and 1 atm."
    STANDARD_CUBIC_METRE = "A standard cubic metre (Sm3) is taken at 15 \u00b0C and 1 atm."
    STANDARD_CUBIC_FOOT = "A standard cubic foot (scf) is taken at 60 \u00b0F and 1 atm."
    YEAR = "A year is taken as 8,766 h, with no downtime."


def convention_notes(units: Iterable[Any]) -> list[str]:
    """Returns one sentence for each convention that any of these ``Unit`` objects depends on."""
    taken = {convention for unit in units for convention in unit.conventions}
    return [each.value for each in Convention if each in taken]
