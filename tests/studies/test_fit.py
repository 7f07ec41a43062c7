import json

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import curve_fit
from scipy.stats import norm, t

import reactor_opt
from reactor_opt.case.case import load_case
from reactor_opt.case.units import GAS_CONSTANT
from reactor_opt.cli.main import run
from reactor_opt.solver.routes import Route
from reactor_opt.studies.fit.predictions import Predictor
from tests.support.fitting import posed_fit

MULTIPLIERS = [f"reactions.R{k}.multiplier" for k in (1, 2, 3)]
KELVIN = np.linspace(480, 520, 8)


def with_rate(lumped, rate, **parameters):
    reaction = {"equation": "A -> B", "rate": rate, "heat_of_reaction": "0 J/mol"}
    return lumped(reactions={"R1": reaction}, parameters=parameters)


def arrhenius(kelvin, log_factor, energy):
    """First order, with 1 kg of catalyst for 1 mol/s."""
    return 1 - np.exp(-np.exp(log_factor - energy / GAS_CONSTANT / kelvin))


def runs_of(conversions, kelvin=KELVIN):
    return pd.DataFrame({"feed.temperature [K]": kelvin, "conversion.A": conversions})


def test_a_sweep_gives_its_constants_back_from_three_times_off(tmp_path):
    truth = dict(zip(MULTIPLIERS, (1.2, 0.7, 1.5), strict=True))
    vary = {"feed.temperature": ["455 K", "470 K"], "coolant.type": ["none", "boiling"]}
    reactor_opt.sweep("ec-water", vary=vary, set=truth, out=tmp_path / "runs.csv")
    start = dict(zip(MULTIPLIERS, (3.6, 0.7 / 3, 0.5), strict=True))
    found = reactor_opt.fit("ec-water", tmp_path / "runs.csv", estimate=MULTIPLIERS, set=start)
    assert found.estimates.value.to_dict() == pytest.approx(truth, rel=1e-4)


@pytest.mark.quick
@pytest.mark.parametrize("is_stated", [False, True])
def test_a_linear_case_agrees_with_curve_fit(lumped, is_stated):
    case = with_rate(lumped, "0.01 * (a + T / 500 * (b + 1))", a=1, b=1)
    data = runs_of(0.1 * (-2 + 7 * KELVIN / 500) + np.random.default_rng(1).normal(0, 2e-4, 8))
    sigma = np.linspace(2e-4, 4e-4, 8) if is_stated else None
    if is_stated:
        data["conversion.A sd"] = sigma
    values, covariance = curve_fit(
        lambda kelvin, a, b: 0.1 * (a + (b + 1) * kelvin / 500),
        KELVIN,
        data["conversion.A"],
        sigma=sigma,
        absolute_sigma=is_stated,
    )
    half = (norm if is_stated else t(6)).ppf(0.975) * np.sqrt(covariance.diagonal())
    found = reactor_opt.fit(case, data, estimate=["parameters.a", "parameters.b"]).estimates
    # The rate's cut-off, at order zero, moves the conversion by 1e-5 of itself.
    assert ((found.value - values).abs() < 0.005 * half).all()
    assert ((found.high - found.low) / 2).to_numpy() == pytest.approx(half, rel=2e-3)


@pytest.mark.parametrize(
    ("rate", "start"),
    [("k * exp(-E / 8.31446261815 / T) * y_A", 1e7), ("exp(k - E / 8.31446261815 / T) * y_A", 16)],
)
def test_an_arrhenius_pair_agrees_with_curve_fit(lumped, rate, start):
    data = runs_of(arrhenius(KELVIN, 19, 8e4) + np.random.default_rng(2).normal(0, 0.004, 8))
    values, covariance = curve_fit(arrhenius, KELVIN, data["conversion.A"], (19, 8e4))
    half = t(6).ppf(0.975) * np.sqrt(covariance.diagonal())
    keys = ["parameters.k", "parameters.E"]
    found = reactor_opt.fit(with_rate(lumped, rate, k=start, E=6.5e4), data, estimate=keys)
    table = found.estimates[["low", "value", "high"]].to_numpy(copy=True)
    table[0] = np.log(table[0]) if start > 100 else table[0]
    expected = np.transpose([values - half, values, values + half])
    assert (np.abs(table - expected) < 0.005 * half[:, None]).all()
    correlation = covariance[0, 1] / np.sqrt(covariance.diagonal().prod())
    assert found.correlations.iloc[0, 1] == pytest.approx(correlation, abs=1e-5)
    whole = found.to_dict()["arrhenius"]["parameters.k"]
    assert whole["high"] / whole["low"] < 1.05 < np.exp(half[0])


