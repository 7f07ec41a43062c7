"""Steady states near one that is known, all on one mesh so that their differences are smooth."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from reactor_opt.case.message import worded
from reactor_opt.case.metrics import DEW_MARGIN, HOT_SPOT
from reactor_opt.errors import InputError, SolverError
from reactor_opt.reactor.field import Field
from reactor_opt.reactor.mesh import Array, Mask, Mesh
from reactor_opt.reactor.profiles import Profiles
from reactor_opt.studies.steady.mesh_solver import Values
from reactor_opt.studies.steady.simulator import Simulator
from reactor_opt.studies.steady.solution import Solution, end_metrics
from reactor_opt.studies.uncertainty.scatter import Scatter

Reading = dict[str, Array]
_FEED, _COOLANT = "feed.temperature", "coolant.temperature"


def worst(name: str, places: Array) -> Array:
    """A metric, from its values at places along the last axis."""
    return np.asarray(places.max(axis=-1) if name == HOT_SPOT else places.min(axis=-1))


class Neighbourhood:
    """Reads the metrics in ``names``. An extreme has a value at every place, and the rest one.

    The worst place changes with the inputs, as at an optimum where the feed and the wall are both
    at the dew point. Each place's value is smooth, and their extreme is not.
    """

    def __init__(
        self,
        simulator: Simulator,
        known: Solution,
        scatter: Scatter,
        names: Collection[str],
        *,
        keeps_size: bool = False,
    ) -> None:
        self._simulator, self._names, self.near = simulator, names, known.profiles
        self.is_prone = simulator.ignition(known.values).can_run_away
        self._is_lit = simulator.runaway(known.values, known.profiles) is not None
        self._mesh = self._mesh_for(known, scatter, keeps_size)
        self._trusted: Mask | None = None
        self.latest = known.profiles

    def _mesh_for(self, known: Solution, scatter: Scatter, keeps_size: bool) -> Mesh:
        """Uncertain temperatures make a step at the inlet, which needs an entrance."""
        values, mesh = known.values, known.profiles.mesh
        if mesh.radial == 1 or _COOLANT not in values or {_FEED, _COOLANT}.isdisjoint(scatter.keys):
            return mesh
        step = scatter.span(_FEED) + scatter.span(_COOLANT)
        apart = values[_COOLANT] + (step if values[_COOLANT] > values[_FEED] else -step)
        size = mesh.size if keeps_size else None
        own = self._simulator.first_mesh(values | {_COOLANT: apart}, size, is_even=False)
        if self.is_prone or own.size.axial < 0.6 * mesh.size.axial:
            return replace(mesh, entrance=own.entrance)
        return replace(own, pellet=mesh.pellet)

    def read(self, values: Values) -> Reading:
        """Raises SolverError where there is no steady state like the known one."""
        simulator = self._simulator
        try:
            model = simulator.solved(values, self._mesh, self.near, is_patient=not self.is_prone)
        except InputError as error:
            raise SolverError(worded(error)) from None
        bed, profiles = model.bed, Profiles.read(model.bed)
        if self.is_prone and not self._is_lit and (lit := simulator.runaway(values, profiles)):
            raise lit
        self.latest = profiles
        reading = {name: np.array([x]) for name, x in end_metrics(model, profiles).items()}
        if DEW_MARGIN in self._names or HOT_SPOT in self._names:
            has_dew = DEW_MARGIN in self._names
            curves = bed.package.log_vapor_pressures(bed.feed_gas) if has_dew else {}
            field = Field.fixed(profiles, curves)
            if self._trusted is None:
                self._trusted = self._places(field)
            places = self._trusted
            reading |= {HOT_SPOT: field.temperature[places], DEW_MARGIN: field.dew_margin[places]}
        return {name: reading[name] for name in self._names}

    def _places(self, field: Field) -> Mask:
        """With one radial point the wall stands for all, and it also has the tube's face."""
        is_distinct = (field.radii == 1) | (self._mesh.radial > 1)
        return np.asarray(field.trusted & is_distinct)
