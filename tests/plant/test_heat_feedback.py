"""Plants that light themselves: their steady states, and their margin to extinction."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar

from reactor_opt import SolverError, optimize, simulate, sweep, window
from reactor_opt.case.case import load_case
from reactor_opt.plant import Accuracy, new_plant
from reactor_opt.solver.routes import Route
from tests.support.lumped_case import PLUG, WALL_AREA, reacting
from tests.support.plants import Converter

AMMONIA, MARGIN = "ammonia-quench", "extinction_margin"


def margin_of(converter):
    return -minimize_scalar(lambda x: -converter.gap(x), bounds=(600, 680)).fun


@pytest.mark.quick
def test_the_ammonia_converter_has_its_three_steady_states():
    result, expected = simulate(AMMONIA), Converter().steady_states()
    assert result.metrics["production.NH3"] == pytest.approx(16.21, rel=0.005)  # as published
    found = result.to_dict()["steady_states"]
    assert [(x["name"], x["statically_stable"], x["reported"]) for x in found] == [
        ("unlit", True, False),
        ("middle", False, False),
        ("lit", True, True),
    ]
    states = [(x["inlet_temperature"], x["metrics"]["production.NH3"]) for x in found]
    assert np.array(states) == pytest.approx(np.array(expected), abs=0.01)
    assert result.metrics[MARGIN] == pytest.approx(margin_of(Converter()), abs=0.02)


def test_the_user_chooses_a_state_and_is_told_when_it_is_gone():
    # Calculated in plug flow, where the lit state vanishes at 167.7 bar.
    table = sweep(AMMONIA, vary={"steady_state": "middle,unlit"}).table
    assert table["production.NH3 [kg/s]"].tolist() == pytest.approx([12.249, 0.619], abs=2e-3)
    table = sweep(AMMONIA, vary={"pressure": "167.6 bar,167.9 bar"}).table
    assert np.sign(table[f"{MARGIN} [K]"]).tolist() == [-1, 1]
    assert (table["production.NH3 [kg/s]"] > 10).tolist() == [False, True]
    assert (
        simulate(AMMONIA, set={"pressure": "150 bar"}).warnings[0].startswith("The plant has gone")
    )


def test_the_slopes_of_a_lit_state_and_of_its_margin():
    plant = new_plant(load_case(AMMONIA), Route("builtin"), asked=[MARGIN])
    tangent = plant.tangent(plant.solve({}, plant.resolution([{}], Accuracy.SEARCH)))
    found = tangent.slope("pressure", 1e7, lambda x: [x.read("production.NH3"), x.read(MARGIN)])
    low, high = (Converter(bar=x) for x in (199.5, 200.5))
    made = [x.run(brentq(x.gap, 630, 700))[1] for x in (low, high)]
    assert 1e5 * found == pytest.approx(
        [made[1] - made[0], margin_of(high) - margin_of(low)], rel=0.01
    )


def test_the_best_split_is_the_published_one():
    best = optimize(AMMONIA)
    assert best.proved_optimal
    assert best.metrics["production.NH3"] == pytest.approx(18.18, rel=0.01)
    converter = Converter(best.optimum.tolist())
    made = converter.run(brentq(converter.gap, 626, 700))[1]
    assert best.metrics["production.NH3"] == pytest.approx(made, rel=1e-4)


@pytest.mark.slow
def test_an_optimum_and_a_window_keep_their_distance_from_extinction():
    best = optimize(AMMONIA, require=f"{MARGIN} >= 10 K")
    assert margin_of(Converter(best.optimum.tolist())) == pytest.approx(10, abs=0.05)
    (edge,) = (x for x in window(AMMONIA).to_dict()["edges"] if x["set_by"].startswith(MARGIN))
    margins = [margin_of(Converter(kelvin=y, bar=x / 1e5)) for x, y in edge["points"][::3]]
    assert margins == pytest.approx([5] * len(margins), abs=0.1)


def test_a_tube_that_its_own_feed_cools(lumped):
    conductance = WALL_AREA / (1 / 100 + 1 / 400)

    def ends(inlet):
        """The feed that would arrive at the tube's far end, and the conversion."""

        def slopes(_, x):
            rate, lost = 0.1 * np.exp(20 - 1e4 / x[1]) * (1 - x[0]), conductance * (x[1] - x[2])
            return 10 * rate, (3e4 * rate - lost) / 30, -lost / 30

        path = solve_ivp(slopes, (0, 1), [0, inlet, inlet], "LSODA", rtol=1e-10, atol=1e-12)
        return path.y[2, -1], path.y[0, -1]

    coolant = {"type": "own-feed", "film_coefficient": "400 W/m2/K"}
    path = lumped(
        bed=PLUG, reactions=reacting("exp(20 - 10000 / T) * y_A", "-30 kJ/mol"), coolant=coolant
    )
    result = simulate(path, set={"feed.temperature": "445 K"})
    brackets = ((445, 460), (460, 500), (500, 600))
    inlets = [brentq(lambda x: ends(x)[0] - 445, *each) for each in brackets]
    found = [each["inlet_temperature"] for each in result.to_dict()["steady_states"]]
    assert found == pytest.approx(inlets, abs=0.05)
    assert result.metrics["conversion.A"] == pytest.approx(ends(inlets[-1])[1], abs=1e-5)
    assert result.metrics["heat_duty"] == pytest.approx(0, abs=1e-3)


