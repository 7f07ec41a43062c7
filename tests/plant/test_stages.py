"""The stages between the beds, and recycles, against closed forms and independent models."""

import json
import math

import ht
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

from reactor_opt import SolverError, optimize, simulate
from reactor_opt.case.case import load_case
from reactor_opt.plant import new_plant
from reactor_opt.plant.units import counter_current
from reactor_opt.report.point_summary import summarise_simulation
from reactor_opt.solver.routes import Route
from tests.support.lumped_case import LUMPED, reacting
from tests.support.plants import stage_errors

BED = {"type": "bed"}
WET = LUMPED["species"] | {
    "B": {"vapor_pressure": {"own": {"equation": "antoine", "a": 23, "b": 6000}}}
}


def assert_right(result):
    flow, kelvin, pressure = stage_errors(result._case, result._checked)
    assert max(flow, pressure) < 2e-5
    assert kelvin < 0.01


@pytest.mark.quick
@given(st.floats(1e-3, 30), st.floats(0.01, 100))
def test_the_exchanger_is_that_of_ht(ua, hot):
    least, most = sorted((1.0, hot))
    expected = least * ht.effectiveness_from_NTU(ua / least, min(least / most, 1.0), "counterflow")
    assert counter_current(ua, 1.0, hot) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("name", ["so2-converter", "methanol-loop", "ec-loop", "ec-staged"])
def test_a_shipped_plant_is_a_steady_state_of_an_independent_model(name):
    assert_right(result := simulate(name))
    assert summarise_simulation(result).title.startswith(result._case.title)
    checks = result.to_dict()["checks"]
    assert checks["solved_by_ipopt"]
    assert max(checks["element_imbalance"], checks["energy_imbalance"]) < 1e-7


def test_a_recycle_reactor_matches_its_closed_form_from_any_start(lumped):
    loop = {"type": "recycle", "to": "heat", "purge": "50%"}
    stages = {"heat": {"type": "heater", "temperature": "500 K"}, "bed": BED, "loop": loop}
    plant = new_plant(load_case(lumped(plant=stages)), Route("builtin"))

    @settings(max_examples=10)
    @given(st.floats(0.002, 1), st.floats(0.1, 30))
    def check(purge, length):
        left = math.exp(-0.5 * length * purge)
        expected = 1 - purge * left / (1 - (1 - purge) * left)
        state = plant.check({"plant.loop.purge": purge, "tube.length": length}).fine
        assert state.read("conversion.A") == pytest.approx(expected, abs=2e-5)
        assert state.read("loop.recycle_ratio") == pytest.approx(1 / purge - 1, abs=1e-6, rel=1e-6)

    check()


def test_every_other_kind_of_stage(lumped, tmp_path):
    side = {
        "type": "feed",
        "flow": {"A": "0.05 mol/s"},
        "temperature": "350 K",
        "pressure": "1 bar",
    }
    stages = {
        "blower": {"type": "compressor", "ratio": 2, "efficiency": "80%"},
        "cool": {"type": "heater", "temperature": "480 K", "pressure_drop": "0.1 bar"},
        "a": BED,
        "shot": {"type": "quench", "share": "20%", "bypasses": "cool"},
        "more": side,
        "b": BED | {"tube": {"length": "2 m"}},
        "chill": {"type": "heater", "temperature": "350 K"},
        "drum": {"type": "flash", "temperature": "340 K"},
    }
    reactions, coolant = reacting("0.5 * y_A", "-20 kJ/mol"), {"type": "none"}
    path = lumped(
        species=WET, reactions=reactions, coolant=coolant, plant=stages, pressure_at="inlet"
    )
    assert_right(result := simulate(path, out=tmp_path / "out"))
    metrics = result.metrics
    assert metrics["blower.power"] == pytest.approx(30 * 500 * (2 ** (8.314463 / 30) - 1) / 0.8)
    assert metrics["pressure_drop"] == pytest.approx(1e4)
    assert metrics["inlet.flow.A"] == pytest.approx(0.15)
    assert metrics["outlet.flow.B"] == pytest.approx(0.15 * metrics["conversion.A"])
    assert any("the chill outlet is" in each for each in result.warnings)
    written = {each.name for each in (tmp_path / "out").iterdir()}
    assert {"flow.png", "conversion.png", "axial.png", "streams.csv"} < written
    streams = pd.read_csv(tmp_path / "out" / "streams.csv", index_col="stream")
    record = json.loads((tmp_path / "out" / "result.json").read_text())["streams"]
    assert streams.loc["drum liquid", "flow.B [mol/s]"] == pytest.approx(
        metrics["drum.liquid.flow.B"]
    )
    assert record["drum liquid"]["flows"]["B"] == pytest.approx(metrics["drum.liquid.flow.B"])


