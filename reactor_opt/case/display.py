"""The unit in which a case's user wants each kind of quantity shown.

It follows from what they wrote: in flags first, and then in the case file. One study has one
unit of temperature and one of pressure. Any other input keeps the unit that it was written in.
"""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from reactor_opt.case import quantities as q
from reactor_opt.case.case import CHEMISTRY_KEYS, Case
from reactor_opt.case.message import EXACT, Amount, Message, difference, worded
from reactor_opt.case.metrics import DEW_MARGIN, EXTINCTION_MARGIN, RUNAWAY_MARGIN
from reactor_opt.case.quantities import Kind, Quantity
from reactor_opt.case.requirements import Requirement, parse_requirement, read_limits
from reactor_opt.case.scenarios import plain
from reactor_opt.case.source import Source
from reactor_opt.case.units import Unit, parse_unit
from reactor_opt.errors import InputError, ReactorOptError

PARTIAL_PRESSURE = Kind("a partial pressure", "Pa", "kPa")
GAS_VELOCITY = Kind("a velocity", "m/s", "m/s")

# Default units for what the user has not written: at plant scale, at bench scale, and in US units.
_USUAL = {
    q.LENGTH.name: ("m", "mm", "ft"),
    q.MASS.name: ("kg", "g", "lb"),
    q.MASS_FLOW.name: ("kg/h", "g/h", "lb/h"),
    q.MOLAR_FLOW.name: ("kmol/h", "mol/h", "lbmol/h"),
    q.POWER.name: ("kW", "W", "Btu/h"),
    q.MOLAR_ENERGY.name: ("kJ/mol", "kJ/mol", "Btu/lbmol"),
    GAS_VELOCITY.name: ("m/s", "m/s", "ft/s"),
}
_AMOUNTS = {each.name for each in (q.MASS, q.MASS_FLOW, q.MOLAR_FLOW, q.POWER)}
_BENCH = 1e-3  # m3 of bed; a smaller one holds grams of catalyst
# Inches and psi say little, since metric laboratories use them too.
_US = re.compile(r"lb|pound|btu", re.IGNORECASE)

Written = list[tuple[str, Quantity]]


class Display:
    """Chooses the units of one study, which may compare several cases.

    ``limits`` are its requirements, and ``given`` are values that came with it, as from a data
    file. The ``ends`` of its ranges are only added to ``units``; they choose no unit.
    """

    def __init__(
        self,
        *cases: Case,
        limits: Iterable[Requirement] = (),
        given: Iterable[tuple[str, Quantity]] = (),
        ends: Iterable[Quantity] = (),
    ) -> None:
        own = [each for case in cases for each in _own_limits(case)]
        known = set(map(_stated, own))
        in_flags: Written = []
        in_file: Written = []
        for case in cases:
            for key, value in case.inputs.items():
                if case.document.origin(tuple(key.split("."))).startswith("--"):
                    in_flags.append((key, value))
                elif not key.startswith(CHEMISTRY_KEYS):
                    in_file.append((key, value))
        in_flags += [*given, *((x.name, x.limit) for x in limits if _stated(x) not in known)]
        in_file += [(each.name, each.limit) for each in own]
        every = [*cases, *(each.case for case in cases for each in case.scenarios)]
        of_first_bed = cases[0].beds[0].case  # for what a plant's beds all state for themselves
        self._inputs = {
            k: x for case in (of_first_bed, *every[::-1]) for k, x in case.inputs.items()
        }
        self._metrics = {name: x for case in every for name, x in case.kinds.items()}
        self._by_key = {key: x.unit for key, x in reversed(in_flags + in_file)}
        # These are keyed by the name of a kind, or by a metric that may have a unit of its own.
        self._everywhere = _temperatures(in_flags, in_file) | _pressures(in_flags, in_file)
        self._by_kind = self._outputs(in_flags + in_file, "tube.length" in of_first_bed.derived)
        self._by_key["tube.length"] = self._by_kind[q.LENGTH.name]
        # Every unit that was written is kept, for the notes on their conventions.
        self.units = [x for case in cases for x in case.units]
        self.units += [x.kind.of(0).unit for case in cases for x in case.own_metrics.values()]
        self.units += [each.unit for _, each in in_flags + in_file] + [each.unit for each in ends]

    def __call__(self, quantity: Quantity, key: str = "") -> Quantity:
        """The same value, in the unit to show it in. ``key`` is its input or metric, if any."""
        kind, key = _kind_name(quantity.kind), plain(key)
        unit = self._everywhere.get(key) or self._everywhere.get(kind)
        if unit is None and any(quantity.unit.dimension):
            usual = None if key in self._inputs else self._by_kind.get(kind)
            unit = self._by_key.get(key) or usual
        if unit is None or unit.dimension != quantity.unit.dimension:
            return quantity
        return Quantity(quantity, quantity.kind, unit)

    def of(self, key: str, si: float = 0.0) -> Quantity:
        """Returns a value of a metric or of an input, in the unit to show it in."""
        if (key := plain(key)) in self._inputs:
            return self(self._inputs[key].like(si), key)
        return self(self._metrics[key].of(si), key)

    def change(self, quantity: Quantity, si: float, key: str = "") -> Quantity:
        """A difference between two values like ``quantity``: it has no offset, and no gauge."""
        return self(difference(quantity, si), key)

    def text(self, message: object) -> str:
        """A warning, a requirement or an error, with its quantities in these units."""
        text = worded(message)
        if not isinstance(text, Message):
            return text
        return text.converted(lambda amount: self(amount.quantity, amount.key))

    def typed(self, quantity: Quantity, key: str) -> str:
        """Formats a value that the user wrote, with all its digits if its unit is unchanged."""
        return self.text(Message(Amount(quantity, key, EXACT)))

    @contextmanager
    def for_errors(self) -> Iterator[None]:
        """Makes any error that is raised inside the block print in these units."""
        try:
            yield
        except ReactorOptError as error:
            error.shown = self.text(error)
            raise

    def _outputs(self, written: Written, is_length_derived: bool) -> dict[str, Unit]:
        """The units of flows, masses, duties and positions."""
        length, diameter = (self._inputs[f"tube.{each}"] for each in ("length", "diameter"))
        volume = self._inputs["tube.count"] * math.pi / 4 * diameter**2 * length
        is_us = self._everywhere[q.TEMPERATURE.name].factor != 1 or any(
            _US.search(each.unit.text) for _, each in written
        )
        column = 2 if is_us else int(volume < _BENCH)
        units = {kind: parse_unit(texts[column]) for kind, texts in _USUAL.items()}
        # The coolant's flow is no guide to the product's.
        guides = [x for key, x in written if not key.startswith(("coolant.", *CHEMISTRY_KEYS))]
        units |= {x.kind.name: x.unit for x in reversed(guides) if x.kind.name in _AMOUNTS}
        return units | ({} if is_length_derived else {q.LENGTH.name: length.unit})


