"""What an IDAES flowsheet needs."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from reactor_opt.api.arguments import check_types
from reactor_opt.errors import InputError


def add_reactor(
    flowsheet: Any,
    case: str | Path,
    *,
    name: str = "reactor",
    set: Mapping[str, object] | None = None,
    fix_feed: bool = True,
) -> Any:
    """Add a FixedBedReactor and its packages to an IDAES flowsheet, fixed at the case's values.

    For a reactor that an Arc feeds, ``fix_feed=False`` leaves its inlet and its pressure free,
    with the case's values as their start.
    """
    from reactor_opt.case.case import load_case

    check_types(case=case, set=set)
    loaded = load_case(case, set)
    _refuse_age(loaded)
    if loaded.spec.plant:
        raise InputError(f"{loaded.name} is a plant of several stages, so add it with add_plant")
    if flowsheet.config.dynamic and loaded.spec.pellet.heat_capacity is None:
        raise InputError(f"{loaded.name}: a dynamic flowsheet needs pellet.heat_capacity")
    from reactor_opt.plant.from_case import add_bed, add_properties, add_reactions
    from reactor_opt.reactor.mesh import Size
    from reactor_opt.studies.record import invented

    for each in invented(loaded):
        warnings.warn(each, stacklevel=2)
    # Nothing refines the mesh in a flowsheet, so it starts finer than a study's.
    mesh = loaded.spec.mesh
    across = int(mesh.radial) + (1 if loaded.spec.bed.voidage_profile == "none" else 3)
    size = Size(2 * int(mesh.axial), across, 2 * int(mesh.pellet))
    gas = add_properties(flowsheet, loaded, name)
    reactor = add_bed(
        flowsheet, loaded, name, size, (gas, add_reactions(flowsheet, loaded, name, gas))
    )
    if not fix_feed:
        reactor.inlet.unfix()
        reactor.outlet.unfix()
    return reactor


def add_plant(
    flowsheet: Any,
    case: str | Path,
    *,
    name: str = "plant",
    set: Mapping[str, object] | None = None,
    fix_feed: bool = True,
) -> Any:
    """Add a case's plant to an IDAES flowsheet, as a block that is solved at the case's values.

    For a plant that an Arc feeds, ``fix_feed=False`` leaves its inlet free.
    """
    from reactor_opt.case.case import load_case

    check_types(case=case, set=set)
    loaded = load_case(case, set)
    _refuse_age(loaded)
    if not loaded.spec.plant:
        raise InputError(f"{loaded.name} lists no plant, so add its bed with add_reactor")
    if len(flowsheet.time) > 1:
        raise InputError(
            "add_plant needs a steady flowsheet; add each bed with add_reactor instead"
        )
    from reactor_opt.plant.embedded import PlantBlock
    from reactor_opt.studies.record import invented

    for each in invented(loaded):
        warnings.warn(each, stacklevel=2)
    flowsheet.add_component(name, plant := PlantBlock(dynamic=False))
    plant.fill(loaded, fix_feed=fix_feed)
    return plant


def _refuse_age(case: Any) -> None:
    if case.spec.age:
        cause = "a flowsheet has the fresh catalyst; set it to 0 d, and lower bed.activity instead"
        raise case.document.error(("age",), cause)


def use_builtin_ipopt() -> AbstractContextManager[object]:
    """Give IDAES's own units and Initializers the in-process IPOPT when they ask for IPOPT.

    That lasts for the rest of the process, or in a ``with`` statement until it ends.
    """
    import idaes.core  # noqa: F401  (importing it registers solvers, so it must come first)

    from reactor_opt.solver.plugin import stand_in

    return stand_in()
