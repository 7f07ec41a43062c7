"""Compiles every way of stating a rate into one kind of expression tree, in SI.

A leaf is a ``number``, an ``input`` by its key in the case, or a state of the gas: ``T``, ``P``,
``R``, or a species' ``y``, ``p``, ``c`` or fugacity ``f``.
"""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from reactor_opt.case import quantities as q
from reactor_opt.case.chemistry.gibbs import equilibrium_constant
from reactor_opt.case.chemistry.reactions import (
    BASES,
    GIBBS,
    Equilibrium,
    Parameters,
    Reaction,
    Units,
)
from reactor_opt.case.chemistry.real_gas import RealGas
from reactor_opt.case.dimensions import GAS_UNITS, dimension_of
from reactor_opt.case.fields import BadKey
from reactor_opt.case.formula import ON_FLOATS, Term, number, parse
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.spelling import hint, quoted
from reactor_opt.case.unit_symbols import Dimension
from reactor_opt.case.units import GAS_CONSTANT, combined, in_base_units, parse_unit

_T, _R = Term("T"), Term("R")
_RATE_KINDS = (q.RATE_PER_MASS, q.RATE_PER_VOLUME)
_GIBBS_SYMBOL = "K_gibbs"
_OF_SPECIES = re.compile(r"([ypcfPC])(?:_(.+)|\[(.+)\])")
_MOST_CHAINED = 20


@dataclass(frozen=True)
class RateLaw:
    """Moles of the reaction as written, per second and kg of catalyst or m3 of bed.

    A law of decay is one too, and gives the activity that is lost in a second.
    """

    term: Term
    is_per_volume: bool
    inputs: dict[str, Quantity]
    parameters: frozenset[str]  # the keys of those that it uses, formulas included
    gas: RealGas | None = None  # only if the law has a concentration or a fugacity of one
    uses_gibbs: bool = False

    def with_values(self, values: Mapping[str, float]) -> RateLaw:
        """Returns this law with other numbers for any of its inputs."""
        inputs = {key: each.like(values.get(key, each)) for key, each in self.inputs.items()}
        return replace(self, inputs=inputs)

    def at(self, kelvin: float, pascal: float, fractions: Mapping[str, float]) -> float:
        """Evaluates the law in its own gas. It may raise ValueError or ArithmeticError."""
        gas = {"T": kelvin, "P": pascal, "R": GAS_CONSTANT}
        per_fraction = {"y": 1.0, "p": pascal, "f": pascal, "c": pascal / (GAS_CONSTANT * kelvin)}
        real = self.gas and self.gas.mixture(self.inputs, kelvin, pascal, fractions)

        def leaf(term: Term) -> float:
            if term.operation in per_fraction:
                ideal = per_fraction[term.operation] * fractions[term.value]
                if real and term.operation == "f":
                    return ideal * math.exp(real.log_fugacity_coefficient(term.value))
                return ideal / real.compressibility if real and term.operation == "c" else ideal
            if term.operation == "input":
                return float(self.inputs[term.value])
            return float(gas.get(term.operation, term.value))

        rate = float(self.term.fold(leaf, ON_FLOATS))
        if not math.isfinite(rate):
            raise OverflowError
        return rate


def compile_rate(name: str, chemistry: Any) -> RateLaw:
    """Raises BadKey, with a key from the top of the case."""
    reaction: Reaction = chemistry.reactions[name]
    inputs = LawInputs(f"reactions.{name}.", chemistry)
    if reaction.rate is None:
        term, dimension = _Structured(reaction, inputs).rate()
    else:
        term, dimension = _RateReader(reaction, chemistry, inputs).rate()
    term = inputs.own("multiplier", reaction.multiplier) * term
    if reaction.per_reaction != 1:
        term = term / reaction.per_reaction
    return inputs.law(term, is_per_volume=dimension == q.RATE_PER_VOLUME.dimension)


def gibbs_constant(name: str, chemistry: Any) -> RateLaw:
    """Returns a reaction's K in powers of Pa, as a law in T. Raises BadKey if data are missing."""
    inputs = LawInputs(f"reactions.{name}.", chemistry)
    return RateLaw(inputs.gibbs_constant(), False, inputs.found, frozenset())


