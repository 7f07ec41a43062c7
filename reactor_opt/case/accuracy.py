"""How closely two meshes must agree before a result is trusted."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from reactor_opt.case.spelling import hint, match, quoted
from reactor_opt.errors import InputError


@dataclass(frozen=True)
class AccuracyLevel:
    """The tolerances of the mesh check.

    ``share`` is for a conversion, selectivity or yield, and ``kelvin`` for a temperature.
    ``profile`` is for a flow inside the bed and for the pressure drop, and ``trace`` for an outlet
    mole fraction; both are relative.
    """

    name: str
    share: float
    kelvin: float
    profile: float
    trace: float

    def tightened(self, factor: float) -> AccuracyLevel:
        tolerances = (self.share, self.kelvin, self.profile, self.trace)
        return AccuracyLevel(self.name, *(factor * each for each in tolerances))

    def to_dict(self) -> dict[str, Any]:
        """The JSON's ``accuracy``."""
        return {
            "name": self.name,
            "share": self.share,
            "temperature": self.kelvin,
            "profile": self.profile,
            "outlet": self.trace,
        }


DRAFT = AccuracyLevel("draft", 1e-3, 0.5, 1e-2, 3e-2)
NORMAL = AccuracyLevel("normal", 1e-4, 0.05, 1e-3, 3e-3)
FINE = AccuracyLevel("fine", 1e-5, 0.005, 1e-4, 3e-4)
LEVELS = {each.name: each for each in (DRAFT, NORMAL, FINE)}


def read_accuracy(name: object) -> AccuracyLevel:
    if (found := match(str(name), LEVELS)) is None:
        raise InputError(f"--accuracy: {quoted(str(name))} is unknown. {hint(str(name), LEVELS)}")
    return LEVELS[found]
