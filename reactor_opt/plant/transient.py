"""A plant's transients: the meshes that follow their fronts, and their check on finer ones."""

from __future__ import annotations

import gc
import logging
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.environ import value

from reactor_opt.arrays import Array
from reactor_opt.case.accuracy import AccuracyLevel
from reactor_opt.case.message import say
from reactor_opt.case.metrics import COOLANT_OUTLET, HOT_SPOT, TUBE_TEMPERATURE
from reactor_opt.case.table.columns import DOSING
from reactor_opt.case.table.schedules import Schedule
from reactor_opt.errors import InputError, SolverError
from reactor_opt.numerics import rings
from reactor_opt.numerics.continuation import homotopy
from reactor_opt.numerics.mesh_change import MeshChange
from reactor_opt.numerics.placement import (
    ENTRANCE_FOURIER,
    Entrance,
    ErrorTarget,
    at_least_as_dense,
    covering,
    finer_by,
    pieces_needed,
)
from reactor_opt.numerics.solution import Values
from reactor_opt.plant.aged import AgeingPlant
from reactor_opt.plant.dynamic import DynamicPlant
from reactor_opt.plant.scenarios import OnePlant
from reactor_opt.plant.state import Checked, State
from reactor_opt.plant.stepping import Instant, Stepper, Stretch
from reactor_opt.plant.trajectory import (
    TIME_SHIFT,
    Sample,
    Trajectory,
    changes_between,
    positions_of,
)
from reactor_opt.reactor.evaluating import value_of
from reactor_opt.reactor.mesh import Mesh
from reactor_opt.reactor.profiles import Profiles

_log = logging.getLogger(__name__)
_LOOSER = 4.0  # than a steady state's tolerances, and ten times for a share
_MOST_ROUNDS, _LEAST_SAMPLES = 5, 20
_SHARPEST = 0.04  # of a thermal wave's time; with no conduction, a step is spread over this
_MOST_IMBALANCE = 1e-4  # over a run; what is left is the tolerance of each stage's solve
_OF_RESIDENCE = 0.02
_LAST_RISE = 2.0  # K
_LARGEST = 2500  # elements times radial points; a larger model takes over 2 GB
_USUAL_VOIDAGE = 0.4  # assumed, for the gas's time in a bed that states none
_COOLANT, _FEED = "coolant.temperature", "feed.temperature"


@dataclass(frozen=True)
class CheckedTransient:
    """``spread`` is the time over which each step was spread, if the bed has no conduction.

    ``unsettled`` has the last change, in K, of any metric that a coolant's front keeps moving.
    """

    trajectory: Trajectory
    change: MeshChange
    accuracy: AccuracyLevel
    mesh: dict[str, int]
    spread: float
    unsettled: dict[str, float]

    @property
    def checks(self) -> dict[str, Any]:
        return {
            "mesh": self.mesh,
            "time_steps": self.trajectory.steps,
            "share_change": self.change.share,
            "temperature_change": self.change.kelvin,
            "energy_imbalance": self.trajectory.energy_imbalance,
        }


@dataclass(frozen=True)
class _Scales:
    """Those of one bed. ``conducted`` is the share of its length over which heat is conducted."""

    transit: float
    residence: float
    conducted: float
    transfer_units: float
    blind: float


@dataclass
class _Followed:
    """``pieces`` are those that each element has needed, and ``roughest`` each bed's profiles."""

    trajectory: Trajectory
    meshes: list[Mesh]
    pieces: list[Array]
    roughest: list[Profiles]


