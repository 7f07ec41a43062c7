import json
import math

import numpy as np
import pytest
import shapely
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar

from reactor_opt import InfeasibleError, SolverError, optimize, simulate, sweep, window
from reactor_opt.case.requirements import parse_requirement
from reactor_opt.cli.main import run
from tests.support import method_of_lines
from tests.support.lumped_case import LUMPED, PLUG, WALL_AREA, reacting
from tests.support.textbook_case import DAMKOHLER

PAPERS_CURVE = {"species.EC.vapor_pressure_curve": "paper"}
MISSION = ["conversion.EC >= 98%", "selectivity.EG >= 95%", "dew_margin >= 0 K"]
LENGTH_AND_FLOW = {"x": {"tube.length": "0.5m:2m"}, "y": {"feed.flow": "0.02 mol/s:0.1 mol/s"}}


@pytest.fixture(scope="module")
def sliver():
    return window("ec-adiabatic", require=MISSION, contour="conversion.EC = 90%", set=PAPERS_CURVE)


def limit_of(result, text):
    return parse_requirement(text, result._case)


def test_each_boundary_point_simulated_afresh_meets_its_limit(sliver):
    lines = [sliver.edges, sliver.contours.rename(columns={"contour": "set_by"})]
    for table in lines:
        assert len(table) > 5
        for text, velocity, kelvin in table.iloc[:, -2:].set_index(table.set_by).itertuples():
            wanted = limit_of(sliver, text.replace(" = ", " >= "))
            values = {"feed.space_velocity": f"{velocity} 1/s", "feed.temperature": f"{kelvin} K"}
            found = simulate("ec-adiabatic", set=values | PAPERS_CURVE).metrics[wanted.metric]
            assert abs(wanted.slack(found)) < (0.05 if wanted.metric == "dew_margin" else 1e-4)


@pytest.mark.slow
def test_a_grid_of_simulations_is_classified_as_the_window_says():
    require = ["conversion.EC >= 95%", *MISSION[1:]]
    found = window(
        "ec-adiabatic", require=require, y={"feed.temperature": "445K:460K"}, set=PAPERS_CURVE
    )
    vary = {"feed.space_velocity": "0.1 1/h:0.5 1/h:20", "feed.temperature": "445K:460K:20"}
    grid = sweep("ec-adiabatic", vary=vary, set=PAPERS_CURVE).table
    holds = (
        grid["conversion.EC"].ge(0.95)
        & grid["selectivity.EG"].ge(0.95)
        & grid["dew_margin [K]"].ge(0)
    )
    low, span = np.array([0.1 / 3600, 445]), np.array([0.4 / 3600, 15])
    (region,) = (shapely.Polygon((each - low) / span) for each in found.regions)
    points = shapely.points((grid.iloc[:, :2] - low) / span)
    clear = shapely.distance(region.exterior, points) > 0.01
    assert holds[clear].sum() > 5
    assert (shapely.contains(region, points) == holds)[clear].all()


def test_the_adiabatic_window_is_a_sliver_with_three_corners(sliver):
    assert set(sliver.edges.set_by) == set(MISSION)
    width = sliver.variables.loc["feed.temperature"]
    assert 0.5 < width.down + width.up < 2  # the paper has about 1 K
    assert sliver.regions[0][0] == sliver.regions[0][-1]


@pytest.mark.slow
def test_the_centre_tolerates_its_drift_and_no_more(sliver):
    def least_slack(velocity, kelvin):
        values = {"feed.space_velocity": f"{velocity} 1/s", "feed.temperature": f"{kelvin} K"}
        metrics = simulate("ec-adiabatic", set=values | PAPERS_CURVE).metrics
        return min(
            each.slack(metrics[each.metric]) for each in (limit_of(sliver, x) for x in MISSION)
        )

    x, y = (row for _, row in sliver.variables.iterrows())
    for share in (0.97, 1.03):
        alone = [(x.up, 0), (-x.down, 0), (0, y.up), (0, -y.down)]
        together = [(i * x.together, j * y.together) for i in (-1, 1) for j in (-1, 1)]
        slacks = [
            least_slack(x.center + share * dx, y.center + share * dy) for dx, dy in alone + together
        ]
        assert [each > 0 for each in (*slacks[:4], min(slacks[4:]))] == [share < 1] * 5


@pytest.mark.slow
def test_the_centre_does_not_depend_on_the_ranges(sliver):
    wide = {"feed.space_velocity": "0.1 1/h:5 1/h"}
    found = window("ec-adiabatic", x=wide, require=MISSION, contour=[], set=PAPERS_CURVE).variables
    assert ((found.center - sliver.variables.center).abs() < 0.02 * (found.high - found.low)).all()


@pytest.mark.quick
def test_a_band_of_conversion_has_the_analytic_area(textbook):
    require = ["conversion.A >= 30%", "conversion.A <= 40%"]
    found = window(textbook, require=require, **LENGTH_AND_FLOW)
    # The conversion is 1 - exp(-Da), and Da grows with length over flow: the limits are rays.
    slopes = [0.05 * DAMKOHLER / -math.log(1 - each) for each in (0.3, 0.4)]
    wedge = shapely.Polygon([(0, 0), *((9, 9 * each) for each in slopes)])
    expected = wedge.intersection(shapely.box(0.5, 0.02, 2, 0.1))
    assert expected.area > 0
    assert found.area == pytest.approx(expected.area, rel=1e-3)
    assert found.variables[["low", "high"]].T.to_numpy().ravel() == pytest.approx(
        expected.bounds, rel=1e-4
    )
    assert {each["kind"] for each in found.to_dict()["edges"]} == {"bound", "requirement"}


