"""Poses a plan of runs: what may be set, what is measured, and what the runs are for."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from statistics import NormalDist, harmonic_mean
from typing import Any, NamedTuple

from reactor_opt.case.accuracy import AccuracyLevel
from reactor_opt.case.alternatives import holder_of, refuse_held
from reactor_opt.case.case import CHEMISTRY_KEYS, Case, load_case
from reactor_opt.case.display import Display
from reactor_opt.case.fitted import same_constant
from reactor_opt.case.metrics import DEW_MARGIN
from reactor_opt.case.parameters import Parameter, arrhenius_groups, describe
from reactor_opt.case.problems.estimation import Estimation
from reactor_opt.case.problems.fit import FitProblem, check_same_data, pose_fit, typical_temperature
from reactor_opt.case.problems.levels import (
    Point,
    Variable,
    read_variable,
    sample_cases,
    split_levels,
)
from reactor_opt.case.problems.measures import Measure, read_measure
from reactor_opt.case.problems.optimum import Problem, pose_problem
from reactor_opt.case.problems.variables import variation_warnings
from reactor_opt.case.requirements import Requirement, find_metric, parse_requirement, read_limits
from reactor_opt.case.source import Source
from reactor_opt.case.spelling import hint, match, quoted
from reactor_opt.case.uncertainty import (
    LEVEL,
    Block,
    block_of,
    is_relative,
    read_tolerance,
    stale_estimate,
)
from reactor_opt.errors import InputError

MAX_RUNS, MAX_FACTORS, MAX_MEASURES, MAX_LEVELS = 200, 8, 50, 50
CRITERIA = ("D", "A", "E")
DECISION, PREDICTION, DISCRIMINATION = "decision", "prediction", "discrimination"
Z = NormalDist().inv_cdf((1 + LEVEL) / 2)
_FACTOR = re.compile(r"(?:x|\u00d7|factor(?: of)?) ?([0-9]+(?:\.[0-9]+)?)", re.IGNORECASE)
_NOT_COUNTED = "The plan does not count"
_OF_CATALYST = (*CHEMISTRY_KEYS, "pellet.", "bed.activity")


@dataclass(frozen=True)
class Factor:
    """One setting of the laboratory. It may give several ``keys`` the same value."""

    keys: tuple[str, ...]
    variable: Variable


@dataclass(frozen=True)
class Target:
    """The reactor that the runs are for: at the optimum of its ``problem``, if it has one.

    ``shared`` are the laboratory's estimates that it has too.
    """

    case: Case
    problem: Problem | None
    metrics: list[str]
    shared: list[str]


class StoredFit(NamedTuple):
    """``kelvin`` is about the middle of its runs' temperatures."""

    block: Block
    kelvin: float


@dataclass(frozen=True)
class Model:
    """One case. Its parameters end with any ``nuisance`` ones, which only its stored fit has."""

    estimation: Estimation
    case: Case
    nuisance: list[Parameter]
    stored: list[StoredFit]
    data: FitProblem | None

    @property
    def parameters(self) -> list[Parameter]:
        return [*self.estimation.parameters, *self.nuisance]

    @property
    def keys(self) -> list[str]:
        return [each.key for each in self.parameters]


@dataclass(frozen=True)
class PlanProblem:
    """``spreads`` are stated deviations of the parameters' own coordinates, for a robust plan."""

    models: list[Model]
    factors: list[Factor]
    measures: list[Measure]
    requirements: tuple[Requirement, ...]
    runs: int
    criterion: str
    target: Target | None
    is_robust: bool
    spreads: dict[str, float]
    warnings: list[str]

    @property
    def case(self) -> Case:
        return self.models[0].case

    def values(self, point: Point) -> dict[str, Any]:
        """A run's settings, as the case takes them."""
        pairs = zip(self.factors, point, strict=True)
        return {key: each.variable.quantity(x) for each, x in pairs for key in each.keys}

    @cached_property
    def display(self) -> Display:
        numeric = [each for each in self.factors if each.variable.is_number]
        given = [(key, each.variable.levels[0]) for each in numeric for key in each.keys]
        cases = (each.case for each in self.models)
        return Display(*cases, limits=self.requirements, given=given)


