"""What is uncertain in a case: the estimates of its fits, and inputs with a tolerance."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from statistics import NormalDist

from reactor_opt.case import quantities as q
from reactor_opt.case.case import Case
from reactor_opt.case.fitted import Fitted
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.scenarios import dotted
from reactor_opt.case.source import Source
from reactor_opt.case.spelling import hint, match, quoted
from reactor_opt.case.typography import unquoted
from reactor_opt.errors import InputError

LEVEL = 0.95  # the coverage of every interval, and of an input's tolerance
MAX_TOLERANCES = 30
_CONFIDENCE = q.SHARE.between(0.5, 0.999 + 1e-12)


@dataclass(frozen=True)
class Block:
    """Correlated inputs, independent of all others. Their errors follow Student's t."""

    keys: list[str]
    covariance: list[list[float]]
    logarithmic: frozenset[str] = frozenset()
    degrees_of_freedom: float = math.inf
    has_undetermined: bool = False


@dataclass(frozen=True)
class Uncertainty:
    """``tolerances`` are in SI; for the keys in ``relative``, they are fractions of the value.

    ``sources`` says in words what is included, and ``warnings`` what was left out.
    """

    fits: list[Block] = field(default_factory=list)
    tolerances: dict[str, float] = field(default_factory=dict)
    relative: frozenset[str] = frozenset()
    sources: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.fits or self.tolerances)

    @property
    def scattered(self) -> dict[str, bool]:
        """Each uncertain input, with whether its error is in proportion to its value."""
        of_fits = {key: key in each.logarithmic for each in self.fits for key in each.keys}
        return of_fits | {key: key in self.relative for key in self.tolerances}

    def within(self, scenario: Case) -> Uncertainty:
        """The same, less what the scenario does not have, as if it states its feed another way."""
        fits = [each for each in self.fits if scenario.inputs.keys() >= set(each.keys)]
        tolerances = {key: x for key, x in self.tolerances.items() if key in scenario.inputs}
        lost = sorted(self.scattered.keys() - scenario.inputs.keys())
        warnings = [f"No interval includes the error of {x} where it is no input." for x in lost]
        return replace(self, fits=fits, tolerances=tolerances, warnings=self.warnings + warnings)

    def blocks(self, values: Mapping[str, float]) -> list[Block]:
        """Returns the fits' blocks, and one for each tolerance at these values of the inputs."""
        z = NormalDist().inv_cdf((1 + LEVEL) / 2)
        return self.fits + [
            Block([key], [[(size * (values[key] if key in self.relative else 1) / z) ** 2]])
            for key, size in self.tolerances.items()
        ]


@dataclass(frozen=True)
class ChanceConstraint:
    """What is uncertain, and the probability with which all the requirements must hold."""

    uncertainty: Uncertainty
    confidence: Quantity


def read_uncertainty(case: Case, flags: Mapping[str, object] | None = None) -> Uncertainty:
    """``flags`` are tolerances that override or add to the case's own."""
    fits, sources, warnings = [], [], []
    for fit in case.spec.fitted:
        if fit.covariance is None:
            warnings.append(
                f"No interval includes the error of {fit.name}, which has no covariance."
            )
        elif (stale := stale_estimate(case, fit)) is not None:
            warnings.append(f"No interval includes the error of {fit.name}, since {stale}.")
        else:
            fits.append(block_of(case, fit))
            sources.append(fit.name)
            if fit.undetermined:
                warnings.append(
                    f"The intervals may be too narrow: {fit.name} did not determine "
                    f"{', '.join(fit.undetermined)}."
                )
    stated = dict(_tolerances(case, flags or {}))
    if len(stated) > MAX_TOLERANCES:
        raise InputError(f"at most {MAX_TOLERANCES} inputs can have a tolerance")
    stated = {key: size for key, size in stated.items() if size > 0}
    sources += [f"{key} within {size.show()}" for key, size in stated.items()]
    relative = (key for key, size in stated.items() if is_relative(size, case.inputs[key]))
    sizes = {key: float(size) for key, size in stated.items()}
    return Uncertainty(fits, sizes, frozenset(relative), sources, warnings)


