"""What ``simulate`` and ``optimize`` return. Everything is in SI, with shares from 0 to 1."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any

import pandas as pd

from reactor_opt.case.case import Case
from reactor_opt.case.display import Display
from reactor_opt.case.message import as_strings, say
from reactor_opt.case.metrics import HOT_SPOT
from reactor_opt.case.problems.optimum import Problem
from reactor_opt.case.problems.tradeoff import Tradeoff
from reactor_opt.case.problems.variables import variation_warnings
from reactor_opt.case.scenarios import plain
from reactor_opt.plant import Checked, JointChecked, PlantChecked, Tables, cautions, is_about_data
from reactor_opt.solver.routes import Route
from reactor_opt.studies.optimize.goal import Proof
from reactor_opt.studies.optimize.limits import Limit
from reactor_opt.studies.optimize.pareto import Front
from reactor_opt.studies.optimize.whole import Fractional
from reactor_opt.studies.record import bounds_record, heading, invented, notes, sources, without_nan
from reactor_opt.studies.tally import merged
from reactor_opt.studies.uncertainty.intervals import Intervals
from reactor_opt.studies.uncertainty.optimum import Reliability

_STAY_INSIDE = "Use --within-data for the best point inside the data."


class Result:
    """One steady state that passed the mesh and balance checks.

    If the case has several, ``scenarios`` has a result for each. ``inputs`` are then those that
    they share, and ``metrics`` are their weighted means, or for an extreme the worst.
    """

    status = "ok"

    def __init__(
        self,
        case: Case,
        checked: Checked,
        route: Route,
        intervals: Mapping[str, Intervals] | None = None,
        decisive: Collection[str] = (),
    ) -> None:
        intervals, self._decisive = intervals or {}, list(dict.fromkeys(map(plain, decisive)))
        self._intervals = intervals.get("", Intervals())
        self._case, self._checked, self._state = case, checked, checked.fine
        self._tables, self._solver = Tables(case, checked), route.to_dict()
        self._route = route
        own = checked.scenarios if isinstance(checked, JointChecked) else {}
        self.scenarios = {
            x.name: Result(x.case, own[x.name], route, {"": intervals[x.name]}, decisive)
            for x in case.scenarios
        }
        self._values = {**case.inputs, **checked.fine.values}
        shared = {
            key: number
            for key, number in self._values.items()
            if not own or (key in case.inputs and any(key not in x.own for x in case.scenarios))
        }
        self.inputs = pd.Series(shared, name="value", dtype=float)
        self.metrics = pd.Series(checked.fine.metrics, name="value", dtype=float)
        self.bounds = bounds_record(_pooled(checked.bounds))
        of_intervals = dict.fromkeys(x for each in intervals.values() for x in each.warnings)
        self._warnings = [*invented(case), *merged(self._cautions()), *of_intervals]
        self.warnings = as_strings(self._warnings)

    def _cautions(self) -> list[str]:
        found = cautions(self._case, self._checked, decisive=self._decisive)
        return [*variation_warnings(self._case, ()), *found]

    def _table(self, name: str) -> pd.DataFrame | None:
        """The rows of all the scenarios, after a column that names them."""
        if not self.scenarios:
            return getattr(self._tables, name)()
        tables = {label: getattr(each, name) for label, each in self.scenarios.items()}
        if all(each is None for each in tables.values()):
            return None
        return pd.concat(tables, names=["scenario"]).reset_index(0).reset_index(drop=True)

    @cached_property
    def _display(self) -> Display:
        return Display(self._case)

    def __repr__(self) -> str:
        by_scenario = pd.DataFrame({name: each.metrics for name, each in self.scenarios.items()})
        table = by_scenario if self.scenarios else self.metrics
        lines = [f"{self._case.name}: {self.status}", table.to_string()]
        lines += [f"{name} is only bounded: {ends}" for name, ends in self.bounds.items()]
        return "\n".join(lines + [f"Warning: {each}" for each in self.warnings])

    @cached_property
    def intervals(self) -> pd.DataFrame | None:
        """Each metric's 95% interval, if the case has a covariance or a tolerance."""
        found = self._intervals.by_metric
        rows = [(self.metrics[name], each.low, each.high) for name, each in found.items()]
        return pd.DataFrame(rows, list(found), ["value", "low", "high"]) if found else None

    @cached_property
    def contributions(self) -> pd.DataFrame | None:
        """Each uncertain input's share of each metric's variance."""
        found = self._intervals.by_metric
        shares = [each.contributions for each in found.values()]
        return pd.DataFrame(shares, list(found)).fillna(0.0) if found else None

    @cached_property
    def axial(self) -> pd.DataFrame:
        """Profiles along the bed. Flows are those of all the tubes."""
        return self._table("axial")

    @cached_property
    def pellets(self) -> pd.DataFrame | None:
        """The gas inside the pellet on the axis, at each node along the bed; if it is resolved."""
        return self._table("pellets")

    @cached_property
    def radial(self) -> pd.DataFrame | None:
        """The voidage and the superficial velocity across the tube, if the case lets them vary."""
        return self._table("radial")

    @cached_property
    def field(self) -> pd.DataFrame:
        """The gas over length and radius, one row a point."""
        return self._table("field")

    @cached_property
    def streams(self) -> pd.DataFrame | None:
        """The streams between a plant's stages, in the order of flow."""
        return self._table("streams")

    @cached_property
    def _beds(self) -> dict[str, Result]:
        """Each bed of a plant, as a result of its own."""
        if not isinstance(checked := self._checked, PlantChecked):
            return {}
        return {name: Result(*own, self._route) for name, own in checked.by_bed(self._case).items()}

    @cached_property
    def sources(self) -> pd.DataFrame:
        """Where each property of each species came from."""
        return pd.DataFrame(sources(self._case))

    def to_dict(self) -> dict[str, Any]:
        """The object that ``--json`` prints."""
        scenarios = {
            each.name: {"weight": each.weight} | self.scenarios[each.name]._own_record()
            for each in self._case.scenarios
        }
        return (
            heading(self._case)
            | self._own_record()
            | ({"scenarios": scenarios} if scenarios else {})
            | {
                "notes": notes(self._case, self._display.units),
                "sources": sources(self._case),
                "solver": dict(self._solver),
            }
        )

    def _own_record(self) -> dict[str, Any]:
        """What differs from one scenario to another."""
        return {
            "inputs": self.inputs.to_dict(),
            "metrics": without_nan(self._state.metrics),
            "bounds": bounds_record(_pooled(self._checked.bounds)),
            **({"stability": x.to_dict()} if (x := self._checked.stability) else {}),
            **self._intervals.to_dict(),
            "warnings": list(self.warnings),
            "pellet": {} if self.scenarios or self._beds else self._pellet_record(),
            "checks": self._checked.to_dict(),
            **self._plant_record(),
        }

    def _plant_record(self) -> dict[str, Any]:
        if not isinstance(checked := self._checked, PlantChecked):
            return {}
        made = [x for x in self._case.metrics if x.startswith(("conversion.", "production."))]
        others = [
            {"name": x.name or None, "reported": x.is_reported, "statically_stable": x.is_stable}
            | {"inlet_temperature": x.kelvin}
            | {"metrics": without_nan({name: x.state.read(name) for name in (*made, HOT_SPOT)})}
            for x in checked.steady_states
        ]
        return {
            "streams": {name: each._asdict() for name, each in checked.streams.items()},
            "beds": {
                name: {"pellet": each._pellet_record(), "checks": each._checked.to_dict()}
                for name, each in self._beds.items()
            },
            **({"steady_states": others} if others else {}),
        }

    def _pellet_record(self) -> dict[str, Any]:
        criteria, factors = self._tables.pellet_numbers()
        return without_nan(criteria) | ({"effectiveness": without_nan(factors)} if factors else {})


