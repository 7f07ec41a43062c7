"""An ageing bed against exact solutions, and against a method of lines."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar

from reactor_opt import InputError, fit, optimize, simulate, sweep, window
from tests.support.ageing import (
    HOUR,
    arrhenius,
    breakthrough,
    cooled_tube,
    heated,
    isothermal_run,
    law,
)
from tests.support.lumped_case import LUMPED, PLUG, reacting
from tests.support.textbook_case import (
    DAMKOHLER,
    FICKIAN,
    THICKNESS,
    first_order,
)

THIELE = {"pellet.model": "thiele", "pellet.film_coefficient": "infinite"}
COKING = {"reactions": reacting("2 * y_A"), "deactivation": {"coke": law("k*y_A*a", k="10 1/h")}}


@pytest.mark.quick
def test_parallel_coking_as_froment_and_bischoff_solved_it(lumped):
    table = sweep(lumped(**COKING), vary={"age": "0h:5h:6"}).table
    left = 1 - table["conversion.A"].to_numpy()[[0, 1, 2, 5]]
    assert left == pytest.approx([0.135335, 0.298472, 0.536289, 0.958728], abs=2e-5)


def test_a_poisons_front_stays_resolved_and_its_uptake_balances_the_loss(lumped):
    """The bed is twenty fronts long, and 1% of poison fills it in 50 s."""
    case = lumped(
        species=LUMPED["species"] | {"P": {}, "Q": {}},
        feed=LUMPED["feed"] | {"mole_fractions": {"A": 0.1, "P": 0.01}},
        reactions=reacting("2 * y_A") | {"R2": reacting("20 * y_P", equation="P -> Q")["R1"]},
        deactivation={"poison": law("r_R2 / capacity", capacity="0.5 mol/kg")},
    )
    result, reduced = simulate(case, set={"age": "45 s"}), 20 * 0.01 / 0.5
    left, activity = breakthrough(20 * result.axial["z [m]"], 45 * reduced)
    assert result.axial["activity.poison"].to_numpy() == pytest.approx(activity, abs=1e-3)
    assert result.axial["flow.P [mol/s]"].to_numpy() / 0.01 == pytest.approx(left, abs=1e-3)
    uptake = quad(lambda t: 0.01 * (1 - breakthrough(20, t * reduced)[0]), 0, 45)[0]
    assert 0.5 * (1 - result.metrics["activity.poison"]) == pytest.approx(uptake, rel=1e-4)
    assert result.metrics["conversion.A"] == pytest.approx(
        1 - math.exp(-2 * (1 - uptake / 0.5)), abs=1e-4
    )


@pytest.mark.parametrize(
    ("order", "hours", "rest"), [(3, 1e6, 0), (2, 50, 0.3), (0.5, 1.5, 0), (0.5, 3, 0), (0, 2, 0)]
)
def test_a_power_of_the_activity(lumped, order, hours, rest):
    """Third order is very stiff at the start. One below the first ends in a finite time."""
    rate = f"k * (a - {rest})^{order}" if rest else f"k * a^{order}"
    case = lumped(deactivation={"loss": law(rate, k="1 1/h")}, age=f"{hours} h")
    expected = rest + max((1 - rest) ** (1 - order) + (order - 1) * hours, 0) ** (1 / (1 - order))
    metrics = simulate(case).metrics
    assert metrics["activity.loss"] == pytest.approx(expected, rel=2e-4, abs=1e-6)
    assert metrics["conversion.A"] == pytest.approx(1 - math.exp(-0.5 * expected), abs=1e-5)


@settings(max_examples=6)
@given(st.floats(0.3, 8), st.floats(-2, 1))
def test_coking_at_any_length_and_age(tmp_path_factory, damkohler, exponent):
    case = tmp_path_factory.mktemp("coking") / "case.yaml"
    case.write_text(json.dumps(LUMPED | COKING | {"reactions": reacting(f"{damkohler} * y_A")}))
    result = simulate(case, set={"age": f"{10**exponent} h"})
    left, _ = breakthrough(damkohler, 10**exponent)
    assert 1 - result.metrics["conversion.A"] == pytest.approx(left, abs=1e-4)


def test_the_methanol_catalyst_sinters_as_published():
    held = {"coolant.type": "isothermal", "feed.temperature": "513 K", "age": "100 d"}
    result = simulate("methanol-ageing", set=held)
    assert result.metrics["activity.sintering"] == pytest.approx(0.3902, abs=1e-4)


def test_activities_multiply_and_slow_only_the_reactions_that_they_name(lumped):
    case = lumped(
        species=LUMPED["species"] | {"C": {}},
        reactions=reacting("y_A") | {"R2": reacting("0.5 * y_A", equation="A -> C")["R1"]},
        deactivation={
            "all": law("k * a", k="0.5 1/h"),
            "metal": law("k * a * a_all", k="1 1/h") | {"slows": ["R1"]},
        },
        age="1 h",
    )
    every = math.exp(-0.5)
    metal, metrics = math.exp(-2 * (1 - every)), simulate(case).metrics
    assert metrics["selectivity.B"] == pytest.approx(metal / (metal + 0.5), abs=1e-5)
    assert metrics["conversion.A"] == pytest.approx(1 - math.exp(-every * (metal + 0.5)), abs=1e-5)


def test_series_coking_and_sintering_move_a_hot_spot(lumped):
    sections = heated(0.6, heat="-12 kJ/mol")
    sections["deactivation"]["sintering"]["rate"] = "k * (exp(-E/R * (1/T - 1/T0)) + 20 * y_B) * a"
    coolant = {"type": "boiling", "temperature": "500 K"}
    metrics = simulate(lumped(**sections, bed=PLUG, coolant=coolant, age="100 h")).metrics
    conversion, peak, activity = cooled_tube(
        lambda y, kelvin, a: 0.6 * arrhenius(80, kelvin) * y * a,
        lambda y, kelvin, a: 1e-3 * (arrhenius(160, kelvin) + 20 * (0.1 - y)) * a,
        100,
        12e3,
    )
    assert [metrics["conversion.A"], metrics["activity.sintering"]] == pytest.approx(
        [conversion, activity], abs=1e-4
    )
    assert metrics["hot_spot_temperature"] == pytest.approx(peak, abs=0.02)


@pytest.mark.parametrize(
    ("pellet", "geometry", "modulus"),
    [(THIELE, "slab", 10 / 3), (FICKIAN, "sphere", 10)],
)
def test_diffusion_masks_the_loss(textbook, pellet, geometry, modulus):
    """The ``thiele`` model takes any pellet for a slab, whose depth is its volume over its area."""
    activity = math.exp(-2)
    values = pellet | {
        "pellet.diffusivity": f"{2 * (3 * THICKNESS) ** 2 / 100} m2/s",
        "coolant.type": "isothermal",
        "deactivation.loss.rate": "k * a",
        "deactivation.loss.parameters.k": "1 1/h",
        "age": "2 h",
    }
    left = 1 - simulate(textbook, set=values).metrics["conversion.A"]
    expected = DAMKOHLER * activity * first_order(geometry, modulus * activity**0.5)
    assert -math.log(left) == pytest.approx(expected, rel=1e-3)


def test_each_bed_of_a_plant_ages_by_its_own_law(lumped):
    guard = {"type": "bed", "deactivation": {"coke": {"parameters": {"k": "30 1/h"}}}}
    case = lumped(**COKING, plant={"guard": guard, "main": {"type": "bed"}}, age="1 h")
    metrics, passed = simulate(case).metrics, lambda t: breakthrough(2, 3 * t)[0]
    dose = quad(passed, 0, 1)[0]
    assert 1 - metrics["guard.conversion.A"] == pytest.approx(passed(1), abs=1e-4)
    assert 1 - metrics["conversion.A"] == pytest.approx(
        passed(1) * breakthrough(2, dose)[0], abs=1e-4
    )
    means = [metrics[f"{each}.activity.coke"] for each in ("guard", "main")]
    assert metrics["activity.coke"] == pytest.approx(np.mean(means))


def at_age(kelvin, hours):
    return isothermal_run(lambda _: kelvin, hours or 1e-9)[1][-1]


def test_the_optimum_at_an_age_counts_the_heat_that_aged_the_bed(lumped):
    best = optimize(
        lumped(**heated(), age="200 h"),
        maximize="conversion.A",
        vary={"feed.temperature": ("480 K", "560 K")},
        tolerance={"deactivation.sintering.parameters.k": "10%"},
    )
    expected = minimize_scalar(lambda x: -at_age(x, 200), bounds=(480, 560))
    assert best.optimum["feed.temperature"] == pytest.approx(expected.x, abs=0.2)
    assert best.metrics["conversion.A"] == pytest.approx(-expected.fun, abs=1e-5)
    ends = [at_age(best.optimum["feed.temperature"], 200 * x) for x in (1.1, 0.9)]
    assert best.intervals.loc["conversion.A", ["low", "high"]].tolist() == pytest.approx(
        ends, abs=5e-4
    )


@pytest.mark.slow
def test_a_window_closes_with_age(lumped):
    found = window(
        lumped(**heated()),
        x={"age": ("0 h", "600 h")},
        y={"feed.temperature": ("490 K", "530 K")},
        require="conversion.A >= 85%",
    )
    edges = [x["points"] for x in found.to_dict()["edges"] if x["kind"] == "requirement"]
    seconds, kelvins = np.concatenate(edges).T
    on_edge = [at_age(*each) for each in zip(kelvins, seconds / HOUR, strict=True)]
    assert on_edge == pytest.approx([0.85] * len(on_edge), abs=3e-4)

    def oldest(kelvin):
        return brentq(lambda t: at_age(kelvin, t) - 0.85, 0, 1e4)

    last = -minimize_scalar(lambda x: -oldest(x), bounds=(500, 530)).fun
    assert seconds.max() / HOUR == pytest.approx(last, rel=5e-3)


def test_an_activity_may_rise_to_a_level_but_not_for_ever(lumped):
    induction = lumped(deactivation={"run_in": law("k * (a - 1.5)", k="1 1/h")}, age="1 h")
    assert simulate(induction).metrics["activity.run_in"] == pytest.approx(
        1.5 - 0.5 / math.e, abs=1e-4
    )
    downstream = lumped(deactivation={"gain": law("k * (y_A - 0.09) * a", k="1 1/s")}, age="1 h")
    with pytest.raises(InputError, match="would grow without limit"):
        simulate(downstream)


def test_a_fit_follows_each_charge_through_its_changes_of_temperature(lumped):
    """The second run of the first charge has no measurement, but it still ages the catalyst."""
    rows = []
    for runs in ([(20, 500), (60, 530), (90, 490), (200, 510)], [(10, 480), (150, 520)]):
        dose, before = 0.0, 0
        for hours, kelvin in runs:
            dose, before = dose + 2e-3 * arrhenius(140, kelvin) * (hours - before), hours
            rows.append((hours, kelvin, 1 - math.exp(-2 * arrhenius(80, kelvin) * math.exp(-dose))))
    sheet = pd.DataFrame(rows, columns=["TOS (h)", "T (K)", "conversion.A"])
    sheet.loc[1, "conversion.A"] = math.nan
    keys = [f"deactivation.sintering.parameters.{each}" for each in ("k", "E")]
    found = fit(lumped(**heated()), sheet, estimate=keys).estimates.value
    assert found.tolist() == pytest.approx([2e-3 / HOUR, 140e3], rel=1e-3)
