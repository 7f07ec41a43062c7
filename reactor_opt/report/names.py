"""What a reader who has never run the program calls each input and metric."""

from __future__ import annotations

import re

from reactor_opt.case.case import Case
from reactor_opt.case.scenarios import in_scenario, split_key

# A star stands for a name of the user's. A key that is not here reads well with spaces in it.
_NAMES = {
    "conversion.*": "conversion of {}",
    "selectivity.*": "selectivity to {}",
    "yield.*": "yield of {}",
    "production.*": "production of {}",
    "outlet.mole_fraction.*": "outlet mole fraction of {}",
    "outlet.flow.*": "outlet flow of {}",
    "inlet.flow.*": "inlet flow of {}",
    "approach.*": "approach of {} to equilibrium",
    "constants.+": "constant {}",
    "metrics.+": "formula of {}",
    "mole_fraction.*": "mole fraction of {}",
    "temperature.axis": "temperature on the axis",
    "temperature.mean": "mean temperature",
    "temperature.wall": "temperature at the wall",
    "hot_spot_temperature": "hot-spot temperature",
    "cold_spot_temperature": "cold-spot temperature",
    "tube_temperature": "temperature of the hottest metal",
    "hot_spot_position": "hot-spot position",
    "hot_spot_sensitivity": "hot-spot rise per degree of coolant",
    "growth_rate": "growth rate of a disturbance",
    "feed.dosing": "dosing of {key}",
    "runaway_margin": "margin to runaway",
    "extinction_margin": "margin to extinction",
    "liquid.flow.*": "liquid flow of {}",
    "inlet.mole_fraction.*": "inlet mole fraction of {}",
    "ua": "UA",
    "dew_margin": "margin above the dew point",
    "heat_duty": "heat added to the gas",
    "pressure_at": "pressure stated at",
    "feed.key": "key reactant",
    "feed.balance": "balance of the feed",
    "feed.ratio.*": "feed ratio of {} to {key}",
    "feed.mole_fractions.*": "feed mole fraction of {}",
    "feed.mass_fractions.*": "feed mass fraction of {}",
    "feed.flow.*": "feed flow of {}",
    "feed.space_velocity": "space velocity of {key}",
    "feed.gas_space_velocity": "gas space velocity",
    "tube.inner_diameter": "diameter of the centre pipe",
    "tube.count": "number of tubes",
    "bed.pressure_drop": "pressure drop of the bed",
    "bed.ergun_diameter": "diameter in Ergun's equation",
    "bed.radial_peclet": "radial Peclet number",
    "bed.axial_mass_peclet": "axial Peclet number for mass",
    "bed.axial_heat_peclet": "axial Peclet number for heat",
    "bed.wall_coefficient": "wall heat-transfer coefficient",
    "bed.heat_transfer_factor": "factor on heat transfer",
    "bed.catalyst_mass": "catalyst mass",
    "pellet.holes": "holes in a pellet",
    "pellet.pore_diameter": "pore diameter",
    "pellet.film_coefficient": "film coefficient for mass",
    "pellet.heat_film_coefficient": "film coefficient for heat",
    "mesh.axial": "axial elements of the first mesh",
    "mesh.radial": "radial points of the first mesh",
    "mesh.pellet": "pellet points of the first mesh",
    "coolant.profile.*.+": "wall {1} at the point {0}",
    "bed.activity": "catalyst activity",
    "zones.*.+": "{1} of zone {0}",
    "parameters.*": "parameter {}",
    "properties.+": "gas {}",
    "age": "time on stream",
    "activity.*": "activity left by {}",
    "mesh.time": "least number of time steps",
    "deactivation.*.parameters.*": "parameter {1} of {0}",
    "deactivation.*.+": "{1} of {0}",
    "reactions.*.parameters.*": "parameter {1} of {0}",
    "reactions.*.orders.*": "order of {} in {}",
    "reactions.*.multiplier": "rate multiplier of {}",
    "reactions.*.pre_exponential": "pre-exponential factor of {}",
    "reactions.*.heat_of_reaction": "heat of reaction of {}",
    "reactions.*.adsorption.*.+": "adsorption {2} of {1} in {0}",
    "reactions.*.+": "{1} of {0}",
    "species.*.vapor_pressure.*": "vapor pressure of {} ({} curve)",
    "species.*.+": "{1} of {0}",
}
# A plus stands for the rest of the key, which is the program's own words.
_PATTERNS = {
    re.compile(re.escape(key).replace(r"\*", "([^.]+)").replace(r"\+", "(?P<rest>.+)")): name
    for key, name in _NAMES.items()
}
# A user's own text, such as a column's header, stands in quotes.
QUOTED = r"(?<!\w)'[^'\n]*'(?!\w)"
_KEY = re.compile(rf"{QUOTED}|(?<![\w./-])[A-Za-z_]\w*(?:\.\w[\w-]*)*")
_FILE = re.compile(r".*\.(csv|tsv|txt|xlsx?|ya?ml)", re.IGNORECASE)
_SIGNS = {">=": "\u2265", "<=": "\u2264", "+/-": "\u00b1", "<=>": "\u21cc", "->": "\u2192"}
_SIGN = re.compile("|".join(map(re.escape, sorted(_SIGNS, key=len, reverse=True))))


