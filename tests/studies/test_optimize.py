import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from reactor_opt import InfeasibleError, InputError, optimize, simulate
from reactor_opt.case.case import load_case
from reactor_opt.numerics import optimum
from reactor_opt.plant import Plant
from reactor_opt.reactor.mesh import Size
from reactor_opt.solver.routes import Route
from reactor_opt.studies.optimize import limits
from reactor_opt.studies.optimize.search import Search
from tests.support import method_of_lines
from tests.support.textbook_case import CATALYST, DAMKOHLER

FLAGSHIP = ["conversion.EC >= 98%", "dew_margin >= 0 K"]


@pytest.fixture(scope="module")
def water():
    return optimize("ec-water")


@pytest.fixture(scope="module")
def adiabatic():
    return optimize("ec-adiabatic")


def test_the_flagship_optimum_holds_in_an_independent_simulation(water):
    assert water.metrics["conversion.EC"] >= 0.98
    assert water.metrics["dew_margin"] >= 0
    oracle = method_of_lines.solve(water.inputs.to_dict(), water.metrics["pressure_drop"]).metrics
    assert oracle["conversion.EC"] == pytest.approx(0.98, abs=1e-4)
    assert oracle["dew_margin"] == pytest.approx(0, abs=0.01)
    assert oracle["selectivity.EG"] == pytest.approx(water.metrics["selectivity.EG"], abs=1e-5)
    assert any("kinetics are extrapolated" in each for each in water.warnings)


@pytest.mark.slow
def test_no_simulation_on_a_grid_beats_the_flagship_optimum(water):
    (solver,) = Plant(load_case("ec-water"), Route("builtin")).solvers
    best = water.optimum
    wide = itertools.product([433, 458, 483], [443, 463], [1.5e6, 2.5e6, 4e6], [80, 140, 200])
    steps = itertools.product([0, 0.4], [0, 0.4], [-1e4, 1e4], [0, 0.5])
    feasible = []
    for point in [*wide, *(best.to_numpy() + step for step in steps)]:
        values = dict(zip(best.index, map(float, point), strict=True))
        metrics = solver.solve(values, solver.first_mesh(values, Size(8, 4))).metrics
        if metrics["conversion.EC"] >= 0.98 and metrics["dew_margin"] >= 0:
            feasible.append(metrics["selectivity.EG"])
    assert water.metrics["selectivity.EG"] - 3e-3 < max(feasible) <= water.metrics["selectivity.EG"]


@pytest.mark.parametrize(
    ("name", "step", "change"),
    [
        ("conversion.EC", 5e-4, lambda x: {"require": [f"conversion.EC >= {x}", FLAGSHIP[1]]}),
        ("dew_margin", 0.1, lambda x: {"require": [FLAGSHIP[0], f"dew_margin >= {x} K"]}),
        ("feed.ratio.H2", 1.0, lambda x: {"set": {"feed.ratio.H2": x}}),
    ],
)
def test_duals_match_finite_differences(adiabatic, name, step, change):
    row = adiabatic.limits[adiabatic.limits["active"]].set_index("name").loc[name]
    low, high = (optimize("ec-adiabatic", **change(row["limit"] + side * step)) for side in (-1, 1))
    slope = (high.metrics["selectivity.EG"] - low.metrics["selectivity.EG"]) / (2 * step)
    assert row["slope"] == pytest.approx(slope, rel=0.01)


@pytest.mark.quick
def test_the_shortest_bed_for_a_conversion_is_the_analytic_one(textbook):
    result = optimize(
        textbook,
        minimize="pressure_drop",
        vary={"tube.length": ("10 cm", "5 m")},
        require="conversion.A >= 90%",
        set={"bed.pressure_drop": "ergun", "pressure": "200 bar", "reactions.R1.multiplier": 0.01},
    )
    assert result.optimum["tube.length"] == pytest.approx(math.log(10) / DAMKOHLER, rel=1e-4)
    per_conversion = result.metrics["pressure_drop"] / (0.1 * math.log(10))
    assert result.limits["slope"].tolist() == pytest.approx([per_conversion, 0, 0], rel=1e-3)


def test_a_hot_spot_limit_holds_between_the_nodes():
    result = optimize(
        "ec-water",
        maximize="production.MeOH",
        vary={"feed.space_velocity": "0.1 1/h:0.5 1/h", "coolant.temperature": "460K:470K"},
        require=["hot_spot_temperature <= 463.5 K", "pressure_drop <= 0.3 bar"],
    )
    oracle = method_of_lines.solve(result.inputs.to_dict(), result.metrics["pressure_drop"]).metrics
    assert 463.49 < result.metrics["hot_spot_temperature"] <= 463.5
    assert oracle["hot_spot_temperature"] == pytest.approx(463.5, abs=0.01)
    assert oracle["pressure_drop"] == pytest.approx(3e4, rel=1e-4)


