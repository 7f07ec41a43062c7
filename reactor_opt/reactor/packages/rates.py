"""What the bed asks of a reaction package, in SI, whoever wrote the package."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import reduce
from typing import TYPE_CHECKING, Any

from idaes.core import MaterialFlowBasis
from idaes.core.util.exceptions import ConfigurationError
from idaes.logger import getModelLogger
from pyomo.core.base.units_container import UnitsError
from pyomo.core.expr import identify_variables, replace_expressions
from pyomo.environ import Param, units, value

from reactor_opt.chemistry import si
from reactor_opt.chemistry.cut_offs import CUT_OFF, SCARCEST, Kinetics
from reactor_opt.chemistry.reactions import Place, Pore, RateParametersData
from reactor_opt.reactor.packages import generic
from reactor_opt.reactor.packages.gas import last_of, si_factor
from reactor_opt.reactor.part import Node, Part
from reactor_opt.transport.algebra import Value, positive, total

if TYPE_CHECKING:
    from reactor_opt.reactor.bed import Bed

_PER_VOLUME = si.MOL_PER_M3 / units.s
BASES = {
    "catalyst_mass": si.MOL_PER_KG_S,
    "bed_volume": _PER_VOLUME,
    "catalyst_volume": _PER_VOLUME,
}
_NEAR_ROUNDING = 1e-7  # the narrowing at which a cut-off is about 1e-12 of its species' size
# This is narrower than the CUT_OFF of the project's own laws, since it also shifts the enthalpy.
_FOREIGN_CUT_OFF = 1e-7
_MOST_CLIPPED = 10  # the largest negative outlet fraction that is clipped to zero, in cut-offs


def stoichiometry(params: Any, phase: str) -> dict[str, dict[str, float]]:
    """Returns each reaction's non-zero coefficients."""
    reactions: dict[str, dict[str, float]] = {name: {} for name in params.rate_reaction_idx}
    for (name, its_phase, species), count in params.rate_reaction_stoichiometry.items():
        if its_phase == phase and value(count):
            reactions[name][species] = float(value(count))
    return reactions


def rates_for(bed: Bed) -> Rates:
    is_own = isinstance(bed.config.reaction_package, RateParametersData)
    return Rates(bed) if is_own else ForeignRates(bed)


