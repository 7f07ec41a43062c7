"""The IDAES Initializer of FixedBedReactor."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from idaes.core import UnitModelBlockData
from idaes.core.initialization.initializer_base import InitializationStatus, InitializerBase
from idaes.core.scaling.util import get_scaling_factor_suffix
from idaes.core.util.exceptions import InitializationError
from idaes.logger import getModelLogger
from pyomo.common.config import ConfigValue, In
from pyomo.environ import Constraint, TerminationCondition, Var, value

from reactor_opt.errors import SolverError
from reactor_opt.numerics.ignition import Ignition, Runaway
from reactor_opt.numerics.marching import Marcher
from reactor_opt.numerics.placement import Entrance, first_mesh, moved_mesh, resized
from reactor_opt.numerics.rounding import NARROWER, narrow_until_settled, rounded_species
from reactor_opt.numerics.specifications import meet_specifications, solve_definitions
from reactor_opt.numerics.startup import NEWTON_OPTIONS, find_steady_state
from reactor_opt.numerics.tolerances import (
    SHARE_TOLERANCE,
    TRACE_TOLERANCE,
    aim_for,
    traces_moved,
)
from reactor_opt.reactor.attachments import Attachments, held, switched_off
from reactor_opt.reactor.mesh import Mesh, Size
from reactor_opt.reactor.packages.gas import COMPOSITION
from reactor_opt.reactor.profiles import Profiles
from reactor_opt.solver.routes import Route
from reactor_opt.solver.session import Outcome, Session
from reactor_opt.solver.values import read_values, write_values

_MOST_MOVES = 6
_INLET_LEEWAY = 0.01  # how far below zero an inlet's flow may go, as a share of its size
# In SI, for a design variable that a specification decides and that has no value. Assumed.
_STARTS = {"tube_length": 1.0, "tube_count": 1.0, "tube_diameter": 0.05}


class FixedBedInitializer(InitializerBase):
    """Places the elements, scales what is not yet scaled, and solves the bed from its inlet.

    The user's own equations on the bed are solved after it, and the user's limits are left out.
    Free design variables are held, unless there is one specification for each.
    """

    CONFIG = InitializerBase.CONFIG()
    CONFIG.declare("solver", ConfigValue("builtin", In(["builtin", "idaes"]), "The route to IPOPT"))
    _held_at_inlet = 0

    def fix_initialization_states(self, model: Any) -> None:
        free = [each for each in model.inlet.iter_vars() if not each.is_fixed()]
        model.fix_initialization_states()
        self._held_at_inlet = sum(each.is_fixed() for each in free)

    def precheck(self, model: Any) -> None:
        """An inlet that was free may meet a specification later, in the flowsheet's solve."""
        attached = self._attached = Attachments.of(model)
        unmet, free = len(attached.specifications) - attached.freedom, len(attached.design)
        self._is_design = unmet == free > 0
        is_open = not attached.freedom and unmet <= free + self._held_at_inlet
        freedom = 0 if is_open or unmet in (0, free) else free - unmet
        self._update_summary(model, "DoF", freedom)
        if freedom:
            self._update_summary(model, "status", InitializationStatus.DoF)
            cause = f"{model.name} has {freedom} degrees of freedom, not 0"
            if freedom < 0 and attached.specifications:
                cause += (
                    f". To meet {_names(attached.specifications)}, free a design variable for "
                    "each, such as tube_length"
                )
            raise InitializationError(cause)
        for each in attached.design if self._is_design else ():
            if each.value is None:
                starts = _STARTS | {"coolant_temperature": value(model.feed_gas.temperature)}
                each.value = starts.get(each.local_name)
        if unset := [each for each in attached.design if each.value is None]:
            remedy = "give {} a value to start from" if self._is_design else "fix {} first"
            raise InitializationError(f"{model.name}: {remedy.format(_names(unset))}")
        for each in attached.unknowns + attached.spare:
            if each.value is None:
                each.set_value(1.0, skip_validation=True)

    def initialization_routine(self, model: Any) -> Any:
        attached = self._attached
        with switched_off(attached.limits), held(attached.spare):
            if attached.freedom:  # the bed's own equations cannot be solved apart from the user's
                with held([] if self._is_design else attached.design):
                    return self._solve_bed(model).as_pyomo_results()
            with switched_off(attached.equations), held(attached.fixed_results, is_fixed=False):
                if self._is_design:
                    return self._solve_design(model).as_pyomo_results()
                if attached.specifications:
                    self.get_logger(model).warning(
                        f"The initial point does not meet {_names(attached.specifications)}. "
                        "That is left to the solve of the flowsheet."
                    )
                return self._simulate(model).as_pyomo_results()

    def _solve_bed(self, bed: Any) -> Outcome:
        # A bed that was solved before starts from that solution.
        near = Profiles.read(bed) if bed.pressure[0].value else None
        outcome = self._converged(
            bed,
            solve_bed(bed, Route(self.config.solver), None, near),
            "no steady state was found",
            "A fast reaction may need more axial_elements, or the gas may pass a bound of the "
            "property package, such as its highest temperature.",
        )
        _bound_inlet_flows(bed)
        return outcome

    def _simulate(self, bed: Any) -> Outcome:
        """Solve the bed as it is designed now, and then the user's variables."""
        attached = self._attached
        with held(attached.design):
            outcome = self._solve_bed(bed)
        if attached.definitions:
            self._converged(
                bed,
                solve_definitions(bed, Route(self.config.solver), attached),
                f"the bed is solved, but {_names(attached.definitions)} cannot be",
                f"Give {_names(attached.unknowns)} a value that is nearer the answer.",
            )
        return outcome

    def _solve_design(self, bed: Any) -> Outcome:
        """Find the free design variables that meet the specifications."""
        attached, route = self._attached, Route(self.config.solver)
        wanted = [each.value for each in attached.fixed_results]
        starts = [each.value for each in attached.design]
        suffix = get_scaling_factor_suffix(bed)
        users_factors = list(suffix.items())

        def from_here() -> Outcome:
            suffix.clear()  # the factors of one design may not suit the next
            suffix.update(users_factors)
            self._simulate(bed)
            before = Profiles.read(bed)
            with _unbounded_composition(bed):
                outcome = meet_specifications(bed, route, attached, wanted)
            if not outcome.converged:
                for each, start in zip(attached.design, starts, strict=True):
                    each.set_value(start, skip_validation=True)
                before.write(bed)
            return outcome

        outcome = from_here()
        if not outcome.converged and _shrink(bed):
            outcome = from_here()
        if outcome.converged:  # again, on elements that are placed for the design that was found
            outcome = from_here()
        return self._converged(
            bed,
            outcome,
            f"no {_names(attached.design)} was found that meets {_names(attached.specifications)}",
            "That may be out of reach within the bounds, or need a start that is nearer.",
        )

    def _converged(self, bed: Any, outcome: Outcome, failure: str, advice: str) -> Outcome:
        if not outcome.converged:
            self._update_summary(bed, "status", InitializationStatus.Failed)
            raise InitializationError(f"{bed.name}: {failure} ({outcome.message}). {advice}")
        return outcome


