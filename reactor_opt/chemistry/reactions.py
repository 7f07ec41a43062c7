"""An IDAES reaction package of a case's rate laws, which stay solvable as species run out.

Each direction of a reaction is its stated law at ``m = sqrt(y^2 + eps^2)``, times ``y/m`` for the
scarcest species that it needs. That is the stated law where ``y >> eps``, and it passes through
zero with a finite slope. Below zero it runs backwards, which returns a solver's overshoot to zero.
The cut-off, eps, is nil for a law that has a finite slope and vanishes with its reactants anyway.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

from idaes.core import (
    MaterialFlowBasis,
    ReactionBlockBase,
    ReactionBlockDataBase,
    ReactionParameterBlock,
    declare_process_block_class,
)
from pyomo.common.config import ConfigValue
from pyomo.environ import Expr_if, Expression, Param, Set, exp, log, log10, sqrt, units

from reactor_opt.case.formula import ARITHMETIC, Term
from reactor_opt.chemistry import si
from reactor_opt.chemistry.cut_offs import ABSENT, CUT_OFF, NARROWEST, Kinetics
from reactor_opt.transport.algebra import GAS_CONSTANT, Value, positive, total

RateParameters: Any  # made by the decorators below
RateBlock: Any

_ON_PYOMO = ARITHMETIC | {"^": operator.pow, "exp": exp, "ln": log, "log10": log10, "sqrt": sqrt}


@dataclass(frozen=True)
class Pore:
    """Conditions inside a pellet. ``fractions`` are partial pressures over the gas's pressure.

    ``pressure_ratio`` is the pressure there over the gas's, if they can differ.
    """

    fractions: Mapping[str, Value]
    temperature: Value
    pressure_ratio: Value | None = None


# A rate is evaluated in a pore, or in the gas with some mole fractions replaced by a surface's.
Place = Mapping[str, Value] | Pore


@declare_process_block_class("RateParameters")
class RateParametersData(ReactionParameterBlock):
    """The laws' numbers as fixed variables in SI. ``inputs`` maps each case key to its variable."""

    CONFIG = ReactionParameterBlock.CONFIG()
    CONFIG.declare("chemistry", ConfigValue(description="A case's CaseSpec"))

    def build(self) -> None:
        super().build()
        self._reaction_block_class = RateBlock  # noqa: F821
        chemistry = self.config.chemistry
        self.reactions, self.laws = chemistry.reactions, chemistry.rate_laws
        self.deactivation, self.decay_laws = chemistry.deactivation, chemistry.decay_laws
        self.reversible = chemistry.reversible
        self.rate_reaction_idx = Set(initialize=list(self.reactions))
        self.rate_reaction_stoichiometry = {
            (name, "Vap", species): reaction.stoichiometry.get(species, 0.0)
            for name, reaction in self.reactions.items()
            for species in self.config.property_package.component_list
        }
        self.as_built = self._kinetics = Kinetics(chemistry, {})
        terms = [each.term for each in self.as_built.directions]
        self.of_temperature_alone = _of_temperature_alone(terms)
        numbers = {key: each for law in chemistry.laws for key, each in law.inputs.items()}
        self._exponents = {key: float(numbers[key]) for key in _in_exponents(terms)}
        # A study may vary an order, and so turn a species into a promoter or out of one.
        with_others = [Kinetics(chemistry, dict.fromkeys(self._exponents, x)) for x in (0.5, 1.5)]
        may_be = self.as_built.low_promoters.union(*(x.low_promoters for x in with_others))
        is_now = {key: float(key in self.as_built.low_promoters) for key in sorted(may_be)}
        self.is_low_promoter = Param(list(is_now), initialize=is_now, mutable=True)
        self.smoothing = Param(initialize=CUT_OFF, mutable=True, doc="eps, over its scale")
        feed = dict.fromkeys(chemistry.species, 0.0) | chemistry.feed.fractions
        scales = self.as_built.scales(feed, chemistry.feed.key)
        self.cut_off_scale = Param(list(scales), initialize=scales, mutable=True)
        heats = {
            f"reactions.{name}.heat_of_reaction": each.heat_of_reaction
            for name, each in self.reactions.items()
            if each.heat_of_reaction is not None
        }
        self.has_stated_heats = bool(heats)
        # A law may use species' data too. Those stay the gas's variables, so that both move as one.
        of_gas = self.config.property_package.inputs
        own = {key: each for key, each in (numbers | heats).items() if key not in of_gas}
        self.inputs = dict(si.add_fixed(self, "constant", own).items())
        self.inputs |= {key: of_gas[key] for key in numbers if key in of_gas}

    def number(self, key: str) -> Value:
        """Returns an input's variable without its unit."""
        variable = self.inputs[key]
        return variable if (unit := variable.get_units()) is None else variable / unit

    @property
    def kinetics(self) -> Kinetics:
        """The analysis of the laws. It is redone only when a study has changed an order."""
        if (now := {key: self.inputs[key].value for key in self._exponents}) != self._exponents:
            self._exponents, self._kinetics = now, Kinetics(self.config.chemistry, now)
            for key, switch in self.is_low_promoter.items():
                switch.value = float(key in self._kinetics.low_promoters)
        return self._kinetics

    def heat_left_out(self, reaction: str, kelvin: Value) -> Value:
        """Returns the part of a heat of reaction that the species' enthalpies lack, in J/mol.

        A stated heat is that between ideal gases, so a real gas's departures add to it.
        """
        stated = self.inputs.get(f"reactions.{reaction}.heat_of_reaction")
        if stated is None:
            return 0.0
        gas, counts = self.config.property_package, self.reactions[reaction].stoichiometry
        carried = total(count * gas.enthalpy(name, kelvin) for name, count in counts.items())
        return stated * self.reactions[reaction].per_reaction - carried

    def heat_now(self, reaction: str, kelvin: float) -> float:
        """Returns a heat of reaction in J/mol, with the inputs' present values."""
        gas, stated = self.config.property_package, self.reactions[reaction]
        if (heat := self.inputs.get(f"reactions.{reaction}.heat_of_reaction")) is not None:
            return float(heat.value * stated.per_reaction)
        return float(sum(n * gas.enthalpy_now(j, kelvin) for j, n in stated.stoichiometry.items()))

    def rate_now(
        self, reaction: str, kelvin: float, pascal: float, fractions: Mapping[str, float]
    ) -> float:
        law = self.laws[reaction]
        now = replace(law, inputs={key: self.inputs[key].value for key in law.inputs})
        return float(now.at(kelvin, pascal, fractions))

    @classmethod
    def define_metadata(cls, metadata: Any) -> None:
        metadata.add_default_units(si.BASE_UNITS)
        metadata.add_properties({x: {"method": f"_{x}"} for x in ("reaction_rate", "dh_rxn")})


