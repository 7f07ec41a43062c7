"""Which data a case needs, given the models that it chooses. It may leave out the rest."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from reactor_opt.case.chemistry.gibbs import datum_for
from reactor_opt.case.chemistry.species import CRITICAL
from reactor_opt.case.fields import BadKey
from reactor_opt.case.parts import PELLET_CHOICES

if TYPE_CHECKING:
    from reactor_opt.case.schema import CaseSpec

# A key without a dot is a property of the gas.
_PACKING = ("bed.voidage", "pellet.diameter")
_STAGNANT_BED = (*_PACKING, "pellet.conductivity", "conductivity")
_BY_CHOICE = {
    "ergun": (*_PACKING, "viscosity"),
    "zehner-schlunder": _STAGNANT_BED,
    "yagi-kunii": (*_STAGNANT_BED, "pellet.emissivity"),
    "li-finlayson": ("pellet.diameter", "viscosity", "conductivity"),
    "martin-nilles": (*_STAGNANT_BED, "viscosity"),
    "ranz-marshall": ("viscosity", "diffusivity"),
    "wakao-funazkri": ("viscosity", "diffusivity"),
    "bosanquet": ("diffusivity",),
    "wakao-kagei": ("viscosity", "conductivity"),
    "exponential": (*_PACKING, "viscosity"),
    "danckwerts": ("pellet.diameter",),
    "conduction": ("pellet.diameter",),
    "voidage shaped": ("pellet.diameter",),
    "radial_conductivity shaped": (*_STAGNANT_BED, "viscosity"),
    "radial_peclet shaped": (*_PACKING, "viscosity", "diffusivity"),
    "wall_coefficient shaped": (*_STAGNANT_BED, "viscosity"),
    **{f"model {name}": tuple(each.needs) for name, each in PELLET_CHOICES.items()},
}
# The species data that a property of the gas is calculated from, where the names differ.
_MADE_FROM = {"diffusivity": "diffusion_volume"}


def _needs(spec: CaseSpec) -> Iterator[tuple[str, str]]:
    """Yields each key that is needed, and the option that needs it."""
    yield from ((key, "every bed") for key in ("molar_mass", "heat_capacity"))
    for section, unused in (("bed", spec.unused_by_bed), ("pellet", spec.pellet.unused)):
        for name, choice in getattr(spec, section):
            if isinstance(choice, str) and name not in unused:
                by = f"{section}.{name} '{choice}'"
                keys = _BY_CHOICE.get(choice) or _BY_CHOICE.get(f"{name} {choice}", ())
                yield from ((key, by) for key in keys)
    if spec.is_two_dimensional:
        yield "pellet.diameter", "radial dispersion"
    if spec.has_tube_wall and (spec.tube.density or spec.tube.heat_capacity):
        yield from (
            (f"tube.{key}", "the heat that the tube holds") for key in ("density", "heat_capacity")
        )
    if spec.pellet.density is not None:
        yield "bed.voidage", "the catalyst's mass"


def species_data_in_use(spec: CaseSpec) -> dict[str, dict[str, str]]:
    """Returns, by species, the keys of the data that the model uses, and what needs each."""
    constant = spec.properties.given
    of_all = {
        _MADE_FROM.get(key, key): by
        for key, by in _needs(spec)
        if "." not in key and key not in constant
    }
    if spec.real_gas:
        of_all |= dict.fromkeys(CRITICAL, f"the {spec.real_gas.equation} equation")
    in_use = {name: dict(of_all) for name in spec.species}
    for name, reaction in reversed(spec.reactions.items()):
        for species in reaction.stoichiometry if reaction.heat_of_reaction is None else ():
            in_use[species]["formation_enthalpy"] = f"{name}, which has no heat_of_reaction,"
        if spec.rate_laws[name].uses_gibbs:
            keys = "formation_enthalpy", datum_for(reaction.stoichiometry, spec.species)
            for species in reaction.stoichiometry:
                in_use[species] |= dict.fromkeys(keys, f"the equilibrium constant of {name}")
    return in_use


def check_needs(spec: CaseSpec) -> None:
    for key, by in _needs(spec):
        section, _, name = key.partition(".")
        if name and getattr(getattr(spec, section), name) is None:
            raise BadKey(key, f"missing; {by} needs it")
    for name, in_use in species_data_in_use(spec).items():
        species = spec.species[name]
        for key, by in in_use.items():
            if getattr(species, key) is not None:
                continue
            cause = f"missing{' from the database' * bool(species.database)}; {by} needs it"
            if key != "formation_enthalpy":
                constant = "diffusivity" if key == "diffusion_volume" else key
                cause += f", or a constant properties.{constant}"
            raise BadKey(f"species.{name}.{key}", cause)
        if (curve := species.heat_capacity) is not None and "heat_capacity" in in_use:
            powers = (
                n * spec.feed.temperature ** "abcde".index(x) for x, n in curve.coefficients.items()
            )
            if sum(powers) <= 0:
                raise BadKey(
                    f"species.{name}.heat_capacity", "not above zero at the feed's temperature"
                )
    if spec.pellet.model == "thiele":
        _check_thiele(spec)


def _check_thiele(spec: CaseSpec) -> None:
    key = spec.feed.key
    for name, reaction in spec.reactions.items():
        count = reaction.stoichiometry.get(key, 0)
        is_simple = reaction.is_power_law and (reaction.orders or {}).get(key, 0) >= 0
        if (count < 0 or (count and reaction.is_reversible)) and not is_simple:
            raise BadKey(
                "pellet.model",
                f"the thiele model needs one-way power laws in {key}, of order 0 or more, and "
                f"{name} is not one. Use 'fickian' or 'dusty-gas'; or 'none', with rates that "
                "include the pellet's resistance",
            )