@pytest.mark.slow
def test_intervals_hold_the_truth_about_95_times_in_100(lumped):
    """Two metrics whose errors differ tenfold, and neither is stated."""
    case, flows = with_rate(lumped, "k * y_A", k=0.5), np.array([0.5, 1, 2] * 2)
    random, truth, held = np.random.default_rng(3), 1 - np.exp(-0.7 / flows), []
    for _ in range(30):
        data = {"feed.flow [mol/s]": flows, "conversion.A": truth + random.normal(0, 0.02, 6)}
        data["yield.B"] = truth + random.normal(0, 0.002, 6)
        found = reactor_opt.fit(case, pd.DataFrame(data), estimate="parameters.k").estimates.iloc[0]
        held.append((found.low < 0.7 < found.high, found.high - found.low))
    inside, widths = np.transpose(held)
    assert inside.sum() >= 26
    assert np.median(widths) < 0.015  # equal weights would give 0.05


def test_derivatives_agree_with_differences_of_solves():
    keys = ["reactions.R1.multiplier", "reactions.R3.activation_energy", "bed.heat_transfer_factor"]
    keys += [
        "pellet.pore_diameter",
        "reactions.R1.orders.EC",
        "species.EC.vapor_pressure.measured.a",
    ]
    names = ["conversion.EC", "selectivity.EG", "dew_margin [K]", "heat_duty [W]"]
    data = pd.DataFrame(
        [[0.9, 0.9, 1, 1, 463, 463]],
        columns=[*names, "hot_spot_temperature [K]", "temperature.mean at 1 m [K]"],
    )
    problem = posed_fit("ec-water", data, keys)
    predictor = Predictor(problem, Route("builtin"))
    start = {each.key: float(each.start) for each in problem.parameters}
    slopes = predictor.predict(start)[1]
    for k, each in enumerate(problem.parameters):
        step = 1e-4 * each.size
        ends = [each.value(each.coordinate(each.start) + x) for x in (step, -step)]
        up, down = (predictor.predict(start | {each.key: x}, with_slopes=False)[0] for x in ends)
        sizes = np.abs(up)  # the solves' rounding error grows with each metric's
        expected = (up - down) / (2 * step) / sizes
        assert slopes[:, k] / sizes == pytest.approx(expected, rel=1e-3, abs=1e-7 / each.size)


def test_what_cannot_be_told_apart_is_named_and_has_no_interval(lumped):
    case = with_rate(lumped, "k * m * exp(-E / 8.314 * (1 / T - 1 / 500)) * y_A", k=1, m=1, E=5e4)
    truth = 1 - np.exp(-0.7 * np.exp(-8e4 / 8.314 * (1 / KELVIN - 1 / 500)))
    data = runs_of(truth + np.random.default_rng(4).normal(0, 0.003, 8))
    keys = ["parameters.k", "parameters.m", "parameters.E", "properties.heat_capacity"]
    found = reactor_opt.fit(case, data, estimate=keys)
    record = found.to_dict()
    assert record["undetermined"] == [keys[:2], keys[3:]]
    assert [each["low"] is None for each in record["estimates"].values()] == [1, 1, 0, 1]
    assert "cannot tell parameters.k and parameters.m apart" in found.warnings[0]
    assert found.estimates.value[keys[:2]].prod() == pytest.approx(0.7, rel=0.02)
    assert found.estimates.low[keys[2]] < 8e4 < found.estimates.high[keys[2]]


def test_one_temperature_does_not_give_an_activation_energy(textbook, tmp_path):
    data = pd.DataFrame({"feed.flow [mol/s]": [0.05, 0.1, 0.2], "conversion.A": [0.8, 0.55, 0.33]})
    keys = ["reactions.R1.pre_exponential", "reactions.R1.activation_energy"]
    new = tmp_path / "new.yaml"
    record = reactor_opt.fit(textbook, data, estimate=keys, out=new).to_dict()
    assert record["undetermined"] == [keys]
    assert record["arrhenius"][keys[0]]["low"] is not None
    there, colder = (
        reactor_opt.simulate(new, set={"feed.temperature": x}).intervals.loc["conversion.A"]
        for x in ("500 K", "450 K")
    )
    assert there.high - there.low < 0.05 < 0.5 < colder.high - colder.low
    with pytest.raises(reactor_opt.InputError, match="did not determine"):
        reactor_opt.window(
            new,
            x={"pressure": ("1 bar", "2 bar")},
            y={"feed.temperature": ("450 K", "550 K")},
            require="conversion.A >= 90%",
            confidence="95%",
        )


def test_complete_conversion_gives_a_rate_no_upper_limit(lumped):
    data = {"feed.flow [mol/s]": [0.5, 1, 2, 1.5], "conversion.A": [0.999, 1, 0.9995, 1]}
    case = with_rate(lumped, "k * y_A", k=0.6)
    found = reactor_opt.fit(case, pd.DataFrame(data), estimate="parameters.k")
    assert found.to_dict()["undetermined"] == [["parameters.k"]]


def test_an_order_can_be_estimated_whatever_the_unit_of_its_constant(textbook, tmp_path):
    vary = {"feed.mole_fractions.A": ["5%", "10%", "30%"]}
    data = reactor_opt.sweep(textbook, vary=vary, set={"reactions.R1.orders.A": 0.7}).table
    keys = ["reactions.R1.orders.A", "reactions.R1.pre_exponential"]
    start = {keys[1]: "1 L/kg/s"}
    reactor_opt.fit(textbook, data, estimate=keys, set=start, out=tmp_path / "new.yaml")
    inputs = load_case(tmp_path / "new.yaml").inputs
    assert [inputs[key] for key in keys] == pytest.approx([0.7, 2e-3], rel=1e-4)


