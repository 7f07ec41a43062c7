"""What a header in a laboratory's own words means for one case, such as ``X CO2 (%)``."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice, product

from reactor_opt.case.case import Case
from reactor_opt.case.metrics import HOT_SPOT, products
from reactor_opt.case.spelling import quoted
from reactor_opt.case.table import columns as c
from reactor_opt.case.table.columns import Column, Role, unclear
from reactor_opt.case.table.headers import CONTACT_TIMES, FLOWS, SPACE_VELOCITIES, UNITS, Header
from reactor_opt.case.table.resemblance import LIKE_RESULT, OF_BED, RESULTS, resemblance
from reactor_opt.case.table.words import SPECIES, Vocabulary, Word, table
from reactor_opt.case.units import parse_unit

_MOST_PHRASES = 200
# Of the words for where a temperature or a pressure holds, those for the reactor as a whole.
_VESSEL = re.compile("r$|rea|rxn|\u0440\u0435\u0430\u043a|\u53cd", re.IGNORECASE)
_FEED, _COOLANT = "feed.temperature", "coolant.temperature"
EITHER_SIDE = "does not say whether it is of the feed or of the outlet"
AGEING = (
    "is time on stream. The case has no deactivation, so its catalyst does not age, and any loss "
    "of activity over the runs is taken for scatter or biases the estimates"
)


@dataclass(frozen=True)
class _Phrase:
    """A header with one meaning chosen for each word."""

    quantity: str
    tags: set[str]
    species: list[str]
    header: Header


def _input(name: str, rank: int = c.DIRECT, *, per: str = "", end: str = "") -> Column:
    return Column(Role.INPUT, name, rank=rank, per=per, end=end)


class Meanings:
    """Reads a header if it has one plain meaning, and otherwise says what it looks like.

    ``is_mixed`` says that the runs may have other kinds of wall than the case.
    """

    def __init__(self, case: Case, *, is_mixed: bool = False, is_timed: bool = False) -> None:
        spec = self._spec = case.spec
        self._is_timed = is_timed or bool(spec.deactivation)
        self._metrics = case.kinds
        self._fed = [name for name, each in spec.feed.fractions.items() if each > 0]
        self._reacting = {name for each in spec.reactions.values() for name in each.stoichiometry}
        self._is_mixed = is_mixed
        self._is_isothermal = spec.coolant.type == "isothermal" and not is_mixed
        self._temperatures = [_FEED, *[_COOLANT] * (spec.coolant.has_temperature or is_mixed)]
        self._has_drop = spec.bed.pressure_drop != "none"
        self._has_pellets = "pellet.diameter" in case.inputs or is_mixed
        formulas = [each.formula for each in spec.species.values()]
        unique = {each: each for each in formulas if each and formulas.count(each) == 1}
        species = spec.species.items()
        self.vocabulary = Vocabulary(
            {j: [x.name, x.database or "", unique.get(x.formula or "", "")] for j, x in species}
        )

    def read(self, header: Header) -> Column:
        column = self._read(header)
        return replace(column, unit=column.unit or header.unit)

    def _read(self, header: Header) -> Column:
        words = self.vocabulary.words(header.name)
        if words and len(words[0].text) == 1:  # the d of dP is not that of d'entree
            words[0] = replace(words[0], meanings=words[0].meanings - {"filler"})
        found = self._readings(self._as_symbols(words), header) or self._readings(words, header)
        plain = [each for each in found if each.role != Role.IGNORED]
        if len(found) == 1 or (found and not plain):
            return found[0]
        if not found:
            column = resemblance(words, header, self._temperatures)
            return column if column.doubt else self._with_wrong_unit(words, header)
        options = [x for each in found for x in (each.doubt.options if each.doubt else [each.name])]
        conditions = [c.feed_condition(x.species) if x.species else x.condition for x in plain]
        return unclear("has more than one meaning", conditions, list(dict.fromkeys(options)))

    def _with_wrong_unit(self, words: list[Word], header: Header) -> Column:
        """Flags a condition's name with the wrong unit, as in ``P (W)``, so it is not ignored."""
        for each in self._readings(words, replace(header, unit="")) if header.unit else ():
            if each.role == Role.INPUT:
                reason = f"looks like {each.name}, but {quoted(header.unit)} is not a unit of that"
                return unclear(reason, [each.condition], [f"{each.name} [UNIT]"])
        doubt = resemblance(words, replace(header, unit=""), self._temperatures).doubt
        if header.unit and doubt and doubt.conditions:
            # 1000/T gives the temperature, while a ramp in K/min does not.
            is_inverse = parse_unit(header.unit).si == "1/K"
            reason = f"is named like a condition, but is in {header.unit}"
            return unclear(reason, doubt.conditions if is_inverse else ())
        return Column(Role.IGNORED)

    def _as_symbols(self, words: list[Word]) -> list[Word]:
        """By convention X is a conversion and Y a yield, while y is a mole fraction."""
        has_case = any(each.text in self._spec.species and each.text.isupper() for each in words)
        has_case |= any(len(x.text) > 1 and not x.text.islower() for x in words)
        has_side = any(each.meanings & {"inlet", "outlet"} for each in words)
        unmeant = {"X": {"fraction"}, "Y": {"fraction"}}
        unmeant |= {"y": {"yield"}} if has_case or has_side else {}
        unmeant |= {"x": {"conversion"}} if has_side else {} if has_case else {"x": {"fraction"}}
        return [replace(x, meanings=x.meanings - unmeant.get(x.text, set())) for x in words]

    def _readings(self, words: list[Word], header: Header) -> list[Column]:
        found: dict[object, Column] = {}
        if len(words) == 1 and any(header.si in UNITS.get(x, ()) for x in words[0].meanings):
            # P (bar) is the pressure, even if a species is called P.
            own = {x for x in words[0].meanings if not (header.si and x.startswith(SPECIES))}
            words = [replace(words[0], meanings=frozenset(own))]
        for meanings in islice(product(*(sorted(x.meanings) for x in words)), _MOST_PHRASES):
            if (phrase := _phrase(meanings, header)) and (column := self._meaning(phrase)):
                found.setdefault((column.name, column.per, column.doubt), column)
        return list(found.values())

    def _meaning(self, phrase: _Phrase) -> Column | None:
        header, quantity = phrase.header, phrase.quantity
        if header.unit and header.si not in UNITS.get(quantity, ()):
            return None
        if quantity in RESULTS:
            return self._result(phrase)
        if len(phrase.species) == 2:
            is_ratio = quantity == "ratio" and phrase.tags <= {"inlet", "over"}
            above, below = phrase.species
            return _input(c.RATIO + above, per=below) if is_ratio and above != below else None
        if phrase.species:
            return None if phrase.species[1:] else self._of_species(phrase, phrase.species[0])
        rules = {"temperature": self._temperature, "pressure": self._pressure, "flow": self._flow}
        rules |= dict.fromkeys(("mass", "length", "diameter"), self._size)
        return rules.get(quantity, self._space_velocity)(phrase)

    def _measured(self, name: str) -> Column | None:
        return Column(Role.MEASURED, name) if name in self._metrics else None

    def _result(self, phrase: _Phrase) -> Column | None:
        header = phrase.header
        if phrase.tags - {"outlet", "total"} or header.basis == "mass" or header.is_trace:
            return None
        usual = [self._spec.feed.key] if phrase.quantity == "conversion" else products(self._spec)
        species = phrase.species or list(usual)
        if species[1:] and not phrase.species:
            options = [f"{phrase.quantity}.{name}" for name in species[:5]]
            return unclear(f"{LIKE_RESULT}, but does not say of which product", (), options)
        return self._measured(f"{phrase.quantity}.{species[0]}") if len(species) == 1 else None

    def _temperature(self, phrase: _Phrase) -> Column | None:
        tags = phrase.tags - {"set_point", "total"}
        penalty = c.SET_POINT * ("set_point" in phrase.tags)
        if phrase.header.position:
            return Column(Role.MEASURED, c.TEMPERATURES[0]) if tags <= OF_BED else None
        if self._is_isothermal:
            # The bed's own temperature comes first, and one that names its place before a bare T.
            for place, allowed in enumerate((OF_BED, OF_BED | {"inlet"}, {"coolant"})):
                if tags <= allowed:
                    return _input(_FEED, c.DIRECT + 2 * (place + penalty) + (not tags))
            return None
        if tags - OF_BED == {"inlet"}:
            return _input(_FEED, c.DIRECT + penalty)
        if tags - {"inlet", "bed", "tube"} == {"coolant"} and _COOLANT in self._temperatures:
            return _input(_COOLANT, c.DIRECT + penalty)
        for tag, metric in (("outlet", "outlet.temperature"), ("hot_spot", HOT_SPOT)):
            if tags - OF_BED == {tag} and not penalty:
                return self._measured(metric)
        if not tags <= OF_BED:
            return None
        options = [*self._temperatures, *[f"{_FEED},{_COOLANT}"] * len(self._temperatures[1:])]
        why = "the runs name their own reactors" if self._is_mixed else "this bed is not isothermal"
        reason = f"does not say where the temperature is, and {why}"
        return unclear(reason, self._temperatures, [*options, "outlet.temperature"])

    def _pressure(self, phrase: _Phrase) -> Column | None:
        tags, unit = phrase.tags - OF_BED - {"total", "set_point", "gauge"}, phrase.header.unit
        if tags == {"drop"}:
            no_drop = unclear("is a pressure drop, but bed.pressure_drop is none")
            return self._measured("pressure_drop") if self._has_drop else no_drop
        if tags not in (set(), {"inlet"}, {"outlet"}):
            return None
        end = next(iter(tags), "")
        rank = (
            c.DIRECT + (end != self._spec.pressure_at) + c.SET_POINT * ("set_point" in phrase.tags)
        )
        column = _input("pressure", rank, end=end * self._has_drop)
        if "gauge" not in phrase.tags or not unit or parse_unit(unit).offset:
            return column
        return replace(column, unit=gauge) if (gauge := phrase.header.gauge_unit) else None

    def _flow(self, phrase: _Phrase) -> Column | None:
        tags, si, key = phrase.tags - {"set_point"}, phrase.header.si, self._spec.feed.key
        if tags == {"coolant"} and si == "kg/s":
            return _input("coolant.mass_flow")
        if not tags <= {"inlet", "total"}:
            return None
        if si == "m3/s":
            return _by_volume("feed.flow", [c.FEED_RATE], phrase.header.unit)
        if si == "kg/s" and "total" not in tags and self._spec.feed.ratio is not None:
            reason = f"may be the flow of the whole feed, or of {key} alone"
            return unclear(reason, [c.FEED_RATE], ["feed.mass_flow", c.FLOW + key])
        name = "feed.mass_flow" if si == "kg/s" else "feed.flow"
        return _input(name, c.TOTAL_FLOW + ("set_point" in phrase.tags))

    def _space_velocity(self, phrase: _Phrase) -> Column | None:
        quantity, header = phrase.quantity, phrase.header
        if not phrase.tags <= {"inlet", "total"}:
            return None
        if quantity == "time":
            column = _input(c.AGE) if self._is_timed else unclear(AGEING)
            return column if header.unit or len(header.name) > 1 else None
        of_gas, of_key = "feed.gas_space_velocity", "feed.space_velocity"
        name = of_gas if quantity == "ghsv" or header.si in SPACE_VELOCITIES[1:] else of_key
        # A volume of gas is the whole feed's, but moles are as often the key reactant's.
        is_open = "mol" in header.unit.lower() and "total" not in phrase.tags
        if quantity == "ghsv" or (quantity == "whsv" and not is_open):  # the H is for hourly
            if "total" in phrase.tags and name == of_key:
                return None
            return replace(_input(name, c.DERIVED), unit=header.unit or "1/h")
        if quantity == "contact_time" and header.si in CONTACT_TIMES[1:]:
            name = of_gas
        elif quantity not in ("space_velocity", "whsv"):
            return None
        if name == of_gas and not is_open:
            return _input(name, c.DERIVED)
        reason = f"may count the whole gas, or {self._spec.feed.key} alone"
        return unclear(reason, [c.FEED_RATE], [of_gas, of_key])

    def _size(self, phrase: _Phrase) -> Column | None:
        tags = phrase.tags
        if phrase.quantity == "mass":
            is_named = phrase.header.unit or "catalyst" in tags
            return _input(c.CATALYST_MASS) if is_named and tags <= OF_BED else None
        if not tags or not phrase.header.unit:
            return None
        if phrase.quantity == "length":
            if not tags <= OF_BED:
                return None
            # A laboratory's reactor is much longer than its bed, and an extrudate much shorter.
            words = self.vocabulary.words(phrase.header.name)
            if any("bed" in x.meanings and not _VESSEL.match(x.text) for x in words):
                return _input("tube.length", c.DERIVED)
            reason = "may be the length of the bed, or that of the whole tube or of a pellet"
            return unclear(reason, [c.BED_SIZE], ["tube.length"])
        if tags - {"catalyst"} == {"particle"}:
            no_pellets = unclear("is a size of pellet, but the case has no pellet.diameter")
            return _input("pellet.diameter") if self._has_pellets else no_pellets
        return _input("tube.diameter") if tags <= {"tube", "bed"} else None

    def _of_species(self, phrase: _Phrase, name: str) -> Column | None:
        quantity, header = phrase.quantity, phrase.header
        tags = phrase.tags - {"partial", "set_point", "total"}
        if name == self._spec.feed.key and tags <= {"inlet"}:
            if quantity == "whsv" and header.si in ("", "1/s", "mol/kg/s"):
                return replace(_input("feed.space_velocity", c.DERIVED), unit=header.unit or "1/h")
            if quantity == "contact_time" and header.si == "kg s/mol":
                return _input("feed.space_velocity", c.DERIVED)
        by_mass = header.basis == "mass"
        fed = {"flow": c.FLOW, "pressure": c.PARTIAL_PRESSURE}
        fed["fraction"] = c.MASS_FRACTION if by_mass else c.MOLE_FRACTION
        if quantity not in fed or tags not in (set(), {"inlet"}, {"outlet"}):
            return None
        leaving = None
        if quantity == "fraction" and not by_mass:
            leaving = self._measured(f"outlet.mole_fraction.{name}")
        elif header.si == "mol/s":
            leaving = self._measured(f"outlet.flow.{name}")
        elif header.si == "kg/s" and name not in self._fed:
            leaving = self._measured(f"production.{name}")
        if tags == {"outlet"}:
            return leaving
        key = fed[quantity] + name
        if header.si == "m3/s":
            return _by_volume(key, [c.feed_condition(name), c.FEED_RATE], header.unit)
        if tags or "set_point" in phrase.tags:
            return _input(key, c.DIRECT + ("set_point" in phrase.tags))
        if name in self._fed or name not in self._reacting:
            return _input(key, c.UNSTATED_SIDE)
        return in_or_out(key, leaving.name if leaving else "")


