"""Solving a plant's beds one at a time, each on a mesh of its own, until its loops close.

Between two beds' solves the skeleton is solved, with each bed's slopes in its place. That is
Newton's method on the torn streams (the simultaneous-modular approach). A step that would be too
long is shortened by damping those slopes, which follows the way that the loop itself would fill.
"""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property, partial

import numpy as np
from pyomo.environ import value

from reactor_opt.arrays import Array
from reactor_opt.case.case import Case
from reactor_opt.case.message import say
from reactor_opt.case.metrics import Stream
from reactor_opt.errors import SolverError
from reactor_opt.numerics.attempts import first_success
from reactor_opt.numerics.bed_solver import BedSolver
from reactor_opt.numerics.choking import Choked
from reactor_opt.numerics.solution import Solution, Values
from reactor_opt.numerics.working_mesh import solve_nearby
from reactor_opt.plant.flowsheet import links
from reactor_opt.plant.skeleton import Linear, Skeleton, ends_of
from reactor_opt.plant.state import HELD, PlantState, State
from reactor_opt.reactor.ageing import in_bed
from reactor_opt.solver.values import read_values, write_values

_log = logging.getLogger(__name__)

SolveBed = Callable[[int, Values], Solution]

# These are relative changes of a bed's inlet. It is solved again after the first, its slopes are
# found again after the second, and it gets a new mesh after the third.
_SETTLED, _STALE, _FAR = 1e-7, 2e-2, 1e-2
_SLOW = 0.1  # a step that is more than this share of the last one calls for new slopes too
_KELVIN_WEIGHT = 10.0  # rates are about this much more sensitive to a temperature than to a flow
_TRACE = 1e-4  # of what a species' flow can be; a change of less of it is not judged by itself
_ROUNDING = 1e-13  # of a stream; a species that an earlier bed has used up is left with less
_LONGEST_KELVIN, _LONGEST_RATIO, _LEAST_LEFT = 50.0, 3.0, 0.05
_DAMPINGS = (1.0, 0.9999, 0.999, 0.995, 0.98, 0.93, 0.8, 0.6, 0.35, 0.15, 0.05)
# A cold start fills a recycle as if these shares of the gas passed the beds.
_PASSING = (0.85, 0.5, 0.98)
_MOST_PASSES, _MOST_RETREATS = 60, 3
_BUILT_UP = 1e4  # times the fresh feed


class BuildsUp(SolverError):
    """More of a species enters a loop than can leave it."""


class Circuit:
    def __init__(self, case: Case, solvers: Sequence[BedSolver]) -> None:
        self.case, self.solvers = case, solvers
        self.species = list(case.spec.species)
        self.is_at_outlet = case.spec.pressure_at == "outlet"
        self.slopes: dict[int, Array] = {}  # each bed's latest, which may serve for nearby inputs
        self.torn = {case.layout.beds.index(name) for name in case.layout.torn}

    @cached_property
    def skeleton(self) -> Skeleton:
        return Skeleton(self.case)

    def own_values(self, k: int, values: Values, inputs: Array) -> dict[str, float]:
        inlet = Stream(dict(zip(self.species, inputs, strict=False)), *inputs[-2:])
        return self.case.beds[k].own_values(in_bed(values, k)) | links(inlet)

    def guess(self, values: Values, passing: float = _PASSING[0]) -> list[Values]:
        """Each bed's inputs if nothing reacted. The skeleton is left in that state."""
        skeleton, count = self.skeleton, len(self.solvers)
        self.pose(values)
        has_recycle = any(each.type == "recycle" for each in self.case.spec.plant.values())
        model = Linear.passing(len(self.species), passing ** (has_recycle / count))
        for k in range(count):
            skeleton.set_bed(k, model)
        skeleton.start_flat()
        skeleton.solve()
        return [self.own_values(k, values, skeleton.inputs_of(k)) for k in range(count)]

    def pose(self, values: Values) -> None:
        self.skeleton.set_inputs(values)
        if self.case.spec.feed.rate_key in ("flow", "mass_flow"):
            return
        for own, solver, piece in zip(
            self.case.beds, self.solvers, self.skeleton.bed_pieces, strict=True
        ):
            bed = solver.probe(own.own_values(values))
            for name in ("catalyst_mass", "volume", "area"):
                piece.unit.component(name).value = value(getattr(bed, name, 0.0))

    def settle(self, values: Values, solve: SolveBed, near: State | None) -> PlantState:
        """``solve`` gives a bed its mesh and its solution, whenever its inlet has moved far."""
        if near is not None:
            return _Iteration(self, values, solve).from_state(near).on_branch_of(near)
        starts = {
            f"a recycle of {x:.0%}": partial(_Iteration(self, values, solve).from_cold, x)
            for x in (_PASSING if self.torn else _PASSING[:1])
        }
        return first_success("Filling the plant", starts, fatal=(BuildsUp,))


