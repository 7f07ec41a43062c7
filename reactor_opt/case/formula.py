"""Formulas as trees. They are parsed here, and never run as code."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial, reduce
from typing import Any, NamedTuple

from reactor_opt.case.chemistry.stoichiometry import NAME
from reactor_opt.case.spelling import hint, quoted
from reactor_opt.case.typography import with_ascii_operators

MAX_FORMULA_LENGTH = 2000
# These two limits apply after the parameters' own formulas have been substituted.
MAX_FORMULA_DEPTH, MAX_FORMULA_TERMS = 100, 5000

SYMBOL = r"[^\W\d]\w{0,39}"
FUNCTIONS = ("exp", "ln", "log10", "sqrt")
EXTREMA = ("min", "max")
KINKED = (*EXTREMA, "abs")  # a rate law must be smooth, so only a metric may have these
ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "negate": operator.neg,
}
ON_FLOATS: dict[str, Callable[..., Any]] = {
    **ARITHMETIC,
    "^": math.pow,
    "exp": math.exp,
    "ln": math.log,
    "log10": math.log10,
    "sqrt": math.sqrt,
    "abs": abs,
    "min": min,
    "max": max,
}

_TOKEN = re.compile(
    rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    rf"|(?P<symbol>[ypcfPC]\[{NAME}\]|[^\W\d]\w*)|(?P<mark>\*\*|\S)"
)
_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "negate": 3, "^": 4}
_TOO_DEEP = f"a formula may be nested at most {MAX_FORMULA_DEPTH} levels deep"


@dataclass(frozen=True, eq=False)
class Term:
    """An operation on other terms, or with no ``parts`` a leaf that has a ``value``."""

    operation: str
    parts: tuple[Term, ...] = ()
    value: Any = None
    depth: int = field(init=False)
    size: int = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "depth", 1 + max((x.depth for x in self.parts), default=0))
        object.__setattr__(self, "size", 1 + sum(x.size for x in self.parts))

    def __str__(self) -> str:
        """The term as it might have been written, for a message."""
        if not self.parts:
            number = self.value.show() if hasattr(self.value, "show") else None
            return number or (f"{self.value:g}" if self.operation == "number" else str(self.value))
        if self.operation not in _BINDING:
            return f"{self.operation}({', '.join(map(str, self.parts))})"
        texts = [
            f"({each})" if _BINDING.get(each.operation, 5) < _BINDING[self.operation] + k else each
            for k, each in enumerate(self.parts)
        ]
        return f" {self.operation} ".join(map(str, texts)) if texts[1:] else f"-{texts[0]}"

    def __add__(self, other: Term | float) -> Term:
        return self._with("+", other)

    def __sub__(self, other: Term | float) -> Term:
        return self._with("-", other)

    def __mul__(self, other: Term | float) -> Term:
        return self._with("*", other)

    def __truediv__(self, other: Term | float) -> Term:
        return self._with("/", other)

    def __pow__(self, other: Term | float) -> Term:
        return self._with("^", other)

    def _with(self, operation: str, other: Term | float) -> Term:
        return Term(operation, (self, other if isinstance(other, Term) else number(other)))

    def fold(
        self,
        leaf: Callable[[Term], Any],
        operations: Mapping[str, Any],
        found: dict[int, Any] | None = None,
    ) -> Any:
        """The value, given those of the leaves and a function for each operation.

        ``found`` has the values of any terms that are known already, by id, and gains the rest.
        """
        known = {} if found is None else found
        if id(self) not in known:
            values = [each.fold(leaf, operations, known) for each in self.parts]
            known[id(self)] = operations[self.operation](*values) if values else leaf(self)
        return known[id(self)]

    def leaves(self) -> list[Term]:
        found: list[Term] = []
        self.fold(found.append, dict.fromkeys(ON_FLOATS, lambda *_: None))
        return found

    def with_leaves(self, replace: Callable[[Term], Term]) -> Term:
        def joined(operation: str, *parts: Term) -> Term:
            return Term(operation, parts).within_limits()

        found: Term = self.fold(replace, {name: partial(joined, name) for name in ON_FLOATS})
        return found

    @property
    def has_kinks(self) -> bool:
        def kinked(operation: str, *parts: bool) -> bool:
            return operation in KINKED or any(parts)

        return bool(self.fold(lambda _: False, {x: partial(kinked, x) for x in ON_FLOATS}))

    def within_limits(self) -> Term:
        if self.depth > MAX_FORMULA_DEPTH:
            raise ValueError(_TOO_DEEP)
        if self.size > MAX_FORMULA_TERMS:
            raise ValueError(f"a formula may have at most {MAX_FORMULA_TERMS} terms, written out")
        return self


def number(value: float) -> Term:
    return Term("number", value=float(value))


# Gives the end of the leaf that starts at an index of a text, or None to read it as in a rate law.
EndOfLeaf = Callable[[str, int], int | None]


def parse(
    text: str,
    lookup: Callable[[str], Term],
    end_of_leaf: EndOfLeaf = lambda *_: None,
    *,
    has_kinks: bool = False,
) -> Term:
    """``lookup`` gives the term for each symbol. Raises ValueError with the cause."""
    if len(text) > MAX_FORMULA_LENGTH:
        raise ValueError(f"a formula may have at most {MAX_FORMULA_LENGTH} characters")
    text = with_ascii_operators(text)
    functions = FUNCTIONS + KINKED * has_kinks
    return _Parser(text, list(_tokens(text, end_of_leaf)), lookup, functions).whole()


class _Token(NamedTuple):
    kind: str  # number, symbol or mark
    text: str
    start: int


def _tokens(text: str, end_of_leaf: EndOfLeaf) -> Iterator[_Token]:
    end = 0
    while found := _TOKEN.search(text, end):
        start, own_end = found.start(), end_of_leaf(text, found.start())
        end = own_end or found.end()
        yield _Token("symbol" if own_end else str(found.lastgroup), text[start:end], start)


class _Parser:
    """Powers bind tightest and from the right, so ``-a^b^c`` is ``-(a^(b^c))``."""

    def __init__(
        self,
        text: str,
        tokens: list[_Token],
        lookup: Callable[[str], Term],
        functions: tuple[str, ...],
    ) -> None:
        self._text, self._tokens, self._nesting = text, tokens[::-1], 0
        self._lookup, self._functions = lookup, functions

    def whole(self) -> Term:
        term = self._sum()
        if self._tokens:
            raise self._unexpected("an operator such as * or ^")
        return term

    def _take(self, *marks: str) -> str | None:
        return self._tokens.pop().text if self._tokens and self._tokens[-1].text in marks else None

    def _unexpected(self, wanted: str) -> ValueError:
        if not self._tokens:
            return ValueError(f"the formula ends where {wanted} should follow")
        return ValueError(f"expected {wanted} at {quoted(self._text[self._tokens[-1].start :])}")

    def _sum(self) -> Term:
        term = self._product()
        while mark := self._take("+", "-"):
            term = Term(mark, (term, self._product())).within_limits()
        return term

    def _product(self) -> Term:
        term = self._signed()
        while mark := self._take("*", "/"):
            term = Term(mark, (term, self._signed())).within_limits()
        return term

    def _signed(self) -> Term:
        self._nesting += 1
        if self._nesting > MAX_FORMULA_DEPTH:
            raise ValueError(_TOO_DEEP)
        if mark := self._take("+", "-"):
            term = self._signed() if mark == "+" else Term("negate", (self._signed(),))
        else:
            term = self._atom()
            if self._take("^", "**"):
                term = term ** self._signed()
        self._nesting -= 1
        return term.within_limits()

    def _atom(self) -> Term:
        if self._take("("):
            return self._bracketed()
        if not self._tokens or self._tokens[-1].kind == "mark":
            raise self._unexpected("a number, a symbol or a bracket")
        kind, text, _ = self._tokens.pop()
        if kind == "number":
            if not math.isfinite(float(text)):
                raise ValueError(f"{quoted(text)} is too large")
            return number(float(text))
        if text in self._functions and self._take("[", "{"):
            raise ValueError(f"{text} takes round brackets")
        return self._call(text) if self._take("(") else self._lookup(text)

    def _call(self, written: str) -> Term:
        if written == "log":
            raise ValueError("'log' is ambiguous; write ln or log10")
        if (name := written.lower()) not in self._functions:
            raise ValueError(
                f"unknown function {quoted(written)}; a product needs its *. "
                f"{hint(written, self._functions)}"
            )
        if name not in EXTREMA:
            return Term(name, (self._bracketed(),))
        values = [self._sum()]
        while self._take(",", ";"):
            values.append(self._sum())
        if not values[1:] or not self._take(")"):
            raise self._unexpected(f"a comma and another value of {name}")
        return reduce(lambda a, b: Term(name, (a, b)).within_limits(), values)

    def _bracketed(self) -> Term:
        term = self._sum()
        if not self._take(")"):
            raise self._unexpected("an operator or a closing bracket")
        return term
