"""The margin to runaway, against published figures and against SciPy's own search for it."""

import math
from dataclasses import replace
from functools import partial

import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar

from reactor_opt import InputError, optimize
from reactor_opt.case.case import load_case
from reactor_opt.case.metrics import HOT_SPOT_SENSITIVITY as SENSITIVITY
from reactor_opt.case.metrics import MARGIN_TOLERANCE
from reactor_opt.case.metrics import RUNAWAY_MARGIN as MARGIN
from reactor_opt.plant import Accuracy, State, cautions, new_plant
from reactor_opt.solver.routes import Route
from tests.support import froment
from tests.support.lumped_case import stream
from tests.support.runaway_boundary import CAPACITY, Tube

K = "reactions.R1.parameters.k"
SHARP, MILD = Tube(k=0.3, rise=450), Tube(k=0.5, rise=190, ua=300)


def plant_of(case, *asked, **settings):
    return new_plant(load_case(case, settings), Route("builtin"), asked=asked)


def reported(plant, values=None):
    return plant.with_safety(plant.check(values or {}))


@pytest.mark.parametrize(
    "tube",
    [
        pytest.param(SHARP, id="sharp", marks=pytest.mark.quick),
        pytest.param(MILD, id="a broad peak"),
        pytest.param(replace(MILD, coolant=540), id="past a broad peak"),
        pytest.param(replace(SHARP, coolant=508), id="ignited"),
        pytest.param(replace(SHARP, feed=520, coolant=490), id="hot feed"),
        pytest.param(Tube(k=0.03, rise=200, ua=0), id="adiabatic"),
        pytest.param(Tube(k=0.4, capacity=300, order=2), id="co-current"),
        pytest.param(Tube(k=0.7, rise=300, dilution=0.6), id="zones"),
    ],
)
def test_the_margin_is_scipys(lumped, tube):
    plant, expected = plant_of(lumped(**tube.sections())), tube.margin()
    checked = reported(plant)
    assert abs(expected) < 100
    assert checked.fine.metrics[MARGIN] == pytest.approx(expected, abs=MARGIN_TOLERANCE)
    assert plant.runaway_margin({}) == pytest.approx(expected, abs=MARGIN_TOLERANCE)
    assert checked.to_dict()["runaway_margin_change"] < MARGIN_TOLERANCE
    assert MARGIN not in checked.bounds
    is_warned = any(each.startswith("Runaway") for each in cautions(plant.case, checked))
    assert is_warned == (expected < 0 and tube.ua > 0)


def welsenaere(atmospheres, kelvin=625.0, radius=0.0125):
    """Van Welsenaere and Froment's tube (Chem. Eng. Sci. 1970, 25, 1503; read second-hand).

    Their groups A, B and C are per hour. A metre of tube takes 1/3600 h.
    """
    a = 29.48 * 1300 / 1.293 * 0.208
    b, c = 307000 * 1300 / 0.323 * 0.208, 2 * 82.7 / (0.323 * radius)
    k = a * math.exp(19.837 - 13636 / 500) / 3600
    return Tube(k, b / a * atmospheres, CAPACITY * c / 3600, kelvin, kelvin, 13636)


@pytest.mark.parametrize(
    ("tube", "hot_spot"),
    [
        pytest.param(welsenaere(0.01651), 656.6, id="example 1a"),
        pytest.param(welsenaere(0.0125, radius=0.0175), None, id="example 4"),
    ],
)
def test_their_boundary_is_a_few_kelvin_short_of_the_greatest_sensitivity(lumped, tube, hot_spot):
    """Their criterion marks where the hot spot starts to climb steeply, and so comes earlier."""
    metrics = reported(plant_of(lumped(**tube.sections()))).fine.metrics
    if hot_spot:
        assert metrics["hot_spot_temperature"] == pytest.approx(hot_spot, abs=0.1)
    assert 0 < metrics[MARGIN] < 625**2 / 13636 / 4  # a quarter of the temperature scale
    peak = minimize_scalar(lambda x: -tube.at(625 + x).sensitivity(), bounds=(0, 8))
    assert metrics[MARGIN] == pytest.approx(peak.x, abs=0.35)


def test_the_margin_vanishes_between_their_lower_and_upper_limits(lumped):
    """Example 1a puts the critical partial pressure between 0.01353 and 0.01976 atm."""
    lower, upper = (
        plant_of(lumped(**welsenaere(x).sections())).runaway_margin({}) for x in (0.01353, 0.01976)
    )
    assert lower > 0 > upper


def test_in_two_dimensions_finite_volumes_ignite_where_the_margin_ends():
    plant = plant_of("o-xylene")
    critical = 630.15 + reported(plant).fine.metrics[MARGIN]
    colder, warmer = (froment.integrate(630.15, critical + x, cells=20) for x in (-0.1, 0.1))
    assert colder.hot_spot < 745
    assert warmer.hot_spot > 1000
    past = plant.runaway_margin({"coolant.temperature": 650.0})
    assert past == pytest.approx(critical - 650, abs=0.05)


