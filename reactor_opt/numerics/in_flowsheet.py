"""A bed in a user's flowsheet, started and checked by the same means as a study's."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, cached_property

import numpy as np
import pandas as pd
from idaes.logger import getModelLogger
from pyomo.environ import Var, value

from reactor_opt.case.accuracy import NORMAL
from reactor_opt.case.chemistry.stoichiometry import key_per_product
from reactor_opt.case.metrics import (
    BED_METRICS,
    COOLANT_METRICS,
    DEW_MARGIN,
    EXTREMES,
    HOT_SPOT,
    LEAST_CONVERSION,
    TUBE_TEMPERATURE,
    Metric,
    shares,
)
from reactor_opt.errors import SolverError
from reactor_opt.numerics.bed_solver import BedSolver, set_mesh
from reactor_opt.numerics.choking import Choked, refuse_sonic_outlet
from reactor_opt.numerics.mesh_change import MeshChange, metrics_moved
from reactor_opt.numerics.narrowing import rounded_species, settle_cut_offs
from reactor_opt.numerics.refinement import Refinement
from reactor_opt.numerics.solution import Solution, Values
from reactor_opt.numerics.startup import find_steady_state
from reactor_opt.numerics.traces import trace_warnings
from reactor_opt.numerics.working_mesh import with_moved_elements
from reactor_opt.reactor.bed import Bed
from reactor_opt.reactor.mesh import Size
from reactor_opt.reactor.packages.gas import COMPOSITION
from reactor_opt.reactor.profiles import Profiles, copy_inputs
from reactor_opt.solver.routes import Route
from reactor_opt.solver.session import Outcome, Session

_LARGER = 4  # times the cost of a bed's own mesh, which allows for one round of refinement


class _FixedModel:
    """A ``BedModel`` whose inlet and design are fixed already, so that it has no inputs."""

    def __init__(self, bed: Bed, route: Route) -> None:
        self.bed, self._route = bed, route
        self.values: Values = {}
        self.solved: object = None

    def set_inputs(self, values: Values) -> None:
        self.solved = None

    @cached_property
    def session(self) -> Session:
        self.bed.default_scaler().scale_model(self.bed)
        return self._route.open(self.bed, self.bed.elements.chains)


def _solver_for(bed: Bed, route: Route, *, in_place: bool) -> BedSolver:
    """A solver that works on copies of the bed; or with ``in_place``, on the bed where it can."""
    own = bed.mesh.size

    @cache
    def model(size: Size) -> _FixedModel:
        if in_place and size == own:
            return _FixedModel(bed, route)
        copy_inputs(bed, twin := bed.twin(size, maps_equations=True))
        _remove_composition_bounds(twin)
        return _FixedModel(twin, route)

    smallest = Size(max(len(bed.config.zones), 1), min(own.radial, 2), min(own.pellet, 1))
    least = Size(max(own.axial // 2, 1), 1, own.pellet)
    probe, metrics = model(own if in_place else smallest), _metrics(bed, is_solved=not in_place)
    return BedSolver(model, probe, least, metrics, route, NORMAL, in_place=in_place)


def _metrics(bed: Bed, *, is_solved: bool) -> dict[str, Metric]:
    """The metrics of ``confirm()``. A species that is absent, or is made, has no conversion."""
    before, after, key = bed.feed_gas.flows, bed.product_gas.flows, bed.key_reactant
    used = [j for j in bed.reactants if value(before[j]) > 1e-6 * bed.reacting_flow()]
    if is_solved:
        used = [j for j in used if value(after[j]) < (1 - LEAST_CONVERSION) * value(before[j])]
    made = key_per_product(key, bed.routes) if key in used else {}
    extremes = {name: EXTREMES[name] for name in (DEW_MARGIN, HOT_SPOT)}
    metrics: dict[str, Metric] = {**shares(key, used, made), **extremes, **BED_METRICS}
    if is_solved and bed.config.has_tube_wall:
        metrics[TUBE_TEMPERATURE] = EXTREMES[TUBE_TEMPERATURE]
    metrics |= {name: COOLANT_METRICS[name] for name in bed.wall.results() if is_solved}
    left_out = ["catalyst_mass", *([] if is_solved and bed.package.condensables else [DEW_MARGIN])]
    return {name: each for name, each in metrics.items() if name not in left_out}


def solve_in_place(bed: Bed, route: Route, near: Profiles | None) -> Outcome:
    """Solve a bed whose inlet is fixed. It keeps its size of mesh, but its elements move."""
    solver, size = _solver_for(bed, route, in_place=True), bed.mesh.size
    with unbounded_composition(bed):
        try:
            solution = find_steady_state(solver, {}, size, near, is_even=False)
        except (SolverError, Choked):
            set_mesh(bed, bed.mesh)  # this restores a counter-current coolant's inlet condition
            raise
        solution = with_moved_elements(solver, solution)
        settled = _settle_cut_offs(bed, solver, solution)[0].profiles
        final = solver.solve({}, settled.mesh, settled, by_continuation=True)
    if overshoot := _overshoot(final.profiles):
        raise SolverError(overshoot)
    assert final.outcome is not None
    return final.outcome


def confirm(bed: Bed) -> pd.Series:
    """The checked metrics of a solved bed's inlet. Raises SolverError if they are not the bed's."""
    if not bed.pressure[0].value:
        raise SolverError(f"{bed.name} has not been solved")
    solver = _solver_for(bed, Route("builtin"), in_place=False)
    own = Solution.read(bed, {}, solver.metrics)
    try:
        refuse_sonic_outlet(bed)
        checked = _Confirmation(bed, solver, own).run().fine
    except (SolverError, Choked) as error:
        raise SolverError(f"{bed.name}: {getattr(error, 'cause', error)}") from None
    for warning in trace_warnings(own, checked, NORMAL.trace):
        advice = "If a trace matters, give the bed more axial_elements."
        getModelLogger(__name__).warning(f"{bed.name}: {warning} {advice}")
    return pd.Series(checked.metrics, name="value", dtype=float)


class _Confirmation(Refinement):
    """The check of a user's bed, which ends at the first finer mesh that disagrees with it."""

    def __init__(self, bed: Bed, solver: BedSolver, own: Solution) -> None:
        super().__init__(solver, own)
        self._bed = bed
        # However large the user's mesh is, its check needs one that is larger.
        solver.most_cost = max(solver.most_cost, _LARGER * solver.cost(bed.mesh.size))

    def settle_cut_offs(self, coarse: Solution) -> tuple[Solution, MeshChange]:
        return _settle_cut_offs(self._bed, self._solver, coarse)

    def vet(self, fine: Solution) -> None:
        bed, own = self._bed, self._start
        size, fed, left = fine.profiles.mesh.size, own.profiles.flow[0, 0], own.profiles.product
        faults = [
            f"{name} is {own.metrics[name]:.6g}, but {fine.metrics[name]:.6g} on a mesh of {size}"
            for name, change in metrics_moved(own, fine).items()
            if not change.is_small(NORMAL)
        ]
        allowed = NORMAL.share * max(bed.reacting_flow(), *np.abs(left - fed))
        if np.abs(fine.profiles.product - left).max() > allowed:
            faults.append(f"the outlet's flows differ on a mesh of {size}")
        if fault := next(iter(faults), _overshoot(own.profiles)):
            raise SolverError(
                f"{fault}. Give it more axial_elements"
                f"{', pellet_points' * bool(size.pellet)} and radial_points; or, if its "
                "inlet has changed much, initialise it again."
            )