def _names(members: list[Any]) -> str:
    """As they are reached from their unit, with no index."""
    return ", ".join(dict.fromkeys(map(_name, members)))


def _name(member: Any) -> str:
    block, name = member.parent_block(), member.parent_component().local_name
    is_nested = not isinstance(block, UnitModelBlockData) and block.parent_block() is not None
    return f"{_name(block)}.{name}" if is_nested else name


def _bound_inlet_flows(bed: Any) -> None:
    """Keep a flowsheet's solve from feeding the bed much less than nothing of a species.

    A recycled by-product goes as one over the purge. One long step can take it onto the negative
    branch of that curve, from which IPOPT seldom returns. The bound is a little below zero, since
    an absent species could not sit on it. Other packages have bounds of their own.
    """
    for name, size in bed.rates.flow_sizes().items() if bed.package.is_own else ():
        flow = bed.feed.flow_mol_comp[name]
        if flow.lb is None or flow.lb < 0:
            flow.setlb(-_INLET_LEEWAY * max(size, bed.reacting_flow()))


def _shrink(bed: Any) -> bool:
    """Cut a free size to where half of the reaction is done: past its end, nothing responds."""
    size = next((each for each in (bed.tube_length, bed.tube_count) if not each.fixed), None)
    if size is not None:
        profiles = Profiles.read(bed)
        key = profiles.flow[..., profiles.species.index(bed.key_reactant)] @ profiles.weights
        is_half_done = np.abs(key[1:] - key[0]) >= abs(key[-1] - key[0]) / 2
        shorter = size.value * profiles.mesh.positions[1:][is_half_done.argmax()]
        size.value = float(max(shorter, size.lb or 0))
    return size is not None