def test_a_countercurrent_tube_runs_away_at_its_turning_point(lumped):
    tube = Tube(k=0.15, rise=200, ua=150, feed=480, coolant=470)
    sections = tube.sections() | {"coolant": stream("counter-current", 25, tube.coolant)}

    def slopes(_, state):
        left, gas, outside = state
        rate = tube.k * math.exp(tube.energy * (1 / 500 - 1 / gas)) * left
        lost = tube.ua * (gas - outside)
        return -rate, tube.rise * rate - lost / CAPACITY, -lost / 25

    def entering(leaving):
        return solve_ivp(slopes, (0, 1), [1, tube.feed, leaving], "LSODA", rtol=1e-9).y[2, -1]

    turn = next(x for x in range(478, 500) if entering(x + 1) < entering(x))
    highest = -minimize_scalar(lambda x: -entering(x), bounds=(turn - 1, turn + 1)).fun
    margin = plant_of(lumped(**sections)).runaway_margin({})
    assert margin == pytest.approx(highest - tube.coolant, abs=0.1)


def test_the_coolants_of_several_beds_warm_together(lumped):
    """A first bed with next to no catalyst brings the gas to its own coolant's temperature."""
    first = {"type": "bed", "bed": {"activity": 1e-9}, "coolant": {"temperature": "495 K"}}
    plant = plant_of(lumped(**SHARP.sections(), plant={"first": first, "second": {"type": "bed"}}))
    expected = brentq(lambda x: replace(SHARP, feed=495 + x, coolant=500 + x).excess(), -20, 20)
    assert plant.runaway_margin({}) == pytest.approx(expected, abs=MARGIN_TOLERANCE)


@pytest.mark.parametrize("tube", [SHARP, MILD], ids=["sharp", "a broad peak"])
def test_the_slopes_of_both_metrics_are_scipys(lumped, tube):
    tube = replace(tube, coolant=495)
    plant = plant_of(lumped(**tube.sections()), MARGIN, SENSITIVITY)
    state = plant.solve({}, plant.resolution([{}], Accuracy.FINE))
    assert state.read(SENSITIVITY) == pytest.approx(tube.hot_spot()[1], rel=0.01)
    tangent = plant.tangent(state)
    for key, field, step in ((K, "k", 0.01), ("coolant.temperature", "coolant", 0.3)):
        here = getattr(tube, field)
        up, down = (replace(tube, **{field: here + x}) for x in (step, -step))
        for name, exact in ((MARGIN, Tube.margin), (SENSITIVITY, lambda x: x.hot_spot()[1])):
            slope = tangent.slope(key, here, partial(State.read, key=name))
            assert slope == pytest.approx((exact(up) - exact(down)) / (2 * step), rel=0.05), name


def test_the_peak_is_followed_to_where_it_is_too_low_to_count(lumped):
    """The margin jumps there, so a window traces the peak's height instead."""

    def height(rise):
        tube = replace(MILD, rise=rise)
        return -minimize_scalar(lambda x: -tube.at(x).sensitivity(), bounds=(490, 530)).fun

    edge = brentq(lambda x: height(x) - 3, 120, 190, xtol=0.1)
    for rise in (edge - 3, edge + 3):
        plant = plant_of(lumped(**replace(MILD, rise=rise).sections()))
        assert plant.peak_ahead({}).too_low == pytest.approx(1 - height(rise) / 3, abs=0.015)
        assert (plant.runaway_margin({}) == 100) == (rise < edge)


@pytest.mark.quick
def test_a_tube_with_too_little_heat_is_not_searched_and_meets_any_limit(lumped):
    case = lumped(**Tube(rise=30).sections())
    unasked, asked = plant_of(case), plant_of(case, MARGIN)
    assert MARGIN not in reported(unasked).fine.metrics
    checked = asked.check({})
    assert (checked.fine.metrics[MARGIN], checked.bounds[MARGIN]) == (100, (100, math.inf))
    assert asked.route.counts["solves"] == unasked.route.counts["solves"]


@pytest.mark.parametrize(
    ("tube", "bounds"),
    [
        pytest.param(Tube(rise=100, k=0.3), (100, math.inf), id="never steep"),
        pytest.param(Tube(k=3, rise=500, ua=30, feed=520), (-math.inf, -100), id="feed too hot"),
    ],
)
def test_a_boundary_out_of_reach_is_a_bound(lumped, tube, bounds):
    checked = reported(plant_of(lumped(**tube.sections())))
    assert checked.fine.metrics[MARGIN] == tube.margin()
    assert checked.bounds[MARGIN] == bounds


@pytest.mark.parametrize(
    ("sections", "limit", "cause"),
    [
        ({}, "runaway_margin >= 10 K", "needs a bed that is not isothermal"),
        ({"coolant": {"type": "none"}}, "hot_spot_sensitivity <= 3", "needs a coolant.temperature"),
        (SHARP.sections(), "runaway_margin >= 150 K", "between -100 K and 100 K"),
    ],
)
def test_a_limit_that_has_no_meaning_is_refused(lumped, sections, limit, cause):
    vary = {"tube.length": ("1 m", "2 m")}
    with pytest.raises(InputError, match=cause):
        optimize(lumped(**sections), maximize="conversion.A", vary=vary, require=[limit])
