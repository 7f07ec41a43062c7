"""A checked state's profiles as tables, in SI. Positions run on from one bed into the next."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from reactor_opt.arrays import Array
from reactor_opt.case.case import Case
from reactor_opt.case.chemistry.deactivation import ACTIVITY
from reactor_opt.numerics.solution import Solution
from reactor_opt.plant.equilibrium import equilibrium_line
from reactor_opt.plant.state import Checked, CheckedBed, PlantChecked, State

Columns = dict[str, Any]
_EQUILIBRIUM_POINTS = 25
_MOST_IN_HISTORY = 300
_MOST_SECTIONS = 1000  # of a bed, in a table that has many rows for each


class Tables:
    def __init__(self, case: Case, checked: Checked) -> None:
        self._case, self._checked = case, checked

    def axial(self) -> pd.DataFrame:
        table, key = self._joined(_axial), self._case.spec.feed.key
        flow = table[f"flow.{key} [mol/s]"]
        fed, state = flow[0], self._checked.fine
        if self._case.spec.plant:  # of all that has joined the gas so far
            by_bed = {
                own.name: bed.overall.feed.flows[key] + state.used_before(k, key)
                for k, (own, bed) in enumerate(zip(self._case.beds, state.beds, strict=True))
            }
            fed = table["bed"].map(by_bed)
        table.insert(1, f"conversion.{key}", 1 - flow / fed)
        return table

    def field(self) -> pd.DataFrame:
        return self._joined(_field)

    def pellets(self) -> pd.DataFrame | None:
        return self._joined(_pellets) if any(x.interiors for x in self._checked.beds) else None

    def radial(self) -> pd.DataFrame | None:
        return self._joined(_radial) if any(x.velocities for x in self._checked.beds) else None

    def streams(self) -> pd.DataFrame | None:
        if not isinstance(checked := self._checked, PlantChecked):
            return None
        return pd.DataFrame(
            {"stream": name, "temperature [K]": x.temperature, "pressure [Pa]": x.pressure}
            | {f"flow.{j} [mol/s]": flow for j, flow in x.flows.items()}
            for name, x in checked.streams.items()
        )

    def equilibrium(self) -> pd.DataFrame | None:
        """The conversion at equilibrium, over and beyond the temperatures in the beds."""
        kelvin, key = self.axial()["temperature.mean [K]"], self._case.spec.feed.key
        spare = 0.25 * (kelvin.max() - kelvin.min()) + 20
        kelvins = np.linspace(kelvin.min() - spare / 2, kelvin.max() + spare, _EQUILIBRIUM_POINTS)
        line = equilibrium_line(self._case.beds[-1].case.spec, self._checked.fine, kelvins)
        table = pd.DataFrame({"temperature [K]": kelvins, f"conversion.{key}": line}).dropna()
        return None if table.empty else table

    def pellet_numbers(self) -> tuple[dict[str, float], dict[str, float]]:
        """A single bed's transport criteria; and its effectiveness factors, if it has them."""
        criteria, interiors = self._checked.beds[0].criteria, self._checked.beds[0].interiors
        factors = interiors.overall_effectiveness if interiors else {}
        return criteria.to_dict() if criteria else {}, factors

    def _joined(self, columns_of: Callable[[CheckedBed, float], Columns]) -> pd.DataFrame:
        """``columns_of`` is given a bed and its radius, and gives ``z`` over the bed's length."""
        tables, start = [], 0.0
        for own, bed in zip(self._case.beds, self._checked.beds, strict=True):
            fine, packing = bed.refined.fine, own.case.spec.bed
            if columns := columns_of(bed, fine.values["tube.diameter"] / 2):
                if packing.is_radial and "r [m]" in columns:
                    columns = _in_annulus(columns, packing.flow_direction, fine.values)
                columns["z [m]"] = start + columns["z [m]"] * fine.length
                table = pd.DataFrame({name: np.ravel(x) for name, x in columns.items()})
                tables.append(table.assign(bed=own.name) if self._case.spec.plant else table)
            start += fine.length
        return pd.concat(tables, ignore_index=True).dropna(axis="columns", how="all")


