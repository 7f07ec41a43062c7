"""Taking a solved bed to a state in which the user's own equations hold too."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from pyomo.common.collections import ComponentSet
from pyomo.common.modeling import unique_component_name
from pyomo.core.expr import differentiate, identify_variables
from pyomo.core.expr.calculus.diff_with_pyomo import DifferentiationException
from pyomo.environ import Block, Constraint, Param, Suffix, value

from reactor_opt.numerics.continuation import homotopy
from reactor_opt.numerics.on_mesh import NEWTON_OPTIONS
from reactor_opt.reactor.attachments import Attachments, held
from reactor_opt.reactor.bed import Bed
from reactor_opt.solver.routes import Route
from reactor_opt.solver.session import Outcome
from reactor_opt.transport.algebra import Value

_FROM_AFAR = NEWTON_OPTIONS | {"max_iter": 200}


def solve_definitions(bed: Bed, route: Route, attached: Attachments) -> Outcome:
    """Give the user's variables the values that the bed's present state implies."""
    residuals = [_residual(row) for row in attached.definitions]
    used = ComponentSet(x for each in residuals for x in identify_variables(each, False))
    with held(used - ComponentSet(attached.unknowns)), _equations(bed, residuals) as block:
        outcome = route.open(block).solve(_FROM_AFAR)
        if outcome.converged:
            return outcome
        # A bound may guard a root or a logarithm, or be a limit that only an optimum must meet.
        with _unbounded(attached.unknowns):
            return route.open(block).solve(_FROM_AFAR).checked()


def meet_specifications(
    bed: Bed, route: Route, attached: Attachments, wanted: list[float]
) -> Outcome:
    """Solve for the free design variables, by a homotopy from the bed's present state.

    ``wanted`` are the values of the fixed results, which must be free for now.
    """
    residuals = [_residual(row) for row in attached.equations]
    residuals += [x - number for x, number in zip(attached.fixed_results, wanted, strict=True)]
    at_start = [value(each) for each in residuals]
    with _unbounded(attached.unknowns), _equations(bed, residuals) as block:
        session = route.open(bed)

        def move_to(share: float) -> None:
            block.offset.store_values({k: (1 - share) * each for k, each in enumerate(at_start)})

        def solve() -> Outcome:
            outcome = session.correct()
            return outcome if outcome.converged else session.solve(NEWTON_OPTIONS).checked()

        move_to(0.0)
        solve()
        return homotopy("the specifications", move_to, solve)


def _residual(row: Any) -> Value:
    return row.body - row.upper


@contextmanager
def _equations(bed: Bed, residuals: list[Value]) -> Iterator[Any]:
    """A block on the bed, in which each residual equals its ``offset``, and is scaled."""
    block, rows = Block(concrete=True), range(len(residuals))
    bed.add_component(unique_component_name(bed, "users_equations"), block)
    try:
        block.offset = Param(rows, initialize=0.0, mutable=True)
        block.holds = Constraint(rows, rule=lambda b, k: residuals[k] - b.offset[k] == 0)
        block.scaling_factor = Suffix(direction=Suffix.EXPORT)
        block.scaling_factor.update((block.holds[k], 1 / _size(residuals[k])) for k in rows)
        yield block
    finally:
        bed.del_component(block)


def _size(residual: Value) -> float:
    """A residual is about as large as its largest term."""
    variables = list(identify_variables(residual))
    try:
        slopes = differentiate(residual, wrt_list=variables)
    except (ArithmeticError, ValueError, TypeError, DifferentiationException):
        return 1.0
    terms = (abs(slope * each.value) for slope, each in zip(slopes, variables, strict=True))
    return float(max(abs(value(residual)), 0.0, *terms)) or 1.0


@contextmanager
def _unbounded(variables: Iterable[Any]) -> Iterator[None]:
    bounds = [(each, each.lower, each.upper) for each in variables]
    for each, _, _ in bounds:
        each.bounds = None, None
    try:
        yield
    finally:
        for each, lower, upper in bounds:
            each.bounds = lower, upper