def pose_plan(
    rivals: Sequence[Estimation],
    sheets: Sequence[Any],
    *,
    runs: int,
    vary: Mapping[str, object],
    measure: Mapping[str, object],
    require: Sequence[str] = (),
    criterion: str | None = None,
    for_case: str | Path | None = None,
    predict: Sequence[str] = (),
    robust: bool = False,
    tolerance: Mapping[str, object] | None = None,
    columns: Mapping[str, str] | None = None,
) -> PlanProblem:
    if not 1 <= runs <= MAX_RUNS:
        raise InputError(f"--runs: expected 1 to {MAX_RUNS}, found {runs}")
    if columns and not sheets:
        raise InputError("--column: it says what a column of DATA holds, and there is no DATA")
    aims = {"criterion": criterion, "for": for_case, "predict": predict}
    for flag in (
        x for x, given in (aims | {"robust": robust, "tolerance": tolerance}).items() if given
    ):
        if rivals[1:]:
            raise InputError(
                f"--{flag}: with several cases the runs are planned to tell them apart"
            )
        if criterion and flag in ("for", "predict"):
            raise InputError(f"--criterion: --{flag} says what the runs are for, so leave it out")
    read = [_read_factors(each, vary) for each in rivals]
    factors, cases = read[0][0], [case for _, case in read]
    # Every rival must have the metrics that are named.
    measures, *_ = (_read_measures(measure, each) for each in cases)
    requirements, *_ = (_read_requirements(require, each) for each in cases)
    varied = [key for each in factors for key in each.keys]
    warnings = variation_warnings(cases[0], varied)
    models = [
        _model(each, case.with_formulas(x.metric for x in requirements), sheets, columns, warnings)
        for each, case in zip(rivals, cases, strict=True)
    ]
    check_same_data([each.data for each in models if each.data])
    for each in (x for x in models if not (x.data or x.stored)):
        if runs * len(measures) < len(each.keys):
            error = too_few_runs(each, runs, math.ceil(len(each.keys) / len(measures)))
            raise InputError(" ".join([str(error), *(x for x in warnings if _NOT_COUNTED in x)]))
    target = None
    if for_case or predict:
        target = _read_target(models[0], for_case, predict, rivals[0].case.accuracy, warnings)
    return PlanProblem(
        models,
        factors,
        measures,
        requirements,
        runs,
        _read_criterion(criterion, target, models),
        target,
        robust or bool(tolerance),
        _read_spreads(tolerance or {}, models[0]),
        list(dict.fromkeys(warnings)),
    )


def too_few_runs(model: Model, runs: int, least: int) -> InputError:
    return InputError(
        f"--runs: {runs} {'runs are' if runs > 1 else 'run is'} too few for the "
        f"{len(model.keys)} constants of {model.case.name}; it takes at least {least}. Plan more "
        "runs, measure more in each, or estimate fewer constants."
    )


def _read_factors(rival: Estimation, vary: Mapping[str, object]) -> tuple[list[Factor], Case]:
    """Also returns the case at one of the runs, which states its inputs as all of them do."""
    if not 0 < len(vary) <= MAX_FACTORS:
        raise InputError(
            f"--vary: give 1 to {MAX_FACTORS} inputs that the runs may set, as KEY=LOW:HIGH"
        )
    tied = {names: [each.strip() for each in names.split(",")] for names in vary}
    written = {key: split_levels(key, vary[names], True) for names in vary for key in tied[names]}
    refuse_held(written, rival.held, "varied")
    samples = sample_cases(rival.case.draft, written)
    variables = {}
    for key, each in written.items():
        if all(reasons := [case.unused_reason(key) for case in samples]):
            raise InputError(f"--vary: {key}: has no effect while {reasons[0]}")
        if holder_of(key, rival.keys):
            raise InputError(f"--vary: {key} is estimated, so a run cannot set it")
        each.refuse_lone_percent(key)
        variables[key] = read_variable(key, each, samples, is_sample=len(each.parts) < 3)
        if len(variables[key].levels) > MAX_LEVELS:
            raise InputError(f"--vary: {key}: a list has at most {MAX_LEVELS} values")
    keys = [variables[key].key for names in vary for key in tied[names]]
    for key in (x for k, x in enumerate(keys) if x in keys[:k]):
        raise InputError(f"--vary: {key} is given twice")
    for key in (x for x in rival.keys if x not in samples[0].inputs or x in samples[0].derived):
        raise InputError(f"--estimate: {key} follows from the inputs that are varied")
    factors = [
        Factor(tuple(variables[key].key for key in own), variables[own[0]]) for own in tied.values()
    ]
    return factors, samples[0]