def _settle_cut_offs(bed: Bed, solver: BedSolver, start: Solution) -> tuple[Solution, MeshChange]:
    """Narrow the cut-offs on the bed's own mesh. If that cannot be solved, only warn."""
    try:
        return settle_cut_offs(solver, start, None)
    except SolverError as error:
        rounded = rounded_species(solver.probe({}), start.profiles)
        getModelLogger(__name__).warning(
            f"{bed.name}: {' and '.join(rounded)} may be so scarce that the rates are rounded "
            f"off, below a mole fraction of {max(rounded.values(), default=0):.0e}. The bed "
            f"could not be solved with less rounding, to see if that matters ({error})."
        )
        return start, MeshChange()


def _overshoot(profiles: Profiles) -> str:
    """What is wrong, if a flow leaves the bed below zero."""
    leaving = profiles.product / profiles.sizes
    if leaving.min() >= -NORMAL.share:
        return ""
    return f"the flow of {profiles.species[leaving.argmin()]} falls below zero"


def _remove_composition_bounds(bed: Bed) -> list[tuple[Var, object]]:
    """In another package, an absent species lies at a bound that would hold back Newton's steps."""
    bounds = [
        (member, member.lower)
        for state in (bed.feed, bed.product, *bed.properties.values())
        for variable in state.component_objects(Var, descend_into=False)
        if variable.local_name in COMPOSITION and not bed.package.is_own
        for member in variable.values()
    ]
    for member, _ in bounds:
        member.setlb(None)
    return bounds


@contextmanager
def unbounded_composition(bed: Bed) -> Iterator[None]:
    bounds = _remove_composition_bounds(bed)
    try:
        yield
    finally:
        for member, lower in bounds:
            member.setlb(lower)