class Rates(Part):
    """The contract of the rates. This class serves the project's own reaction package.

    A rate is per unit of its ``basis``. Below a mole fraction called its cut-off, a law is smoothed
    so that it falls to zero with its reactant.
    """

    is_own = True

    def add_variables(self) -> None:
        bed, self._params = self.bed, self.bed.config.reaction_package
        self.basis = bed.config.rate_basis or "catalyst_mass"
        bed.narrowing = Param(initialize=1.0, mutable=True, doc="Multiplies the cut-offs")
        self._prepare()
        if bed.config.density_of == "none" and self.basis == "catalyst_mass":
            laws = self._params.laws.values() if self.is_own else ()
            if not (laws and all(each.is_per_volume for each in laws)):
                raise ConfigurationError(f"{bed.name}: a rate per mass of catalyst needs a density")

    def _prepare(self) -> None:
        if self.basis != "catalyst_mass" or self.bed.config.has_heat_of_reaction:
            raise ConfigurationError(
                f"{self.bed.name}: these rates know their own basis and heats; leave out "
                "rate_basis and has_heat_of_reaction"
            )
        scales = self._params.cut_off_scale.extract_values()
        self._scales = self.bed.cut_off_scale = Param(list(scales), initialize=scales, mutable=True)

    @property
    def kinetics(self) -> Kinetics:
        """What is known of the laws' directions and orders."""
        return self._params.kinetics

    @property
    def adds_heat(self) -> bool:
        """Whether the reactions have heats that the enthalpies leave out."""
        return bool(self._params.has_stated_heats)

    @property
    def reversible(self) -> list[str]:
        """The reactions whose rates are known to take either sign."""
        return [name for name, both in self.kinetics.by_reaction.items() if len(both) > 1]

    @property
    def per_bed_volume(self) -> Value:
        """The amount of the basis, such as the mass of catalyst, in a cubic metre of the bed."""
        bed = self.bed
        per_volume = {"catalyst_mass": bed.bed_density, "catalyst_volume": bed.solid_share}
        return per_volume.get(self.basis, 1)

    @property
    def per_pellet_volume(self) -> Value:
        if self.basis == "bed_volume":
            return 1 / self.bed.solid_share
        return self.bed.pellet_density if self.basis == "catalyst_mass" else 1

    def rate(self, node: Node, reaction: str, place: Place) -> Value:
        return self._activated(node, reaction, self._rate(node, reaction, place))

    def rate_per_fraction(self, node: Node, reaction: str, species: str, place: Place) -> Value:
        rate = self._rate_per_fraction(node, reaction, species, place)
        return self._activated(node, reaction, rate)

    def _activated(self, node: Node, reaction: str, rate: Value) -> Value:
        return self.bed.zones.activated(node[0], self.bed.ageing.slowed(node, reaction, rate))

    def as_stated(self, node: Node, reaction: str) -> Value:
        """Returns the observed rate on the basis of its own law, as a plain SI number."""
        is_per_volume = self._params.laws[reaction].is_per_volume
        rate = self.bed.pellet.rate(node, reaction) * self._divisor(reaction)
        return rate / BASES["bed_volume" if is_per_volume else "catalyst_mass"]

    def heat_released(self, node: Node, rates: Mapping[str, Value]) -> Value:
        heats, to_si = self.bed.reactions[node].dh_rxn, self.bed.package.to_si
        return -total(to_si(heats[name], "energy_mole") * rate for name, rate in rates.items())

    def all_heat_released(self, node: Node, rates: Mapping[str, Value]) -> Value:
        """Returns ``heat_released`` plus the heat of reaction that the enthalpies carry."""
        bed, enthalpies = self.bed, self.bed.gas(node).enthalpies
        carried = total(
            rate * total(count * enthalpies[j] for j, count in bed.stoichiometry[name].items())
            for name, rate in rates.items()
        )
        return self.heat_released(node, rates) - carried if self.adds_heat else -carried

    def _rate(self, node: Node, name: str, place: Place) -> Value:
        return self.bed.reactions[node].rate_at(name, place, self._scales) / self._divisor(name)

    def _rate_per_fraction(self, node: Node, name: str, species: str, place: Place) -> Value:
        rate = self.bed.reactions[node].rate_per_fraction(name, species, place, self._scales)
        return rate / self._divisor(name)

    def _divisor(self, reaction: str) -> Value:
        """Dividing by this puts a law that is per volume of bed on a basis of catalyst mass."""
        return self.bed.bed_density if self._params.laws[reaction].is_per_volume else 1

    def evaluate(
        self, reaction: str, kelvin: float, pascal: float, gas: Mapping[str, float]
    ) -> float:
        """Evaluates a law as stated, per mass of catalyst, without building an expression."""
        rate = self._params.rate_now(reaction, kelvin, pascal, gas)
        return float(rate / value(self._divisor(reaction)))

    def order_in(self, reaction: str, species: str) -> Value:
        return self._params.inputs.get(f"reactions.{reaction}.orders.{species}", 0.0)

    def state_flow(self, flow: Value, all_flows: Value) -> Value:
        """Returns the flow that a state block sees when the bed's own variable is ``flow``."""
        return flow

    def outlet_flow(self, flow: Value, all_flows: Value) -> Value:
        return flow

    def _fed(self) -> dict[str, float]:
        return {name: max(value(flow), 0.0) for name, flow in self.bed.feed_gas.flows.items()}

    def _attainable(self) -> Mapping[str, float]:
        return self.kinetics.attainable(self._fed())

    def flow_sizes(self) -> dict[str, float]:
        """Returns how large each species' flow can be, in mol/s. Errors are relative to that."""
        usual, least = self.bed.reacting_flow(), SCARCEST * sum(self._fed().values())
        return {j: max(most or usual, least) for j, most in self._attainable().items()}

    def absent(self) -> list[str]:
        """Returns the species that are neither fed nor made."""
        return [j for j, most in self._attainable().items() if not most]

    def seeds(self) -> dict[str, float]:
        """Returns a flow, in mol/s, from which to guess that of each species that is made."""
        unseeded = {*self.absent(), *self.kinetics.short_lived}
        return {j: 0.0 if j in unseeded else x for j, x in self.flow_sizes().items()}

    @property
    def can_accelerate(self) -> bool:
        """Whether a law is autocatalytic, or has a negative order in one of its reactants."""
        return bool(self.kinetics.autocatalytic or self.kinetics.self_inhibiting)

    @property
    def amplifies_rounding(self) -> bool:
        """Whether the rounding error of a large flow could change a rate that a trace sets."""
        return self.can_accelerate or self.bed.narrowing.value < _NEAR_ROUNDING

    def why_unsolvable(self) -> str | None:
        return self.kinetics.why_unsolvable(self._fed())

    def set_cut_offs(self, widening: float = 0.0) -> None:
        """Sets the cut-offs from the bed's feed and ``narrowing``. ``widening`` is their floor."""
        bed, fed = self.bed, self._fed()
        all_flows = sum(fed.values())
        fractions = {name: flow / all_flows for name, flow in fed.items()}
        scales = self.kinetics.scales(fractions, bed.key_reactant, bed.narrowing.value, widening)
        for pair, member in self._scales.items():
            member.value = scales.get(pair, 0.0)

    def cut_offs(self) -> dict[str, float]:
        """Returns the cut-off of each species whose smoothing could change a result."""
        found: dict[str, float] = {}
        for (_, j), scale in self._scales.extract_values().items():
            if scale:
                found[j] = max(self._params.smoothing.value * scale, found.get(j, 0.0))
        only_used = self.kinetics.only_used
        return {j: each for j, each in found.items() if each > SCARCEST or j not in only_used}


