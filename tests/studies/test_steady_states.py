"""The steady states of a counter-current tube, against shooting from the coolant's outlet."""

import math
import re
from dataclasses import replace
from functools import cached_property

import numpy as np
import pytest
from scipy.integrate import solve_bvp, solve_ivp
from scipy.optimize import brentq, minimize_scalar

from reactor_opt import simulate
from reactor_opt.case.case import load_case
from reactor_opt.numerics.multiplicity import with_other_states
from reactor_opt.numerics.refinement import refine
from reactor_opt.plant import Plant
from reactor_opt.reactor.walls.countercurrent import Closure
from reactor_opt.solver.routes import Route
from tests.support.lumped_case import PLUG, WALL_AREA, reacting, stream


class Tube:
    """A first-order reaction in 30 W/K of gas, beside as much coolant."""

    def __init__(self, wall, heat):
        self.wall, self.heat = wall, heat

    def case(self, lumped, entering):
        return lumped(
            bed=PLUG | {"wall_coefficient": f"{self.wall} W/m2/K"},
            reactions=reacting("exp(18 - 10000/T) * y_A", f"{-self.heat} J/mol"),
            coolant=stream("counter-current", 30, float(entering)),
        )

    def shoot(self, leaving):
        """The conversion, and the coolant's inlet temperature."""

        def slopes(_, state):
            rate = math.exp(18 - 10000 / max(state[1], 50)) * state[0]
            gained = self.wall * WALL_AREA * (state[2] - state[1])
            return -rate, (gained + self.heat * rate) / 30, gained / 30

        end = solve_ivp(slopes, (0, 1), [0.1, 500, leaving], "LSODA", rtol=1e-10, atol=1e-12).y
        return 1 - end[0, -1] / 0.1, end[2, -1]

    @cached_property
    def turns(self):
        """The coolant's outlet and inlet temperatures at ignition, and then at extinction."""
        grid = np.arange(470, 640, 5.0)
        rises = np.sign(np.diff([self.shoot(each)[1] for each in grid]))
        found = (
            minimize_scalar(lambda x, k=k: -rises[k] * self.shoot(x)[1], bounds=grid[[k, k + 2]]).x
            for k in np.flatnonzero(np.diff(rises))
        )
        return [(each, self.shoot(each)[1]) for each in found]

    def outlets(self, entering):
        edges = [400, *(each[0] for each in self.turns), 900]
        signs = np.sign([self.shoot(each)[1] - entering for each in edges])
        return [
            brentq(lambda x: self.shoot(x)[1] - entering, *edges[k : k + 2])
            for k in np.flatnonzero(np.diff(signs))
        ]


# The second's unstable states pass through a coolant below absolute zero.
MILD, FIERCE = Tube(500, 3e4), Tube(900, 6e4)
IGNITION, EXTINCTION = 0, 1


def check(tube, lumped, entering):
    outlets = tube.outlets(entering)
    result = simulate(tube.case(lumped, entering))
    assert result.metrics["conversion.A"] == pytest.approx(tube.shoot(outlets[0])[0], abs=1e-4)
    (warning,) = (each for each in result.warnings if "steady state" in each)
    listed = re.search("hot spots are about (.*), and this", warning)
    quoted = [float(each) for each in re.findall(r"(-?[\d.]+) K", warning)]
    assert min(quoted) > 300
    if len(outlets) > 1:
        assert listed[1].count("K") == len(outlets)
    else:
        nearby = sorted(kelvin for _, kelvin in tube.turns if abs(kelvin - entering) < 150)
        assert quoted == pytest.approx(nearby, abs=0.15)
    return len(outlets)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tube", "turn", "beyond", "count"),
    [
        (MILD, EXTINCTION, -1e-3, 1),
        (MILD, EXTINCTION, 1e-3, 3),
        (MILD, IGNITION, -1e-4, 3),
        pytest.param(FIERCE, IGNITION, -160, 3, marks=pytest.mark.slow),
        (FIERCE, IGNITION, -0.1, 3),
        pytest.param(FIERCE, IGNITION, 1e-3, 1, marks=pytest.mark.slow),
    ],
)
def test_the_coldest_is_reported_and_the_others_are_counted(lumped, tube, turn, beyond, count):
    assert FIERCE.turns[EXTINCTION][1] < 0
    assert check(tube, lumped, tube.turns[turn][1] + beyond) == count


@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=pytest.mark.slow)])
def test_a_random_tube_near_its_ignition(lumped, seed):
    random = np.random.default_rng(seed)
    tube = Tube(random.uniform(400, 800), random.uniform(3e4, 5e4))
    assert check(tube, lumped, tube.turns[IGNITION][1] - 10 ** random.uniform(-3, 0)) == 3


@pytest.mark.parametrize("start", [1, 2], ids=["unstable", "ignited"])
def test_the_coldest_is_found_from_either_other_state(lumped, start):
    entering = FIERCE.turns[IGNITION][1] - 5
    outlets = FIERCE.outlets(entering)

    (solver,) = Plant(load_case(FIERCE.case(lumped, entering), {}), Route("builtin")).solvers
    near = solver.march({}, solver.first_mesh({}).size, leaving=outlets[start])
    near = solver.solve({}, near.mesh, near, Closure(0.0, 1.0, outlets[start])).profiles
    known = refine(solver, solver.solve({}, near.mesh, near))
    for keep, outlet in ((True, outlets[start]), (False, outlets[0])):
        found = with_other_states(solver, known, keep=keep)
        assert found.fine.metrics["conversion.A"] == pytest.approx(
            FIERCE.shoot(outlet)[0], abs=1e-4
        )
        held = solver.holding(replace(found.coarse)).bed  # a copy, so that it is solved again
        assert held.coolant_outlet_temperature[0].value == pytest.approx(outlet, abs=0.05)
        (warning,) = found.warnings
        assert ("unstable" in warning) == (outlet == outlets[1])


@pytest.mark.quick
def test_a_scant_coolant_whose_outlet_hardly_feels_its_inlet(lumped):
    def slopes(_, state):
        rate = np.exp(18 - 10000 / state[1]) * state[0]
        gained = 500 * WALL_AREA * (state[2] - state[1])
        return np.array([-rate, (gained + 6e4 * rate) / 30, gained / 6])

    def ends(inlet, outlet):
        return np.array([inlet[0] - 0.1, inlet[1] - 500, outlet[2] - 490])

    # Shooting would multiply its own error by e to the 21st.
    flat = np.tile([[0.1], [500], [500]], 50)
    expected = solve_bvp(slopes, ends, np.linspace(0, 1, 50), flat, tol=1e-6, max_nodes=10_000)
    assert expected.success
    path = Tube(500, 6e4).case(lumped, 490)
    result = simulate(path, set={"coolant.mass_flow": "6 g/s"})
    assert result.metrics["conversion.A"] == pytest.approx(1 - expected.y[0, -1] / 0.1, abs=1e-4)
    assert not [each for each in result.warnings if "colder steady state" in each]
