"""The IDAES Initializer of FixedBedReactor."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from idaes.core import UnitModelBlockData
from idaes.core.initialization.initializer_base import InitializationStatus, InitializerBase
from idaes.core.scaling.util import get_scaling_factor_suffix
from idaes.core.util.exceptions import InitializationError
from pyomo.common.config import ConfigValue, In
from pyomo.environ import Constraint, value

from reactor_opt.errors import SolverError
from reactor_opt.numerics.ignition import Runaway
from reactor_opt.numerics.in_flowsheet import solve_in_place, unbounded_composition
from reactor_opt.numerics.on_mesh import NEWTON_OPTIONS
from reactor_opt.numerics.specifications import meet_specifications, solve_definitions
from reactor_opt.reactor.attachments import Attachments, held, switched_off
from reactor_opt.reactor.bed import Bed
from reactor_opt.reactor.profiles import Profiles
from reactor_opt.solver.routes import Route
from reactor_opt.solver.session import Outcome

_INLET_ALLOWANCE = 0.01  # how far below zero an inlet's flow may go, as a share of its size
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

    def fix_initialization_states(self, model: Bed) -> None:
        free = [each for each in model.inlet.iter_vars() if not each.is_fixed()]
        model.fix_initialization_states()
        self._held_at_inlet = sum(each.is_fixed() for each in free)

    def precheck(self, model: Bed) -> None:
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
                if model.flow_path.is_radial:  # no one diameter would clear every centre pipe
                    del starts["tube_diameter"]
                each.value = starts.get(each.local_name)
        if unset := [each for each in attached.design if each.value is None]:
            remedy = "give {} a value to start from" if self._is_design else "fix {} first"
            raise InitializationError(f"{model.name}: {remedy.format(_names(unset))}")
        if model.flow_path.is_radial and value(model.flow_path.length) <= 0:
            cause = "tube_inner_diameter must be less than tube_diameter"
            raise InitializationError(f"{model.name}: {cause}")
        for each in attached.unknowns + attached.spare:
            if each.value is None:
                each.set_value(1.0, skip_validation=True)

    def initialization_routine(self, model: Bed) -> Any:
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

    def _solve_bed(self, bed: Bed) -> Outcome:
        # A bed that was solved before starts from that solution.
        near = Profiles.read(bed) if bed.pressure[0].value else None
        route = Route(self.config.solver)
        with unbounded_composition(bed):
            _complete_feed(bed, route)
        if reason := bed.rates.why_unsolvable():  # no finer mesh would help
            raise InitializationError(f"{bed.name}: {reason}")
        with self._explaining(
            bed,
            "no steady state was found",
            "A fast reaction may need more axial_elements, or the gas may pass a bound of the "
            "property package, such as its highest temperature.",
        ):
            outcome = solve_in_place(bed, route, near)
        _bound_inlet_flows(bed)
        return outcome

    def _simulate(self, bed: Bed) -> Outcome:
        """Solve the bed as it is designed now, and then the user's variables."""
        attached = self._attached
        with held(attached.design):
            outcome = self._solve_bed(bed)
        if attached.definitions:
            with self._explaining(
                bed,
                f"the bed is solved, but {_names(attached.definitions)} cannot be",
                f"Give {_names(attached.unknowns)} a value that is nearer the answer.",
            ):
                solve_definitions(bed, Route(self.config.solver), attached)
        return outcome

    def _solve_design(self, bed: Bed) -> Outcome:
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
            try:
                with unbounded_composition(bed):
                    return meet_specifications(bed, route, attached, wanted)
            except SolverError:
                for each, start in zip(attached.design, starts, strict=True):
                    each.set_value(start, skip_validation=True)
                before.write(bed)
                raise

        with self._explaining(
            bed,
            f"no {_names(attached.design)} was found that meets {_names(attached.specifications)}",
            "That may be out of reach within the bounds, or need a start that is nearer.",
        ):
            try:
                from_here()
            except SolverError:
                if not _shrink(bed):
                    raise
                from_here()
            return from_here()  # again, on elements that are placed for the design that was found

    @contextmanager
    def _explaining(self, bed: Bed, failure: str, advice: str) -> Iterator[None]:
        """Turn a SolverError into the InitializationError that IDAES expects."""
        try:
            yield
        except SolverError as error:
            self._update_summary(bed, "status", InitializationStatus.Failed)
            cause = f"{failure} ({str(error).rstrip('.')}). {advice}"
            text = error if isinstance(error, Runaway) else cause
            raise InitializationError(f"{bed.name}: {text}") from None


def _names(members: list[Any]) -> str:
    """The components' names within their unit, with no index."""
    return ", ".join(dict.fromkeys(map(_name, members)))


def _name(member: Any) -> str:
    block, name = member.parent_block(), member.parent_component().local_name
    is_nested = not isinstance(block, UnitModelBlockData) and block.parent_block() is not None
    return f"{_name(block)}.{name}" if is_nested else name


def _bound_inlet_flows(bed: Bed) -> None:
    """Keep a flowsheet's solve from feeding the bed much less than nothing of a species.

    A recycled by-product goes as one over the purge. One long step can take it onto the negative
    branch of that curve, from which IPOPT seldom returns. The bound is a little below zero, since
    an absent species could not sit on it. Other packages have bounds of their own.
    """
    for name, size in bed.rates.flow_sizes().items() if bed.package.is_own else ():
        flow = bed.feed.flow_mol_comp[name]
        if flow.lb is None or flow.lb < 0:
            flow.setlb(-_INLET_ALLOWANCE * max(size, bed.reacting_flow()))


def _shrink(bed: Bed) -> bool:
    """Cut a free size to where half of the reaction is done. Past its end, no slope leads back."""
    size = next((each for each in (bed.tube_length, bed.tube_count) if not each.fixed), None)
    if size is not None:
        profiles = Profiles.read(bed)
        key = profiles.flow[..., profiles.species.index(bed.key_reactant)] @ profiles.weights
        is_half_done = np.abs(key[1:] - key[0]) >= abs(key[-1] - key[0]) / 2
        where = profiles.mesh.positions[1:][is_half_done.argmax()]
        shorter = size.value * where * bed.flow_path.relative_areas(where / 2)  # by volume
        size.value = float(max(shorter, size.lb or 0))
    return size is not None


def _complete_feed(bed: Bed, route: Route) -> None:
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