def solve_bed(bed: Any, route: Route, mesh: Mesh | None, near: Profiles | None) -> Outcome:
    """Solve a bed whose inlet is fixed: on ``mesh``, or else on one that suits the inlet."""
    with _unbounded_composition(bed):
        _complete_feed(bed, route)
        size = bed.mesh.size
        if reason := bed.rates.why_unsolvable():
            raise InitializationError(f"{bed.name}: {reason}")
        bed.move_elements(
            mesh or first_mesh(Entrance.of(bed), Size(max(size.axial // 2, 1), 1), size)
        )
        bed.rates.suit_feed()
        bed.default_scaler().scale_model(bed)
        session = route.open(bed)
        if mesh is None and (Ignition.of(bed).can_run_away or bed.rates.can_accelerate):
            near = _march(bed, route) or near
        outcome = find_steady_state(bed, session, near)
        if mesh is None and not outcome.converged:
            bed.move_elements(
                replace(
                    bed.mesh, boundaries=(0.0, *np.geomspace(1e-4, 1, size.axial + 1)[1:].tolist())
                )
            )
            outcome = find_steady_state(bed, session)
        if mesh is None and outcome.converged:
            outcome = _follow_reaction(bed, session, outcome)
        if outcome.converged:
            _settle_cut_offs(bed, session)
        if outcome.converged and (overshot := overshoot(bed)):
            return replace(outcome, condition=TerminationCondition.infeasible, message=overshot)
        return outcome


def _march(bed: Any, route: Route) -> Profiles | None:
    """Move the elements to where a march through the bed needs them."""
    size, aim = bed.mesh.size, aim_for(bed)
    try:
        widest = 1 / max(size.axial // 2, 1)
        marched = Marcher(bed, size, route).march(bed, Entrance.of(bed), aim, lambda _: widest)
    except Runaway as error:
        if bed.axial_flow.disperses:  # which a march leaves out
            return None
        raise InitializationError(f"{bed.name}: {error}") from None
    except SolverError:
        return None
    bed.move_elements(resized(marched.mesh, size))
    return marched


def _follow_reaction(bed: Any, session: Session, outcome: Outcome) -> Outcome:
    """Move the elements to where the solution bends."""
    for _ in range(_MOST_MOVES):
        profiles = Profiles.read(bed)
        if (mesh := moved_mesh(profiles, aim_for(bed))) is None:
            break
        bed.move_elements(mesh)
        if not (outcome := find_steady_state(bed, session, profiles)).converged:
            bed.move_elements(profiles.mesh)
            return find_steady_state(bed, session, profiles)
    return outcome


def _settle_cut_offs(bed: Any, session: Session) -> None:
    """Narrow them as far as the outlet needs."""
    start = Profiles.read(bed)
    if not (rounded := rounded_species(bed, start)):
        return
    variables = [x for x in bed.component_data_objects(Var) if not x.fixed and x.value is not None]
    solutions = {start.mesh.narrowing: read_values(variables)}

    def narrowed(wide: Profiles) -> Profiles:
        bed.narrowing.value = NARROWER * wide.mesh.narrowing
        bed.rates.suit_feed()
        if not (outcome := find_steady_state(bed, session, wide, is_patient=False)).converged:
            raise SolverError(outcome.message)
        solutions[bed.narrowing.value] = read_values(variables)
        return Profiles.read(bed)

    def moved(wide: Profiles, narrow: Profiles) -> float:
        share = np.abs((wide.product - narrow.product) / narrow.sizes).max()
        trace = traces_moved(delivered(bed, wide), delivered(bed, narrow), same_bed=True).max()
        return float(3 * max(share / SHARE_TOLERANCE, trace / TRACE_TOLERANCE))

    settled = start
    try:
        settled, _ = narrow_until_settled(bed, start, lambda each: each, narrowed, moved)
    except SolverError as error:
        getModelLogger(__name__).warning(
            f"{bed.name}: {' and '.join(rounded)} may be so scarce that the rates are rounded off, "
            f"below a mole fraction of {max(rounded.values()):.0e}. The bed could not be solved "
            f"with less rounding, to see if that matters ({error})."
        )
    bed.narrowing.value = settled.mesh.narrowing
    bed.rates.suit_feed()
    write_values(variables, solutions[bed.narrowing.value])


def delivered(bed: Any, profiles: Profiles) -> Profiles:
    """Another package's reactant ends one cut-off below zero, which the outlet port leaves out."""
    return profiles if bed.rates.is_own else replace(profiles, flow=np.maximum(profiles.flow, 0))


def overshoot(bed: Any) -> str:
    """What is wrong, if a flow leaves the bed below zero."""
    profiles = Profiles.read(bed)
    leaving = profiles.product / profiles.sizes
    if leaving.min() >= -SHARE_TOLERANCE:
        return ""
    return f"the flow of {profiles.species[leaving.argmin()]} falls below zero"


def _complete_feed(bed: Any, route: Route) -> None:
    """Find what the inlet's state block derives from its state variables."""
    feed = bed.feed
    is_free = not feed.pressure.fixed
    feed.pressure.fix(bed.product.pressure.value if is_free else feed.pressure.value)
    try:
        if any(True for _ in feed.component_objects(Constraint, active=True)):
            outcome = route.open(feed).solve(NEWTON_OPTIONS | {"max_iter": 200})
            if not outcome.converged:
                raise InitializationError(f"{feed.name} has no solution ({outcome.message})")
    finally:
        feed.pressure.fixed = not is_free
    flows = [value(each) for each in bed.feed_gas.flows.values()]
    if not sum(flows) > 0 or min(flows) < -1e-6 * sum(flows):
        raise InitializationError(f"{bed.name}: the inlet needs a flow, and none below zero")


@contextmanager
def _unbounded_composition(bed: Any) -> Iterator[None]:
    """An absent species lies at, or just above, a bound that would hold back Newton's steps."""
    bounds = [
        (member, member.lower)
        for state in (bed.feed, bed.product, *bed.properties.values())
        for variable in state.component_objects(Var, descend_into=False)
        if variable.local_name in COMPOSITION and not bed.package.is_own
        for member in variable.values()
    ]
    for member, _ in bounds:
        member.setlb(None)
    try:
        yield
    finally:
        for member, lower in bounds:
            member.setlb(lower)
