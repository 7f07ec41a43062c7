"""Weisz and Prater's, Mears's and Prater's numbers, and whether a pellet model can be trusted.

They are the key reactant's, in the gas where it reacts fastest, on the radius 3 V/S. Each limit is
where a resistance changes the rate by 5%, to first order; that 5% is assumed.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from pyomo.environ import value

from reactor_opt.case.equipment import Pellet
from reactor_opt.case.parts import PelletChoice
from reactor_opt.case.schema import CaseSpec
from reactor_opt.reactor.bed import Bed
from reactor_opt.reactor.evaluating import value_of, values_of
from reactor_opt.reactor.packages.rates import Node
from reactor_opt.reactor.pellets.resistances import INFINITE, Resistances
from reactor_opt.reactor.profiles import Profiles

_HARMLESS = 0.05
_MEARS = 3 * _HARMLESS  # the film sees a third of the radius
_SPHERE = 15  # a sphere's mean concentration is below its surface's by Weisz-Prater over this
_LEAST_ORDER = 0.125  # so that order zero fails at a number of 6, where its dead core begins
_TRACE, _STEP = 1e-12, 1e-4
_TOO_SIMPLE = "The pellet model is too simple here"
NUMBERS = ("weisz_prater", "mears_mass", "mears_heat", "prater")


@dataclass(frozen=True)
class Criteria:
    """A number is NaN if the case lacks data for it. ``position`` is in m from the inlet.

    ``order`` and ``arrhenius`` are the rate's logarithmic slopes in concentration and temperature.
    ``in_film`` is the share of the concentration that the rate would lose across the film.
    ``by_others`` are the reactions that gradients of the other species would move.
    """

    position: float
    weisz_prater: float
    mears_mass: float
    mears_heat: float
    prater: float
    order: float
    arrhenius: float
    in_film: float
    by_others: tuple[str, ...]

    @classmethod
    def read(
        cls, bed: Bed, spec: CaseSpec, values: Mapping[str, float], profiles: Profiles
    ) -> Criteria | None:
        """There are none if the pellets have no stated size or density, or nothing reacts."""
        if spec.pellet.diameter is None or spec.bed.voidage is None:
            return None

        def used(place: tuple[int, int]) -> float:
            with bed.elements.visiting(place[0]) as z:
                return _Local(bed, (z, place[1])).used

        row, r = max(_candidates(bed, profiles), key=used)
        position = float(profiles.mesh.positions[row + 1] * value(bed.flow_path.length))
        with bed.elements.visiting(row) as z:
            if not (local := _Local(bed, (z, r))).used > 0:
                return None
            return local.criteria(_with_values(spec.pellet, values), position)

    def to_dict(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in ("position", *NUMBERS)}

    def warnings(self, model: PelletChoice) -> Iterator[str]:
        """A warning for each thing that matters here, and that this pellet model leaves out."""
        is_bare = not (model.slows_key or model.has_mesh)
        unless = ", unless the rates include that already" * is_bare
        remedy = f"Use pellet.model fickian or dusty-gas{unless}."
        depletion = self.weisz_prater / _SPHERE
        if is_bare and depletion * max(self.order, _LEAST_ORDER) > _HARMLESS:
            yield (
                f"{_TOO_SIMPLE}: diffusion in the pores slows the reaction, and the Weisz-Prater "
                f"number is {self.weisz_prater:.3g}. {remedy}"
            )
        if is_bare and self.in_film * max(self.order, _LEAST_ORDER) > _HARMLESS:
            yield (
                f"{_TOO_SIMPLE}: the film around the pellets slows the reaction, which takes "
                f"{self.in_film:.0%} of what the film can deliver, and the Mears number is "
                f"{self.mears_mass:.3g}. {remedy}"
            )
        if not model.has_mesh and self.mears_heat > _MEARS:
            yield (
                f"{_TOO_SIMPLE}: the pellets are not at the gas's temperature, and the Mears "
                f"number for heat is {self.mears_heat:.3g}, above {_MEARS:g}. {remedy}"
            )
        if not model.has_mesh and self.by_others:
            yield (
                f"{_TOO_SIMPLE}: only the key reactant's gradient in the pores is judged, and "
                f"those of other species may change {', '.join(self.by_others)} and so the "
                f"selectivities. {remedy}"
            )
        # Where the reactant is used up in a shell, the reaction sees a third of the full warming.
        inside = abs(self.prater * self.arrhenius) * min(depletion, 1 / 3)
        if inside > _HARMLESS and not math.isnan(depletion):
            yield (
                f"{_TOO_SIMPLE}: the temperature varies inside the pellets (Prater number "
                f"{self.prater:.2g}), which may move the rate by about {inside:.0%}. No pellet "
                "model has that variation."
            )


def _with_values(pellet: Pellet, values: Mapping[str, float]) -> Pellet:
    """The case's pellet in plain numbers, with those that a study has moved."""
    numbers = {x: float(values.get(f"pellet.{x}", n)) for x, n in pellet if isinstance(n, float)}
    return pellet.model_copy(update=numbers)