class TransientPlant:
    """It starts at rest with the case's inputs, or with its beds at the temperature ``cold``."""

    def __init__(self, plant: OnePlant, cold: float | None) -> None:
        self.case = plant.case
        self._cold = None if cold is None else float(cold)  # Pyomo prints a warning for a Quantity
        self._plant = plant.frozen if isinstance(plant, AgeingPlant) else plant
        accuracy = self.case.accuracy.tightened(_LOOSER)
        self.accuracy = replace(accuracy, share=10 * self.case.accuracy.share)
        # A bed with none of its reactant would give no sizes to scale the later moments by.
        self._dosed = {DOSING: 1.0} if self.case.inputs.get(DOSING, 1.0) < 1 else {}
        self.steady: Checked = plant.with_other_states(plant.check(self._dosed))
        self._scales = [self._scales_of(k) for k in range(len(self.case.beds))]
        self.transit_time = sum(each.transit for each in self._scales)
        self.residence_time = sum(each.residence for each in self._scales)
        self.blind_time = max(each.blind for each in self._scales)
        self._model: DynamicPlant | None = None

    def _scales_of(self, k: int) -> _Scales:
        spec, known = self.case.beds[k].case.spec, self.steady.coarse.beds[k]
        bed = self._plant.solvers[k].probe(known.values)
        gas, volume = bed.feed_gas, value(bed.volume)
        capacity = value_of(gas.heat_capacity_flow)
        transit = volume * value(bed.bed_density) * float(spec.pellet.heat_capacity or 0) / capacity
        voidage = value(bed.bed_voidage, exception=False) or _USUAL_VOIDAGE
        conducts = spec.dispersion_in_time != "none"
        entrance = Entrance.of(bed)
        return _Scales(
            transit,
            voidage * volume * value_of(gas.molar_density / gas.flow_mol),
            value(bed.shape.diameter) / spec.bed.axial_heat_peclet / known.length
            if conducts
            else 0.0,
            math.inf if spec.coolant.type == "isothermal" else bed.wall.conductance() / capacity,
            ENTRANCE_FOURIER * entrance.length * transit if entrance else 0.0,
        )

    @property
    def ignited_above(self) -> float:
        """The hot spot at which a tube has run away. It is infinite if none can, or one has."""
        pairs = zip(self.steady.beds, self.steady.fine.beds, self._scales, strict=True)
        cooled = [
            (x.ignition, y) for x, y, z in pairs if x.ignition.can_run_away and z.transfer_units
        ]
        if any(bed.field.hot_spot > ignition.ignited_above for ignition, bed in cooled):
            return math.inf
        lowest = min((ignition.ignited_above for ignition, _ in cooled), default=math.inf)
        return lowest if lowest > self.steady.fine.read(HOT_SPOT) else math.inf

    def _stretches(self, schedule: Schedule, until: float) -> tuple[list[Stretch], float]:
        """Also returns the time over which any step has been spread."""
        is_sharp = any(not x.conducted and math.isfinite(x.transfer_units) for x in self._scales)
        before = {key: float(self.case.inputs[key]) for key in schedule.values}
        found, spread = [], 0.0
        for stretch in (Stretch(*each) for each in schedule.legs(until)):
            first = stretch.at(stretch.start)
            if is_sharp and any(not math.isclose(x, first[key]) for key, x in before.items()):
                spread = _SHARPEST * self.transit_time
                end = min(stretch.start + spread, (stretch.start + stretch.end) / 2)
                middle = stretch.at(end)
                found.append(
                    Stretch(stretch.start, end, {x: (before[x], middle[x]) for x in first}, True)
                )
                stretch = Stretch(
                    end, stretch.end, {x: (middle[x], stretch.values[x][1]) for x in first}
                )
            found.append(stretch)
            before = stretch.at(stretch.end)
        return found, spread

    def _first_meshes(self, schedule: Schedule, until: float) -> list[Mesh]:
        """They suit the start, the entrance at its greatest step, and a front from the inlet."""
        stretches, meshes = self._stretches(schedule, until)[0], []
        rows = [each.at(time) for each in stretches for time in (each.start, each.end)]
        for k, (own, known) in enumerate(zip(self.case.beds, self.steady.coarse.beds, strict=True)):
            mesh, values = known.profiles.mesh, known.values
            if _COOLANT in values and not mesh.rings:
                keys = {
                    _COOLANT: own.key_of(_COOLANT),
                    _FEED: "" if self.case.spec.plant else _FEED,
                }
                pairs = ({x: row.get(key, values[x]) for x, key in keys.items()} for row in rows)
                steepest = max(pairs, key=lambda pair: abs(pair[_FEED] - pair[_COOLANT]))
                mesh = self._with_entrance(mesh, k, {**values, **steepest})
            meshes.append(self._with_front(mesh, k, stretches))
        return meshes

    def _with_entrance(self, mesh: Mesh, k: int, values: Values) -> Mesh:
        """Two meshes that miss the layer where the gas meets the wall would overshoot alike."""
        if mesh.radial > 1:
            with suppress(SolverError, InputError):
                other = self._plant.solvers[k].first_mesh(values)
                mesh = replace(covering(mesh, other), radial=max(mesh.radial, other.radial))
        if not 0 < (units := self._scales[k].transfer_units) < math.inf:
            return mesh
        step, width = abs(values[_FEED] - values[_COOLANT]), 1 / units + self._scales[k].conducted
        return at_least_as_dense(mesh, lambda z: self._density(step * np.exp(-z / width), width))

    def _density(self, height: Array, width: Array | float) -> Array:
        """Elements per unit length for a change of this height in K over this width."""
        return np.asarray((2e-3 * height / self.accuracy.kelvin) ** 0.25 / width)

    def _with_front(self, mesh: Mesh, k: int, stretches: Sequence[Stretch]) -> Mesh:
        """A step at the inlet moves along the bed as an error function, and the wall damps it."""
        scales, step = self._scales[k], 0.0
        before = float(self._cold or self.case.inputs[_FEED])
        for each in stretches:
            first, last = each.values.get(_FEED, (self.case.inputs[_FEED],) * 2)
            quickness = min(0.02 * scales.transit / (each.end - each.start), 1.0)
            step, before = max(step, abs(first - before), quickness * abs(last - first)), last
        if not step or math.isinf(scales.transfer_units):
            return mesh

        def density(z: Array) -> Array:
            width = (
                np.sqrt(scales.conducted * (2 * z + scales.conducted))
                if scales.conducted
                else _SHARPEST / 4
            )
            return self._density(step * np.exp(-scales.transfer_units * z), width)

        return at_least_as_dense(mesh, density)

    def _at_start(self, meshes: Sequence[Mesh]) -> DynamicPlant:
        sizes = tuple(each.size for each in meshes)
        for solver, size in zip(self._plant.solvers, sizes, strict=True):
            if solver.cost(size) > _LARGEST:
                raise SolverError(f"The transient would need a mesh of {size}, which is too large.")
        if self._model is None or self._model.sizes != sizes:
            self._model = None
            gc.collect()  # so that two are never in memory
            self._model = DynamicPlant(self.case, sizes, self._plant.route)
        model = self._model
        try:
            model.rest_near(self.steady.fine, meshes)
        except SolverError:
            raise SolverError(
                "The steady state that the transient starts from is lost once the beds conduct "
                "heat along their length, as it is near extinction. Start further from that."
            ) from None
        if self._dosed:
            wanted = float(self.case.inputs[DOSING])
            homotopy(
                DOSING, lambda x: model.set_inputs({DOSING: 1 + x * (wanted - 1)}), model.solve
            )
        return model

    def _instants(self, stepper: Stepper, stretches: Sequence[Stretch]) -> Iterator[Instant]:
        cold = None if self._cold is None else stepper.plant.at_one_temperature(self._cold)
        return stepper.through(stretches, cold)

    def _stepper(self, meshes: Sequence[Mesh], tolerance: float) -> Stepper:
        return Stepper(self._at_start(meshes), tolerance, self.blind_time)

    def samples(self, schedule: Schedule, until: float) -> Iterator[tuple[Sample, float]]:
        """An unchecked run, with how far each moment's rate would take it in a wave's time."""
        meshes = [each.profiles.mesh for each in self.steady.coarse.beds]
        stepper = self._stepper(meshes, self.accuracy.kelvin)
        stepper.reads_within = True
        for each in self._instants(stepper, self._stretches(schedule, until)[0]):
            yield Sample.of(each.time, each.state, ()), each.warming * self.transit_time

    def checked(self, schedule: Schedule, until: float, ceiling: float) -> CheckedTransient:
        """It stops where the hot spot passes ``ceiling``."""
        (stretches, spread), accuracy = self._stretches(schedule, until), self.accuracy
        kinds = {name: kind.si for name, kind in self.case.kinds.items()}
        tolerance = accuracy.kelvin / 2
        # The model cannot time an event better than the gas's passage, or a step's spreading.
        self._blur = _OF_RESIDENCE * self.residence_time + spread / 2
        coarse = self._follow(
            stretches, self._first_meshes(schedule, until), tolerance, ceiling, is_kept=False
        )
        for count in range(_MOST_ROUNDS):
            tolerance /= 5 if count == 0 else 2.5
            meshes = self._finer(coarse, is_first=count == 0)
            fine = self._follow(stretches, meshes, tolerance, ceiling, is_kept=True)
            # The layer at the wall is self-similar. Its error depends on the time and the fourth
            # power of the points, so the coarser grid at a later time stands for the finer one.
            gain = max(x.radial / y.radial for x, y in zip(meshes, coarse.meshes, strict=True))
            coarse.trajectory.leave_unchecked(self.blind_time * gain**3)
            changes = changes_between(coarse.trajectory, fine.trajectory, kinds, self._blur)
            # No mesh resolves a jump in the coolant, but the bed's heat capacity smooths it out.
            unsettled = {
                name: each.kelvin
                for name, each in changes.items()
                if count and each.kelvin >= accuracy.kelvin and self._reads_coolant(name)
            }
            change = MeshChange.largest([x for name, x in changes.items() if name not in unsettled])
            _log.info("With finer meshes and shorter time steps, %s.", change)
            if change.is_small(accuracy):
                if not fine.trajectory.energy_imbalance <= _MOST_IMBALANCE:
                    raise SolverError(f"The energy balance does not close to {_MOST_IMBALANCE:g}.")
                size = max(each.size for each in meshes).counts
                return CheckedTransient(fine.trajectory, change, accuracy, size, spread, unsettled)
            coarse = fine
        raise SolverError(say("The transient does not settle on finer meshes: {}.", change))

    def _reads_coolant(self, name: str) -> bool:
        """Whether a metric follows at once the temperature of a coolant with holdup."""
        has_holdup = any(x.case.spec.coolant.used("holdup") for x in self.case.beds)
        used = {each.rpartition(".")[2] for each in self.case.uses(name)}
        return has_holdup and not used.isdisjoint((COOLANT_OUTLET, TUBE_TEMPERATURE))

    def _finer(self, run: _Followed, *, is_first: bool) -> list[Mesh]:
        meshes = []
        for k, (mesh, pieces, roughest) in enumerate(
            zip(run.meshes, run.pieces, run.roughest, strict=True)
        ):
            across, target = mesh.size, self._target(k, 0.0)
            if mesh.radial > 1 and (is_first or not rings.is_resolved_across(roughest, target)):
                across = rings.finer_across(roughest, target)
            meshes.append(finer_by(mesh, pieces, across))
        return meshes

    def _target(self, k: int, shifted: float) -> ErrorTarget:
        """A profile that moves fast may be off by what it moves in the allowed shift of time."""
        target = self._targets[k]
        return target.scaled(_LOOSER * (1 + shifted / self.accuracy.kelvin))

    @cached_property
    def _targets(self) -> list[ErrorTarget]:
        pairs = zip(self._plant.solvers, self.steady.coarse.beds, strict=True)
        return [solver.target(bed.values) for solver, bed in pairs]

    def _follow(
        self,
        stretches: Sequence[Stretch],
        meshes: list[Mesh],
        tolerance: float,
        ceiling: float,
        *,
        is_kept: bool,
    ) -> _Followed:
        stepper, keys = self._stepper(meshes, tolerance), list(stretches[0].values)
        if is_kept:
            stepper.reads_within, stepper.longest = True, stretches[-1].end / _LEAST_SAMPLES
        trajectory = Trajectory([each.start for each in stretches])
        first = stepper.plant.read()
        trajectory.positions = positions_of(first)
        meshes, roughest = [x.profiles.mesh for x in first.beds], [x.profiles for x in first.beds]
        run = _Followed(
            trajectory, meshes, [np.zeros(each.size.axial) for each in meshes], roughest
        )
        for instant in self._instants(stepper, stretches):
            sample, samples = Sample.of(instant.time, instant.state, keys), trajectory.samples
            if sample.metrics[HOT_SPOT] > ceiling:
                trajectory.is_stopped = True
                below = samples[-1].metrics[HOT_SPOT] if samples else ceiling
                share = (ceiling - below) / (sample.metrics[HOT_SPOT] - below)
                samples.append(samples[-1].towards(sample, share) if samples else sample)
                break
            if instant.is_step_end:
                trajectory.step_ends.append(len(samples))
                shift = TIME_SHIFT * instant.time + self._blur
                self._note_needs(run, instant.state, shift * instant.warming)
            samples.append(sample)
            # The last step is short, so that a straight line finds where it passes the ceiling.
            stepper.most_rise = (ceiling - sample.metrics[HOT_SPOT]) / 2 + _LAST_RISE
        trajectory.steps, trajectory.wall_jumps = stepper.steps, stepper.wall_jumps
        trajectory.energy_imbalance = stepper.energy_imbalance()
        if is_kept and not trajectory.is_stopped and (final := stepper.at_rest()):
            trajectory.final = Sample.of(math.inf, final, keys)
        _log.info("It took %d time steps.", stepper.steps)
        return run

    def _note_needs(self, run: _Followed, state: State, shifted: float) -> None:
        for k, profiles in enumerate(each.profiles for each in state.beds):
            run.pieces[k] = np.maximum(
                run.pieces[k], pieces_needed(profiles, self._target(k, shifted))
            )
            if profiles.mesh.radial > 1 and profiles.roughness > run.roughest[k].roughness:
                run.roughest[k] = profiles