def test_a_profile_gives_a_wall_coefficient_from_a_start_that_runs_away():
    profile = reactor_opt.simulate("o-xylene", set={"coolant.temperature": "350 degC"}).axial
    data = profile.iloc[20::25][["z [m]", "temperature.axis [K]"]]
    keys = ["reactions.R1.multiplier", "bed.wall_coefficient"]
    start = {"coolant.temperature": "350 degC", keys[0]: 3, keys[1]: "100 W/m2/K"}
    found = reactor_opt.fit("o-xylene", data, estimate=keys, set=start).estimates.value
    assert list(found) == pytest.approx([1, load_case("o-xylene").inputs[keys[1]]], rel=1e-3)


def test_deviations_that_the_residuals_refute_are_widened(lumped):
    data = runs_of(0.4 + np.random.default_rng(5).normal(0, 0.01, 8))
    case = with_rate(lumped, "k * y_A", k=0.5)
    unstated = reactor_opt.fit(case, data, estimate="parameters.k")
    stated = reactor_opt.fit(
        case, data.assign(**{"conversion.A sd": 1e-3}), estimate="parameters.k"
    )
    assert stated.estimates.to_numpy() == pytest.approx(unstated.estimates.to_numpy(), rel=1e-3)
    assert "times the stated standard deviations" in stated.warnings[0]


def test_the_shipped_ec_constants_are_what_fit_gives(tmp_path):
    shipped = load_case("ec-water")
    (stored,) = shipped.spec.fitted
    start = {key: f"{x} mol/kg/s" for key, x in zip(stored.estimates, (3, 1, 1e8), strict=True)}
    out = tmp_path / "new.yaml"
    reactor_opt.fit("ec-water", "ethylene-carbonate", estimate=list(start), set=start, out=out)
    (again,) = load_case(out).spec.fitted
    assert again.estimates == pytest.approx({key: shipped.inputs[key] for key in start}, rel=2e-4)
    assert np.array(again.covariance) == pytest.approx(np.array(stored.covariance), rel=2e-3)


def test_the_shipped_oxalate_factor_is_what_fit_gives():
    key = "bed.heat_transfer_factor"
    found = reactor_opt.fit("deo-pilot", "diethyl-oxalate", estimate=key, set={key: 0.8})
    assert round(found.estimates.value[key], 3) == load_case("deo-pilot").inputs[key]
    assert found.to_dict()["estimates"][key]["low"] is None


def test_the_new_case_keeps_its_comments_and_serves_every_verb(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "r.csv").write_text(
        "feed.temperature [K],conversion.EC [%]\n455,90.1\n465,93.4\n475,95.9\n"
    )
    command = ["fit", "ec-adiabatic", "r.csv", "--estimate", MULTIPLIERS[0], "--out", "new.yaml"]
    assert run([*command, "--set", "pellet.pore_diameter=9 nm", "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert run(command) == 2  # it would overwrite
    assert (tmp_path / "new-parity.png").read_bytes().startswith(b"\x89PNG")
    text = (tmp_path / "new.yaml").read_text()
    original = reactor_opt.new("ec-adiabatic", "old.yaml").read_text()
    assert all(line.partition("#")[2] in text for line in original.splitlines())
    result = reactor_opt.simulate("new.yaml")
    assert result.metrics.to_dict() == pytest.approx(record["metrics"], rel=1e-7)
    others = [f"reactions.R{k}.pre_exponential" for k in (2, 3)]
    assert set(result.contributions) == {MULTIPLIERS[0], *others}
    shipped = np.array(load_case("ec-adiabatic").spec.fitted[0].covariance)
    assert np.array(load_case("new.yaml").spec.fitted[0].covariance) == pytest.approx(
        shipped[1:, 1:]
    )
    assert not any("r.csv" in each for each in result.warnings)
    hot = reactor_opt.sweep("new.yaml", vary={"feed.temperature": ["480 K"]})
    assert "feed.temperature is 480 K, and the runs had 455 K to 475 K" in str(hot.warnings)
    moved = reactor_opt.simulate("new.yaml", set={MULTIPLIERS[0]: 2})
    assert set(moved.contributions) == set(others)
    assert "is not at its estimate" in moved.warnings[-1]

    reactor_opt.fit("new.yaml", "r.csv", estimate="bed.voidage", out="both")
    kept = load_case("both/case.yaml").spec.fitted
    assert [list(each.estimates) for each in kept] == [others, MULTIPLIERS[:1], ["bed.voidage"]]


def test_a_fit_runs_through_the_executable(lumped, ipopt_on_path):
    case, data = with_rate(lumped, "k * y_A", k=0.5), runs_of([0.5], [500])
    found = reactor_opt.fit(case, data, estimate="parameters.k", solver="idaes")
    assert found.estimates.value.iloc[0] == pytest.approx(np.log(2), rel=1e-4)