def pose_chance_constraint(
    case: Case, tolerances: Mapping[str, object] | None, text: object, varied: Iterable[str] = ()
) -> ChanceConstraint | None:
    if text is None:
        return None
    uncertainty = read_uncertainty(case, tolerances)
    try:
        confidence = _CONFIDENCE.read(text)
    except ValueError:
        raise InputError(
            f"--confidence: expected a probability from 50% to 99.9%, found {quoted(text)}"
        ) from None
    if not uncertainty:
        raise InputError(
            f"--confidence: nothing in {case.name} is uncertain. Fit it to data, or give a "
            f"--tolerance such as feed.temperature=2K. {' '.join(uncertainty.warnings)}".strip()
        )
    for key in uncertainty.scattered.keys() & varied:
        for each in (x for x in case.scenarios if key in x.own):
            raise InputError(
                f"--confidence: {key} is uncertain and varied, and {each.name} has a value of its "
                "own for it. Give that value as a percentage, or adjust the input."
            )
    for fit in case.spec.fitted:
        if fit.undetermined and stale_estimate(case, fit) is None:
            raise InputError(
                f"--confidence: {fit.name} did not determine {', '.join(fit.undetermined)}, so no "
                "probability can be stated. Fit again with fewer estimates, or with more runs."
            )
    return ChanceConstraint(uncertainty, q.SHARE.of(confidence))


def stale_estimate(case: Case, fit: Fitted) -> str | None:
    """Why a fit does not describe this case, if it does not."""
    for written, estimate in fit.estimates.items():
        if (key := match(written, case.inputs)) is None:
            return f"this case does not use {written}"
        value = case.inputs[key]
        if value.kind.takes_kelvin and value.kind.takes(estimate.unit.dimension):
            estimate = value.kind.read(estimate)
        if key in case.derived or not math.isclose(value, estimate, rel_tol=1e-6):
            return f"{key} is not at its estimate"
    return None


def block_of(case: Case, fit: Fitted) -> Block:
    keys = {written: match(written, case.inputs) or written for written in fit.estimates}
    return Block(
        list(keys.values()),
        [list(map(float, row)) for row in fit.covariance or []],
        frozenset(key for written, key in keys.items() if match(written, fit.logarithmic)),
        float(fit.degrees_of_freedom or math.inf),
        bool(fit.undetermined),
    )


def _tolerances(case: Case, flags: Mapping[str, object]) -> Iterator[tuple[str, Quantity]]:
    own = Source(case, None, ("tolerance",)), dotted(case.spec.tolerance)
    for section, stated in (own, (Source(case, "--tolerance"), flags)):
        for written, text in stated.items():
            source, key = section.item(written), match(written, case.inputs)
            if key is None:
                if reason := case.unused_reason(written):
                    raise source.error(f"{written} has no effect while {reason}")
                advice = hint(written, case.inputs)
                raise source.error(f"{quoted(written)} is not a number of this case. {advice}")
            if key in case.derived:
                raise source.error(f"{key} has no tolerance of its own, since {case.derived[key]}")
            if case.inputs[key].kind.is_whole:
                raise source.error(f"{key} is a whole number, so it has no tolerance")
            yield key, source.read(read_tolerance, text, case.inputs[key], about=key)


def is_relative(size: Quantity, value: Quantity) -> bool:
    return size.unit.text == "%" and value.kind.usual != "%"


def read_tolerance(text: object, value: Quantity) -> Quantity:
    plain = unquoted(str(text)).removeprefix("\u00b1").removeprefix("+/-").strip()
    if plain == "0":
        return replace(value.kind, is_difference=True).of(0.0)
    if plain.endswith("%") and value.kind.usual != "%":
        return q.SHARE.between(0, 0.5).read(plain)
    size = replace(value.kind, is_difference=True).between(0).read(plain)
    if value.kind.low >= 0 and size >= value > 0:
        raise ValueError(f"{size.show()} is more than the value itself, {value.show()}")
    return size