def _of_temperature_alone(terms: Iterable[Term]) -> set[int]:
    """Returns the ids of the subexpressions that depend on no pressure or composition."""
    is_alone: dict[int, bool] = {}
    for term in terms:
        term.fold(
            lambda leaf: leaf.operation not in ("P", "y", "p", "f", "c"),
            dict.fromkeys(_ON_PYOMO, lambda *parts: all(parts)),
            is_alone,
        )
    return {key for key, alone in is_alone.items() if alone}


def _in_exponents(terms: Iterable[Term]) -> set[str]:
    """Returns the keys of the inputs that stand in an exponent."""
    found: set[str] = set()

    def power(base: set[str], exponent: set[str]) -> set[str]:
        found.update(exponent)
        return base | exponent

    operations = dict.fromkeys(_ON_PYOMO, set.union) | {"^": power}
    for term in terms:
        term.fold(lambda leaf: {leaf.value} if leaf.operation == "input" else set(), operations)
    return found


class _RateBlocks(ReactionBlockBase):
    def initialize(self, *_: Any, **__: Any) -> None:
        """IDAES's own reactors call this. The rates are expressions, so there is nothing to do."""


@declare_process_block_class("RateBlock", block_class=_RateBlocks)
class RateBlockData(ReactionBlockDataBase):
    """Rates at the gas's temperature and pressure, each per what its law is stated for."""

    def build(self) -> None:
        super().build()
        self._at_temperature: dict[int, dict[int, Value]] = {}

    def _reaction_rate(self) -> None:
        self.reaction_rate = Expression(
            self.params.rate_reaction_idx,
            rule=lambda b, name: b.rate_at(name, {}, b.params.cut_off_scale),
        )

    def _dh_rxn(self) -> None:
        kelvin = self.state_ref.temperature / si.K
        self.dh_rxn = Expression(
            self.params.rate_reaction_idx,
            rule=lambda b, name: b.params.heat_left_out(name, kelvin) * si.J_PER_MOL,
        )

    def rate_at(self, name: str, place: Place, scales: Any) -> Value:
        """``scales`` is a Param like the package's ``cut_off_scale``; each bed has its own."""
        directions = self.params.as_built.by_reaction[name]
        smoothed = self._smoothed(name, place, scales)

        def presence(index: int) -> Value:
            direction, switches = directions[index], self.params.is_low_promoter
            shares = [self._fraction(j, place) / smoothed[j] for j in direction.used]
            for j in direction.orders:
                if (name, index, j) in switches:
                    is_on = switches[name, index, j]
                    shares.append(1 - is_on + is_on * abs(self._fraction(j, place)) / smoothed[j])
            return reduce(_least, shares)

        rates = self._as_stated(name, place, smoothed)
        shares = [presence(index) for index in range(len(directions))]
        if len(directions) == 1:
            rate = rates[0] * shares[0]
        elif directions[0].term is directions[1].term:
            rate = rates[0] * Expr_if(rates[0] >= 0, *shares)
        else:
            rate = rates[0] * shares[0] - rates[1] * shares[1]
        return rate * self._unit(name)

    def rate_per_fraction(self, name: str, species: str, place: Place, scales: Any) -> Value:
        """Returns a one-way rate over a reactant's mole fraction. It is finite as that vanishes."""
        smoothed = self._smoothed(name, place, scales)
        return self._as_stated(name, place, smoothed)[0] / smoothed[species] * self._unit(name)

    def _unit(self, name: str) -> Any:
        return si.MOL_PER_M3 / units.s if self.params.laws[name].is_per_volume else si.MOL_PER_KG_S

    def _fraction(self, species: str, place: Place) -> Value:
        fractions = place.fractions if isinstance(place, Pore) else place
        return fractions.get(species, self.state_ref.mole_frac_comp[species])

    def _smoothed(self, name: str, place: Place, scales: Any) -> dict[str, Value]:
        """Returns the smoothed mole fractions, all above zero, at which a law is evaluated."""
        kinetics, smoothed = self.params.as_built, {}
        for j in {j: 0 for x in kinetics.by_reaction[name] for j in (*x.used, *x.orders)}:
            fraction = self._fraction(j, place)
            if (name, j) in kinetics.concave:
                # Then the rate is a straight line below zero, and concave throughout. Newton's
                # method converges on such a curve, where it would oscillate on an S-shaped one.
                fraction = (fraction + abs(fraction)) / 2
            scale = scales[name, j]
            # This is 1 where the scale is zero, and 0 elsewhere. An Expr_if would be plainer, but
            # Pyomo cannot write one that tests only parameters to an NL file.
            has_no_cut_off = exp(-scale / NARROWEST**2)
            cut_off = self.params.smoothing * scale + ABSENT * has_no_cut_off
            smoothed[j] = _above_zero(fraction, cut_off)
        return smoothed

    def decay_at(self, name: str, place: Place, local: Callable[[str], Value]) -> Value:
        """Returns a rate of decay, per second. ``local`` gives an activity or a rate by its key."""
        law = self.params.decay_laws[name]
        species = (x.value for x in law.term.leaves() if x.operation in ("y", "p", "f", "c"))
        smoothed = {j: _above_zero(self._fraction(j, place), ABSENT) for j in species}
        of_gas = self._leaves(place, smoothed)

        def leaf(term: Term) -> Value:
            is_local = term.operation == "input" and term.value not in law.inputs
            return local(term.value) if is_local else of_gas(term)

        return law.term.fold(leaf, _ON_PYOMO)

    def _leaves(self, place: Place, smoothed: Mapping[str, Value]) -> Callable[[Term], Value]:
        """Returns what gives each leaf of a law, as a plain SI number."""
        params, gas = self.params, self.state_ref
        pore = place if isinstance(place, Pore) else None
        temperature = pore.temperature if pore else gas.temperature
        ratio = pore.pressure_ratio if pore else None
        expands = temperature is not gas.temperature and "density" not in gas.params.constants

        def leaf(term: Term) -> Value:
            match term.operation:
                case "number":
                    return term.value
                case "input":
                    return params.number(term.value)
                case "R":
                    return GAS_CONSTANT
                case "T":
                    return temperature / si.K
                case "P":
                    return gas.pressure / si.PA * (1 if ratio is None else ratio)
            fraction = smoothed[term.value]
            if term.operation == "c":
                concentration = fraction * gas.dens_mol / si.MOL_PER_M3
                return concentration * gas.temperature / temperature if expands else concentration
            if term.operation == "y":
                return fraction if ratio is None else fraction / ratio
            if term.operation == "f" and gas.params.real_gas:
                # The pores have the fugacity coefficients of the gas outside, as they have its Z.
                fraction = fraction * gas.fug_coeff_phase_comp["Vap", term.value]
            return fraction * gas.pressure / si.PA

        return leaf

    def _as_stated(self, name: str, place: Place, smoothed: Mapping[str, Value]) -> list[Value]:
        """Returns the rate of each direction, as a plain SI number."""
        params, leaf, shared = self.params, self._leaves(place, smoothed), {}
        if isinstance(place, Pore):  # all the points of a pellet share its rate constants
            shared = self._at_temperature.setdefault(id(place.temperature), {})
        found = dict(shared)
        rates = [x.term.fold(leaf, _ON_PYOMO, found) for x in params.as_built.by_reaction[name]]
        shared |= {key: found[key] for key in params.of_temperature_alone.intersection(found)}
        return rates

    def get_reaction_rate_basis(self) -> Any:
        return MaterialFlowBasis.molar


def _above_zero(fraction: Value, cut_off: Value) -> Value:
    return positive((fraction**2 + cut_off**2) ** 0.5, least=NARROWEST / 100)


def _least(a: Value, b: Value) -> Value:
    """Written with ``abs``, this would lose a value of 1e-20 beside one of 1."""
    return Expr_if(a <= b, a, b)
