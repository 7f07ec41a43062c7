"""What ``transient`` returns. Everything is in SI, and times count from the start."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from reactor_opt.case import quantities as q
from reactor_opt.case.message import as_strings, say
from reactor_opt.case.metrics import DEW_MARGIN, EXTREMES, HOT_SPOT, condenses
from reactor_opt.case.problems.transient import Change, Transient
from reactor_opt.case.quantities import Quantity
from reactor_opt.plant import CheckedTransient, Sample, TransientPlant, cautions
from reactor_opt.solver.routes import Route
from reactor_opt.studies.record import heading, invented, notes, without_nan
from reactor_opt.studies.tally import merged_from
from reactor_opt.studies.transient.events import breach, settling_time, worst_sample

TIME = "time [s]"
_GAS_TIMES = 3.0  # an event is too fast for a quasi-steady gas within this many residence times
_GAS_SHARE = 0.1  # of the catalyst's heat capacity; more in the gas would slow a front visibly


class TransientResult:
    """A transient that passed the check on finer meshes and shorter time steps.

    ``schedule`` and ``history`` have a row for each of the ``times``. ``inputs`` are those at the
    start, and ``metrics`` are those at the end. ``duration`` is that of the fastest ramp.
    """

    status = "ok"

    def __init__(
        self,
        posed: Transient,
        plant: TransientPlant,
        checked: CheckedTransient,
        route: Route,
        fastest: tuple[float, Sequence[Change]] | None = None,
    ) -> None:
        run = self._run = checked.trajectory
        self._posed, self._checked = posed, checked
        self._case, self._display = posed.case, posed.display
        self.duration: float | None = fastest[0] if fastest else None
        self._changes: Sequence[Change] = fastest[1] if fastest else posed.changes
        self.times, index = run.times, pd.Index(run.times, name=TIME)
        self.schedule = pd.DataFrame([each.inputs for each in run.samples], index)
        history = pd.DataFrame([each.metrics for each in run.samples], index)
        self.history = history.dropna(axis="columns", how="all")
        self.inputs = pd.Series(self._case.inputs, name="value", dtype=float)
        self.metrics = self.history.iloc[-1].rename("value")
        names = [name for name in (HOT_SPOT, DEW_MARGIN) if name in self.history]
        self._worst = {name: worst_sample(run, name, EXTREMES[name].better) for name in names}
        self.worst = pd.DataFrame([self._placed(*each) for each in self._worst.items()], names)
        self._breaches = [breach(run, each) for each in posed.requirements]
        schedule = posed.schedule(self._changes)
        rows = list(zip(*schedule.values.values(), strict=True))
        moves = (t for t, x, y in zip(schedule.times[1:], rows, rows[1:], strict=False) if x != y)
        self.settling_time = settling_time(run, float(max(moves, default=0.0)))
        # All that is worth showing happens by this time.
        self._eventful = float(np.fmin(3 * self.settling_time or math.nan, self.times[-1]))
        self._warnings = list(dict.fromkeys(self._all_warnings(plant)))
        self.warnings, self._solver = as_strings(self._warnings), route.to_dict()

    def _placed(self, name: str, sample: Sample) -> dict[str, Any]:
        k, distance, radius = sample.places[name]
        bed = {"bed": self._posed.bed_names[k]} if self._case.spec.plant else {}
        return {
            "value": sample.metrics[name],
            "time": sample.time,
            **bed,
            "position": distance,
            "radius": radius,
        }

    def time(self, seconds: float) -> Quantity:
        """In the unit of ``until``, unless the bed moves for only a short time in that."""
        end, unit = self._eventful, self._posed.until
        if unit is None or unit.like(end).number < 3:
            unit = q.TIME.read("1 h" if end > 4 * 3600 else "1 min" if end > 300 else "1 s")
        return unit.like(seconds)

    def _all_warnings(self, plant: TransientPlant) -> Iterator[str]:
        posed, run = self._posed, self._run
        yield from invented(self._case)
        if run.is_stopped and not posed.ceiling:
            yield say(
                "Runaway: the hot spot passes {:.0f} after {:.3g}, and the run stops there. Give "
                "--stop-above to follow it further.",
                q.TEMPERATURE.of(self.metrics[HOT_SPOT]),
                self.time(self.times[-1]),
            )
        if wet := next((each for each in run.samples if condenses(each.metrics)), None):
            first = next(
                (
                    x.first
                    for x in self._breaches
                    if x.requirement.name == DEW_MARGIN and not x.requirement.limit
                ),
                wet.time,
            )
            yield say(
                "Condensation: the gas is below its dew point from {:.3g}. The model has no "
                "liquid, so it does not hold after that.",
                self.time(first * (first > 1e-5 * self.times[-1])),
            )
        yield from (*posed.warnings, *self._case.ignored_in_file)
        yield from self._too_fast(plant)
        if run.wall_jumps and plant.blind_time > 1e-3 * self._eventful:
            yield (
                f"Nothing is reported for {plant.blind_time:.2g} s after the wall's temperature "
                "jumps, since the layer beside it is then too thin to resolve."
            )
        if self._checked.spread:
            yield f"Each step was spread over {self._checked.spread:.2g} s, to widen its front."
        for name, kelvin in self._checked.unsettled.items():
            yield say(
                "{} is not settled: it moved by {:.2g} on the last finer mesh, and may be off by "
                "more. A jump in the coolant's temperature stays sharp as it crosses the shell. "
                "The other metrics have passed the check. Use a ramp to settle this one too.",
                name,
                q.TEMPERATURE_DIFFERENCE.of(kelvin),
            )
        if not posed.cold and self._case.inputs.get("feed.dosing", 1) == 1:
            own = (
                x for x in cautions(self._case, plant.steady) if x not in self._case.ignored_in_file
            )
            yield from merged_from(("the start", each) for each in own)

    def _too_fast(self, plant: TransientPlant) -> Iterator[str]:
        """The gas takes its residence time to pass a change on, and here it takes none."""
        residence, breaks = plant.residence_time, np.array(self._run.breaks)
        times = [each.first for each in self._breaches if each.first > 0]
        times += [
            x.time for x in self._worst.values() if x.time > 0 and x is not self._run.samples[0]
        ]
        lags = [time - breaks[breaks < time].max() for time in times if self._is_news(time)]
        if min([*lags, self.duration or math.inf]) < _GAS_TIMES * residence:
            yield (
                f"Too fast for the gas: it takes {residence:.2g} s to pass through, and the "
                "model lets it follow at once. A real bed responds later, by about that time."
            )
        if residence > _GAS_SHARE * plant.transit_time:
            yield (
                f"The gas holds about {residence / plant.transit_time:.0%} as much heat as the "
                "catalyst. The model leaves that out, so the real bed is slower by as much."
            )

    def _is_news(self, time: float) -> bool:
        """An extreme that is hardly worse than the start's is no event."""
        slight = (
            x.time
            for name, x in self._worst.items()
            if abs(x.metrics[name] - self._run.samples[0].metrics[name])
            < self._checked.accuracy.kelvin
        )
        return time not in set(slight)

    @cached_property
    def profiles(self) -> pd.DataFrame:
        """The mean and the highest temperature across the bed, along it and at each time."""
        run = self._run
        return pd.DataFrame(
            {
                TIME: np.repeat(self.times, len(run.positions)),
                "z [m]": np.tile(run.positions, len(self.times)),
                "temperature.mean [K]": np.ravel([each.mean for each in run.samples]),
                "temperature.highest [K]": np.ravel([each.hottest for each in run.samples]),
            }
        )

    def __repr__(self) -> str:
        lines = [f"{self._case.name}: {self.status}", self.worst.to_string()]
        return "\n".join(lines + [f"Warning: {each}" for each in self.warnings])

    @property
    def _notes(self) -> list[str]:
        is_added = self._posed.adds_conduction
        conduction = (
            "Heat is conducted along the bed, which gives a moving front its width. So at rest it "
            "has the steady state of bed.axial_dispersion=conduction. Set that to none to leave "
            "it out."
        )
        return [*[conduction] * is_added, *notes(self._case, self._display.units)]

    def to_dict(self) -> dict[str, Any]:
        """The object that ``--json`` prints."""
        checked, run = self._checked, self._run
        changes = [
            {
                "key": x.key,
                "value": float(x.value),
                "start": float(x.times[0]),
                "end": float(x.times[1]),
            }
            for x in self._changes
            if x.times
        ]
        return heading(self._case) | {
            "accuracy": checked.accuracy.to_dict(),
            "times": self.times.tolist(),
            "schedule": self.schedule.to_dict("list"),
            "history": {
                name: [None if math.isnan(x) else x for x in column]
                for name, column in self.history.to_dict("list").items()
            },
            "inputs": self.inputs.to_dict(),
            "metrics": without_nan(self.metrics.to_dict()),
            "worst": {
                name: (x := self._placed(name, each)) | without_nan({"radius": x["radius"]})
                for name, each in self._worst.items()
            },
            "requirements": [
                {
                    "requirement": str(x.requirement),
                    "duration": x.duration,
                    "broken_at_end": x.lasts_to_end,
                }
                | without_nan({"worst": x.worst, "first_broken": x.first})
                for x in self._breaches
            ],
            **without_nan({"settling_time": self.settling_time}),
            "stopped": run.is_stopped,
            **(
                {}
                if self.duration is None
                else {"fastest": {"duration": self.duration, "changes": changes}}
            ),
            "bounds": {},
            "warnings": list(self.warnings),
            "checks": checked.checks,
            "notes": self._notes,
            "solver": dict(self._solver),
        }
