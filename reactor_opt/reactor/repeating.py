"""Declaring a bed's equations that are alike at every node, or at every cross-section."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Any

from pyomo.environ import Constraint, Expression

from reactor_opt.errors import SolverError
from reactor_opt.reactor.any_place import AnyPlace, Index, as_key, unwrapped
from reactor_opt.solver.repeated import Copy, Pattern, RepeatedRow

if TYPE_CHECKING:
    from reactor_opt.reactor.bed import Bed

Rule = Callable[..., Any]


class OnDemand:
    """A rule's results by index, each built when it is first read. A place may be symbolic."""

    def __init__(self, rule: Rule) -> None:
        self._rule = rule
        self._built: dict[Index, Any] = {}

    def __getitem__(self, index: Index) -> Any:
        if (key := as_key(index)) not in self._built:
            self._built[key] = self._rule(*index)
        return self._built[key]


class Repeater:
    """A decorator that makes a Constraint over ``places`` and any further sets, as a block's does.

    With mapped equations they are built once, for a symbolic place. A rule may then use its place
    only to index the bed's components, and one that does more is refused.
    """

    def __init__(self, bed: Bed, places: Any) -> None:
        self._bed, self._set = bed, places
        self._declared: list[tuple[Any, Rule, list[Index]]] = []

    @property
    def is_mapped(self) -> bool:
        # Another package may add variables and equations to a node as its properties are read.
        bed = self._bed
        return bed.config.maps_equations and bed.package.is_own and bed.rates.is_own

    def expression(self, names: Iterable[str], rule: Rule, doc: str) -> Any:
        """Returns expressions by place and name. With mapped equations they are built on demand."""
        if not self.is_mapped:
            return Expression(self._set, list(names), rule=rule, doc=doc)
        return OnDemand(partial(rule, self._bed))

    def __call__(self, *sets: Iterable[Any]) -> Callable[[Rule], Any]:
        bed = self._bed
        if not self.is_mapped:
            return bed.Constraint(self._set, *sets)

        def declare(rule: Rule) -> Any:
            bed.add_component(rule.__name__, constraint := Constraint(self._set, *sets))
            self._declared.append((constraint, rule, list(product(*sets))))
            return constraint

        return declare

    def finish(self) -> None:
        """Builds the mapped equations once, and gives each place its copy of them."""
        rows = [(x, rule, rest) for x, rule, rests in self._declared for rest in rests]
        if not rows:
            return
        bed = self._bed
        indices = [each if isinstance(each, tuple) else (each,) for each in self._set]
        places = [(each[0], (*each, 0)[1], bed.element_of[each[0]]) for each in indices]
        anywhere, equations = AnyPlace(bed, places[0]), []
        symbols = (anywhere.z, anywhere.r)[: len(indices[0])]
        try:
            with anywhere.as_index():
                for _, rule, rest in rows:
                    equations.append(rule(bed, *symbols, *rest))
        except Exception as error:
            _, rule, rest = rows[len(equations)]
            rule(bed, *indices[0], *rest)  # a fault that is not about the place is raised as it is
            raise _varies(f"The equation {rule.__name__}") from error
        if use := next(anywhere.uneven_uses(), None):
            raise _varies(use)
        pattern = Pattern(equations)
        finders = [anywhere.counterpart(leaf) for leaf in pattern.leaves]
        for index, place in zip(indices, places, strict=True):
            copy = Copy(pattern, [find(place) for find in finders])
            for position, (constraint, rule, rest) in enumerate(rows):
                RepeatedRow(constraint, unwrapped(index + rest), rule, copy, position)


def _varies(what: str) -> SolverError:
    return SolverError(
        f"{what} depends on its position in the bed. It is built once and repeated, so it must not "
        "vary in z, nor from node to node: a rule may use its place only to index the bed's "
        "variables, expressions and mutable parameters."
    )