def _kind_name(kind: Kind) -> str:
    differences = {q.TEMPERATURE.name: q.TEMPERATURE_DIFFERENCE}
    differences |= {q.PRESSURE.name: q.PRESSURE_DIFFERENCE}
    return (differences.get(kind.name, kind) if kind.is_difference else kind).name


def _most_used(kind: Kind, *sources: Written) -> Any:
    """Returns the commonest unit of this kind in the first source that has one, or else None."""
    for written in sources:
        if units := Counter(x.unit for _, x in written if _kind_name(x.kind) == kind.name):
            return units.most_common(1)[0][0]
    return None


def _temperatures(in_flags: Written, in_file: Written) -> dict[str, Unit]:
    scale = _most_used(q.TEMPERATURE, in_flags, in_file)
    flagged, filed = (_most_used(q.TEMPERATURE_DIFFERENCE, each) for each in (in_flags, in_file))
    # A margin in K goes with temperatures in degC, but not with those in degF.
    is_same_degree = filed is not None and math.isclose(filed.factor, scale.factor)
    margin = flagged or (filed if is_same_degree else scale)
    is_same_scale = (margin.factor, margin.offset) == (scale.factor, scale.offset)  # degF and °F
    return {
        q.TEMPERATURE.name: scale,
        q.TEMPERATURE_DIFFERENCE.name: scale,
        **dict.fromkeys(
            (DEW_MARGIN, RUNAWAY_MARGIN, EXTINCTION_MARGIN), scale if is_same_scale else margin
        ),
    }


def _pressures(in_flags: Written, in_file: Written) -> dict[str, Unit]:
    scale = _most_used(q.PRESSURE, in_flags, in_file)
    absolute = scale.of_difference
    # Once a flag has chosen the unit of pressure, the file's pressure drops follow it.
    sources = [in_flags] if _most_used(q.PRESSURE, in_flags) else [in_flags, in_file]
    drop = _most_used(q.PRESSURE_DIFFERENCE, *sources) or absolute
    return {
        q.PRESSURE.name: scale,
        **dict.fromkeys((q.PRESSURE_DIFFERENCE.name, PARTIAL_PRESSURE.name), absolute),
        **dict.fromkeys(("pressure_drop", "bed.pressure_drop"), drop),
    }


def _own_limits(case: Case) -> Sequence[Requirement]:
    """Returns the case's own requirements. An invalid one is reported where it is used."""
    limits: list[Requirement] = []
    spec = case.spec
    for text in (*spec.optimize.require, *spec.window.require, *spec.campaign.require):
        with suppress(InputError):
            limits += read_limits(Source(case, None), [text], parse_requirement)
    return limits


def _stated(limit: Requirement) -> str:
    return str(replace(limit, metric=limit.name))