def _read_measures(measure: Mapping[str, object], case: Case) -> list[Measure]:
    if not 0 < len(measure) <= MAX_MEASURES:
        raise InputError(
            f"--measure: give 1 to {MAX_MEASURES} metrics with their standard deviations, such as "
            f'"conversion.{case.spec.feed.key}=0.5%"'
        )
    source = Source(case, "--measure")
    found = [source.read(read_measure, *each, case, about=each[0]) for each in measure.items()]
    subjects = [each.column.subject for each in found]
    for k, each in enumerate(found):
        if each.column.subject in subjects[:k]:
            raise source.error(f"{each.column.full_name} is given twice")
    return found


def _read_requirements(texts: Sequence[str], case: Case) -> tuple[Requirement, ...]:
    """The model has no liquid, so it could learn nothing true from a run that condenses."""
    found = read_limits(Source(case, "--require"), texts, parse_requirement)
    if DEW_MARGIN in case.metrics and all(each.name != DEW_MARGIN for each in found):
        return *found, parse_requirement(f"{DEW_MARGIN} >= 0 K", case)
    return found


def _model(
    rival: Estimation,
    case: Case,
    sheets: Sequence[Any],
    columns: Mapping[str, str] | None,
    warnings: list[str],
) -> Model:
    """A stored fit is most likely of the same runs as the sheets, so only one of them counts."""
    if sheets:
        data = pose_fit(rival, sheets, columns)
        warnings += data.warnings
        return Model(rival, case, [], [], data)
    warnings += rival.warnings
    stored, own = _stored_fits(rival, warnings), set(map(same_constant, rival.keys))
    others = [key for each in stored for key in each.block.keys if same_constant(key) not in own]
    if others:
        warnings.append(
            f"The stored fit of {case.name} also has {', '.join(others)}. The plan allows for that "
            "uncertainty, so estimate those too in the next fit."
        )
    return Model(rival, case, [describe(key, rival.case) for key in others], stored, None)


def _stored_fits(rival: Estimation, warnings: list[str]) -> list[StoredFit]:
    """A fit that held a constant says nothing of how its estimates would move with that one.

    An activation energy is the exception: the rate constant amid the runs stays as it was found.
    """
    case, own, stored = rival.case, set(map(same_constant, rival.keys)), []
    for fit in case.spec.fitted:
        block = block_of(case, fit)
        if own.isdisjoint(map(same_constant, block.keys)):
            continue
        if cause := stale_estimate(case, fit) or "it has no covariance" * (not fit.covariance):
            warnings.append(f"{_NOT_COUNTED} {fit.name}, since {cause}.")
            continue
        ranges = (fit.range.get(f"{each}.temperature") for each in ("coolant", "feed"))
        ends = next(filter(None, ranges), case.spec.kinetics.temperature)
        stored.append(StoredFit(block, float(harmonic_mean(ends or [typical_temperature(case)]))))
    known = {same_constant(key) for each in stored for key in each.block.keys}
    for group in arrhenius_groups(case, rival.parameters, typical_temperature(case)):
        known.update(group.slopes if same_constant(group.level) in known else ())
    if stored and (held := [key for key in rival.keys if same_constant(key) not in known]):
        warnings.append(
            f"{_NOT_COUNTED} the stored fit of {case.name}, since that held "
            f"{', '.join(held)} fixed. Give its runs as DATA."
        )
        return []
    return stored