class _Iteration:
    def __init__(self, circuit: Circuit, values: Values, solve: SolveBed) -> None:
        self._circuit, self._values, self._solve = circuit, values, solve
        self._count = len(circuit.solvers)
        self._beds: dict[int, Solution] = {}
        self._models: list[Linear] = []
        self._meshed_at: dict[int, Array] = {}
        self._last_steps: dict[int, float] = {}
        self._is_slow = True  # whether the steps call for new slopes
        self._far = [_FAR] * self._count

    def from_cold(self, passing: float) -> PlantState:
        circuit = self._circuit
        circuit.guess(self._values, passing)
        inert = Linear.passing(len(circuit.species), 1.0).slopes
        for piece in circuit.skeleton.bed_pieces:
            ends = ends_of(piece.before, piece.after, piece.heat, is_at_outlet=circuit.is_at_outlet)
            self._models.append(Linear(read_values(ends[0]), read_values(ends[1]), inert))
        return self._run()

    def from_state(self, near: State) -> PlantState:
        self._circuit.skeleton.restore(near)
        self._circuit.pose(self._values)
        known = self._circuit.slopes
        self._models = [self._through(bed, known.get(k)) for k, bed in enumerate(near.beds)]
        self._is_slow = not known
        return self._run()

    def _through(self, solution: Solution, slopes: Array | None = None) -> Linear:
        feed, product, duty = solution.overall[:3]
        known, other = (product, feed) if self._circuit.is_at_outlet else (feed, product)
        return Linear(
            np.array([*feed.flows.values(), feed.temperature, known.pressure]),
            np.array([*product.flows.values(), product.temperature, other.pressure, duty]),
            Linear.passing(len(feed.flows), 1.0).slopes if slopes is None else slopes,
        )

    def _run(self) -> PlantState:
        circuit, skeleton = self._circuit, self._circuit.skeleton
        for count in range(_MOST_PASSES):
            is_newton = bool(count and circuit.torn)
            if is_newton and self._is_slow:
                for k in range(self._count):
                    self._find_slopes(k)
                self._is_slow = False
            for k, model in enumerate(self._models):
                skeleton.set_bed(k, model if is_newton else model.damped(0.0))
            has_moved, is_stale = False, True
            for k in range(self._count):
                if is_newton and k in circuit.torn:
                    inputs = self._newton_step(k)
                else:
                    if is_stale:
                        self._solve_skeleton(k, 0.0)
                    inputs = skeleton.inputs_of(k)
                inputs[:-2][inputs[:-2] < _ROUNDING * inputs[:-2].sum()] = 0.0
                before = self._models[k].at
                if is_stale := k not in self._beds or self._distance(k, inputs, before) > _SETTLED:
                    self._solve_bed(k, inputs)
                    has_moved = True
                # The next bed gets what this one gave, and not what its old slopes predict.
                if is_stale := is_stale or (is_newton and k in circuit.torn):
                    skeleton.set_bed(k, self._models[k].damped(0.0))
            if not has_moved:
                _log.debug("The plant settled in %d passes.", count)
                return skeleton.state_with([self._beds[k] for k in range(self._count)])
            self._refuse_build_up()
        raise SolverError("The streams between the beds do not settle.")

    def _solve_skeleton(self, first: int, share: float) -> None:
        """With that share of the slopes of each torn bed from ``first`` on."""
        for k in (each for each in self._circuit.torn if each >= first):
            self._circuit.skeleton.set_bed(k, self._models[k].damped(share))
        self._circuit.skeleton.solve()

    def _newton_step(self, k: int) -> Array:
        """The next inputs of a torn bed. It notes if the slopes no longer serve."""
        before, is_held = (
            self._models[k].at,
            HELD in self._values and self._is_heated_by_feedback(k),
        )
        for share in _DAMPINGS:
            try:
                self._solve_skeleton(k, share)
            except SolverError:
                if share == _DAMPINGS[-1]:
                    raise
                continue
            arriving = self._circuit.skeleton.inputs_of(k)
            inputs = before + share * (arriving - before)
            inputs[-2] = arriving[-2] if is_held else inputs[-2]
            if self._is_short(k, inputs):
                break
        step = self._distance(k, inputs, before)
        self._is_slow |= step > min(_STALE, max(_SLOW * self._last_steps.get(k, _STALE), _SETTLED))
        self._last_steps[k] = step
        return inputs

    def _is_heated_by_feedback(self, k: int) -> bool:
        layout = self._circuit.case.layout
        return layout.beds[k] == layout.heated_by_feedback

    @property
    def _sizes(self) -> Array:
        """What each species' flow can be in any bed. A later one may get only rounding errors."""
        return np.asarray(np.max([each.profiles.sizes for each in self._beds.values()], axis=0))

    def _is_short(self, k: int, inputs: Array) -> bool:
        before, sizes = self._models[k].at, self._sizes
        ratios = inputs[:-2].sum() / before[:-2].sum(), inputs[-1] / before[-1]
        return bool(
            abs(inputs[-2] - before[-2]) < _LONGEST_KELVIN
            and all(1 / _LONGEST_RATIO < each < _LONGEST_RATIO for each in ratios)
            and (inputs[:-2] > _LEAST_LEFT * before[:-2] - _TRACE * sizes).all()
        )

    def _distance(self, k: int, inputs: Array, before: Array) -> float:
        flows = before[:-2] + _TRACE * self._sizes
        sizes = np.array([*flows, before[-2] / _KELVIN_WEIGHT, before[-1]])
        return float(np.abs((inputs - before) / sizes).max())

    def _solve_bed(self, k: int, inputs: Array) -> None:
        """A guess at a torn stream may be one that the bed cannot take, and is then drawn back."""
        name = self._circuit.case.layout.beds[k]
        for left in range(_MOST_RETREATS * (k in self._beds and k in self._circuit.torn), -1, -1):
            try:
                self._beds[k] = self._solution(k, inputs)
                break
            except (SolverError, Choked) as error:
                if left:
                    inputs = (inputs + self._models[k].at) / 2
                elif isinstance(error, Choked) and self._circuit.torn:
                    raise SolverError(say("In {}: {}", name, error.cause)) from None
                else:
                    if isinstance(error, SolverError):
                        error.args = (say("In {}: {}", name, error),)
                    raise
        self._models[k] = self._through(self._beds[k], self._models[k].slopes)

    def _solution(self, k: int, inputs: Array) -> Solution:
        own, known = self._circuit.own_values(k, self._values, inputs), self._beds.get(k)
        if known and self._distance(k, inputs, self._meshed_at[k]) < self._far[k]:
            with suppress(SolverError):
                return solve_nearby(self._circuit.solvers[k], own, known, known.profiles.mesh)
        found = self._solve(k, own)
        # Each new mesh moves the outlet a little, which a loop could answer with another for ever.
        self._meshed_at[k], self._far[k] = inputs, 1.2 * self._far[k]
        return found

    def _find_slopes(self, k: int) -> None:
        linear, solution = self._models[k], self._beds[k]
        model = self._circuit.solvers[k].holding(solution)
        bed, model.solved = model.bed, None
        is_at_outlet = self._circuit.is_at_outlet
        inputs, outputs = ends_of(
            bed.feed, bed.product, bed.heat_duty[0], is_at_outlet=is_at_outlet
        )
        at, there = read_values(inputs), read_values(outputs)
        extrapolate, slopes = model.session.linearise(), np.zeros_like(linear.slopes)
        # The tangent is a straight line, so a long step on it loses the fewest digits.
        for i, step in enumerate([*solution.profiles.sizes, *at[-2:]]):
            write_values(inputs, at + step * np.eye(len(at))[i])
            extrapolate()
            slopes[:, i] = (read_values(outputs) - there) / step
        self._models[k], self._circuit.slopes[k] = Linear(linear.at, linear.there, slopes), slopes

    def _refuse_build_up(self) -> None:
        flows = np.max([each.at[:-2] for each in self._models], axis=0)
        if flows.sum() > _BUILT_UP * value(self._circuit.skeleton.feed.flow_mol):
            raise BuildsUp(
                f"The loop has no steady state: {self._circuit.species[flows.argmax()]} builds up "
                "in it without limit. Give it a larger purge, or feed less of that."
            )
