"""One header read as a column: a key or a metric of the case, or else a laboratory's own name."""

from __future__ import annotations

import difflib
import re
from dataclasses import replace

from reactor_opt.case.case import Case
from reactor_opt.case.metrics import (
    COOLANT_OUTLET,
    GROWTH_RATE,
    HOT_SPOT_POSITION,
    HOT_SPOT_SENSITIVITY,
    RUNAWAY_MARGIN,
    TUBE_TEMPERATURE,
)
from reactor_opt.case.schema import ALTERNATIVES
from reactor_opt.case.spelling import hint, match, quoted
from reactor_opt.case.table import columns as c
from reactor_opt.case.table.columns import TEMPERATURES, Column, Role, Source, unclear
from reactor_opt.case.table.headers import LONGEST, Header, read_position, split_header
from reactor_opt.case.table.meanings import Meanings
from reactor_opt.case.table.resemblance import LIKE_RESULT
from reactor_opt.case.units import parse_unit

IGNORE = "ignore"
_SECTIONS = {"feed", "tube", "bed", "pellet", "zones", "coolant", "shell", "mesh", "constants"}
_SECTIONS |= {"species", "reactions", "deactivation", "parameters", "properties"}
_SECTIONS_OF_METRICS = ("conversion", "selectivity", "yield", "production", "outlet")
# In a laboratory's words these are conditions, or the readings of other thermocouples.
_BY_EXACT_NAME = ("outlet.pressure", TUBE_TEMPERATURE, COOLANT_OUTLET)
_FIXED = {"case": (Role.CASE, "case"), "status": (Role.STATUS, "status")}
_FIXED |= dict.fromkeys(("z", "position"), (Role.POSITION, "z"))
_FIXED |= dict.fromkeys(("use", "used", "valid", "include", "included"), (Role.STATUS, "use"))
_FIXED |= dict.fromkeys(("exclude", "excluded", "outlier"), (Role.STATUS, "exclude"))
_CHARGE = re.compile(r"(?i)(cat(\.|alyst)? )?(charge|load|loading)( (no\.?|number|id|#))?")
# The commas of "feed.temperature,coolant.temperature", but not one before a unit or in it.
_BETWEEN_KEYS = re.compile(r" ?[,+] ?(?=[a-z_]+\.[a-z])", re.IGNORECASE)


def _squashed(name: str) -> str:
    return re.sub(r"[\W_]+", ".", name.casefold()).strip(".")