def test_the_dew_margin_holds_on_an_oil_cooled_wall_inside_the_bed():
    result = optimize(
        "ec-oil", vary={"coolant.temperature": "423K:463K"}, require="dew_margin >= 8 K"
    )
    oracle = method_of_lines.solve(result.inputs.to_dict(), result.metrics["pressure_drop"]).metrics
    assert oracle["dew_margin"] == pytest.approx(8, abs=0.01)
    assert result.axial["dew_margin [K]"].idxmin() > 0


@pytest.mark.slow
def test_an_optimum_beyond_the_kink_where_glycol_runs_out():
    vary = {"feed.temperature": "433K:483K", "feed.space_velocity": "0.1 1/h:0.5 1/h"}
    result = optimize("ec-adiabatic", maximize="selectivity.MeOH", vary=vary, require=[])
    assert result.optimum.tolist() == pytest.approx([483, 0.1 / 3600])
    assert result.metrics["selectivity.EG"] == pytest.approx(0, abs=1e-6)


def test_a_steep_limit_is_met_closely():
    result = optimize("ec-adiabatic", require=["conversion.EC >= 99.999%", FLAGSHIP[1]])
    conversion = result.limits.iloc[0]
    assert 0 <= -conversion["slope"] * (conversion["value"] - conversion["limit"]) < 2e-5
    oracle = method_of_lines.solve(result.inputs.to_dict(), result.metrics["pressure_drop"]).metrics
    assert 1 - oracle["conversion.EC"] == pytest.approx(1e-5, rel=0.01)


def test_a_limit_whose_numerical_error_could_move_the_objective_is_said(lumped):
    problem = {"minimize": "catalyst_mass", "require": "conversion.A >= 99%"}
    best = optimize(lumped(), vary={"tube.length": "1m:20m"}, **problem)
    assert not best.warnings
    steeper = [replace(each, slope=1e9 * each.slope) for each in best._limits]
    (warning,) = limits.steep_limit_warnings(best._problem, steeper, best._checked)
    assert "so sensitive to the limit on conversion.A" in warning


def test_an_equal_floor_and_ceiling_set_a_target():
    problem = {"vary": {"feed.temperature": "433K:483K"}}
    target = optimize(
        "ec-adiabatic", require=["conversion.EC >= 95%", "conversion.EC <= 95%"], **problem
    )
    floor = optimize("ec-adiabatic", require="conversion.EC >= 95%", **problem)
    assert target.metrics["conversion.EC"] == pytest.approx(0.95, abs=1e-5)
    assert target.limits["slope"].tolist()[:2] == pytest.approx(
        [floor.limits["slope"][0], 0], rel=1e-2
    )


def test_an_objective_with_a_plateau_gives_a_point_on_it():
    result = optimize("ec-adiabatic", maximize="conversion.EC")
    again = simulate("ec-adiabatic", set=result.settings).metrics
    assert again["conversion.EC"] >= 0.99998
    assert again["dew_margin"] >= 0
    assert not result.limits["active"].any()
    assert "many points" in result.warnings[0]


def test_complete_conversion_cannot_be_required():
    with pytest.raises(InfeasibleError, match="100% cannot be met"):
        optimize("ec-adiabatic", require="conversion.EC >= 100%")


def test_the_least_catalyst_for_a_conversion_is_the_analytic_one(textbook):
    vary = {"tube.diameter": "1cm:1m"}
    result = optimize(textbook, minimize="catalyst_mass", vary=vary, require="conversion.A >= 90%")
    assert result.metrics["catalyst_mass"] == pytest.approx(
        CATALYST * math.log(10) / DAMKOHLER, rel=1e-4
    )


def test_the_dew_margin_can_be_the_objective():
    result = optimize("ec-adiabatic", maximize="dew_margin", require=[])
    assert result.optimum.tolist() == [483, 1e6, 200]
    assert result.metrics["dew_margin"] > 50


def test_a_conflict_names_only_its_members_and_how_close_they_come():
    with pytest.raises(InfeasibleError) as raised:
        optimize(
            "ec-adiabatic",
            vary={"feed.temperature": "433K:483K"},
            require=["pressure_drop <= 2 bar", "conversion.EC >= 95%", "selectivity.EG >= 95%"],
        )
    conflicts = {each["metric"]: each for each in raised.value.conflicts}
    assert list(conflicts) == ["conversion.EC", "selectivity.EG"]
    for name, other in itertools.permutations(conflicts):
        at = {"feed.temperature": f"{conflicts[name]['inputs']['feed.temperature']} K"}
        metrics = simulate("ec-adiabatic", set=at).metrics
        assert metrics[name] == pytest.approx(conflicts[name]["closest"])
        assert metrics[name] < 0.95
        assert metrics[other] == pytest.approx(0.95, abs=1e-4)


