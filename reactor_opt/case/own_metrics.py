"""The user's own metrics: formulas over the built-in ones, the inputs, and one another."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping

from reactor_opt.case.formula import EXTREMA, FUNCTIONS, MAX_FORMULA_DEPTH, Term, parse
from reactor_opt.case.formula_kinds import Meaning, kind_of, meaning_of, of_quantity
from reactor_opt.case.metrics import Metric, Own, why_missing
from reactor_opt.case.quantities import NUMBER, Quantity, read_any
from reactor_opt.case.spelling import folded, hint, quoted
from reactor_opt.case.typography import with_ascii_letters

CONSTANTS = "constants."
# The functions, and the columns that tables of results have beside the metrics.
_RESERVED = {*FUNCTIONS, *EXTREMA, "abs", "status", "bounds", "accuracy", "limit", "slope"}
_RESERVED |= {"scenario", "optimum"}
_NAME = re.compile(r"[^\W\d]\w*(?:[.-]\w+)*")
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_SYMBOL = r"[A-Za-z\u00b0\u00b5\u03bc\u20ac\u00a3$]\w*+(?:\^-?[0-9]+)?(?![.(])"
_WITH_UNIT = re.compile(rf"(?>{_NUMBER}) ?(%|(?:1/)?{_SYMBOL}(?:/{_SYMBOL})*)")


class BadFormula(ValueError):
    """A mistake in the formula that is called ``name``."""

    def __init__(self, name: str, cause: str) -> None:
        super().__init__(cause)
        self.name = name


class Formulas:
    """``stated`` has the text of each own metric, by name. Nothing in a text is run as code."""

    def __init__(
        self,
        built_in: Mapping[str, Metric],
        inputs: Mapping[str, Quantity],
        stated: Mapping[str, str],
    ) -> None:
        self._built_in, self._stated = built_in, stated
        self._inputs = {key: x for key, x in inputs.items() if not key.startswith("mesh.")}
        self._leaves = {key: Term("input", value=key) for key in self._inputs}
        self._leaves |= {name: Term("metric", value=name) for name in built_in}
        self._leaves |= {
            key.removeprefix(CONSTANTS): leaf
            for key, leaf in self._leaves.items()
            if key.startswith(CONSTANTS)
        }
        self._leaves |= {name: Term("own", value=name) for name in stated}
        self._folded: dict[str, list[str]] = {}
        for name in self._leaves:
            self._folded.setdefault(folded(name), []).append(name)
        self._compiled: dict[str, tuple[Own, Meaning]] = {}
        self._open: list[str] = []

    def why_taken(self, name: str, *, is_constant: bool) -> str | None:
        """Why a constant or an own metric cannot have this name, if it cannot."""
        if name.casefold() in _RESERVED:
            return "this name is reserved; choose another"
        if folded(name) in map(folded, (*self._built_in, *self._inputs)):
            return "a built-in metric or an input has this name; choose another"
        if is_constant and folded(name) in map(folded, self._stated):
            return "one of the case's metrics has this name too"
        return None

    def named(self, name: str) -> Own:
        """Raises BadFormula, which names the metric that has the mistake."""
        if name in self._open:
            circle = " uses ".join([*self._open[self._open.index(name) :], name])
            raise BadFormula(name, f"it is defined by itself: {circle}")
        if len(self._open) == MAX_FORMULA_DEPTH // 5:
            raise BadFormula(name, f"at most {len(self._open)} metrics may each use the next")
        if name not in self._compiled:
            self._open.append(name)
            try:
                self._compiled[name] = self._compile(self._stated[name])
            except ValueError as error:
                raise BadFormula(getattr(error, "name", name), str(error)) from None
            finally:
                self._open.pop()
        return self._compiled[name][0]

    def unnamed(self, text: str) -> Own:
        """A formula that stands in an objective or a requirement. Raises ValueError."""
        return self._compile(text)[0]

    def _compile(self, text: str) -> tuple[Own, Meaning]:
        written = parse(with_ascii_letters(text), self._leaf, self._end_of_leaf, has_kinks=True)
        meaning = meaning_of(written, self._meaning)

        def inlined(leaf: Term) -> Term:
            return self.named(leaf.value).term if leaf.operation == "own" else leaf

        term = written.with_leaves(inlined)
        better = self._built_in[term.value].better if term.operation == "metric" else 0
        return Own(kind_of(meaning), term, better=better), meaning

    def knows(self, name: str) -> bool:
        return self._known(name) is not None

    def _known(self, name: str) -> str | None:
        alike = self._folded.get(folded(name), [])
        return name if name in self._leaves else alike[0] if len(alike) == 1 else None

    def _end_of_leaf(self, text: str, start: int) -> int | None:
        """Where the name, or the number with a unit, that begins at ``start`` ends."""
        if found := _NAME.match(text, start):
            # A species may have a hyphen in its name, and otherwise a hyphen subtracts.
            pieces = found[0].split("-")
            names = ("-".join(pieces[:count]) for count in range(min(len(pieces), 20), 0, -1))
            return start + len(next(filter(self._known, names), pieces[0]))
        if found := _WITH_UNIT.match(text, start):
            symbols = found[1].split("/")
            count = next((k for k, x in enumerate(symbols) if x in self._leaves), len(symbols))
            return found.start(1) + len("/".join(symbols[:count])) if count else None
        return None

    def _leaf(self, text: str) -> Term:
        if not _NAME.match(text):
            try:
                return Term("number", value=read_any(text))
            except ValueError as error:
                raise ValueError(f"in {quoted(text)}: {error}") from None
        if (name := self._known(text)) is not None:
            return self._leaves[name]
        if text == "pi":
            return Term("number", value=NUMBER.of(math.pi))
        if reason := why_missing(text):
            raise ValueError(reason)
        raise ValueError(f"unknown metric or input {quoted(text)}. {hint(text, self._leaves)}")

    def _meaning(self, leaf: Term) -> Meaning:
        if leaf.operation == "own":
            self.named(leaf.value)
            return self._compiled[leaf.value][1]
        if leaf.operation == "metric":
            return of_quantity(self._built_in[leaf.value].kind.of(0.0))
        if leaf.operation == "input":
            return of_quantity(self._inputs[leaf.value])
        return of_quantity(leaf.value, is_literal=True)