class Names:
    """Knows the names that a case's data may have. The flags are as in ``Meanings``."""

    def __init__(self, case: Case, *, is_mixed: bool = False, is_timed: bool = False) -> None:
        self._key, self._ages = case.spec.feed.key, bool(case.spec.deactivation)
        self._meanings = Meanings(case, is_mixed=is_mixed, is_timed=is_timed)
        self._words = self._meanings.vocabulary.words
        self.metrics = [*case.kinds, *TEMPERATURES]
        others = [key for each in ALTERNATIVES for key in each]
        fed = [start + name for start in c.OF_SPECIES for name in case.spec.species]
        self._names = [*dict.fromkeys([*self.metrics, *case.inputs, *case.choices, *others, *fed])]
        self._names += [c.DOSING] * (is_timed and c.DOSING not in self._names)
        own = ("feed.mass_flux", "bed.", "pellet.", "zones.", "coolant.")
        self._equipment = [key for key in case.inputs if key.startswith(own)]
        self._by_squashed = {_squashed(name): name for name in self._names}
        for name in (*_BY_EXACT_NAME, *(x for x in self.metrics if x.startswith("inlet."))):
            self._by_squashed.pop(_squashed(name), None)

    def split(self, text: str) -> Header:
        return split_header(text, self._meanings.vocabulary)

    def is_known(self, text: str) -> bool:
        """Whether every word of it is a laboratory's word or a species."""
        words = self._words(self.split(text).name)
        return bool(words) and all(each.meanings for each in words)

    def meanings_in(self, text: str) -> set[str]:
        return {x for each in self._words(text[:LONGEST]) for x in each.meanings}

    def speaks_of_gauge(self, text: str) -> bool:
        """Whether a title or a footnote mentions gauge pressure, as "Pressures in barg" does."""
        words = self._words(text[:LONGEST])
        if re.search(r"(?i)\b(bar|psi|[km]pa)(g\b| ?\(g\))", text[:LONGEST]):
            return True
        meanings = [x.meanings for x in words if len(x.text) > 1 or not x.text.isascii()]
        is_of_pressure = len(words) == 1 or any("pressure" in each for each in meanings)
        return is_of_pressure and any("gauge" in each for each in meanings)

    def names_catalyst(self, text: str) -> bool:
        words = self._words(text)
        return bool(words) and "catalyst" in words[0].meanings and not self.split(text).unit

    def read(self, header: Header, *, has_positions: bool = False) -> Column:
        """Reads a header. ``has_positions`` if the sheet has a z column. Raises ValueError."""
        column = self.interpret(header, has_positions=has_positions)
        if column.role != Role.IGNORED or column.source == Source.KEY or header.is_deviation:
            return column
        if not self._key_of(header.name):
            key, *rest = re.split(r"(?=[ (\[])", header.name, maxsplit=1)
            if "." in key and match(key, self._names):
                raise ValueError(
                    f"{key} is followed by {quoted(rest[0].strip())}, which is not a unit, a "
                    'position or "sd". Say what it holds, with --column "HEADER=KEY [UNIT]".'
                )
            self._refuse_misspelt(header, column)
        keys = [] if column.doubt else self._ending_in(header.name)
        return unclear(f"looks like {' or '.join(keys)}", keys, keys) if keys else column

    def interpret(self, header: Header, *, has_positions: bool = False) -> Column:
        """Works as ``read`` does, but without the slow search for a misspelt name."""
        if self._ages and _CHARGE.fullmatch(header.name) and not header.unit:
            return Column(Role.CHARGE, "charge", source=Source.KEY)
        fixed = _FIXED.get(header.name.casefold().rstrip("?"))
        if fixed and not header.is_deviation:
            is_label = header.name.casefold() == "position" and not header.unit
            return (
                Column(Role.IGNORED) if is_label else Column(*fixed, header.unit, source=Source.KEY)
            )
        if has_positions and not header.position:
            along = self._meanings.read(replace(header, position="z"))
            if along.name in TEMPERATURES:
                return self._placed(along, header)
        key, plain = self._key_of(header.name), self._meanings.read(header)
        if header.odd_unit and not key and plain.role == Role.IGNORED:
            is_words = plain.doubt and self.is_known(header.odd_unit)
            if not is_words and (column := self._with_odd_unit(header)):
                return column
        # "Coolant temperature" is also a laboratory's name, and then the case decides its meaning.
        if key and (match(header.name, [key]) or plain.role != Role.INPUT):
            return self._placed(self._of_key(key, header), header)
        if key:
            rank = c.EXPLICIT if plain.name == key else plain.rank
            return self._placed(replace(plain, rank=rank), header)
        try:
            return self._placed(plain, header)
        except ValueError as error:
            if plain.role == Role.INPUT:
                return unclear(f"cannot be read: {error}", [plain.condition], [plain.name])
            return unclear(f"{LIKE_RESULT}, but {error}")

    def chosen(self, choice: str, header: Header, *, has_positions: bool) -> list[Column]:
        """Reads a column as the user chose. It keeps its unit, unless the choice has one."""
        if choice.strip().casefold() in (IGNORE, "ignored"):
            return [Column(Role.IGNORED)]
        columns = []
        for text in _BETWEEN_KEYS.split(choice.strip()):
            wanted = self.split(text)
            if not wanted.unit and not wanted.odd_unit:
                wanted = replace(wanted, unit=header.unit, basis=header.basis)
                if match(wanted.name, ["pressure"]) and "gauge" in self.meanings_in(header.name):
                    wanted = replace(wanted, unit=header.gauge_unit or header.unit)
            column = self.read(wanted, has_positions=has_positions)
            if column.role == Role.IGNORED:
                raise ValueError(
                    f"{quoted(text)} is not an input or a measurable metric of this case, nor "
                    f"'{IGNORE}'. {hint(wanted.name, [*self._names, IGNORE])}"
                )
            columns.append(replace(column, rank=c.EXPLICIT))
        return columns

    def _key_of(self, name: str) -> str | None:
        if re.search(r"(?i)(^|\.)parameters\.", name):  # k1 and K1 are different parameters
            known = match(name, self._names)
        else:
            known = match(name, self._names) or self._by_squashed.get(_squashed(name))
        section, dot, rest = name.partition(".")
        if known or not (dot and re.fullmatch(r"[\w.-]+", rest)):
            return known
        # It may be a key that only the reactor of another row has.
        if section.casefold() == "conversion":
            return f"conversion.{rest}"
        return name if section.casefold() in _SECTIONS else None

    def _ending_in(self, name: str) -> list[str]:
        """The inputs of the equipment that a header such as "Voidage" may be short for."""
        return [key for key in self._equipment if _squashed(key).endswith(f".{_squashed(name)}")]

    def _of_key(self, key: str, header: Header) -> Column:
        if key in (HOT_SPOT_POSITION, HOT_SPOT_SENSITIVITY, RUNAWAY_MARGIN, GROWTH_RATE):
            return Column(Role.IGNORED, key, source=Source.KEY)
        if key == "catalyst_mass":  # it is weighed out before the run
            return Column(
                Role.INPUT, c.CATALYST_MASS, header.unit, rank=c.DIRECT, source=Source.KEY
            )
        is_measured = key in self.metrics or key.startswith("conversion.")
        role, per = Role.MEASURED if is_measured else Role.INPUT, key.startswith(c.RATIO)
        return Column(role, key, header.unit, per=self._key * per, source=Source.KEY)

    def _with_odd_unit(self, header: Header) -> Column | None:
        """Reads a known name that has something other than a unit in brackets."""
        name = re.sub(rf"[(\[]{re.escape(header.odd_unit)}[)\]]", "", header.name).strip()
        column = self._meanings.read(replace(header, name=name))
        try:
            parse_unit(header.odd_unit)
        except ValueError as error:
            if self._key_of(name) and ("." in name or f"[{header.odd_unit}]" in header.name):
                raise
            if column.role != Role.IGNORED and not header.is_deviation:
                conditions = [column.condition] * (column.role == Role.INPUT)
                reason = f"has {quoted(header.odd_unit)} where its unit should be: {error}"
                return unclear(reason.rstrip("?."), conditions, [f"{column.name} [UNIT]"])
            return column if column.doubt else None
        return None

    @staticmethod
    def _placed(column: Column, header: Header) -> Column:
        if column.role == Role.IGNORED:
            return Column(Role.IGNORED) if header.is_deviation else column
        if header.is_deviation:
            if column.role != Role.MEASURED:
                return Column(Role.IGNORED)
            column = replace(column, role=Role.DEVIATION)
        if not header.position:
            return column
        if column.name not in TEMPERATURES and not column.name.startswith("conversion."):
            raise ValueError("only temperatures and conversions can be at a position")
        return replace(column, position=read_position(header.position))

    def _refuse_misspelt(self, header: Header, column: Column) -> None:
        """To ignore a misspelt input would fit the runs at the wrong conditions."""
        section, dot, rest = header.name.partition(".")
        is_key = dot and " " not in rest and section.casefold() in _SECTIONS_OF_METRICS
        is_plain = column.doubt and (not column.doubt.conditions or self.is_known(header.name))
        if is_key or (
            not is_plain
            and difflib.get_close_matches(_squashed(header.name), self._by_squashed, 1, 0.88)
        ):
            raise ValueError(
                f"{quoted(header.name)} is not an input or a metric of this case. "
                f"{hint(header.name, self._names)} A standard deviation's header ends in 'sd'. "
                f'To leave a column out, use --column "HEADER={IGNORE}".'
            )
