"""What a user has added to a bed: variables, equations, limits, objectives and blocks."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np
from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.core.expr import identify_variables
from pyomo.environ import Constraint, Objective
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

if TYPE_CHECKING:
    from reactor_opt.reactor.bed import Bed


@dataclass(frozen=True)
class Attachments:
    """The user's active components, sorted by what they ask of the bed's initialisation.

    ``limits`` are the inequalities and objectives. Each of the ``definitions`` gives one of the
    user's ``unknowns`` its value, as the equation of a conversion does while that is free, and
    ``spare`` variables have no equation left. Only a free ``design`` variable can meet the other
    equations, the ``targets``, or a duty or an outlet that is among the ``fixed_results``.

    ``freedom`` counts the degrees of freedom of the bed's own equations, with the design fixed and
    the results free. It is zero unless the user has removed an equation, or fixed an unknown.
    """

    limits: list[Any]
    definitions: list[Any]
    unknowns: list[Any]
    spare: list[Any]
    targets: list[Any]
    fixed_results: list[Any]
    design: list[Any]
    freedom: int

    @classmethod
    def of(cls, bed: Bed) -> Attachments:
        """Sorts the components of a bed whose inlet is fixed."""
        own, own_rows = ComponentSet(bed.own_components), []
        rows: list[Any] = []
        limits: list[Any] = []
        for each in bed.component_data_objects((Constraint, Objective), active=True):
            is_equation = each.ctype is Constraint and each.equality
            if _on_bed(bed, each) not in own:
                (rows if is_equation else limits).append(each)
            elif is_equation:
                own_rows.append(each)
        results = [*bed.heat_duty.values(), *bed.outlet.iter_vars()]
        known_end = None if bed.feed.pressure.fixed else bed.product.pressure
        fixed = [x for x in results if x.is_variable_type() and x.fixed and x is not known_end]
        in_bed = ComponentSet(chain.from_iterable(_free_variables(own_rows)))
        design = [each for each in bed.design_variables if each in in_bed]

        outside = [[x for x in each if x not in in_bed] for each in _free_variables(rows)]
        matched = list(zip(rows, _matching(outside), strict=True))
        unknowns = [unknown for _, unknown in matched if unknown is not None]
        return cls(
            limits,
            [row for row, unknown in matched if unknown is not None],
            unknowns,
            list(ComponentSet(chain.from_iterable(outside)) - ComponentSet(unknowns)),
            [row for row, unknown in matched if unknown is None],
            fixed,
            design,
            len(in_bed) - len(design) + len(fixed) - len(own_rows),
        )

    @property
    def equations(self) -> list[Any]:
        return self.definitions + self.targets

    @property
    def specifications(self) -> list[Any]:
        return self.targets + self.fixed_results


def _on_bed(bed: Bed, member: Any) -> Any:
    """Returns the component of the bed that holds this one, however deep."""
    while (block := member.parent_block()) is not bed and block is not None:
        member = block
    return member.parent_component()


def _free_variables(rows: Iterable[Any]) -> list[list[Any]]:
    """IDAES's own count walks a shared expression again at each use, which takes seconds."""
    seen: dict[int, Any] = {}
    return [list(identify_variables(row.expr, False, seen)) for row in rows]


def _matching(variables_by_row: list[list[Any]]) -> list[Any]:
    """Returns a maximum matching: a variable of its own for each row, or else None."""
    variables = list(ComponentSet(chain.from_iterable(variables_by_row)))
    if not variables:
        return [None] * len(variables_by_row)
    column = ComponentMap((each, k) for k, each in enumerate(variables))
    columns = np.array([column[x] for each in variables_by_row for x in each], dtype=np.int32)
    starts = np.cumsum([0, *map(len, variables_by_row)], dtype=np.int32)
    graph = csr_array((np.ones(len(columns)), columns, starts))
    return [variables[k] if k >= 0 else None for k in maximum_bipartite_matching(graph, "column")]


@contextmanager
def switched_off(components: list[Any]) -> Iterator[None]:
    for each in components:
        each.deactivate()
    try:
        yield
    finally:
        for each in components:
            each.activate()


@contextmanager
def held(variables: Iterable[Any], *, is_fixed: bool = True) -> Iterator[None]:
    """Fixes these variables inside the context, or else frees them."""
    changed = [each for each in variables if each.fixed != is_fixed]
    for each in changed:
        each.fixed = is_fixed
    try:
        yield
    finally:
        for each in changed:
            each.fixed = not is_fixed
