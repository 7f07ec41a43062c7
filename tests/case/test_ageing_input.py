"""Mistakes in a law of decay, a campaign or a schedule, and how a sheet's charges are read."""

import json

import pandas as pd
import pytest

import reactor_opt
from reactor_opt import InputError, campaign, simulate
from reactor_opt.case.case import load_case
from tests.support.ageing import heated, law
from tests.support.fitting import posed_fit
from tests.support.lumped_case import LUMPED

pytestmark = pytest.mark.quick

KELVIN = "feed.temperature"
WARMER = {"adjust": {KELVIN: ("480 K", "530 K")}, "length": "10 d"}


@pytest.mark.parametrize(
    ("loss", "message"),
    [
        (law("k * a", k="0.01"), "no unit, where a rate of decay has 1/s"),
        (law("k * p_A * a", k="0.01 1/h"), "where a rate of decay has 1/s"),
        (law("r_R2 / c", c="1 mol/kg"), "unknown reaction 'R2' in 'r_R2'"),
        (law("k * a_coke", k="1 1/h"), "unknown activity 'coke'"),
        (law("k * a", k="1 1/h") | {"slows": ["R2"]}, "slows: unknown reaction 'R2'"),
        (law("-k * a", k="1 1/h"), "would grow without limit"),
        (law("a", a="1 1/h"), "a is the activity itself"),
    ],
)
def test_a_mistake_in_a_law_names_its_cause(lumped, loss, message):
    with pytest.raises(InputError, match=f"deactivation.loss.*{message}"):
        simulate(lumped(deactivation={"loss": loss}))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "no length of run"),
        (WARMER, "needs a requirement to keep"),
        (WARMER | {"maximize": "life"}, "nothing ends the catalyst's life"),
        (WARMER | {"adjust": {"tube.length": ("1 m", "2 m")}}, "cannot change while the plant"),
        (WARMER | {"maximize": "production.B", "change_cost": "tube.length"}, "over a time has kg"),
        ({"schedule": {"time [d]": [0, 9, 5], "T (K)": [500] * 3}}, "row 4.*out of order"),
        ({"schedule": {"time [d]": [0, 9], "tube.length [m]": [1, 2]}}, "cannot change while"),
    ],
)
def test_a_mistake_in_a_campaign_names_its_cause(lumped, arguments, message):
    sheets = {key: pd.DataFrame(x) for key, x in arguments.items() if key == "schedule"}
    with pytest.raises(InputError, match=message):
        campaign(lumped(**heated()), **arguments | sheets)


def test_a_catalyst_that_does_not_age_has_no_campaign(lumped):
    with pytest.raises(InputError, match="does not age"):
        campaign(lumped(), length="1 d")


@pytest.mark.parametrize(
    ("columns", "rows"),
    [
        ({"TOS (h)": [1, 5, 9, 2, 6]}, [[2, 3, 4], [5, 6]]),
        ({"TOS (h)": [5, 2, 1, 6, 9], "Charge": list("ABABA")}, [[4, 2, 6], [3, 5]]),
        ({"TOS (h)": [1, 2, 3, 4, 5], "tube.length [m]": [1, 1, 2, 2, 2]}, [[2, 3], [4, 5, 6]]),
    ],
)
def test_runs_are_grouped_into_charges(lumped, columns, rows):
    sheet = pd.DataFrame(columns | {"X A (%)": [80, 79, 78, 77, 76]})
    problem = posed_fit(lumped(**heated()), sheet, ["deactivation.sintering.parameters.k"])
    assert [[run.row for run in each] for each in problem.charges] == rows


def test_a_case_can_take_its_chemistry_from_another(lumped, tmp_path):
    ranges = {"feed.flow": ["1 mol/s", "2 mol/s"], "pressure": ["1 bar", "2 bar"]}
    laboratory = lumped(
        **heated(), fitted=[{"estimates": {"reactions.R1.multiplier": 1}, "range": ranges}]
    )
    own = {key: LUMPED[key] for key in ("format", "feed", "tube", "bed", "coolant")}
    plant = tmp_path / "plant.yaml"
    plant.write_text(json.dumps(own | {"chemistry": laboratory.name, "pressure": "7 bar"}))
    expected = load_case(laboratory).inputs | {"pressure": 7e5}
    assert load_case(plant).inputs == expected
    assert list(load_case(plant).spec.fitted[0].range) == ["pressure"]
    assert load_case(reactor_opt.new(plant, tmp_path / "copy.yaml")).inputs == expected