def test_a_lit_state_is_found_far_above_a_dead_bed_and_behind_a_live_one(lumped):
    stages = {"x": {"type": "exchanger", "hot": "a", "effectiveness": 0.7}, "a": {"type": "bed"}}
    stages |= {"heat": {"type": "heater", "temperature": "700 K"}, "b": {"type": "bed"}}
    reactions = reacting("exp(30 - 20000 / T) * y_A", "-60 kJ/mol")
    path = lumped(reactions=reactions, coolant={"type": "none"}, plant=stages)
    metrics = simulate(path, set={"feed.temperature": "300 K"}).metrics
    assert metrics["a.inlet.temperature"] == pytest.approx(300 + 200 * 0.7 / 0.3, abs=0.05)


def autothermal(lumped, **more):
    """It ignites within a few kelvin, and full conversion warms its gas by 100 K."""
    stages = {"x": {"type": "exchanger", "hot": "a", "effectiveness": 0.5}, "a": {"type": "bed"}}
    reactions = reacting("exp(28 - 13000 / T) * y_A", "-30 kJ/mol")
    return lumped(reactions=reactions, coolant={"type": "none"}, plant=stages, **more)


@pytest.mark.parametrize("wanted", ["lit", "unlit"])
def test_a_search_keeps_the_wanted_state_however_it_moves(lumped, wanted):
    inlets = np.arange(360.0, 700.0, 0.5)
    path = solve_ivp(
        lambda _, x: np.exp(28 - 13000 / (inlets + 100 * x)) * (1 - x),
        (0, 1),
        0 * inlets,
        "LSODA",
        rtol=1e-8,
        atol=1e-10,
        lband=0,
        uband=0,
    )
    converted = path.y[:, -1]
    plant = new_plant(load_case(autothermal(lumped, steady_state=wanted)), Route("builtin"))
    # First slowly round the cusp, in each direction, and then in jumps.
    loop = [(430, 0.1), (415, 0.1), (400, 0.1), (380, 0.1), (380, 0.3), (380, 0.5), (380, 0.65)]
    jumps = np.random.default_rng(0).uniform((370, 0.1), (430, 0.7), (20, 2)).tolist()
    resolution, state = plant.resolution([{}], Accuracy.SEARCH), None
    for kelvin, share in [*loop, *loop[::-1], *jumps]:
        values = {"feed.temperature": kelvin, "plant.x.effectiveness": share}
        state = plant.solve(values, resolution, state)
        gaps = kelvin + share * (inlets + 100 * converted - kelvin) - inlets
        roots = inlets[np.flatnonzero(np.diff(np.sign(gaps)))] + 0.25
        expected = roots[-1 if wanted == "lit" else 0]
        assert state.read("a.inlet.temperature") == pytest.approx(expected, abs=1), values


@pytest.mark.slow
def test_a_window_whose_edge_is_extinction_says_what_to_require(lumped):
    axes = {"x": {"feed.temperature": "380K:385K"}, "y": {"plant.x.effectiveness": "0.3:0.6"}}
    with pytest.raises(SolverError, match=f"goes out there.*{MARGIN} >= 5 K"):
        window(autothermal(lumped), **axes, require="conversion.A >= 50%")


def test_an_endothermic_bed_with_an_exchanger_has_one_state(lumped):
    stages = {
        "x": {"type": "exchanger", "hot": "bed", "effectiveness": 0.6},
        "bed": {"type": "bed"},
    }
    path = lumped(
        reactions=reacting("0.5 * y_A", "20 kJ/mol"), coolant={"type": "none"}, plant=stages
    )
    result, fall = simulate(path), 2e3 / 30 * (1 - np.exp(-0.5))
    assert result.metrics["bed.inlet.temperature"] == pytest.approx(500 - 1.5 * fall, abs=0.01)
    assert result.bounds[MARGIN] == {"at_least": 100}
    with pytest.raises(SolverError, match="no middle one"):
        simulate(path, set={"steady_state": "middle"})


def test_a_loop_that_uses_up_its_reactant_in_the_first_of_two_beds(lumped):
    stages = {"x": {"type": "exchanger", "hot": "b", "effectiveness": 0.7}, "a": {"type": "bed"}}
    stages |= {"b": {"type": "bed"}, "loop": {"type": "recycle", "to": "x", "purge": "50%"}}
    reactions = reacting("8 * exp(10000 * (1/550 - 1/T)) * y_A", "-40 kJ/mol")
    path = lumped(reactions=reactions, coolant={"type": "none"}, plant=stages)
    metrics = simulate(path, set={"feed.temperature": "313 K"}).metrics
    assert metrics["conversion.A"] == pytest.approx(1, abs=1e-6)
    assert metrics["outlet.temperature"] == pytest.approx(313 + 4e3 / 30, abs=0.01)


def test_a_cold_plant_with_no_edge_does_not_pass_for_lit(lumped):
    stages = {"x": {"type": "exchanger", "hot": "a", "effectiveness": 0.2}, "a": {"type": "bed"}}
    reactions = reacting("exp(30 - 20000 / T) * y_A", "-15 kJ/mol")
    path = lumped(reactions=reactions, coolant={"type": "none"}, plant=stages)
    result = simulate(path, set={"feed.temperature": "400 K"})
    assert result.bounds[MARGIN] == {"at_most": -100}
    assert any("not lit" in each for each in result.warnings)
