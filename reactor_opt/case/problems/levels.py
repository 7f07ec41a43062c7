"""The values that a sweep or a plan of runs gives an input: a range, or a list."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import Any

from reactor_opt.case.case import Case, Draft
from reactor_opt.case.fields import read_ends, read_steps, with_shared_unit
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.source import Source
from reactor_opt.case.spelling import match, quoted
from reactor_opt.case.typography import unquoted
from reactor_opt.errors import InputError

MAX_POINTS = 100_000
MAX_VARIANTS = 100
# Inputs are rounded to the digits that the table has, so that a row says exactly what was solved.
INPUT_DIGITS = 12

_RATIOS = re.compile(r"[0-9.]+:[0-9.]+(?: *, *[0-9.]+:[0-9.]+)+")
_ONE_NUMBER = re.compile(r"[-+]?[0-9]+(?:,[0-9]+|(?:,[0-9]{3})+(?:\.[0-9]+)?)(?![0-9.])[^,;]*")

Setting = float | str
Point = tuple[Setting, ...]


@dataclass(frozen=True)
class Variable:
    """``levels`` are the values to take, or with ``is_range`` the two ends to sample between."""

    key: str
    levels: Sequence[Any]
    is_range: bool = False

    @property
    def is_number(self) -> bool:
        return isinstance(self.levels[0], Quantity)

    def quantity(self, setting: Setting) -> Any:
        """A setting as the case takes it."""
        return self.levels[0].like(setting) if self.is_number else setting

    def at(self, share: float) -> Setting:
        if self.is_range:
            return rounded(self.levels[0] * (1 - share) + self.levels[1] * share)
        return rounded(self.levels[int(share * len(self.levels))])


@dataclass(frozen=True)
class Written:
    """A range's ends and count, or else a list of values."""

    parts: Sequence[object]
    is_range: bool

    @property
    def values(self) -> Sequence[object]:
        is_pair = self.is_range and len(self.parts) > 1
        return with_shared_unit(*self.parts[:2]) if is_pair else self.parts

    @property
    def is_words(self) -> bool:
        return str(self.parts[0])[:1].isalpha()

    def refuse_lone_percent(self, key: str) -> None:
        """A bare 1 is 100%, so ``1:10%`` would run down from there, which is seldom meant."""
        first, last = (str(each) for each in [*self.parts, ""][:2])
        with suppress(ValueError):
            if self.is_range and last.endswith("%") and 100 * float(first) > float(last[:-1]):
                raise InputError(
                    f"--vary: {key}: {first}:{last} is ambiguous; give both ends a percent sign"
                )


def split_levels(key: str, given: object, is_sample: bool) -> Written:
    if isinstance(given, str):
        given = unquoted(given)
        # Semicolons allow decimal commas. A list of ratios has colons, but is no range.
        is_ratios = ".ratio." in key.casefold() and _RATIOS.fullmatch(given)
        mark = ";" if ";" in given else ":" if ":" in given and not is_ratios else ","
        parts = [each.strip() for each in given.split(mark)]
        return Written(parts, True) if mark == ":" else Written(_listed(key, given, parts), False)
    if not isinstance(given, list | tuple) or not given:
        raise InputError(f"--vary: {key}: expected a range or a list, found {quoted(given)}")
    listed = Written(given, False)
    is_range = isinstance(given, tuple) or (is_sample and len(given) == 2)
    return Written(given, is_range and not listed.is_words)


def _listed(key: str, text: str, parts: list[str]) -> list[object]:
    """Returns a list's values. A unit after only the last is for all, as in ``1,2,5 MPa``."""
    shared = [with_shared_unit(each, parts[-1])[0] for each in parts]
    if any(new == old for new, old in zip(shared[:-1], parts, strict=False)):
        return list(parts)
    if _ONE_NUMBER.fullmatch(text):
        raise InputError(
            f"--vary: {key}: {quoted(text)} is ambiguous; write {';'.join(parts)} for a list, or "
            "a single value with no comma"
        )
    return shared


def sample_cases(draft: Draft, written: Mapping[str, Written]) -> list[Case]:
    """Returns a valid case for each combination of options, which finds unknown keys early."""
    words = {key: each.values for key, each in written.items() if each.is_words}
    if math.prod(map(len, words.values())) > MAX_VARIANTS:
        raise InputError(f"--vary: more than {MAX_VARIANTS} combinations of choices")
    firsts, lasts = ({key: each.values[k] for key, each in written.items()} for k in (0, -1))
    # Values may clash at one end of the ranges, as a large pellet does with a narrow tube.
    tries = [firsts, lasts, *(firsts | {key: lasts[key]} for key in written)]

    def first_valid(options: dict[str, object]) -> Case:
        errors = []
        for values in tries:
            try:
                return draft.case(values | options, "--vary")
            except InputError as error:
                errors.append(error)
        raise errors[0]

    return [first_valid(dict(zip(words, x, strict=True))) for x in product(*words.values())]


def read_variable(name: str, written: Written, samples: list[Case], *, is_sample: bool) -> Variable:
    source = Source(samples[0], "--vary")
    numbers = {key: number for each in samples for key, number in each.inputs.items()}
    levels: Sequence[Any]
    if key := match(name, numbers):
        kind = numbers[key].kind
        if not written.is_range:
            levels = [source.read(kind.read, each, about=key) for each in written.parts]
        elif not is_sample:
            levels = source.read(read_steps, kind, _joined(written), MAX_POINTS, about=key)
        elif kind.is_whole or len(written.parts) == 3:
            advice = "list its values, as A,B,C" if kind.is_whole else "with --sobol give LOW:HIGH"
            raise source.error(f"{key}: {advice}")
        else:
            written.refuse_lone_percent(key)
            levels = sorted(source.read(read_ends, kind, _joined(written), about=key))
    elif (key := match(name, {each for case in samples for each in case.choices})) is None:
        raise source.error(f"{name} is not an input of the model, so it cannot be varied")
    elif written.is_range:
        raise source.error(f"{key} is a choice; list its values, as A,B")
    else:
        spelled = {case.choices[key] for case in samples if key in case.choices}
        levels = [match(str(each), spelled) or str(each) for each in written.parts]
    if len(set(map(rounded, levels))) < len(levels):
        raise source.error(f"{key}: a value is given twice")
    return Variable(key, levels, written.is_range and is_sample)


def _joined(written: Written) -> object:
    """Returns the range as typed, for an error to quote, unless a part is a ratio like 200:1."""
    texts = [each.show(17) if isinstance(each, Quantity) else str(each) for each in written.parts]
    return texts if any(":" in each for each in texts) else ":".join(texts)


def rounded(setting: Setting) -> Setting:
    return setting if isinstance(setting, str) else float(f"{setting:.{INPUT_DIGITS}g}")
