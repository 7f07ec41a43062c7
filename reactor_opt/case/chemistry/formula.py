"""Formulas as trees. They are parsed here, and never run as code."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from reactor_opt.case.chemistry.stoichiometry import NAME
from reactor_opt.case.spelling import hint, quoted
from reactor_opt.case.typography import with_ascii_operators

MAX_FORMULA_LENGTH = 2000
# These two limits apply after the parameters' own formulas have been substituted.
MAX_FORMULA_DEPTH, MAX_FORMULA_TERMS = 100, 5000

SYMBOL = r"[^\W\d]\w{0,39}"
FUNCTIONS = ("exp", "ln", "log10", "sqrt")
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
}

_TOKEN = re.compile(
    rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    rf"|(?P<symbol>[ypcPC]\[{NAME}\]|[^\W\d]\w*)|(?P<mark>\*\*|\S)"
)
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

        def visit(term: Term) -> Any:
            if id(term) not in known:
                values = [visit(each) for each in term.parts]
                known[id(term)] = operations[term.operation](*values) if values else leaf(term)
            return known[id(term)]

        return visit(self)

    def leaves(self) -> list[Term]:
        found: list[Term] = []
        self.fold(found.append, dict.fromkeys(ON_FLOATS, lambda *_: None))
        return found

    def within_limits(self) -> Term:
        if self.depth > MAX_FORMULA_DEPTH:
            raise ValueError(_TOO_DEEP)
        if self.size > MAX_FORMULA_TERMS:
            raise ValueError(f"a formula may have at most {MAX_FORMULA_TERMS} terms, written out")
        return self


def number(value: float) -> Term:
    return Term("number", value=float(value))


def parse(text: str, lookup: Callable[[str], Term]) -> Term:
    """``lookup`` gives the term for each symbol. Raises ValueError with the cause."""
    if len(text) > MAX_FORMULA_LENGTH:
        raise ValueError(f"a formula may have at most {MAX_FORMULA_LENGTH} characters")
    return _Parser(text, lookup).whole()


class _Parser:
    """Powers bind tightest and from the right, so ``-a^b^c`` is ``-(a^(b^c))``."""

    def __init__(self, text: str, lookup: Callable[[str], Term]) -> None:
        self._text, self._lookup, self._nesting = with_ascii_operators(text), lookup, 0
        self._tokens = list(_TOKEN.finditer(self._text))[::-1]

    def whole(self) -> Term:
        term = self._sum()
        if self._tokens:
            raise self._unexpected("an operator such as * or ^")
        return term

    def _take(self, *marks: str) -> str | None:
        return self._tokens.pop()[0] if self._tokens and self._tokens[-1][0] in marks else None

    def _unexpected(self, wanted: str) -> ValueError:
        if not self._tokens:
            return ValueError(f"the formula ends where {wanted} should follow")
        return ValueError(f"expected {wanted} at {quoted(self._text[self._tokens[-1].start() :])}")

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
        if not self._tokens or self._tokens[-1]["mark"]:
            raise self._unexpected("a number, a symbol or a bracket")
        token = self._tokens.pop()
        if token["number"]:
            if not math.isfinite(float(token[0])):
                raise ValueError(f"{quoted(token[0])} is too large")
            return number(float(token[0]))
        if token[0] in FUNCTIONS and self._take("[", "{"):
            raise ValueError(f"{token[0]} takes round brackets")
        if not self._take("("):
            return self._lookup(token[0])
        if token[0] == "log":
            raise ValueError("'log' is ambiguous; write ln or log10")
        if token[0].lower() not in FUNCTIONS:
            raise ValueError(
                f"unknown function {quoted(token[0])}; a product needs its *. "
                f"{hint(token[0], FUNCTIONS)}"
            )
        return Term(token[0].lower(), (self._bracketed(),))

    def _bracketed(self) -> Term:
        term = self._sum()
        if not self._take(")"):
            raise self._unexpected("an operator or a closing bracket")
        return term