def _candidates(bed: Bed, profiles: Profiles) -> Iterator[tuple[int, int]]:
    """The hottest node of three sections with catalyst: the first, hottest and steepest."""
    key = profiles.flow[..., profiles.species.index(bed.key_reactant)] @ profiles.weights
    steepest = np.argmin(np.diff(key) / np.diff(profiles.mesh.positions))
    temperature, has_catalyst = profiles.temperature[1:], bed.zones.catalyst_shares() > 0
    hottest = (temperature.max(axis=1) * has_catalyst).argmax()
    for row in sorted({int(has_catalyst.argmax()), int(steepest), int(hottest)}):
        # In the entrance the wall's node stands for a layer that holds next to no catalyst.
        is_layer = not profiles.mesh.is_developed(profiles.mesh.positions[row + 1])
        yield row, 0 if is_layer else int(temperature[row].argmax())


class _Local:
    """The reactions at one node. Rates are per volume of pellet."""

    def __init__(self, bed: Bed, node: Node) -> None:
        self._bed, self._gas, self._key = bed, bed.gas(node), bed.key_reactant
        density = value(bed.rates.per_pellet_volume)
        self._rates = {x: density * value_of(bed.rate[(*node, x)]) for x in bed.stoichiometry}
        self.used = -self._made(self._key, self._rates)

    def _made(self, species: str, rates: Mapping[str, float]) -> float:
        return float(sum(x.get(species, 0) * rates[r] for r, x in self._bed.stoichiometry.items()))

    def criteria(self, pellet: Pellet, position: float) -> Criteria:
        bed, gas, key = self._bed, self._gas, self._key
        kelvin, radius = value(gas.temperature), 3 * value(bed.shape.volume_per_area)
        fractions = {j: max(value(gas.fraction(j)), _TRACE) for j in bed.package.species}
        concentration = fractions[key] * value(gas.molar_density)
        heat_now = bed.config.reaction_package.heat_now
        released = -sum(heat_now(name, kelvin) * rate for name, rate in self._rates.items())
        diffusivities, film, heat_film = self._resistances(pellet)
        weisz_prater = self.used * radius**2 / (diffusivities[key] * concentration)
        # Each species' mean offset in the pellet follows from the key's, by the stoichiometry.
        depleted = fractions[key] * weisz_prater / (_SPHERE + weisz_prater) * diffusivities[key]
        offset = {
            j: max(y + depleted * self._made(j, self._rates) / self.used / diffusivities[j], _TRACE)
            for j, y in fractions.items()
            if j != key and not math.isnan(depleted / diffusivities[j])
        }
        here = self._stated(kelvin, fractions)
        used = -self._made(key, here) or math.nan

        def slope(rates: Mapping[str, float]) -> float:
            return abs(-self._made(key, rates) / used - 1) / _STEP

        order = slope(self._stated(kelvin, fractions | {key: fractions[key] * (1 + _STEP)}))
        arrhenius = slope(self._stated(kelvin * (1 + _STEP), fractions))
        moved = self._stated(kelvin, fractions | offset)
        conductivity = pellet.conductivity or math.nan
        return Criteria(
            position,
            weisz_prater,
            self.used * radius * order * film / concentration,
            abs(released) * radius * arrhenius * heat_film / kelvin,
            released / self.used * diffusivities[key] * concentration / (conductivity * kelvin),
            order,
            arrhenius,
            self.used * radius / 3 * film / concentration,
            tuple(name for name in here if abs((moved[name] - here[name]) / used) > _HARMLESS),
        )

    def _stated(self, kelvin: float, fractions: Mapping[str, float]) -> dict[str, float]:
        pascal = value(self._gas.pressure)
        try:
            return {x: self._bed.rates.evaluate(x, kelvin, pascal, fractions) for x in self._rates}
        except (ArithmeticError, ValueError):
            return dict.fromkeys(self._rates, math.nan)

    def _resistances(self, pellet: Pellet) -> tuple[dict[str, float], float, float]:
        """The effective diffusivities, and one over each film's coefficient."""
        gas = self._gas
        is_from_pores = pellet.is_resolved and "diffusivity" in pellet.choice.ignores
        diffusivity = "bosanquet" if is_from_pores else pellet.diffusivity
        pores = pellet.pore_diameter, pellet.porosity_over_tortuosity
        films = pellet.film_coefficient, pellet.heat_film_coefficient
        of = Resistances(self._bed, *films, diffusivity, *pores)

        def is_known(choice: object, *needs: str) -> bool:
            return not isinstance(choice, str) or choice == INFINITE or all(map(gas.has, needs))

        diffusivities = dict.fromkeys(self._bed.package.species, math.nan)
        if not isinstance(diffusivity, str) or (None not in pores and gas.has("diffusivities")):
            found = values_of(of.in_pores(gas, j) for j in diffusivities).tolist()
            diffusivities = dict(zip(diffusivities, found, strict=True))
        has_film = is_known(films[0], "viscosity", "diffusivities")
        has_heat_film = is_known(films[1], "viscosity", "conductivity")
        return (
            diffusivities,
            value_of(of.of_film(gas, self._key)) if has_film else math.nan,
            value_of(of.of_heat_film(gas)) if has_heat_film else math.nan,
        )
