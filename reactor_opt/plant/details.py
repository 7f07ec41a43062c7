"""What a checked bed's report and warnings need, read from the model that holds its solution."""

from __future__ import annotations

import math

from pyomo.environ import value

from reactor_opt.case.case import Case
from reactor_opt.numerics.bed_solver import BedSolver
from reactor_opt.numerics.refinement import Refined
from reactor_opt.plant.criteria import Criteria
from reactor_opt.plant.standard_forms import standard_forms
from reactor_opt.plant.state import CheckedBed
from reactor_opt.reactor.evaluating import values_of
from reactor_opt.reactor.flow.velocities import Velocities
from reactor_opt.reactor.pellets.interior import Interiors


def checked_bed(solver: BedSolver, case: Case, refined: Refined) -> CheckedBed:
    fine = refined.fine
    bed, profiles = solver.holding(fine).bed, fine.profiles
    low, high = math.nan, math.nan
    has_pellets = bed.pellet_diameter.value is not None
    if has_pellets and bed.feed_gas.has("viscosity"):
        low, high = sorted(values_of(map(bed.reynolds, (bed.feed_gas, bed.product_gas))).tolist())
    coolant = profiles.coolant_temperature
    return CheckedBed(
        refined,
        solver.ignition(fine.values),
        (low, high),
        value(bed.tube_ratio) if has_pellets and not bed.flow_path.is_radial else math.nan,
        value(bed.bed_voidage, exception=False) or math.nan,
        wall_warnings=(*bed.wall.warnings(coolant.min(), coolant.max()), *bed.flow_path.warnings()),
        criteria=Criteria.read(bed, case.spec, {**case.inputs, **fine.values}, profiles),
        interiors=Interiors.read(bed, profiles, refined.finest_pellets)
        if profiles.mesh.pellet
        else None,
        velocities=Velocities.read(bed),
        standard_forms=standard_forms(
            solver, refined
        ),  # this is last, since it solves the bed again
    )
