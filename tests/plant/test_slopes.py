import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reactor_opt.case.case import load_case
from reactor_opt.plant import Accuracy, Plant
from reactor_opt.solver.routes import Route

NAMES = ["conversion.EC", "selectivity.EG", "hot_spot_temperature", "dew_margin", "heat_duty"]
KEYS = ["coolant.temperature", "pressure", "tube.length", "feed.ratio.H2", "pellet.diameter"]


@pytest.fixture(scope="module")
def solved():
    plant = Plant(load_case("ec-water", {"coolant.temperature": "460 K"}), Route("builtin"))
    state = plant.solve({}, plant.resolution([{}], Accuracy.SEARCH))
    return plant, state, plant.tangent(state)


def read(state):
    return [state.read(name) for name in NAMES]


@pytest.mark.parametrize("key", KEYS)
def test_a_slope_is_that_of_two_more_solves(solved, key):
    plant, state, tangent = solved
    step = 1e-5 * (here := state.values[key])
    up, down = (read(plant.solve_nearby({key: here + x}, state)) for x in (step, -step))
    expected = [(a - b) / (2 * step) for a, b in zip(up, down, strict=True)]
    assert tangent.slope(key, here, read).tolist() == pytest.approx(expected, rel=2e-3)


@settings(max_examples=5)
@given(st.lists(st.floats(-1, 1), min_size=len(KEYS), max_size=len(KEYS)))
def test_a_tangent_is_off_by_the_square_of_the_step(solved, direction):
    plant, state, tangent = solved
    values = {
        key: state.values[key] * (1 + 1e-4 * x) for key, x in zip(KEYS, direction, strict=True)
    }
    exact = plant.solve_nearby(values, state).read("conversion.EC")
    assert tangent.at(values).read("conversion.EC") == pytest.approx(exact, abs=2e-6)
