"""Symbolic indices, with which a rule is built once for every place of a bed.

A symbol selects a member of the bed's variables, mutable parameters, expressions and state blocks.
It is neither number nor key, so a rule that does anything else with it raises an exception. A rule
that raises none is therefore the same at every place, and need not be tried at any other.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from operator import itemgetter
from typing import TYPE_CHECKING, Any

from pyomo.core.expr.compare import compare_expressions
from pyomo.environ import Expression, Param, Var

if TYPE_CHECKING:
    from reactor_opt.reactor.bed import Bed

Index = tuple[Any, ...]
# The axial point, the radial point and the element.
Place = tuple[float, int, int]
_AXIAL, _RADIAL, _ELEMENT = range(3)


class Symbol:
    """Stands for the coordinate of a ``Place`` at ``axis``. Caches know it by ``key``."""

    def __init__(self, axis: int) -> None:
        self.axis, self.key = axis, object()

    def __hash__(self) -> int:
        raise TypeError("a place is used as the key of a table")

    def __gt__(self, other: object) -> bool:
        # No equation is repeated at the inlet, so a rule may ask whether it is there.
        if self.axis != _AXIAL or not isinstance(other, int | float) or other != 0:
            raise TypeError("a place is compared with another")
        return True

    def __eq__(self, other: object) -> bool:
        return other is self or not self > other

    def __bool__(self) -> bool:
        return self > 0


def as_key(index: Index) -> Index:
    """Returns an index that may hold symbols in a hashable form."""
    return tuple(each.key if isinstance(each, Symbol) else each for each in index)


class AnyPlace:
    """The symbols ``z`` and ``r``. They select the members at ``first``, and record each."""

    def __init__(self, bed: Bed, first: Place) -> None:
        self._bed, self._first = bed, first
        self.z, self.r, self._element = map(Symbol, (_AXIAL, _RADIAL, _ELEMENT))
        self._selected: dict[tuple[int, Index], Index] = {}
        self._expressions: dict[Index, Any] = {}
        self._checked: dict[int, Any] = {}
        self._ambiguous: list[Any] = []

    @contextmanager
    def as_index(self) -> Iterator[None]:
        """Inside this context, the bed's components accept the symbols as indices."""
        bed, select = self._bed, self._select

        @cache
        def selecting(kind: Any) -> Any:
            def get(component: Any, index: Any) -> Any:
                return select(component, kind.__getitem__, _flat(index))

            return type(kind)(kind.__name__, (kind,), {"__getitem__": get, "__slots__": ()})

        own = bed.component_objects((Var, Param, Expression), descend_into=False)
        usable = [x for x in own if x.is_indexed() and (x.ctype is not Param or x.mutable)]
        kinds: list[Any] = [(each, type(each)) for each in (*usable, bed.properties, bed.reactions)]
        element_of, gas = bed.element_of, bed.gas

        def gas_at(node: Index) -> Any:
            self._note(bed.properties, node)
            if bed.flow_path.is_radial:  # the gas's area reads it with no index of its own
                self._note(bed.component("distance"), node[:1])
            return gas(self._at_first(node))

        try:
            vars(bed).update(element_of=_Elements(element_of, self.z, self._element), gas=gas_at)
            for each, kind in kinds:
                object.__setattr__(each, "__class__", selecting(kind))
            yield
        finally:
            bed.element_of = element_of
            del bed.gas
            for each, kind in kinds:
                object.__setattr__(each, "__class__", kind)

    def uneven_uses(self) -> Iterator[str]:
        """Names whatever the rules used that cannot be repeated, though it raised no exception."""
        for component in self._ambiguous:
            yield f"A rule that reads {component.local_name} at one fixed node"
        for component in self._checked.values():
            for index, member in component.items():
                if not compare_expressions(member.expr, component._rule(self._bed, index), False):
                    yield f"The expression {component.local_name}"

    def _at_first(self, index: Index) -> Index:
        return tuple(self._first[x.axis] if isinstance(x, Symbol) else x for x in index)

    def _select(self, component: Any, get: Callable[..., Any], index: Index) -> Any:
        bed, is_symbolic = self._bed, Symbol in map(type, index)
        if is_symbolic and component.ctype is Expression:
            # Its members may differ, so its own rule is put to the same test.
            if (key := (id(component), *as_key(index))) not in self._expressions:
                self._expressions[key] = component._rule(bed, unwrapped(index))
                self._checked[id(component)] = component
            return self._expressions[key]
        if is_symbolic and component is bed.reactions:  # it reads the gas with no index of its own
            self._note(bed.properties, index)
        if is_symbolic or component.ctype is Var:  # Pyomo itself looks blocks up, for their names
            self._note(component, index)
        return get(component, unwrapped(self._at_first(index)))

    def _note(self, component: Any, index: Index) -> None:
        noted = self._selected.setdefault((id(component), self._at_first(index)), index)
        if as_key(noted) != as_key(index):
            self._ambiguous.append(component)  # one member would have both to move and to stay

    def counterpart(self, leaf: Any) -> Callable[[Place], Any]:
        """Returns a function from a place to its counterpart of a rule's variable or parameter."""
        is_own = leaf.parent_block() is self._bed
        indexed = leaf if is_own else leaf.parent_block()
        component = indexed.parent_component()
        index = self._selected.get((id(component), _flat(indexed.index())), ())
        if Symbol not in map(type, index):
            return lambda _: leaf
        after_place = enumerate(index, len(self._first))
        pick = itemgetter(*(x.axis if isinstance(x, Symbol) else k for k, x in after_place))
        if is_own:
            return lambda place: component[pick(place + index)]
        name, member = leaf.parent_component().local_name, leaf.index()
        return lambda place: getattr(component[pick(place + index)], name)[member]


class _Elements(dict[float, int]):
    """The element of each axial point, and a symbol for that of the symbolic one."""

    def __init__(self, known: dict[float, int], z: Symbol, element: Symbol) -> None:
        super().__init__(known)
        self._z, self._element = z, element

    def __getitem__(self, z: Any) -> Any:
        return self._element if z is self._z else super().__getitem__(z)


def unwrapped(index: Index) -> Any:
    """Pyomo writes an index of one part without a tuple."""
    return index if len(index) > 1 else index[0]


def _flat(index: Any) -> Index:
    if not isinstance(index, tuple):
        return (index,)
    return sum(map(_flat, index), ()) if tuple in map(type, index) else index
