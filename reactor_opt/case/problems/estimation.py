"""The constants of a case that are to be estimated, as a fit and a plan of runs both take them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from reactor_opt.case.accuracy import AccuracyLevel
from reactor_opt.case.alternatives import alternatives_to
from reactor_opt.case.case import Case, load_case
from reactor_opt.case.fitted import MAX_ESTIMATES
from reactor_opt.case.parameters import Parameter, describe, unit_free_constants
from reactor_opt.case.shipped import locate
from reactor_opt.case.spelling import hint, match, quoted
from reactor_opt.errors import InputError

MAX_RIVALS = 8


@dataclass(frozen=True)
class Estimation:
    """``held`` is all that was set on top of the file."""

    source: str | Path
    case: Case
    held: dict[str, object]
    parameters: list[Parameter]
    warnings: list[str]

    @property
    def keys(self) -> list[str]:
        return [each.key for each in self.parameters]


def pose_estimation(
    source: str | Path,
    estimate: Sequence[str],
    values: Mapping[str, object],
    accuracy: AccuracyLevel,
) -> Estimation:
    """With no keys to ``estimate``, they are those of the case's last fit."""
    case, held, warnings = load_case(source, values, accuracy), dict(values), []
    estimate = estimate or [key for fit in case.spec.fitted[-1:] for key in fit.estimates]
    if start := case.restated(estimate):
        replaced = [other for key in start for other in alternatives_to(key)]
        held = {key: each for key, each in held.items() if not match(key, replaced)} | start
        case = load_case(source, held, accuracy)
    keys = _read_keys(case, estimate)
    if restated := unit_free_constants(case, keys):
        held = {key: each for key, each in held.items() if not match(key, restated)} | restated
        case = load_case(source, held, accuracy)
        warnings += [
            f"{key} is restated as {each.show()}, so that its unit does not depend on the order."
            for key, each in restated.items()
            if key.endswith("pre_exponential")
        ]
    return Estimation(source, case, held, [describe(key, case) for key in keys], warnings)


def pose_rivals(
    sources: Sequence[str | Path],
    estimate: Sequence[str],
    values: Mapping[str, object],
    accuracy: AccuracyLevel,
) -> list[Estimation]:
    """A key such as ``NAME:pressure`` is for that case, and any other is for all that have it."""
    if not 0 < len(sources) <= MAX_RIVALS:
        raise InputError(f"give 1 to {MAX_RIVALS} cases, not {len(sources)}")
    if not sources[1:]:
        return [pose_estimation(sources[0], estimate, values, accuracy)]
    names = [locate(each, "cases").stem for each in sources]
    for name in (x for k, x in enumerate(names) if match(x, names[:k])):
        raise InputError(f"two of the cases are named {name}; give each rival its own file name")
    owners = {x: _owner("--estimate", x, names) for x in estimate}
    settings = {_owner("--set", key, names): x for key, x in values.items()}
    rivals, used = [], set[str]()
    for source, name in zip(sources, names, strict=True):
        in_order = sorted(settings.items(), key=lambda each: each[0][0] == name)
        held = {key: x for (owner, key), x in in_order if owner in ("", name)}
        case = load_case(source, held, accuracy)
        keys = {
            text: key
            for text, (owner, key) in owners.items()
            if owner == name or (not owner and match(key, case.inputs | case.restated([key])))
        }
        if not (keys or case.spec.fitted):
            raise InputError(
                f"--estimate: {name} has none of these keys; give it one as {name}:KEY"
            )
        rivals.append(pose_estimation(source, list(dict.fromkeys(keys.values())), held, accuracy))
        used |= keys.keys()
    for text in (each for each in estimate if each not in used):
        known = {key for each in rivals for key in each.case.inputs}
        raise InputError(f"--estimate: no case has {quoted(text)}. {hint(text, known)}")
    return rivals


def _owner(flag: str, text: str, names: Sequence[str]) -> tuple[str, str]:
    written, _, key = (each.strip() for each in text.rpartition(":"))
    name = match(written, names) or match(Path(written).stem, names)
    if written and not name:
        raise InputError(f"{flag}: {quoted(written)} is none of the cases. {hint(written, names)}")
    return name or "", key


def _read_keys(case: Case, estimate: Sequence[str]) -> list[str]:
    if not 0 < len(estimate) <= MAX_ESTIMATES:
        raise InputError(
            f"--estimate: give 1 to {MAX_ESTIMATES} keys, such as "
            f"reactions.{next(iter(case.spec.reactions))}.multiplier"
        )
    keys: list[str] = []
    for written in map(str.strip, estimate):
        key = match(written, case.inputs)
        if key is None and (reason := case.unused_reason(written)):
            raise InputError(f"--estimate: {written} has no effect while {reason}")
        if key is None:
            raise InputError(
                f"--estimate: {quoted(written)} is not a number of {case.name}. "
                f"{hint(written, case.inputs)} To add one, or to choose its start, use --set."
            )
        if case.inputs[key].kind.is_whole:
            raise InputError(f"--estimate: {key} is a whole number, so it cannot be estimated")
        if key in keys:
            raise InputError(f"--estimate: {key} is given twice")
        keys.append(key)
    return keys