def _pooled(bounds: Mapping[str, tuple[float, float]]) -> dict[str, tuple[float, float]]:
    return {name: ends for name, ends in bounds.items() if name == plain(name)}


def display_of(problem: Problem, tradeoff: Tradeoff | None) -> Display:
    given = [(tradeoff.metric, each) for each in tradeoff.limits[:1]] if tradeoff else []
    ends = [end for each in problem.ranges.values() for end in each]
    return Display(problem.case, limits=problem.requirements, given=given, ends=ends)


class OptimizationResult(Result):
    """The steady state at an optimum, with the limits that hold it there."""

    def __init__(
        self,
        problem: Problem,
        checked: Checked,
        route: Route,
        intervals: Mapping[str, Intervals],
        limits: list[Limit],
        warnings: list[str],
        proof: Proof,
        front: Front | None = None,
        reliability: Reliability | None = None,
        fractional: Fractional | None = None,
    ) -> None:
        decisive = [problem.objective, *(each.metric for each in problem.requirements)]
        super().__init__(problem.case, checked, route, intervals, decisive)
        self._reliability, self._proof, self._fractional = reliability, proof, fractional
        self.proved_optimal = proof is not Proof.NONE
        self.confidence = reliability.to_dict() if reliability else None
        self._problem, self._limits, self._front = problem, limits, front
        self._warnings = list(dict.fromkeys([*problem.warnings, *warnings, *self._warnings]))
        self._warnings += front.warnings if front else []
        self.warnings = as_strings(self._warnings)
        self.pareto = front.table if front else None
        self.optimum = pd.Series({key: self._values[key] for key in problem.ranges}, name="value")
        self.settings = {
            key: f"{checked.fine.values[key]!r} {low.kind.si}".strip()
            for key, (low, _) in problem.ranges.items()
        }
        self.limits = pd.DataFrame([each.to_dict() for each in limits])

    def _cautions(self) -> list[str]:
        return [
            say("{} {}", each, _STAY_INSIDE) if is_about_data(each) else each
            for each in super()._cautions()
        ]

    @cached_property
    def _display(self) -> Display:
        return display_of(self._problem, self._front.tradeoff if self._front else None)

    def __repr__(self) -> str:
        return super().__repr__().replace("\n", f"\n{self.optimum.to_string()}\n\n", 1)

    def to_dict(self) -> dict[str, Any]:
        name = self._problem.objective
        sense = "maximize" if self._problem.direction > 0 else "minimize"
        across = "worst" if self._problem.across[name] else "mean"
        pareto = {"pareto": self._front.to_dict()} if self._front else {}
        return (
            super().to_dict()
            | pareto
            | ({"confidence": self._reliability.to_dict()} if self._reliability else {})
            | ({"fractional": self._fractional.to_dict()} if self._fractional else {})
            | {
                "objective": {
                    "metric": name,
                    "sense": sense,
                    "value": self._state.metrics[name],
                    "proved_optimal": self.proved_optimal,
                    "proved_by": self._proof.value,
                    **({"across": across} if self.scenarios else {}),
                },
                "limits": [each.to_dict() for each in self._limits],
            }
        )
