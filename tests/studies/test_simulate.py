import re

import numpy as np
import pytest

from reactor_opt import InputError, SolverError, simulate, validate
from reactor_opt.numerics import mesh_change, refinement
from tests.support import method_of_lines

SLOW_AND_RICH = {"feed.space_velocity": "0.1 1/h", "feed.ratio.H2": 80}


@pytest.mark.parametrize(
    ("case", "values"),
    [
        pytest.param("ec-water", {}, marks=pytest.mark.quick),
        (
            "ec-water",
            {"feed.temperature": "483 K", "coolant.temperature": "423 K", **SLOW_AND_RICH},
        ),
        ("ec-water", {"feed.temperature": "433 K", "mesh.axial": 1, "mesh.radial": 1}),
        ("ec-pilot", {"coolant.temperature": "430 K"}),
        ("ec-adiabatic", {"feed.temperature": "475 K", **SLOW_AND_RICH}),
    ],
    ids=[
        "nominal",
        "cold wall",
        "hot wall, coarsest start",
        "oil and cylinders",
        "glycol runs out",
    ],
)
def test_against_the_method_of_lines(case, values):
    result = simulate(case, set=values)
    oracle = method_of_lines.solve(result.inputs.to_dict(), result.metrics["pressure_drop"])
    for name, expected in oracle.metrics.items():
        tolerance = 1e-4 if name.startswith(("conversion.", "selectivity.")) else 0.05
        if name == "pressure_drop":
            tolerance = 1e-4 * expected
        assert result.metrics[name] == pytest.approx(expected, abs=tolerance), name
    axis = np.interp(oracle.z, result.axial["z [m]"], result.axial["temperature.axis [K]"])
    assert axis == pytest.approx(oracle.axis_temperature, abs=0.15)


def test_elements_balance_in_the_reported_flows():
    table = simulate("ec-oil").axial.filter(like="flow.")
    atoms = np.array([[3, 4, 3], [0, 2, 0], [2, 6, 2], [1, 4, 1], [1, 0, 1], [2, 6, 1], [0, 2, 1]])
    flows = table.to_numpy() @ atoms
    assert flows / flows[0] == pytest.approx(1, abs=1e-6)


def test_a_point_inside_every_range_has_no_warnings():
    assert simulate("ec-adiabatic").warnings == []


def test_condensation_is_located():
    result = simulate("ec-adiabatic", set={"feed.temperature": "443 K"})
    ends = re.search(r"from 0 m to (\S+) m.*at the inlet", result.warnings[0])
    row = result.axial.apply(lambda each: np.interp(float(ends[1]), result.axial["z [m]"], each))
    partial = row.filter(like="flow.") / row.filter(like="flow.").sum() * row["pressure [Pa]"]
    dew = method_of_lines.dew_point(
        result.inputs, dict(zip(method_of_lines.SPECIES, partial, strict=True))
    )
    assert row["temperature.mean [K]"] == pytest.approx(dew, abs=0.1)


def test_extrapolation_is_warned_of():
    values = {"feed.temperature": "490 K", "pressure": "5 bar", "feed.ratio.H2": 250}
    text = " ".join(simulate("ec-adiabatic", set=values).warnings)
    for phrase in (
        "temperature is 490 K to",
        "pressure is 0.5 MPa",
        "H2/EC is 250",
        "EC.vapor_pressure.measured",
    ):
        assert phrase in text


def test_products_and_exact_zeros_in_the_feed():
    plain = simulate("ec-adiabatic").metrics
    with_zero = simulate("ec-adiabatic", set={"feed.ratio.EG": 0, "feed.ratio.CO": 0}).metrics
    assert with_zero[plain.index].to_numpy() == pytest.approx(plain.to_numpy())
    recycled = simulate("ec-adiabatic", set={"feed.ratio.EG": 0.2}).metrics
    assert recycled["selectivity.EG"] + recycled["selectivity.EtOH"] == pytest.approx(1)


def test_a_reactant_that_is_not_fed_has_no_conversion():
    metrics = simulate("ec-adiabatic", set={"feed.ratio.H2": 0}).to_dict()["metrics"]
    assert (metrics["conversion.H2"], metrics["selectivity.EG"]) == (None, None)
    assert metrics["conversion.EC"] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    "arguments",
    [
        {"case": None},
        {"set": ["pressure=3MPa"]},
        {"set": {"feed": {"temperature": "470K"}}},
        {"solver": "x"},
    ],
)
def test_wrong_arguments_are_input_errors(arguments):
    with pytest.raises(InputError, match=r"expected|whole key"):
        simulate(**{"case": "ec-adiabatic", **arguments})


def test_hydrogen_can_run_out():
    values = {
        "feed.ratio.H2": 1,
        "feed.ratio.CO": 199,
        "reactions.R2.multiplier": 0,
        "reactions.R3.multiplier": 0,
    }
    metrics = simulate("ec-adiabatic", set=values).metrics
    assert metrics[["conversion.H2", "conversion.EC"]].tolist() == pytest.approx(
        [1, 1 / 3], abs=1e-4
    )


def test_a_result_that_does_not_settle_is_not_reported(monkeypatch):
    monkeypatch.setattr(mesh_change.MeshChange, "is_small_in_bulk", lambda *_: False)
    monkeypatch.setattr(refinement, "_MOST_ROUNDS", 3)
    with pytest.raises(SolverError, match="does not settle"):
        simulate("ec-adiabatic")


def test_both_routes_agree(ipopt_on_path):
    builtin, executable = (simulate("ec-adiabatic", solver=name) for name in ("builtin", "idaes"))
    assert "executable" in executable.to_dict()["solver"]["name"]
    assert executable.metrics.to_numpy() == pytest.approx(builtin.metrics.to_numpy(), rel=1e-6)


def test_the_fitted_figures_meet_their_targets():
    table = validate("ec-adiabatic", "ec-water").table
    fitted = table[table["use"] == "fit"]
    assert fitted["target"].tolist() == pytest.approx([0.01] * 4 + [1] + [0.01] * 3 + [0.03])
    assert (fitted["difference"].abs() <= fitted["target"]).all()
    assert table.loc[table["use"] == "check", "computed"].notna().sum() == 3