class LawInputs:
    """Makes a leaf for each number of the case that a law uses, and records the number."""

    def __init__(self, prefix: str, chemistry: Any) -> None:
        self.prefix, self._chemistry = prefix, chemistry
        self.gibbs: Term | None = None
        self.found: dict[str, Quantity] = {}
        self.parameters: dict[str, Term] = {}

    def leaf(self, key: str, quantity: Quantity) -> Term:
        self.found[key] = quantity
        return Term("input", value=key)

    def own(self, key: str, quantity: Quantity) -> Term:
        return self.leaf(self.prefix + key, quantity)

    def gibbs_constant(self) -> Term:
        reaction = self.prefix.split(".")[1]
        self.gibbs = self.gibbs or equilibrium_constant(reaction, self._chemistry, self.leaf)
        return self.gibbs

    def law(self, term: Term, *, is_per_volume: bool) -> RateLaw:
        gas: RealGas | None = self._chemistry.real_gas
        if gas and not any(each.operation in ("f", "c") for each in term.leaves()):
            gas = None
        numbers, uses_gibbs = {**self.found, **(gas.inputs if gas else {})}, self.gibbs is not None
        return RateLaw(term, is_per_volume, numbers, frozenset(self.parameters), gas, uses_gibbs)

    def error(self, key: str, cause: str) -> BadKey:
        return BadKey(self.prefix + key, cause)


class _Structured:
    """``k prod(a^order) (1 - prod(a^nu)/K) / (1 + sum(K_i a_i^order_i))^sites``.

    A constant has either the unit that the powers of ``a`` call for, or else none of its own: then
    ``a`` is measured against the reference concentration or pressure.
    """

    def __init__(self, reaction: Reaction, inputs: LawInputs) -> None:
        self._reaction, self._inputs = reaction, inputs
        self._leaf = BASES[reaction.basis]
        self._unit = GAS_UNITS[self._leaf]

    def rate(self) -> tuple[Term, Dimension]:
        reaction, own = self._reaction, self._inputs.own
        constant, orders = reaction.pre_exponential, reaction.orders or {}
        assert constant is not None
        assert reaction.activation_energy is not None
        total = sum(orders.values())
        fits = [
            (kind, is_normalised)
            for is_normalised in (True, False)
            for kind in _RATE_KINDS
            if constant.unit.dimension == self._times(kind.si, 0 if is_normalised else -total)
        ]
        if not fits:
            raise self._inputs.error("pre_exponential", self._unit_advice(constant, total))
        kind, is_normalised = fits[0]
        term = own("pre_exponential", constant) * self._arrhenius(
            own("activation_energy", reaction.activation_energy), "", reaction.reference_temperature
        )
        for name, order in orders.items():
            term = term * self._amount(name, is_normalised) ** own(f"orders.{name}", order)
        if reaction.equilibrium is not None:
            term = term * (number(1) - self._approach(reaction.equilibrium))
        if reaction.sites is not None:
            term = term / self._coverage() ** own("sites", reaction.sites)
        return term, kind.dimension

    def _times(self, unit: str, power: float) -> Dimension:
        return combined((parse_unit(unit).dimension, 1), (parse_unit(self._unit).dimension, power))

    def _written(self, unit: str, power: float) -> str:
        """``unit`` times a power of the basis, as a user might write it."""
        basis = "mol/m3" if self._leaf == "c" else "bar"
        return f"{unit} ({basis})^{power:g}".strip()

    def _unit_advice(self, constant: Quantity, total: float) -> str:
        found = "has the wrong unit" if constant.unit.text else "has no unit"
        advice = f"{quoted(constant.show())} {found}; expected a rate in mol/kg/s or mol/m3/s"
        if self._leaf == "y" or not total:
            return advice
        usual = self._written("mol kg-1 s-1", -total)
        return f"{advice}, or for {self._reaction.basis} to the total order {total:g}, {usual}"

    def _amount(self, species: str, is_normalised: bool) -> Term:
        amount = Term(self._leaf, value=species)
        if self._leaf == "y" or not is_normalised:
            return amount
        key = "reference_concentration" if self._leaf == "c" else "reference_pressure"
        if (reference := getattr(self._reaction, key)) is None:
            raise self._inputs.error(
                key,
                "missing; a constant has no unit of pressure, so say which it takes, as in "
                "'reference_pressure: 1 bar'",
            )
        return amount / self._inputs.own(key, reference)

    def _arrhenius(self, energy: Term, key: str, reference: Quantity | str | None) -> Term:
        exponent = Term("negate", (energy / _R,))
        if not isinstance(reference, Quantity):
            return Term("exp", (exponent / _T,))
        kelvin = self._inputs.own(f"{key}reference_temperature", reference)
        return Term("exp", (exponent * (number(1) / _T - number(1) / kelvin),))

    def _constant(self, key: str, stated: Equilibrium, power: float) -> tuple[Term, bool]:
        """Returns the constant at T, and whether it has no unit; if it has, that is basis^power."""
        if isinstance(stated.constant, str):
            try:
                return _positive_formula(stated.constant), True
            except ValueError as error:
                raise self._inputs.error(f"{key}.constant", str(error)) from None
        dimension = stated.constant.unit.dimension
        if any(dimension) and dimension != self._times("", power):
            usual = f"one such as {self._written('', power)}, or " if self._unit and power else ""
            cause = f"{quoted(stated.constant.show())} has the wrong unit; expected {usual}none"
            raise self._inputs.error(f"{key}.constant", cause)
        term = self._inputs.own(f"{key}.constant", stated.constant)
        if stated.enthalpy is not None:
            if self._reaction.reference_temperature and stated.reference_temperature is None:
                raise self._inputs.error(
                    f"{key}.reference_temperature",
                    "missing; the rate constant has one, so give this constant's too, or 'none'",
                )
            enthalpy = self._inputs.own(f"{key}.enthalpy", stated.enthalpy)
            term = term * self._arrhenius(enthalpy, f"{key}.", stated.reference_temperature)
        return term, not any(dimension)

    def _approach(self, equilibrium: Equilibrium) -> Term:
        counts = self._reaction.stoichiometry
        change = round(sum(counts.values()), 6)
        if str(equilibrium.constant).casefold() == GIBBS:
            # That constant is one of fugacities, whatever the basis of the forward rate.
            quotient = number(1) / self._inputs.gibbs_constant()
            for name, count in counts.items():
                quotient = quotient * Term("f", value=name) ** count
            return quotient
        constant, is_normalised = self._constant("equilibrium", equilibrium, change)
        quotient = number(1) / constant
        for name, count in counts.items():
            quotient = quotient * self._amount(name, is_normalised and change != 0) ** count
        return quotient

    def _coverage(self) -> Term:
        term = number(1)
        for name, stated in self._reaction.adsorption.items():
            key = f"adsorption.{name}"
            order = 1.0 if stated.order is None else stated.order
            constant, is_normalised = self._constant(key, stated, -order)
            amount = self._amount(name, is_normalised)
            if stated.order is not None:
                amount = amount ** self._inputs.own(f"{key}.order", stated.order)
            term = term + constant * amount
        return term