class Names:
    def __init__(self, *cases: Case) -> None:
        self._key = cases[0].spec.feed.key if cases else "the key reactant"
        keys = [x for case in cases for x in (*case.inputs, *case.choices, *case.kinds)]
        self._sections = {key.split(".")[0] for key in keys} | {"temperature", "scenarios"}
        self._sections |= {key.split(".")[2] for key in keys if key.startswith("species.")}
        self._stages = {name for case in cases for name in case.spec.plant}
        self._of_stages = {name for case in cases if case.spec.plant for name in case.kinds}
        self._species = {
            name: _everyday_name(each.database or "") or each.name
            for case in cases
            for name, each in case.spec.species.items()
        }

    def __call__(self, key: str) -> str:
        """Such as ``selectivity to EG``. It starts with a common word, which can take a capital."""
        if (own := split_key(key))[1]:
            return in_scenario(self(own[0]), own[1])
        if " " in key:  # a formula
            return self.in_text(key)
        stage, _, rest = key.removeprefix("plant.").partition(".")
        if stage in self._stages and (key.startswith("plant.") or key in self._of_stages):
            if key.startswith("plant.") and rest == "bed.catalyst_mass":  # it is a metric too
                return f"stated catalyst mass of {stage}"
            return f"{self(rest)} {'in' if ' of ' in self(rest) else 'of'} {stage}"
        for pattern, name in _PATTERNS.items():
            if found := pattern.fullmatch(key):
                parts = list(found.groups())
                if "rest" in pattern.groupindex:
                    parts[-1] = _spaced(parts[-1])
                return name.format(*parts, key=self._key)
        return _spaced(key)

    def species(self, name: str) -> str:
        """Such as ``EG (ethylene glycol)``."""
        full = self._species.get(name, "")
        return f"{name} ({full})" if full and full.casefold() != name.casefold() else name

    def in_text(self, text: str, *, is_sentence: bool = False) -> str:
        """A text of the program's own, with names for its keys and with printed signs."""

        def named(found: re.Match[str]) -> str:
            key = found[0]
            is_users = key in self._species or _FILE.fullmatch(key)
            if key.split(".")[0] not in self._sections or is_users or key.isalnum():
                return key
            before = text[: found.start()]
            is_first = is_sentence and (not before or before.endswith((". ", ".\n")))
            return capitalised(self(key)) if is_first else self(key)

        text = _SIGN.sub(lambda found: _SIGNS[found[0]], text)
        return _KEY.sub(named, text)


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def _everyday_name(looked_up: str) -> str:
    """The user's own word for a species, unless that is a formula or a CAS number."""
    return looked_up if re.search("[a-z]{3}", looked_up) else ""


def _spaced(key: str) -> str:
    return re.sub("[._]", " ", key)
