"""Sentences that remember the quantities in them, so that they can be shown in other units.

A ``Message`` is a string, with each quantity in the unit that it came in. That is the text that
JSON and Python hold. ``Display.text`` writes the same sentence in the user's units.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from string import Formatter
from typing import Any

from reactor_opt.case.quantities import Quantity

EXACT = ".10g"  # the format of a number that the user typed


@dataclass(frozen=True)
class Amount:
    """A quantity in a sentence. ``key`` is the input or metric that it is a value of, if any."""

    quantity: Quantity
    key: str = ""
    spec: str = ""


class Message(str):
    """Text with quantities in it. An f-string or a ``+`` loses them, but ``say`` keeps them."""

    parts: tuple[str | Amount, ...]

    def __new__(cls, *pieces: str | Amount) -> Message:
        parts: list[str | Amount] = []
        for part in (x for each in pieces for x in getattr(each, "parts", [each])):
            if parts and isinstance(part, str) and isinstance(parts[-1], str):
                parts[-1] += part
            else:
                parts.append(part)
        message = super().__new__(cls, _text(parts, lambda amount: amount.quantity))
        message.parts = tuple(parts)
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, self.parts

    def converted(self, convert: Callable[[Amount], Quantity]) -> str:
        return _text(self.parts, convert)

    def cut(self, mark: str) -> tuple[Message, Message]:
        """Splits the message at the first ``mark`` in its text."""
        for k, part in enumerate(self.parts):
            if isinstance(part, str) and mark in part:
                before, _, after = part.partition(mark)
                return Message(*self.parts[:k], before), Message(after, *self.parts[k + 1 :])
        return self, Message()

    def trimmed(self) -> Message:
        *others, last = self.parts or [""]
        return Message(*others, last.rstrip() if isinstance(last, str) else last)


def worded(value: object) -> str:
    """Works as ``str`` does, but keeps the quantities of a message, an error or a requirement."""
    if isinstance(value, Exception) and len(value.args) == 1:
        value = value.args[0]
    value = getattr(value, "sentence", value)
    return value if isinstance(value, Message) else str(value)


def say(template: str, *values: object) -> Message:
    """Works as ``template.format`` does. A format such as ``{:.0f}`` is for a quantity's number."""
    parts: list[str | Amount] = []
    given = iter(values)
    for text, field, spec, _ in Formatter().parse(template):
        parts.append(text)
        if field is None:
            continue
        value = next(given)
        if isinstance(value, Quantity):
            value = Amount(value)
        if isinstance(value, Amount):
            parts.append(replace(value, spec=spec or ""))
        else:
            parts.append(format(value, spec) if spec else worded(value))
    return Message(*parts)


def joined(separator: str, texts: Iterable[object]) -> Message:
    return Message(*[part for each in texts for part in (separator, worded(each))][1:])


def span(low: Quantity, high: Quantity, spec: str = "", key: str = "") -> Message:
    """Returns ``low to high``, or only one of them if they read the same."""
    ends = (Message(Amount(each, key, spec)) for each in (low, high))
    return joined(" to ", dict.fromkeys(ends))


def change(quantity: Quantity, si: float, key: str = "", digits: int = 3) -> Message:
    """A difference between two values like ``quantity``, such as ``2 K`` or ``0.5 points``."""
    if quantity.unit.text == "%":
        points = format(float(f"{si / quantity.unit.factor:.{digits}g}"), "zg")
        return Message(f"{points} point{'s' * (points != '1')}")
    return Message(Amount(difference(quantity, si), key, f".{digits}g"))


def difference(quantity: Quantity, si: float) -> Quantity:
    """A difference between two values like ``quantity``. It has no offset, and no gauge."""
    return Quantity(si, replace(quantity.kind, is_difference=True), quantity.unit.of_difference)


def settings(values: Mapping[str, Quantity | str], spec: str = "") -> Message:
    """A point, as ``pressure = 3 bar, pellet.shape = ring``."""
    shown = (Amount(x, key, spec) if isinstance(x, Quantity) else x for key, x in values.items())
    return joined(", ", (Message(key, " = ", x) for key, x in zip(values, shown, strict=True)))


def as_strings(messages: Iterable[str]) -> list[str]:
    """Returns ordinary strings, which any program can store."""
    return list(map(str, messages))


def written(quantity: Quantity, spec: str = "") -> str:
    """Formats a number and its unit, with no exponent up to a billion."""
    unit = quantity.unit
    # Taking an offset off leaves rounding error where there should be a zero.
    number = round(quantity.number, 9) if unit.offset else quantity.number
    text = format(number, f"z{spec or '.6g'}").rstrip(".")
    if "e+" in text and abs(number) < 1e9:
        text = f"{float(text):.0f}"
    return text + " " * (unit.text not in ("", "%")) + unit.text


def _text(parts: Iterable[str | Amount], convert: Callable[[Amount], Quantity]) -> str:
    def text(amount: Amount) -> str:
        quantity = convert(amount)
        # Every digit that was typed is kept, but not every digit that a conversion makes of it.
        is_spurious = amount.spec == EXACT and quantity.unit != amount.quantity.unit
        return written(quantity, "" if is_spurious else amount.spec)

    return "".join(each if isinstance(each, str) else text(each) for each in parts)