def _positive_formula(text: str) -> Term:
    term = parse(text, _only_temperature)
    with suppress(ArithmeticError):
        usual = (RateLaw(term, False, {}, frozenset()).at(t, 1e5, {}) for t in (400, 700, 1000))
        if all(each < 0 for each in usual):
            raise ValueError("it is negative; if the formula is for ln K, put it in exp()")
    return term


def _only_temperature(symbol: str) -> Term:
    if symbol != "T":
        raise ValueError(f"unknown symbol {quoted(symbol)}; this formula may use only T, in K")
    return _T


class FormulaReader:
    """With ``units``, every symbol is a plain number in those units; otherwise each has its own."""

    def __init__(
        self, chemistry: Any, inputs: LawInputs, own: Parameters, units: Units | None
    ) -> None:
        self._inputs, self._units = inputs, units
        self._species: Collection[str] = chemistry.species
        self._shared_units: Units | None = chemistry.units
        self._scopes = {inputs.prefix: own, "": chemistry.parameters}
        self._known = inputs.parameters
        self._open: list[str] = []

    def read(self, text: str) -> Term:
        return self._parse(f"{self._inputs.prefix}rate", text, list(self._scopes))

    def _parse(self, key: str, text: str, scopes: list[str]) -> Term:
        if key in self._open:
            raise BadKey(key, "its formula depends on itself")
        if len(self._open) > _MOST_CHAINED:
            raise BadKey(key, f"more than {_MOST_CHAINED} formulas depend on one another in turn")
        self._open.append(key)
        try:
            return parse(text, lambda symbol: self._lookup(symbol, scopes))
        except BadKey:
            raise
        except ValueError as error:
            raise BadKey(key, str(error)) from None
        except RecursionError:
            raise BadKey(key, "the formulas are nested too deeply") from None
        finally:
            self._open.pop()

    def _lookup(self, symbol: str, scopes: list[str]) -> Term:
        for depth, prefix in enumerate(scopes):
            if symbol in self._scopes[prefix]:
                key = f"{prefix}parameters.{symbol}"
                if key not in self._known:
                    stated = self._scopes[prefix][symbol]
                    self._known[key] = self._parameter(key, stated, scopes[depth:])
                return self._known[key]
        if symbol == "T" or (symbol == "R" and self._units is None):
            return Term(symbol)
        if symbol == "P":
            return self._in_units(Term("P"), "pressure", symbol, scopes)
        if symbol == "R":
            raise ValueError("with 'units', give R as a parameter, in the units of the energies")
        if found := _OF_SPECIES.fullmatch(symbol):
            leaf, species = found[1].lower(), found[2] or found[3]
            if species not in self._species:
                cause = f"unknown species {quoted(species)} in {quoted(symbol)}"
                if split := [each for each in self._species if each.startswith(f"{species}-")]:
                    raise ValueError(f"{cause}; write {leaf}[{split[0]}]")
                raise ValueError(f"{cause}. {hint(species, self._species)}")
            term = Term(leaf, value=species)
            quantity = {"p": "pressure", "f": "pressure", "c": "concentration"}.get(leaf)
            return self._in_units(term, quantity, symbol, scopes) if quantity else term
        if any(symbol in each for each in self._scopes.values()):
            raise ValueError(f"a shared formula cannot use {symbol}, which is a reaction's own")
        known = [name for prefix in scopes for name in self._scopes[prefix]]
        known += ["T", "P", *(f"{leaf}_{name}" for leaf in "pycf" for name in self._species)]
        if symbol.casefold() == GIBBS:
            raise ValueError(f"in a formula, the constant from Gibbs energies is {_GIBBS_SYMBOL}")
        raise ValueError(f"unknown symbol {quoted(symbol)}. {hint(symbol, known)}")

    def _parameter(self, key: str, stated: Quantity | str, scopes: list[str]) -> Term:
        if isinstance(stated, str):
            return self._parse(key, stated, scopes)
        if self._units is not None and any(stated.unit.dimension):
            raise BadKey(key, "in a formula that has 'units', a parameter is a bare number")
        return self._inputs.leaf(key, stated)

    def _in_units(self, term: Term, quantity: str, symbol: str, scopes: list[str]) -> Term:
        """A shared formula has the shared units, so that it is the same in every reaction."""
        if self._units is None:
            return term
        is_shared = scopes == [""]
        unit = getattr(self._shared_units if is_shared else self._units, quantity, None)
        if unit is None:
            raise ValueError(f"{symbol} needs units.{quantity}{' at the top level' * is_shared}")
        return term / parse_unit(unit).factor


