"""Schema of the ways in which a catalyst loses activity, and their laws as expression trees."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from math import prod
from typing import Annotated, Any

from pydantic import Field

from reactor_opt.case import quantities as q
from reactor_opt.case.chemistry.rate_law import FormulaReader, LawInputs, RateLaw
from reactor_opt.case.chemistry.reactions import Parameters
from reactor_opt.case.dimensions import dimension_of
from reactor_opt.case.fields import BadKey, Section, one_of
from reactor_opt.case.formula import Term
from reactor_opt.case.spelling import hint, quoted
from reactor_opt.case.units import in_base_units

MAX_ACTIVITIES = 10
HIGHEST_ACTIVITY = 100.0  # assumed; one that passes it is taken to grow without limit
# A law's leaves for the local activities and rates are inputs whose keys start with these.
ACTIVITY, RATE = "activity.", "rate."
_LOCAL = re.compile(r"([ar])(?:_(.+)|\[(.+)\])")
_ADVICE = "Give each parameter its unit, as in 'k: 0.01 1/d'."


class Deactivation(Section):
    """``rate`` is how fast an activity falls from 1. It multiplies the rates that it ``slows``."""

    rate: str
    parameters: Parameters = Field(default_factory=dict)
    slows: Annotated[list[str], Field(min_length=1)] | None = None
    status: Annotated[str, one_of("illustrative")] | None = None
    source: str = ""

    def affects(self, reaction: str) -> bool:
        return self.slows is None or reaction in self.slows


def compile_decay(name: str, chemistry: Any) -> RateLaw:
    """Returns ``-da/dt``, per second. Raises BadKey, with a key from the top of the case."""
    stated, inputs = chemistry.deactivation[name], LawInputs(f"deactivation.{name}.", chemistry)
    for reaction in (each for each in stated.slows or () if each not in chemistry.reactions):
        cause = f"unknown reaction {quoted(reaction)}. {hint(reaction, chemistry.reactions)}"
        raise inputs.error("slows", cause)
    if "a" in stated.parameters:
        raise inputs.error("parameters.a", "a is the activity itself; pick another name")
    term = _DecayReader(name, chemistry, inputs).read(stated.rate)
    kinds = {ACTIVITY + each: q.NUMBER for each in chemistry.deactivation}
    for reaction, law in chemistry.rate_laws.items():
        kinds[RATE + reaction] = q.RATE_PER_VOLUME if law.is_per_volume else q.RATE_PER_MASS
    known = {x: kinds[x.value].dimension for x in term.leaves() if x.value in kinds}
    try:
        dimension = dimension_of(term, inputs.found, known)
    except ValueError as error:
        raise inputs.error("rate", f"{error}. {_ADVICE}") from None
    if dimension != q.SPACE_VELOCITY.dimension:
        found = in_base_units(dimension) or "no unit"
        raise inputs.error("rate", f"it has {found}, where a rate of decay has 1/s. {_ADVICE}")
    return inputs.law(term, is_per_volume=False)


class _DecayReader(FormulaReader):
    """The shared parameters serve it too, unless they are bare numbers in the rates' ``units``."""

    def __init__(self, name: str, chemistry: Any, inputs: LawInputs) -> None:
        super().__init__(chemistry, inputs, chemistry.deactivation[name].parameters, None)
        self._name, self._chemistry = name, chemistry
        if chemistry.units is not None:
            del self._scopes[""]

    def _lookup(self, symbol: str, scopes: list[str]) -> Term:
        found, chemistry = _LOCAL.fullmatch(symbol), self._chemistry
        if symbol == "a":
            return Term("input", value=ACTIVITY + self._name)
        if any(symbol in self._scopes[each] for each in scopes):
            return super()._lookup(symbol, scopes)
        if symbol in chemistry.parameters and symbol != "R":
            raise ValueError(
                f"{symbol} is a bare number in the rates' units; give this law a parameter of its "
                "own, with a unit"
            )
        if not found:
            return super()._lookup(symbol, scopes)
        name, is_rate = found[2] or found[3], found[1] == "r"
        if name not in (known := chemistry.reactions if is_rate else chemistry.deactivation):
            noun = "reaction" if is_rate else "activity"
            raise ValueError(
                f"unknown {noun} {quoted(name)} in {quoted(symbol)}. {hint(name, known)}"
            )
        if not is_rate:
            return Term("input", value=ACTIVITY + name)
        rate, moles = Term("input", value=RATE + name), chemistry.reactions[name].per_reaction
        return rate if moles == 1 else rate * Term("number", value=moles)


def decay_at(
    name: str,
    chemistry: Any,
    gas: tuple[float, float, Mapping[str, float]],
    activities: Mapping[str, float],
) -> float:
    """Evaluates a law with no resistance in the pellet. ``gas`` is as ``RateLaw.at`` takes it."""
    law, local = chemistry.decay_laws[name], {ACTIVITY + k: x for k, x in activities.items()}
    for reaction, rate in chemistry.rate_laws.items():
        slowing = (x for k, x in activities.items() if chemistry.deactivation[k].affects(reaction))
        local[RATE + reaction] = rate.at(*gas) * prod(slowing)
    return float(replace(law, inputs=law.inputs | local).at(*gas))


def check_bounded(name: str, chemistry: Any, gas: tuple[float, float, Mapping[str, float]]) -> None:
    """Refuses a law under which the activity would rise for ever, whatever the others do."""
    trials = (
        dict.fromkeys(chemistry.deactivation, others) | {name: a}
        for a in (1.0, 2.0, 10.0, HIGHEST_ACTIVITY)
        for others in (0.0, 1.0)
    )
    is_unbounded = False
    with suppress(ArithmeticError, ValueError):
        is_unbounded = all(decay_at(name, chemistry, gas, each) < 0 for each in trials)
    if is_unbounded:
        raise unbounded(name, "at the feed's conditions")


def unbounded(name: str, where: str) -> BadKey:
    return BadKey(
        f"deactivation.{name}.rate",
        f"{where} it is negative, and the activity would grow without limit. The rate is how fast "
        "the activity falls, as -da/dt is. It may be negative only if it comes back to zero, as "
        "k * (a - 1.2) does",
    )