def _read_criterion(text: str | None, target: Target | None, models: Sequence[Model]) -> str:
    if models[1:]:
        return DISCRIMINATION
    if target:
        return PREDICTION if target.metrics else DECISION
    if (name := match(re.sub("(?i)-?optimal$", "", text or CRITERIA[0]), CRITERIA)) is None:
        raise InputError(f"--criterion: expected D, A or E, found {quoted(text)}")
    return name


def _read_target(
    model: Model,
    source: str | Path | None,
    predict: Sequence[str],
    accuracy: AccuracyLevel,
    warnings: list[str],
) -> Target:
    laboratory = model.estimation.case
    case = load_case(source, {}, accuracy) if source else laboratory
    # As where an order is estimated, the laboratory's constants may have been restated.
    held = {key: x for key, x in model.estimation.held.items() if key.startswith(CHEMISTRY_KEYS)}
    case = case.with_values(held, "--for") if held and source else case
    shared = [
        x for x in model.keys if x in case.inputs and (not source or x.startswith(_OF_CATALYST))
    ]
    for key in (x for x in model.keys if x.startswith(CHEMISTRY_KEYS) and x not in shared):
        raise InputError(f"--for: {case.name} has no {key}, so it has another chemistry")
    if not shared:
        raise InputError(f"--for: none of the estimates is of the catalyst in {case.name}")
    differing = _differing(case, laboratory, shared)
    if differing:
        warnings.append(
            f"{case.name} keeps its own {', '.join(differing[:5])}, unlike {laboratory.name}'s."
        )
    metrics = [Source(case, "--predict").read(find_metric, each, case)[0] for each in predict]
    case = case.with_formulas(metrics)
    if source and (case.spec.optimize.maximize or case.spec.optimize.minimize):
        problem = pose_problem(case)
        return Target(problem.case, problem, metrics, shared)
    if not metrics:
        raise InputError(
            f"--for: {case.name} has no objective. Give it an optimize section, or name the "
            "metrics that matter with --predict."
        )
    return Target(case, None, metrics, shared)


def _differing(case: Case, laboratory: Case, shared: Collection[str]) -> list[str]:
    kinetic = (key for key in case.inputs if key.startswith(CHEMISTRY_KEYS) and key not in shared)
    return [
        key for key in kinetic if laboratory.inputs.get(key, case.inputs[key]) != case.inputs[key]
    ]


def _read_spreads(tolerance: Mapping[str, object], model: Model) -> dict[str, float]:
    source, spreads = Source(model.case, "--tolerance"), {}
    for written, text in tolerance.items():
        if (key := match(written, model.keys)) is None:
            raise source.error(f"{quoted(written)} is not estimated. {hint(written, model.keys)}")
        each = model.parameters[model.keys.index(key)]
        if factor := _FACTOR.fullmatch(str(text).strip()):
            if not each.is_logarithmic or not 1 <= float(factor[1]) <= 1000:
                raise source.error(f"{key}: only a positive constant takes a factor, of 1 to 1000")
            spreads[key] = math.log(float(factor[1])) / Z
            continue
        size = source.read(read_tolerance, text, each.start, about=key)
        amount = size * abs(each.start) if is_relative(size, each.start) else float(size)
        spreads[key] = (amount / each.start if each.is_logarithmic else amount) / Z
    return spreads


def with_stated_deviations(data: FitProblem, measures: Sequence[Measure]) -> FitProblem:
    """Earlier runs are taken to be as precise as the planned ones, unless they say otherwise."""
    by_name = {each.name: each for each in measures}

    def deviation(name: str, value: float) -> float | None:
        if (each := by_name.get(name)) is None:
            return None
        return float(each.deviation) * (abs(value) if each.is_relative else 1) or None

    runs = {
        id(run): replace(
            run,
            measurements=[
                replace(x, deviation=x.deviation or deviation(x.name, x.value))
                for x in run.measurements
            ],
        )
        for run in data.runs
    }
    charges = [[runs.get(id(run), run) for run in each] for each in data.charges]
    return replace(data, runs=list(runs.values()), charges=charges)
