"""Schema of what a fit writes into a case or a chemistry: estimates, covariance and range."""

from __future__ import annotations

from typing import Annotated, Self

from pydantic import Field, model_validator

from reactor_opt.case import quantities as q
from reactor_opt.case.fields import BadKey, Range, Reader, Section, read_range, reads, split_range
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.spelling import match, quoted

MAX_ESTIMATES = 30
MAX_FITS = 10


def same_constant(key: str) -> str:
    """A rate's multiplier and its pre-exponential factor are one constant, as far as data go."""
    return key.replace(".multiplier", ".pre_exponential")


def _read_any_range(value: object) -> Range:
    ends = [q.read_any(each) for each in split_range(value)]
    return read_range(ends[0].kind, ends)


_Number = Annotated[Quantity, Reader(q.read_any, {"type": ["number", "string"]})]
_Ends = Annotated[Range, Reader(_read_any_range, {"type": ["array", "string"]})]


class Fitted(Section):
    """``covariance`` is in SI, in the order of ``estimates``; of ln x for ``logarithmic`` ones.

    ``columns`` has what a user said that the data's headers mean. A later fit reads them the same
    way.
    """

    data: str = ""
    columns: dict[str, str] = Field(default_factory=dict)
    estimates: Annotated[dict[str, _Number], Field(min_length=1, max_length=MAX_ESTIMATES)]
    logarithmic: list[str] = Field(default_factory=list)
    covariance: list[list[Annotated[Quantity, reads(q.NUMBER)]]] | None = None
    degrees_of_freedom: Annotated[Quantity, reads(q.NUMBER.between(1))] | None = None
    undetermined: list[str] = Field(default_factory=list)
    range: dict[str, _Ends] = Field(default_factory=dict)

    @property
    def name(self) -> str:
        return f"the fit to {self.data}" if self.data else "the fit"

    @model_validator(mode="after")
    def _check(self) -> Self:
        for section in ("logarithmic", "undetermined"):
            for key in getattr(self, section):
                if match(key, self.estimates) is None:
                    raise BadKey(section, f"{quoted(key)} is not among the estimates")
        rows, count = self.covariance, len(self.estimates)
        if rows is not None:
            if [len(row) for row in rows] != [count] * count:
                raise BadKey("covariance", f"expected {count} rows of {count}, one an estimate")
            _check_covariance([list(map(float, row)) for row in rows])
        return self


def _check_covariance(rows: list[list[float]]) -> None:
    """Tests for positive semi-definiteness by elimination, since NumPy is slow to import."""
    sizes = [abs(row[i]) ** 0.5 or 1e-150 for i, row in enumerate(rows)]
    left = [[x / sizes[i] / sizes[j] for j, x in enumerate(row)] for i, row in enumerate(rows)]
    if any(abs(x - left[j][i]) > 1e-6 for i, row in enumerate(left) for j, x in enumerate(row)):
        raise BadKey("covariance", "it is not symmetric")
    for i, row in enumerate(left):
        if not (pivot := row[i] + 1e-6) > 0:
            raise BadKey(
                "covariance", "it gives a combination of the estimates a negative variance"
            )
        for below in left[i + 1 :]:
            factor = below[i] / pivot
            below[:] = [x - factor * y for x, y in zip(below, row, strict=True)]