class ForeignRates(Rates):
    """Another package's rates, which may be undefined, or run on, where a reactant is absent.

    Its state blocks see a smoothed absolute value of each flow, which is never quite zero. Where
    the bed's own flow of a reactant overshoots zero, the reaction runs backwards and returns it.
    """

    is_own = False
    kinetics = Kinetics(None, {})  # nothing is known of their directions or orders

    def _prepare(self) -> None:
        bed = self.bed
        first = bed.reactions[bed.nodes.first()]
        if first.get_reaction_rate_basis() != MaterialFlowBasis.molar:
            raise ConfigurationError(f"{bed.name}: {self._params.name} must have molar rates")
        written = {
            name: self._written_unit(first.reaction_rate[name]) for name in bed.stoichiometry
        }
        if bed.config.rate_basis is None:
            is_per_mass = all(_converts(each, si.MOL_PER_KG_S) for each in written.values())
            self.basis = "catalyst_mass" if is_per_mass else "bed_volume"
        for name, unit in written.items():
            if not _converts(unit, BASES[self.basis]):
                raise ConfigurationError(
                    f"{bed.name}: the rate of {name} is in {unit}, which does not suit a "
                    f"rate_basis of {self.basis}"
                )
        self._factors = {name: si_factor(unit, BASES[self.basis]) for name, unit in written.items()}
        self._check_heats()
        self.smoothing = bed.smoothing = Param(initialize=1e-9, mutable=True, doc="A mole fraction")

    def _written_unit(self, rate: Any) -> Any:
        unit = units.get_units(rate)
        if unit is not None and not _converts(unit, units.dimensionless):
            return unit
        derived = self._params.get_metadata().derived_units
        per = derived.MASS if self.bed.config.rate_basis == "catalyst_mass" else derived.VOLUME
        return derived.FLOW_MOLE / per

    def _check_heats(self) -> None:
        bed = self.bed
        heats = generic.formation_heats(
            bed.properties[bed.nodes.first()], bed.package.phase, bed.stoichiometry
        )
        if heats is None:
            return
        has_formation = max(abs(value(bed.package.to_si(x, "energy_mole"))) for x in heats) > 1
        if has_formation and bed.config.has_heat_of_reaction:
            raise ConfigurationError(
                f"{bed.name}: the enthalpies of {bed.package.params.name} include formation, so "
                "has_heat_of_reaction would count each heat twice. Leave it out, or set the "
                "package's include_enthalpy_of_formation to False."
            )
        if not has_formation and not bed.config.has_heat_of_reaction:
            getModelLogger(__name__).warning(
                f"{bed.name}: the reactions release no heat. If the enthalpies leave out "
                "formation, set has_heat_of_reaction=True."
            )

    @property
    def adds_heat(self) -> bool:
        return bool(self.bed.config.has_heat_of_reaction)

    def _rate(self, node: Node, name: str, place: Place) -> Value:
        bed = self.bed
        all_flows = positive(bed.gas(node).flow_mol, si.MOL_PER_S)
        reactants = [j for j, count in bed.stoichiometry[name].items() if count < 0]
        given, flows = _fractions(place), bed.axial_flow.flows
        fractions = [given.get(j, flows[(*node, j)] / all_flows) for j in reactants]
        # The shift lets a reversible reaction start with none of its "reactant".
        signs = [(x := each + self.smoothing) / self._smooth_abs(x) for each in fractions]
        return self._as_written(node, name, place) * reduce(_both_present, signs or [1])

    def _rate_per_fraction(self, node: Node, name: str, species: str, place: Place) -> Value:
        return self._as_written(node, name, place) / self._smooth_abs(_fractions(place)[species])

    def order_in(self, reaction: str, species: str) -> Value:
        orders = generic.power_law_orders(self._params, reaction)
        if orders is None:
            raise ConfigurationError(
                f"{self.bed.name}: the thiele pellet model needs the order of {reaction}, so its "
                "rate_form must be IDAES's power_law_rate. Otherwise use pellet_model='fickian'."
            )
        return orders[self.bed.package.phase, species]

    def state_flow(self, flow: Value, all_flows: Value) -> Value:
        return all_flows * self._smooth_abs(flow / positive(all_flows, si.MOL_PER_S))

    def outlet_flow(self, flow: Value, all_flows: Value) -> Value:
        """Clips a slightly negative flow to the package's bound. A larger one stays negative."""
        fraction = flow / positive(all_flows, si.MOL_PER_S)
        beyond = self._smooth_max(-fraction - _MOST_CLIPPED * self.smoothing)
        return all_flows * (self._smooth_max(fraction) - beyond)

    def _smooth_abs(self, fraction: Value) -> Value:
        return positive((fraction**2 + self.smoothing**2) ** 0.5)

    def _attainable(self) -> Mapping[str, float]:
        reacting = self.bed.reacting_flow()
        return {j: max(flow, reacting) for j, flow in self._fed().items()}

    def set_cut_offs(self, widening: float = 0.0) -> None:
        bed = self.bed
        # This cut-off is narrower than the project's own, and is widened faster to get as wide.
        widened = (CUT_OFF * widening) ** (math.log(_FOREIGN_CUT_OFF) / math.log(CUT_OFF))
        share = max(_FOREIGN_CUT_OFF * bed.narrowing.value, widened)
        self.smoothing.value = share * bed.reacting_flow() / value(bed.feed_gas.flow_mol)

    def cut_offs(self) -> dict[str, float]:
        return dict.fromkeys(self.bed.reactants, self.smoothing.value)

    def _smooth_max(self, fraction: Value) -> Value:
        """``(y + sqrt(y^2 + eps^2)) / 2``, in a form that loses no digits below zero."""
        size, squared = abs(fraction), self.smoothing**2
        return (fraction + size + squared / (size + (fraction**2 + squared) ** 0.5)) / 2

    def _as_written(self, node: Node, reaction: str, place: Place) -> Value:
        bed, factor = self.bed, self._factors[reaction]
        rate, state = bed.reactions[node].reaction_rate[reaction], bed.properties[node]
        if fractions := _fractions(place):
            swaps = {
                id(variable): self._smooth_abs(fraction)
                for j, fraction in fractions.items()
                for variable in (
                    state.mole_frac_comp[j],
                    state.mole_frac_phase_comp[bed.package.phase, j],
                )
            }
            if isinstance(place, Pore):
                swaps[id(state.temperature)] = bed.package.from_si(place.temperature, "temperature")
            rate = replace_expressions(rate, swaps, remove_named_expressions=True)
            if isinstance(place, Pore) and node == bed.nodes.first():
                self._refuse_hidden_state(reaction, rate, state, fractions)
        return rate if factor is None else rate * factor

    def _refuse_hidden_state(self, reaction: str, rate: Value, state: Any, moved: Any) -> None:
        """A rate that still follows the gas outside would give a wrong pellet, silently."""
        bed = self.bed
        blocks = state, bed.reactions[bed.nodes.first()]
        for variable in identify_variables(rate, include_fixed=False):
            species = last_of(variable.index())
            is_inert = "mole_frac" in variable.local_name and species not in moved
            is_outside = variable is state.pressure or variable is state.temperature
            if any(variable.parent_block() is x for x in blocks) and not (is_inert or is_outside):
                raise ConfigurationError(
                    f"{bed.name}: a resolved pellet needs each rate as an expression of mole "
                    f"fractions, temperature and pressure, and {reaction} depends on the variable "
                    f"{variable.local_name}. Use pellet_model='none'."
                )


def _both_present(a: Value, b: Value) -> Value:
    """``a * b`` where either is 0 or 1, but -1 where both are -1: overshoots must not cancel."""
    return a * b * (1 - (1 - a) * (1 - b) / 2)


def _fractions(place: Place) -> Mapping[str, Value]:
    return place.fractions if isinstance(place, Pore) else place


def _converts(unit: Any, wanted: Any) -> bool:
    try:
        units.convert_value(1.0, unit, wanted)
    except (UnitsError, TypeError):  # Pint's error is a TypeError
        return False
    return True