@pytest.mark.slow
def test_the_kink_where_the_coldest_point_jumps_from_the_inlet_to_the_wall():
    found = window(
        "ec-water",
        x={"feed.temperature": "449K:454K"},
        y={"coolant.temperature": "449K:454K"},
        require="dew_margin >= 0 K",
    )
    # The feed meets both, so the edge is an L whose arms are at the feed's dew point.
    inlet = found.inputs["pressure"] + found.metrics["pressure_drop"]
    dew = method_of_lines.dew_point(found.inputs, {"EC": inlet / 201})
    edge = found.edges[found.edges.set_by == "dew_margin >= 0 K"].iloc[:, -2:].to_numpy()
    assert edge.min(axis=1) == pytest.approx(dew, abs=0.01)
    assert edge.max(axis=1).min() == pytest.approx(dew, abs=0.02)
    assert found.area == pytest.approx((454 - dew) ** 2, rel=0.01)


def test_an_empty_window_says_what_conflicts_as_the_optimiser_does(capsys, tmp_path):
    flags = [word for each in ["pressure_drop <= 9 bar", *MISSION] for word in ("--require", each)]
    assert run(["window", "ec-adiabatic", *flags, "--json", "--out", str(tmp_path)]) == 3
    printed = json.loads(capsys.readouterr().out)
    assert (printed["status"], printed["regions"], "metrics" in printed) == (
        "infeasible",
        [],
        False,
    )
    assert [each["requirement"] for each in printed["conflicts"]] == MISSION
    vary = {"feed.space_velocity": "0.1 1/h:0.5 1/h", "feed.temperature": "433K:483K"}
    best = optimize("ec-adiabatic", vary=vary, require=MISSION[::2]).metrics["selectivity.EG"]
    assert printed["conflicts"][1]["closest"] == pytest.approx(best, abs=1e-4)
    assert "conflict" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_window_that_condenses_says_so():
    found = window("ec-adiabatic", require="selectivity.EG >= 95%", contour=[])
    assert any(each.startswith("The gas condenses in") for each in found.warnings)


def test_several_cases_share_a_plot_and_one_may_be_empty(textbook, tmp_path):
    dead = tmp_path / "=dead.yaml"
    dead.write_text(textbook.read_text().replace("2e-3 mol", "2e-6 mol"))
    arguments = {
        "require": "conversion.A >= 40%",
        "contour": "conversion.A = 0.04%",
        **LENGTH_AND_FLOW,
    }
    both = window([textbook, dead], out=tmp_path / "both", **arguments)
    assert [each["status"] for each in both.to_dict()["windows"]] == ["ok", "infeasible"]
    assert (tmp_path / "both" / "contours.csv").read_text().rstrip().endswith(",'=dead")
    with pytest.raises(InfeasibleError, match="cannot be met"):
        window([dead], **arguments)


@pytest.mark.slow
def test_conditions_with_no_steady_state_stop_a_window_only_at_its_edge(textbook):
    choking = {"bed.pressure_drop": "ergun", "pressure_at": "inlet"}
    axes = {"x": {"tube.length": "0.5m:2m"}, "y": {"feed.flow": "0.02 mol/s:0.22 mol/s"}}
    found = window(textbook, require="pressure_drop <= 0.2 bar", set=choking, **axes)
    assert any("have no answer" in each for each in found.warnings)
    with pytest.raises(SolverError, match="cannot be traced"):
        window(textbook, require="conversion.A <= 40%", set=choking, **axes)


def hot_spot(fraction, kelvin):
    """Of the tube in the next test, by SciPy."""

    def slopes(_, state):
        rate = math.exp(20 - 10000 / state[1]) * state[0]
        return -rate, (1.2e5 * rate + 1000 * WALL_AREA * (kelvin - state[1])) / 30

    def peak(z, state):
        return slopes(z, state)[1]

    found = solve_ivp(slopes, (0, 1), [fraction, 480], "LSODA", events=peak, rtol=1e-9, atol=1e-11)
    return found.y_events[0][:, 1].max()


def sensitivity(fraction, kelvin):
    return (hot_spot(fraction, kelvin + 0.005) - hot_spot(fraction, kelvin - 0.005)) / 0.01


@pytest.mark.slow
def test_a_window_keeps_its_distance_from_runaway(lumped):
    case = lumped(
        bed=PLUG | {"wall_coefficient": "1000 W/m2/K"},
        reactions=reacting("exp(20 - 10000/T) * y_A", "-1.2e5 J/mol"),
        coolant={"type": "fixed", "temperature": "480 K"},
        feed=LUMPED["feed"] | {"temperature": "480 K"},
    )
    found = window(
        case,
        x={"feed.mole_fractions.A": "9%:10%"},
        y={"coolant.temperature": "466K:484K"},
        require="runaway_margin >= 8 K",
        contour="hot_spot_sensitivity = 3",
    )
    edge = found.edges[found.edges.set_by == "runaway_margin >= 8 K"].iloc[:, -2:].to_numpy()
    assert min(len(edge), len(found.contours)) > 1
    for fraction, kelvin in edge:
        steepest = minimize_scalar(
            lambda x, y=fraction: -sensitivity(y, x) * x / hot_spot(y, x),  # normalised
            bounds=(kelvin + 4, kelvin + 12),
            options={"xatol": 0.01},
        )
        # This tube counts as ignited just before its sensitivity peaks, and the margin ends there.
        ignited = brentq(
            lambda x, y=fraction: hot_spot(y, x) - (base := max(x, 480)) - 4 * base**2 / 10000,
            kelvin,
            steepest.x,
        )
        assert ignited - kelvin == pytest.approx(8, abs=0.25)
        assert steepest.x - ignited < 0.5
    for point in found.contours.iloc[:, -2:].to_numpy():
        assert sensitivity(*point) == pytest.approx(3, rel=0.01)
