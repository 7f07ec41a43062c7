"""One point from a cold start, and whether an independent solution agrees with it."""

import gc
import math
import time
from dataclasses import dataclass, field, replace
from functools import cache

from reactor_opt.case.accuracy import FINE
from reactor_opt.case.case import load_case
from reactor_opt.errors import ReactorOptError
from reactor_opt.plant import new_plant
from reactor_opt.solver.routes import Route
from reactor_opt.studies.garbage import paused_collector
from tests.support import any_chemistry, method_of_lines

SHARE, KELVIN = 1e-3, 0.2  # further than this from the reference, beyond its own error, is wrong
TEMPERATURES = ("hot_spot_temperature", "outlet.temperature", "dew_margin")
# The reference's radial cells, by pellet model. Each ignited cell costs it some 250 steps.
CELLS = {"none": (12, 24, 48, 96, 192), "thiele": (48, 96, 192), "fickian": (4, 8, 16, 32)}
MOST_CELLS_IF_BOUNDED = 48

shipped = cache(load_case)


@dataclass
class Verdict:
    """``share`` and ``kelvin`` are the distances from the reference, if that was asked.

    A bounded metric's is the distance from its bounds. A point ``is_undecided`` if it is too far
    from the reference to be right, and the reference is too uncertain to call it wrong.
    """

    settings: dict
    seconds: float = 0.0
    status: int = 0
    message: str = ""
    share: float | None = None
    kelvin: float | None = None
    is_wrong: bool = False
    is_undecided: bool = False
    bounds: dict = field(default_factory=dict)

    def compare(self, metrics, reference):
        """A selectivity above one is judged by its own size. One with no value is left out."""
        gaps = {SHARE: [0.0], KELVIN: [0.0]}
        self.is_wrong = self.is_undecided = False
        for name, (value, error) in reference.items():
            is_share = name.startswith(("conversion.", "selectivity."))
            if not (is_share or name in TEMPERATURES) or math.isnan(metrics[name]):
                continue
            allowed, size = (SHARE, max(abs(value), 1.0)) if is_share else (KELVIN, 1.0)
            low, high = self.bounds.get(name, (metrics[name],) * 2)
            gaps[allowed].append(gap := max(low - value, value - high, 0.0) / size)
            self.is_wrong |= not gap <= allowed + error / size
            self.is_undecided |= gap > allowed and name not in self.bounds
        self.share, self.kelvin = max(gaps[SHARE]), max(gaps[KELVIN])
        self.is_undecided &= not self.is_wrong


def cold_check(case):
    gc.collect()
    with paused_collector():
        return new_plant(case, Route("builtin")).check({})


def judge(name, settings, asks_reference):
    case = shipped(name).with_values(settings)
    verdict, started = Verdict(settings), time.process_time()
    try:
        checked = cold_check(case)
    except ReactorOptError as error:
        verdict.status, verdict.message = error.exit_code, str(error)
        return verdict
    finally:
        verdict.seconds = time.process_time() - started
    verdict.bounds, ladder = dict(checked.bounds), []
    # Near runaway the reference's own error is magnified, so it is refined before it is believed.
    for metrics in references(case, checked) if asks_reference else ():
        ladder.append(metrics)
        verdict.compare(checked.fine.metrics, any_chemistry.extrapolated(ladder))
        if verdict.share < SHARE / 10 and verdict.kelvin < KELVIN / 4 and not checked.bounds:
            break
    return verdict


def references(case, checked):
    """The metrics on finer and finer meshes.

    Nothing independent solves a dusty gas, so there it is the product itself, at fine accuracy.
    """
    model, drop = case.spec.pellet.model, checked.fine.metrics["pressure_drop"]
    if model not in CELLS:
        yield cold_check(replace(case, accuracy=FINE)).fine.metrics
        return
    inputs = {key: float(x) for key, x in case.inputs.items()}
    for cells in CELLS[model] if case.spec.is_two_dimensional else [1]:
        if model == "thiele":
            yield method_of_lines.solve(inputs, drop, cells).metrics
        elif cells <= MOST_CELLS_IF_BOUNDED or not checked.bounds:
            yield any_chemistry.solve(case, cells, drop)