def test_a_loop_with_no_purge_takes_what_its_bed_can_convert(lumped):
    loop = {"type": "recycle", "to": "heat", "purge": 0}
    stages = {"heat": {"type": "heater", "temperature": "500 K"}, "bed": BED}
    stages |= {"drum": {"type": "flash", "temperature": "300 K"}, "loop": loop}
    feed = {"key": "A", "temperature": "300 K", "flow": {"A": "0.1 mol/s"}}
    path = lumped(species=WET, plant=stages, feed=feed, reactions=reacting("0.5 * y_A^2"))
    with pytest.raises(SolverError, match="no steady state: A builds up"):
        simulate(path, set={"feed.flow.A": "0.6 mol/s"})  # the bed converts 0.5 mol/s at most
    assert simulate(path).metrics["drum.liquid.flow.B"] == pytest.approx(0.1, rel=1e-6)


def test_each_bed_may_have_its_own_reactions_and_constants(lumped):
    reactions = reacting("k * y_A") | {"R2": reacting("0.3 * y_B", equation="B -> I")["R1"]}
    reactions["R1"]["parameters"] = {"k": 0.5}
    stages = {"a": BED | {"only": ["R1"]}, "b": BED | {"only": ["R2"]}}
    stages["c"] = BED | {"only": ["R1"], "reactions": {"R1": {"parameters": {"k": 2}}}}
    values = {"plant.c.tube.inner_diameter": "0.05 m", "plant.c.bed.flow_direction": "inward"}
    metrics = simulate(lumped(reactions=reactions, plant=stages), set=values).metrics
    assert metrics[
        ["a.conversion.A", "b.conversion.B", "c.conversion.A"]
    ].tolist() == pytest.approx(1 - np.exp([-0.5, -0.3, -2 * 0.75]), abs=1e-5)


def test_a_space_velocity_is_on_all_the_catalyst(lumped):
    feed = {"key": "A", "temperature": "500 K", "space_velocity": "3.6 1/h", "ratio": {"I": 9}}
    path = lumped(feed=feed, plant={"a": BED, "b": BED | {"tube": {"length": "2 m"}}})
    assert simulate(path).metrics["inlet.flow.A"] == pytest.approx(3 * 1e-3 / 0.03)


def test_the_best_temperatures_of_two_beds_end_at_their_equilibrium_line(lumped):
    rate = "exp(20 - 8000 / T) * (y_A - y_B / exp(6000 / T - 10))"
    stages = {"a": BED, "cool": {"type": "heater", "temperature": "500 K"}, "b": BED}
    path = lumped(
        reactions=reacting(rate, "-50 kJ/mol", "A <=> B"), coolant={"type": "none"}, plant=stages
    )
    vary = {"feed.temperature": "480K:550K", "plant.cool.temperature": "480K:550K"}
    best = optimize(path, maximize="conversion.A", vary=vary)

    def reached(kelvin, start):
        return brentq(
            lambda x: x / (1 - x) - np.exp(6000 / (kelvin + 500 / 3 * (x - start)) - 10), 0, 0.999
        )

    assert best.metrics["conversion.A"] == pytest.approx(reached(480, reached(480, 0)), abs=1e-4)
    kelvin, conversion = best._tables.equilibrium().to_numpy().T
    assert conversion == pytest.approx(1 / (1 + np.exp(10 - 6000 / kelvin)), abs=1e-6)
