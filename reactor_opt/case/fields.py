"""The pydantic building blocks of the case file's schema."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, model_validator
from pydantic_core import core_schema

from reactor_opt.case.chemistry.stoichiometry import NAME
from reactor_opt.case.numerals import split_number
from reactor_opt.case.quantities import COUNT, Kind, Quantity, read_any, read_either
from reactor_opt.case.spelling import hint, match, quoted
from reactor_opt.case.typography import unquoted


class BadKey(ValueError):
    """A validation error that belongs to a key below the section that raises it."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(cause)
        self.path = tuple(key.split("."))


class Section(BaseModel):
    """A mapping in a case file. Its keys may be in any letter case; unknown ones are refused."""

    model_config = ConfigDict(frozen=True, validate_default=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _spell_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            raise ValueError(
                f"expected keys such as {', '.join(list(cls.model_fields)[:3])} "
                f"indented under it, found {quoted(data)}"
            )
        spelled = {}
        for key, value in data.items():
            known = match(key, cls.model_fields)
            if known is None:
                raise BadKey(key, f"unknown key. {hint(key, cls.model_fields)}")
            spelled[known] = value
        return cls._completed(spelled)

    @classmethod
    def _completed(cls, data: dict[str, Any]) -> dict[str, Any]:
        """A section may fill in keys that follow from those given."""
        return data

    def need(self, reason: str, *keys: str) -> None:
        """Refuse the section unless it has each of ``keys``."""
        for key in keys:
            if getattr(self, key) is None:
                raise BadKey(key, f"missing; {reason} needs it")

    def exactly_one(self, *keys: str) -> None:
        given = [key for key in keys if getattr(self, key) is not None]
        if len(given) != 1:
            cause = f"give exactly one of {', '.join(keys[:-1])} and {keys[-1]}"
            raise BadKey(given[-1], cause) if given else ValueError(cause)

    def refuse(self, reason: str, *keys: str) -> None:
        """Refuse the section if it states any of ``keys``."""
        for key in keys:
            if key in self.model_fields_set:
                raise BadKey(key, reason)


@dataclass(frozen=True, eq=False)
class Reader:
    """Marks a field as parsed by ``read``, and gives the JSON Schema of what that accepts."""

    read: Callable[[Any], Any]
    schema: dict[str, Any]

    def __get_pydantic_core_schema__(self, *_: Any) -> Any:
        return core_schema.no_info_plain_validator_function(self.read)

    def __get_pydantic_json_schema__(self, *_: Any) -> dict[str, Any]:
        return dict(self.schema)


def _quantity_schema(*kinds: Kind) -> dict[str, Any]:
    text = {"description": ", or ".join(each.expectation for each in kinds)}
    if all(each.si for each in kinds):
        return text | {"type": "string", "pattern": r"[0-9\u00bc-\u00be].*[^0-9. ]"}
    return text | {"type": ["number", "string"]}


def reads(*kinds: Kind) -> Reader:
    """Marks a field as a quantity of one of ``kinds``."""
    return Reader(partial(read_either, kinds), _quantity_schema(*kinds))


def reads_one_or_each(*kinds: Kind) -> Reader:
    """Marks a field as one quantity of ``kinds``, or as one for each name, which may be zero."""
    from_zero = [each.between(0) for each in kinds]

    def read(value: object) -> Quantity | dict[str, Quantity]:
        if not isinstance(value, dict):
            return read_either(kinds, value)
        numbers = {}
        for name, each in value.items():
            try:
                is_zero = each in ("0", 0)  # which needs no unit
                numbers[name] = from_zero[0].of(0) if is_zero else read_either(from_zero, each)
            except ValueError as error:
                raise BadKey(name, str(error)) from None
        return numbers

    by_name = {"type": "object", "additionalProperties": {"type": ["string", "number"]}}
    return Reader(read, {"anyOf": [_quantity_schema(*kinds), by_name]})


def read_range(kind: Kind, value: object) -> tuple[Quantity, Quantity]:
    low, high = read_ends(kind, value)
    if low > high:
        raise ValueError(f"the low end, {low.show()}, is above the high end, {high.show()}")
    return low, high


def read_ends(kind: Kind, value: object) -> tuple[Quantity, Quantity]:
    """The two ends of a range, in the order that they were written."""
    first, last = (kind.read(end) for end in split_range(value))
    return first, last


def split_range(value: object) -> list[Any]:
    """The two ends of ``[LOW, HIGH]`` or ``LOW:HIGH``."""
    ends = unquoted(value).split(":") if isinstance(value, str) else value
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise ValueError(f"expected a range, LOW:HIGH or [LOW, HIGH], found {quoted(value)}")
    return with_shared_unit(*ends)


def with_shared_unit(first: object, last: object) -> list[Any]:
    """Returns the ends of a range. A unit after only the last is for both, as in ``1:5 MPa``."""
    if isinstance(first, str) and isinstance(last, str):
        with suppress(ValueError):
            bare, unit = split_number(first), read_any(last).unit
            # A percent sign is not passed on, so 0.1:50% starts at a fraction of 0.1.
            if bare and not bare[1] and any(unit.dimension):
                return [f"{first} {unit.text}", last]
    return [first, last]


def read_steps(kind: Kind, value: object, most: int) -> list[Quantity]:
    """The evenly spaced values of ``FIRST:LAST:N``, which may descend."""
    parts = value.split(":") if isinstance(value, str) else value
    if not isinstance(parts, list | tuple) or len(parts) != 3:
        raise ValueError(f"expected LOW:HIGH:N, with N the number of values, found {quoted(value)}")
    low, high = read_ends(kind, parts[:2])
    try:
        count = int(COUNT.between(1 if low == high else 2, most).read(parts[2]))
    except ValueError as error:
        raise ValueError(f"the number of values: {error}") from None
    if low == high and count > 1:
        raise ValueError("the range is a single value")
    inner = [low.like(low + (high - low) * k / (count - 1)) for k in range(count - 1)]
    return [kind.read(each) for each in [*inner, high]]


def reads_range(kind: Kind) -> Reader:
    """Marks a field as a low and a high quantity of ``kind``."""
    pair = {"type": ["array", "string"], "minItems": 2, "maxItems": 2}
    return Reader(partial(read_range, kind), pair | {"items": _quantity_schema(kind)})


def one_of(*choices: str, or_else: Kind | tuple[Kind, ...] = ()) -> Reader:
    """Marks a field as one of a few words, in any letter case, or else as a quantity."""
    kinds = or_else if isinstance(or_else, tuple) else (or_else,)

    def choose(value: object) -> str | Quantity:
        if (choice := match(str(value), choices)) is not None:
            return choice
        if kinds and not str(value)[:1].isalpha():
            return read_either(kinds, value)
        other = f" Or give {kinds[0].expectation}." if kinds else ""
        raise ValueError(f"unknown choice {quoted(value)}. {hint(str(value), choices)}{other}")

    words = {"enum": list(choices)}
    return Reader(choose, {"anyOf": [words, _quantity_schema(*kinds)]} if kinds else words)


def _check_name(name: str) -> str:
    if not re.fullmatch(NAME, name):
        raise ValueError("a name is a letter and then up to 39 letters, digits, - or _")
    return name


Name = Annotated[str, AfterValidator(_check_name)]
Range = tuple[Quantity, Quantity]
