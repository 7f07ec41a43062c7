"""What ``simulate`` and ``optimize`` return. Everything is in SI, with shares from 0 to 1."""

from __future__ import annotations

from collections.abc import Collection
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from reactor_opt.case.case import Case
from reactor_opt.case.display import Display
from reactor_opt.case.message import as_strings
from reactor_opt.case.problems.optimum import Problem
from reactor_opt.case.problems.tradeoff import Tradeoff
from reactor_opt.solver.routes import Route
from reactor_opt.studies.cautions import cautions
from reactor_opt.studies.optimize.limits import Limit
from reactor_opt.studies.optimize.pareto import Front
from reactor_opt.studies.record import heading, invented, notes, sources, without_nan
from reactor_opt.studies.steady.checks import Checked
from reactor_opt.studies.tally import merged
from reactor_opt.studies.uncertainty.intervals import Intervals
from reactor_opt.studies.uncertainty.optimum import Assurance


class Result:
    """One steady state that passed the mesh and balance checks."""

    status = "ok"

    def __init__(
        self,
        case: Case,
        checked: Checked,
        route: Route,
        intervals: Intervals | None = None,
        decisive: Collection[str] = (),
    ) -> None:
        self._intervals, self._decisive = intervals or Intervals(), decisive
        self._case, self._checked, self._solution = case, checked, checked.fine
        self._solver = route.to_dict()
        self.inputs = pd.Series({**case.inputs, **checked.fine.values}, name="value", dtype=float)
        self.metrics = pd.Series(checked.fine.metrics, name="value", dtype=float)
        own = cautions(case, checked, decisive=decisive)
        self._warnings = [*invented(case), *merged(own), *self._intervals.warnings]
        self.warnings = as_strings(self._warnings)

    @cached_property
    def _display(self) -> Display:
        return Display(self._case)

    def __repr__(self) -> str:
        lines = [f"{self._case.name}: {self.status}", self.metrics.to_string()]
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
        field, profiles = self._solution.field, self._solution.profiles
        rows = field.whole_rows
        where = field.positions[rows]
        flows = np.maximum(profiles.mean(profiles.flow, where), 0)
        mean_temperature = profiles.mean(profiles.temperature, where)
        mean_temperature[0] = field.temperature[0, 0]
        key = self._case.spec.feed.key
        key_flow = flows[:, profiles.species.index(key)]
        columns = {
            "z [m]": where * self.inputs["tube.length"],
            f"conversion.{key}": 1 - key_flow / key_flow[0],
            "temperature.mean [K]": mean_temperature,
            "temperature.axis [K]": field.temperature[rows, 0],
            "temperature.wall [K]": field.temperature[rows, -1],
            "temperature.tube [K]": field.tube_temperature[rows],
            "temperature.coolant [K]": profiles.mesh.interpolate(
                profiles.coolant_temperature, where
            ),
            "dew_point [K]": field.dew_point[rows].max(axis=1),
            "dew_margin [K]": field.dew_margin[rows].min(axis=1),
            "pressure [Pa]": profiles.mesh.interpolate(profiles.pressure, where),
        }
        columns |= {f"flow.{name} [mol/s]": flows[:, i] for i, name in enumerate(profiles.species)}
        if (interiors := self._checked.interiors) is not None:
            factors = interiors.effectiveness(where).T
            columns |= {f"effectiveness.{x}": factors[i] for i, x in enumerate(interiors.reactions)}
            warming = interiors.mesh.interpolate_rates(interiors.warming, where)
            columns["temperature.pellet [K]"] = mean_temperature + np.where(where, warming, np.nan)
        return pd.DataFrame(columns).dropna(axis="columns", how="all")

    @cached_property
    def pellets(self) -> pd.DataFrame | None:
        """The gas inside the pellet on the axis, at each node along the bed; if it is resolved."""
        if (interiors := self._checked.interiors) is None:
            return None
        along = interiors.positions * self.inputs["tube.length"]
        z, x = np.meshgrid(along, interiors.grid.dense * interiors.depth, indexing="ij")
        inside = np.concatenate([interiors.inside(node) for node in range(len(along))])
        columns = {
            f"partial_pressure.{j} [Pa]": inside[:, i] for i, j in enumerate(interiors.species)
        }
        return pd.DataFrame({"z [m]": z.ravel(), "x [m]": x.ravel(), **columns})

    @cached_property
    def radial(self) -> pd.DataFrame | None:
        """The voidage and the superficial velocity across the tube, if the case lets them vary."""
        if (velocities := self._checked.velocities) is None:
            return None
        along = velocities.positions * self.inputs["tube.length"]
        z, r = np.meshgrid(
            along, velocities.radii * self.inputs["tube.diameter"] / 2, indexing="ij"
        )
        columns = {"z [m]": z, "r [m]": r, "voidage": np.broadcast_to(velocities.voidage, z.shape)}
        columns |= {"velocity.axial [m/s]": velocities.axial}
        columns |= {"velocity.radial [m/s]": velocities.radial}
        table = pd.DataFrame({name: column.ravel() for name, column in columns.items()})
        return table.dropna(axis="columns", how="all")

    @cached_property
    def field(self) -> pd.DataFrame:
        """The gas over length and radius, one row a point."""
        field = self._solution.field
        rows = field.whole_rows
        z, r = np.meshgrid(field.positions[rows], field.radii, indexing="ij")
        columns = {
            "z [m]": z * self.inputs["tube.length"],
            "r [m]": r * self.inputs["tube.diameter"] / 2,
            "temperature [K]": field.temperature[rows],
            "dew_margin [K]": field.dew_margin[rows],
        }
        for i, name in enumerate(self._solution.profiles.species):
            columns[f"partial_pressure.{name} [Pa]"] = field.partial_pressure[rows, :, i]
        table = pd.DataFrame({name: column.ravel() for name, column in columns.items()})
        return table.dropna(axis="columns", how="all")

    @cached_property
    def sources(self) -> pd.DataFrame:
        """Where each property of each species came from."""
        return pd.DataFrame(sources(self._case))

    def to_dict(self) -> dict[str, Any]:
        """The object that ``--json`` prints."""
        solution, change = self._solution, self._checked.change
        return heading(self._case) | {
            "inputs": self.inputs.to_dict(),
            "metrics": without_nan(solution.metrics),
            **self._intervals.to_dict(),
            "warnings": list(self.warnings),
            "notes": notes(self._case, self._display.units),
            "sources": sources(self._case),
            "pellet": self._pellet_record(),
            "checks": {
                "mesh": {name: n for name, n in solution.profiles.mesh.size._asdict().items() if n},
                "share_change": float(change.share),
                "temperature_change": float(change.kelvin),
                "outlet_change": float(change.trace),
                "solved_by_ipopt": solution.is_by_ipopt or self._checked.coarse.is_by_ipopt,
                "element_imbalance": self._checked.audit.element_imbalance,
                "energy_imbalance": self._checked.audit.energy_imbalance,
            },
            "solver": dict(self._solver),
        }

    def _pellet_record(self) -> dict[str, Any]:
        criteria, interiors = self._checked.criteria, self._checked.interiors
        record: dict[str, Any] = without_nan(criteria.to_dict()) if criteria else {}
        if interiors is not None:
            record["effectiveness"] = without_nan(interiors.overall_effectiveness)
        return record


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
        intervals: Intervals,
        limits: list[Limit],
        warnings: list[str],
        front: Front | None = None,
        assurance: Assurance | None = None,
    ) -> None:
        decisive = [problem.objective, *(each.metric for each in problem.requirements)]
        super().__init__(problem.case, checked, route, intervals, decisive)
        self._assurance = assurance
        self.confidence = assurance.to_dict() if assurance else None
        self._problem, self._limits, self._front = problem, limits, front
        self._warnings = [*problem.warnings, *warnings, *self._warnings]
        self._warnings += front.warnings if front else []
        self.warnings = as_strings(self._warnings)
        self.pareto = front.table if front else None
        self.optimum = self.inputs[list(problem.ranges)]
        self.settings = {
            key: f"{checked.fine.values[key]!r} {low.kind.si}".strip()
            for key, (low, _) in problem.ranges.items()
        }
        self.limits = pd.DataFrame([each.to_dict() for each in limits])

    @cached_property
    def _display(self) -> Display:
        return display_of(self._problem, self._front.tradeoff if self._front else None)

    def __repr__(self) -> str:
        return super().__repr__().replace("\n", f"\n{self.optimum.to_string()}\n\n", 1)

    def to_dict(self) -> dict[str, Any]:
        name = self._problem.objective
        sense = "maximize" if self._problem.direction > 0 else "minimize"
        pareto = {"pareto": self._front.to_dict()} if self._front else {}
        return (
            super().to_dict()
            | pareto
            | ({"confidence": self._assurance.to_dict()} if self._assurance else {})
            | {
                "objective": {
                    "metric": name,
                    "sense": sense,
                    "value": self._solution.metrics[name],
                },
                "limits": [each.to_dict() for each in self._limits],
            }
        )
