"""The CONFIG options of FixedBedReactor, with their types."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from idaes.core import useDefault
from idaes.core.util.config import is_physical_parameter_block, is_reaction_parameter_block
from pyomo.common.config import Bool, ConfigValue, In, ListOf, PositiveInt

from reactor_opt.case.coolant import FLUIDS
from reactor_opt.case.equipment import ERGUN_DIAMETERS
from reactor_opt.reactor.coefficients import CONDUCTIVITIES, DISPERSIONS, GIVEN, WALL_COEFFICIENTS
from reactor_opt.reactor.flow.axial import AXIAL_DISPERSIONS
from reactor_opt.reactor.flow.channelling import VOIDAGE_PROFILES
from reactor_opt.reactor.flow.path import FLOW_PATHS
from reactor_opt.reactor.flow.radial import FLOW_PROFILES
from reactor_opt.reactor.packages.rates import BASES
from reactor_opt.reactor.pellets import PELLET_MODELS
from reactor_opt.reactor.pellets.grid import GEOMETRIES
from reactor_opt.reactor.pellets.resistances import DIFFUSIVITIES, HEAT_FILMS, MASS_FILMS
from reactor_opt.reactor.shapes import SHAPES
from reactor_opt.reactor.storage import STORAGES
from reactor_opt.reactor.walls import WALLS


def _one_of(choices: Iterable[str], default: str | None, description: str) -> Any:
    return ConfigValue(default, In(list(choices)), description)


class Options:
    """The bed declares each of these in its CONFIG, and mypy takes this class for its config."""

    dynamic: bool
    property_package_args: dict[str, Any]
    reaction_package_args: dict[str, Any]
    items: Callable[[], Iterable[tuple[str, Any]]]

    property_package: Any = ConfigValue(useDefault, is_physical_parameter_block, "Gas properties")
    reaction_package: Any = ConfigValue(None, is_reaction_parameter_block, "Rates of reaction")
    key_reactant: str | None = ConfigValue(None, str, "Basis of selectivities and Thiele moduli")
    rate_basis: str | None = _one_of(BASES, None, "What rates are per; by default, from units")
    has_heat_of_reaction: bool = ConfigValue(False, Bool, "Whether to add dh_rxn to enthalpies")
    flow_direction: str = _one_of(FLOW_PATHS, "axial", "Along a tube, or across an annulus")
    coolant: str = _one_of(WALLS, "none", "What lies outside the tubes")
    has_coolant_film: bool = ConfigValue(True, Bool, "Whether a coolant stream has its own film")
    coolant_film_from: str = _one_of([GIVEN, "correlation"], GIVEN, "Where that film comes from")
    coolant_fluid: str | None = _one_of(FLUIDS, None, "A coolant with properties from CoolProp")
    pitch_as: str = _one_of(["length", "ratio"], "length", "What shell_pitch is")
    has_tube_wall: bool = ConfigValue(False, Bool, "Whether the tube has a thickness")
    has_fouling: bool = ConfigValue(False, Bool, "Whether the tube's outer face is fouled")
    profile_points: list[str] = ConfigValue((), ListOf(str), "Points of the wall's profile")
    profile_position_as: str = _one_of(["length", "share"], "length", "What their positions are")
    cooled_zones: list[str] = ConfigValue((), ListOf(str), "Zones with their own coolant")
    radial_conductivity: str = _one_of(CONDUCTIVITIES, "zehner-schlunder", "Radial conduction")
    radial_peclet: str = _one_of(DISPERSIONS, "fahien-smith", "Radial dispersion correlation")
    wall_coefficient: str = _one_of(WALL_COEFFICIENTS, "none", "Bed-to-tube heat transfer")
    zones: list[str] = ConfigValue((), ListOf(str), "Names of the catalyst zones, from the inlet")
    density_of: str = _one_of(["pellet", "bed", "none"], "pellet", "Which density is the variable")
    pellet_film_coefficient: str = _one_of(MASS_FILMS, "ranz-marshall", "External mass transfer")
    pellet_heat_film_coefficient: str = _one_of(HEAT_FILMS, "wakao-kagei", "External heat transfer")
    pellet_diffusivity: str = _one_of(DIFFUSIVITIES, "bosanquet", "Effective pore diffusivity")
    pellet_geometry: str | None = _one_of(GEOMETRIES, None, "Ideal shape in the pellet model")
    pellet_points: int = ConfigValue(8, PositiveInt, "Collocation points in a resolved pellet")
    hole_size_as: str = _one_of(["diameter", "ratio"], "diameter", "Which size is the variable")
    voidage: str = _one_of([GIVEN, "shaped"], GIVEN, "Void fraction between the pellets")
    voidage_profile: str = _one_of(VOIDAGE_PROFILES, "none", "Voidage across the tube")
    flow_profile: str = _one_of(FLOW_PROFILES, "even-mass-flux", "What is uniform across the tube")
    axial_dispersion: str = _one_of(AXIAL_DISPERSIONS, "none", "Back-mixing of mass and heat")
    pellet_shape: str = _one_of(SHAPES, "sphere", "Shape of the pellets")
    pellet_model: str = _one_of(PELLET_MODELS, "none", "Transport to and inside the pellets")
    has_pressure_change: bool = ConfigValue(True, Bool, "Whether Ergun's pressure drop applies")
    stated_drop: str | None = _one_of(["total", "per_length"], None, "Basis of bed_pressure_drop")
    ergun_diameter: str | None = _one_of(ERGUN_DIAMETERS, None, "Pellet size in Ergun's equation")
    axial_elements: int = ConfigValue(12, PositiveInt, "Collocation elements along the tube")
    radial_points: int = ConfigValue(5, PositiveInt, "Collocation points from the axis to the wall")
    has_tube_mass: bool = ConfigValue(False, Bool, "Whether the tube's metal holds heat")
    has_coolant_holdup: bool = ConfigValue(False, Bool, "Whether a coolant stream holds heat")
    heat_storage: str = _one_of(STORAGES, "none", "Internal: how the held heat follows time")
    radial_rings: list[float] = ConfigValue((), ListOf(float), "Internal: radial elements' ends")
    repeats_element: bool = ConfigValue(False, Bool, "Internal: build one element for any mesh")
    maps_equations: bool = ConfigValue(False, Bool, "Internal: build one node's equations for all")
