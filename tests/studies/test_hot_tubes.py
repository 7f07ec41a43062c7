"""Tubes with a front or a thin wall layer, against finite volumes and closed forms."""

import pickle

import pytest

from reactor_opt import InputError, optimize, simulate
from reactor_opt.case.case import load_case
from reactor_opt.plant import Runaway
from tests.support import any_chemistry
from tests.support.finlayson import FINLAYSON
from tests.support.lumped_case import LUMPED, reacting
from tests.support.runaway_boundary import Tube

HOT_SPOT = "hot_spot_temperature"


@pytest.fixture(scope="module")
def finlayson(tmp_path_factory):
    (path := tmp_path_factory.mktemp("cases") / "finlayson.yaml").write_text(FINLAYSON)
    return path


@pytest.fixture(scope="module")
def expected(finlayson):
    return any_chemistry.reference(load_case(finlayson), 160)


@pytest.mark.parametrize("accuracy", ["draft", "normal", "fine"])
def test_finlaysons_benchmark_is_within_the_accuracy_asked_for(finlayson, expected, accuracy):
    record = simulate(finlayson, accuracy=accuracy).to_dict()
    allowed = record["accuracy"]
    for name, most in (("conversion.A", allowed["share"]), (HOT_SPOT, allowed["temperature"])):
        value, error = expected[name]
        assert record["metrics"][name] == pytest.approx(value, abs=most + error)
    assert record["checks"]["temperature_change"] < allowed["temperature"]
    assert record["checks"]["mesh"]["radial_elements"] > 1
    assert record["bounds"] == {}


def test_an_ignited_methanation_tube():
    hot = {"feed.temperature": "280 degC", "coolant.temperature": "280 degC"}
    result = simulate("methanation", set=hot)
    drop = result.metrics["pressure_drop"]
    expected = any_chemistry.solve(load_case("methanation", hot), 8, drop)
    assert result.metrics["conversion.CO2"] == pytest.approx(expected["conversion.CO2"], abs=1e-4)
    assert result.metrics[HOT_SPOT] == pytest.approx(expected[HOT_SPOT], abs=0.5)
    assert HOT_SPOT not in result.bounds


def test_a_reformer_with_a_thin_layer_at_its_wall():
    settings = {"pellet.model": "none", "bed.pressure_drop": "none"}
    metrics = simulate("reformer", set=settings).metrics
    expected = any_chemistry.reference(load_case("reformer", settings), 24)
    for name, allowed in (("conversion.CH4", 1e-4), ("outlet.temperature", 0.05)):
        assert metrics[name] == pytest.approx(
            expected[name].value, abs=allowed + expected[name].error
        )


@pytest.mark.quick
def test_two_ignitions_in_series_end_at_the_adiabatic_temperature(lumped):
    first = reacting("0.3 * exp(12000 * (1/500 - 1/T)) * y_A", "-60 kJ/mol")
    second = reacting("0.003 * exp(19000 * (1/500 - 1/T)) * y_B", "-200 kJ/mol", "B -> C")
    case = lumped(
        species=LUMPED["species"] | {"C": {}},
        reactions=first | {"R2": second["R1"]},
        coolant={"type": "none"},
    )
    metrics = simulate(case).metrics
    assert metrics["yield.C"] == pytest.approx(1, abs=1e-6)
    assert metrics["outlet.temperature"] == pytest.approx(500 + 0.1 * 260e3 / 30, abs=1e-3)


@pytest.mark.quick
def test_a_mesh_that_could_not_be_checked_is_refused_before_any_solve():
    large = {"mesh.axial": 100, "mesh.radial": 16, "bed.axial_dispersion": "danckwerts"}
    with pytest.raises(InputError, match="too large for this bed to be checked"):
        simulate("ec-water", set=large)


@pytest.mark.quick
def test_a_runaway_can_be_sent_from_another_process():
    error = Runaway(700.0, 0.3).at({"pressure": 1e5})
    sent = pickle.loads(pickle.dumps(error))
    assert (str(sent), sent.inputs, sent.kelvin) == (str(error), error.inputs, 700)


SHARP = Tube(k=0.3, rise=450)
WARMER = {"maximize": "conversion.A", "vary": {"coolant.temperature": ("480 K", "540 K")}}


def test_an_optimum_under_a_hot_spot_limit_from_a_start_that_has_ignited(lumped):
    best = optimize(lumped(**SHARP.at(530).sections()), require=f"{HOT_SPOT} <= 540 K", **WARMER)
    assert SHARP.at(530).hot_spot()[0] > 800
    assert best.proved_optimal
    assert SHARP.at(best.optimum.iloc[0]).hot_spot()[0] == pytest.approx(540, abs=0.05)


def test_an_optimum_keeps_its_margin_to_runaway(lumped):
    best = optimize(lumped(**SHARP.sections()), require="runaway_margin >= 10 K", **WARMER)
    assert best.proved_optimal
    assert SHARP.at(best.optimum.iloc[0]).margin() == pytest.approx(10, abs=0.25)
    assert list(best.limits[best.limits.active].name) == ["runaway_margin"]


def test_an_optimum_under_a_limit_on_the_sensitivity(lumped):
    best = optimize(lumped(**SHARP.sections()), require="hot_spot_sensitivity <= 3", **WARMER)
    assert SHARP.at(best.optimum.iloc[0]).hot_spot()[1] == pytest.approx(3, rel=0.01)


@pytest.mark.slow
def test_an_objective_that_leads_into_runaway_gives_a_checked_point_and_says_so(finlayson):
    vary = {"coolant.temperature": ("430 K", "480 K")}
    best = optimize(finlayson, maximize="conversion.A", vary=vary, require=f"{HOT_SPOT} <= 700 K")
    expected = any_chemistry.reference(load_case(finlayson, best.settings), 40)
    value, error = expected["conversion.A"]
    assert best.metrics["conversion.A"] == pytest.approx(value, abs=1e-4 + error)
    assert best.metrics[HOT_SPOT] <= 700
    assert best.proved_optimal == (best.metrics[HOT_SPOT] > 699.9)
    assert best.proved_optimal != any(x.startswith("Not proved optimal") for x in best.warnings)
