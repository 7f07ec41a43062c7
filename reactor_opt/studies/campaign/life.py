"""The interval of a catalyst's life, where some of its inputs are uncertain."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from reactor_opt import progress
from reactor_opt.case.message import say
from reactor_opt.case.problems.campaign import LIFE
from reactor_opt.case.uncertainty import Uncertainty
from reactor_opt.errors import InputError, SolverError
from reactor_opt.plant import Course, Values
from reactor_opt.studies.campaign.result import Outcome
from reactor_opt.studies.campaign.rule import ByRule, NoSetting
from reactor_opt.studies.uncertainty.intervals import TAIL, Intervals, interval_of
from reactor_opt.studies.uncertainty.response import Places, Response
from reactor_opt.studies.uncertainty.scatter import Scatter

_HORIZON = 30.0  # times the life; no run is followed for longer
_SHORTEST = 1e-3  # of the life; a run that fails at once counts as this long


def life_interval(outcome: Outcome, course: Course, uncertainty: Uncertainty) -> Intervals:
    """It is that of a plant whose operators follow their rule, or else hold the inputs as given.

    An optimal schedule would fail at once if the catalyst decayed any faster, and nobody would keep
    to it then. So the longest life gets the rule's interval, in proportion.
    """
    operation, life = outcome.run.operation, outcome.run.life
    campaign = operation.campaign
    # The interval takes many runs, so a life that outlasts the run gets one only with good reason.
    is_uncertain = bool(uncertainty.tolerances or (uncertainty and outcome.ends_life))
    is_uncertain |= not campaign.decay_inputs.isdisjoint(uncertainty.scattered)
    if not (is_uncertain and campaign.requirements and life):
        return Intervals(warnings=uncertainty.warnings * bool(campaign.requirements))
    design = {key: outcome.run.snapshots[0].values[key] for key in campaign.varied}
    scatter = Scatter(uncertainty, campaign.case, operation.base | design, 1 - TAIL)

    def read(values: Values) -> Places:
        run = ByRule(operation, values, _HORIZON * life).until_failure(course)
        if (failure := run.history.failure) and not isinstance(failure, NoSetting):
            raise failure
        task.done += 1
        return {LIFE: np.log([max(run.life / life, _SHORTEST)])}

    try:
        with progress.task("runs for the interval") as task:
            response = Response(read, scatter)
            is_end = outcome.ends_life
            found = interval_of(response, LIFE, scatter, -response.value(LIFE) * is_end)
        if response.failure:
            raise response.failure
    except (SolverError, InputError) as error:
        warning = say("The life has no interval, since one of its runs has no answer. {}", error)
        return Intervals(warnings=[*uncertainty.warnings, warning])
    low, high = (life * math.exp(x if is_end else min(x, 0.0)) for x in (found.low, found.high))
    interval = replace(found, low=low, high=high)
    return Intervals({LIFE: interval}, uncertainty.sources, uncertainty.warnings)