def in_or_out(fed: str, leaving: str) -> Column:
    condition = c.feed_condition(fed.rpartition(".")[2])
    options = [fed, *[leaving] * bool(leaving)]
    return unclear(EITHER_SIDE, [condition], options)


def _by_volume(key: str, conditions: Sequence[str], unit: str) -> Column:
    reason = (
        f"is in {unit}, which does not say at what temperature and pressure the gas is measured. "
        "NmL/min is at 0 \u00b0C and 1 atm, and a liquid needs its flow by mass"
    )
    normal = "NmL/min" if unit[:2].lower() == "cc" else f"N{unit}".replace("Ncm3", "NmL")
    return unclear(reason, conditions, [f"{key} [{normal}]"])


def _phrase(meanings: Sequence[str], header: Header) -> _Phrase | None:
    species = [each.removeprefix(SPECIES) for each in meanings if each.startswith(SPECIES)]
    quantities = {each for each in meanings if each in table("quantities")}
    tags = {each for each in meanings if each in table("qualifiers") or each == "over"} - {"filler"}
    if "mass" in quantities and quantities & {"flow", "fraction"}:
        quantities.remove("mass")
        header = replace(header, basis="mass")
    if not quantities and (implied := _implied(tags, species, header)):
        quantities = {implied}
    return _Phrase(quantities.pop(), tags, species, header) if len(quantities) == 1 else None


def _implied(tags: set[str], species: list[str], header: Header) -> str | None:
    """The quantity that only the unit names, as in ``CO2 (vol%)`` and ``Oven (°C)``."""
    if len(species) == 2:
        return "ratio" if "over" in tags else None
    if not header.unit or not (tags or species):
        return None
    if header.si in FLOWS:
        return "flow"
    by_unit = {"K": "temperature", "Pa": "pressure", "kg": "mass", "": "fraction"}
    return "diameter" if "particle" in tags else by_unit.get(header.si or "-" * (header.si is None))