def _axial(bed: CheckedBed, _: float) -> Columns:
    field, profiles = bed.refined.fine.field, bed.refined.fine.profiles
    rows = field.whole_rows
    where = field.positions[rows]
    flows = np.maximum(profiles.mean(profiles.flow, where), 0)
    mean_temperature = profiles.mean(profiles.temperature, where)
    mean_temperature[0] = field.temperature[0, 0]
    columns = {
        "z [m]": where,
        "temperature.mean [K]": mean_temperature,
        "temperature.axis [K]": field.temperature[rows, 0],
        "temperature.wall [K]": field.temperature[rows, -1],
        "temperature.tube [K]": field.tube_temperature[rows],
        "temperature.tube_outside [K]": profiles.mesh.interpolate(
            profiles.outer_temperature, where
        ),
        "temperature.coolant [K]": profiles.mesh.interpolate(profiles.coolant_temperature, where),
        "dew_point [K]": field.dew_point[rows].max(axis=1),
        "dew_margin [K]": field.dew_margin[rows].min(axis=1),
        "pressure [Pa]": profiles.mesh.interpolate(profiles.pressure, where),
    }
    columns |= {f"flow.{name} [mol/s]": flows[:, i] for i, name in enumerate(profiles.species)}
    columns |= _activities(bed.refined.fine, where)
    if (interiors := bed.interiors) is not None:
        factors = interiors.effectiveness(where).T
        columns |= {f"effectiveness.{x}": factors[i] for i, x in enumerate(interiors.reactions)}
        warming = interiors.mesh.interpolate_rates(interiors.warming, where)
        columns["temperature.pellet [K]"] = mean_temperature + np.where(where, warming, np.nan)
    return columns


def _activities(bed: Solution, where: Array) -> Columns:
    """Their means over the cross-section."""
    if (catalyst := bed.catalyst) is None:
        return {}
    grid = catalyst.mesh.grid
    means = (grid.weights @ catalyst.at(where, grid.radii)).clip(0)
    return {ACTIVITY + name: means[:, k] for k, name in enumerate(catalyst.names)}


def along_beds(state: State) -> dict[str, Array]:
    """The temperature and the activities at the nodes, which a whole history shares."""
    parts, start = [], 0.0
    for bed in state.beds:
        profiles, nodes = bed.profiles, bed.profiles.mesh.positions
        where = nodes[_thinned(len(nodes), _MOST_IN_HISTORY)]
        kelvin = profiles.mean(profiles.temperature, where)
        columns = {"z [m]": start + where * bed.length, "temperature.mean [K]": kelvin}
        parts.append(columns | _activities(bed, where))
        start += bed.length
    return {name: np.concatenate([each[name] for each in parts]) for name in parts[0]}


def _thinned(count: int, most: int = 0) -> Any:
    """Indices at an even stride, which crowd where the mesh does."""
    return np.linspace(0, count - 1, min(count, most or _MOST_SECTIONS)).round().astype(int)


def _field(bed: CheckedBed, radius: float) -> Columns:
    field = bed.refined.fine.field
    rows = np.flatnonzero(field.whole_rows)
    extremes = (
        field.temperature[rows].max(axis=1).argmax(),
        field.dew_margin[rows].min(axis=1).argmin(),
    )
    rows = rows[np.union1d(_thinned(len(rows)), extremes)]
    z, r = np.meshgrid(field.positions[rows], field.radii * radius, indexing="ij")
    columns = {"z [m]": z, "r [m]": r, "temperature [K]": field.temperature[rows]}
    columns["dew_margin [K]"] = field.dew_margin[rows]
    for i, name in enumerate(field.profiles.species):
        columns[f"partial_pressure.{name} [Pa]"] = field.partial_pressure[rows, :, i]
    if catalyst := bed.refined.fine.catalyst:
        activities = catalyst.at(field.positions[rows], field.radii).clip(0)
        columns |= {ACTIVITY + name: activities[..., k] for k, name in enumerate(catalyst.names)}
    return columns


def _in_annulus(field: Columns, direction: str | None, values: Mapping[str, float]) -> Columns:
    """The gas's path is a radius, so each position has one row, and ``r`` follows from ``z``."""
    radii = [values["tube.inner_diameter"] / 2, values["tube.diameter"] / 2]
    columns = {name: each[:, 0] for name, each in field.items()}
    ends = radii[::-1] if direction == "inward" else radii
    return columns | {"r [m]": np.interp(columns["z [m]"], [0, 1], ends)}


def _pellets(bed: CheckedBed, _: float) -> Columns:
    if (interiors := bed.interiors) is None:
        return {}
    nodes = _thinned(len(interiors.positions))
    z, x = np.meshgrid(
        np.asarray(interiors.positions)[nodes],
        interiors.grid.dense * interiors.depth,
        indexing="ij",
    )
    inside = np.concatenate([interiors.inside(node) for node in nodes])
    columns = {f"partial_pressure.{j} [Pa]": inside[:, i] for i, j in enumerate(interiors.species)}
    return {"z [m]": z, "x [m]": x, **columns}


def _radial(bed: CheckedBed, radius: float) -> Columns:
    if (velocities := bed.velocities) is None:
        return {}
    rows = _thinned(len(velocities.positions))
    z, r = np.meshgrid(velocities.positions[rows], velocities.radii * radius, indexing="ij")
    columns = {"z [m]": z, "r [m]": r, "voidage": np.broadcast_to(velocities.voidage, z.shape)}
    columns["velocity.axial [m/s]"] = velocities.axial[rows]
    return columns | {"velocity.radial [m/s]": velocities.radial[rows]}