def test_both_routes_find_the_same_optimum_and_duals(ipopt_on_path, lumped):
    law = {"equation": "A -> B", "rate": "exp(7 - 4000/T) * y_A", "heat_of_reaction": "-9 kJ/mol"}
    path = lumped(reactions={"R1": law}, coolant={"type": "none"})
    problem = {"vary": {"feed.temperature": "450K:600K", "tube.length": "0.5m:2m"}}
    problem |= {"maximize": "yield.B", "require": "outlet.temperature <= 520 K"}
    builtin, executable = (optimize(path, solver=name, **problem) for name in ("builtin", "idaes"))
    assert executable.optimum.to_numpy() == pytest.approx(builtin.optimum.to_numpy(), rel=1e-6)
    assert np.count_nonzero(builtin.limits["slope"]) == 2
    assert executable.limits["slope"].to_numpy() == pytest.approx(
        builtin.limits["slope"].to_numpy(), rel=1e-4
    )


def test_an_input_with_no_effect_is_not_varied(textbook):
    vary = {"reactions.R1.reference_concentration": ("1 mol/m3", "2 mol/m3")}
    values = {"reactions.R1.pre_exponential": "0.001 m3/kg/s"}
    with pytest.raises(InputError, match="reference_concentration has no effect"):
        optimize(textbook, maximize="yield.B", vary=vary, set=values)


def test_an_optimum_on_a_false_steady_state_is_not_called_one(lumped, monkeypatch):
    """As o-xylene's meshes give at the brink of runaway, which takes minutes to reach."""
    problem = {"maximize": "conversion.A", "vary": {"feed.flow": ("1 mol/s", "2 mol/s")}}
    finish = Search.finish

    def falsely(*arguments):
        found = finish(*arguments)
        return replace(found, state=found.state.knowing("conversion.A", 0.9))

    monkeypatch.setattr(Search, "finish", falsely)
    best = optimize(lumped(), **problem)
    assert best.metrics["conversion.A"] == pytest.approx(1 - math.e**-0.5)
    assert not best.proved_optimal


def test_a_minimised_product_that_is_used_up_has_a_plateau():
    vary = {"feed.space_velocity": ("0.1 1/h", "0.5 1/h"), "feed.temperature": ("470 K", "483 K")}
    best = optimize("ec-adiabatic", minimize="selectivity.EG", require=[], vary=vary)
    assert best.metrics["selectivity.EG"] <= 2e-5
    assert any("many points" in each for each in best.warnings)


def test_an_objective_that_ignores_an_input_says_so(lumped):
    vary = {"tube.length": "0.5m:2m", "pressure": "1bar:5bar"}
    best = optimize(lumped(), maximize="conversion.A", vary=vary)
    assert best.optimum["tube.length"] == pytest.approx(2)
    (warning,) = best.warnings
    assert "conversion.A does not depend on pressure from 1 bar to 5 bar" in warning


def test_an_input_that_acts_through_a_requirement_is_not_called_idle(lumped):
    law = {"equation": "A -> B", "rate": "0.5 * p_A", "heat_of_reaction": "0 J/mol"}
    vary = {"tube.length": "0.1m:5m", "pressure": "1bar:5bar"}
    problem = {"minimize": "catalyst_mass", "require": "conversion.A >= 90%"}
    best = optimize(lumped(reactions={"R1": law}), vary=vary, **problem)
    assert best.metrics["catalyst_mass"] == pytest.approx(math.log(10) / 2.5, rel=1e-4)
    assert not best.warnings


def test_without_ipopt_the_search_gives_the_same_optimum_and_prices(lumped, monkeypatch):
    problem = {"minimize": "catalyst_mass", "require": "conversion.A >= 99%"}
    problem["vary"] = {"tube.length": ("1 m", "20 m"), "feed.flow": ("1 mol/s", "2 mol/s")}
    results = {"ipopt": optimize(lumped(), **problem)}
    monkeypatch.setattr(optimum, "_LARGEST", 0)
    results["sqp"] = optimize(lumped(), **problem)
    for method, best in results.items():
        assert best.to_dict()["objective"]["proved_by"] == method
        assert best.metrics["catalyst_mass"] == pytest.approx(2 * math.log(100), rel=1e-4)
        slopes = [2 / 0.01, 0, 0, 2 * math.log(100), 0]
        assert best.limits.slope.tolist() == pytest.approx(slopes, rel=1e-2)