class _RateReader(FormulaReader):
    def __init__(self, reaction: Reaction, chemistry: Any, inputs: LawInputs) -> None:
        super().__init__(chemistry, inputs, reaction.parameters, reaction.units or chemistry.units)
        self._reaction = reaction

    def rate(self) -> tuple[Term, Dimension]:
        key = f"{self._inputs.prefix}rate"
        term = self.read(self._reaction.rate or "")
        if self._units is not None:
            unit = parse_unit(self._units.rate)
            return term * unit.factor, unit.dimension
        advice = "Give the parameters their units, or state the formula's under 'units'."
        gibbs, more_moles = self._inputs.gibbs, sum(self._reaction.stoichiometry.values())
        known = {gibbs: combined((q.PRESSURE.dimension, more_moles))} if gibbs else {}
        try:
            dimension = dimension_of(term, self._inputs.found, known)
        except ValueError as error:
            raise BadKey(key, f"{error}. {advice}") from None
        if all(dimension != kind.dimension for kind in _RATE_KINDS):
            found = in_base_units(dimension) or "no unit"
            raise BadKey(key, f"it has {found}, where a rate has mol/kg/s or mol/m3/s. {advice}")
        return term, dimension

    def _lookup(self, symbol: str, scopes: list[str]) -> Term:
        if symbol == _GIBBS_SYMBOL and not any(symbol in self._scopes[x] for x in scopes):
            return self._gibbs_constant(scopes)
        return super()._lookup(symbol, scopes)

    def _gibbs_constant(self, scopes: list[str]) -> Term:
        if scopes == [""]:
            raise ValueError(
                f"a shared formula cannot use {_GIBBS_SYMBOL}; each reaction has its own"
            )
        if not self._reaction.is_reversible:
            raise ValueError(f"{_GIBBS_SYMBOL} goes with a reversible equation, such as 'A <=> B'")
        constant = self._inputs.gibbs_constant()
        more_moles = round(sum(self._reaction.stoichiometry.values()), 6)
        if self._units is None or not more_moles:
            return constant
        return constant * self._in_units(number(1), "pressure", _GIBBS_SYMBOL, scopes) ** more_moles
