"""Windows, sweeps and trade-offs, as they are posed."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reactor_opt import InputError, optimize, sweep, window
from reactor_opt.case.case import load_case
from reactor_opt.case.problems.optimum import pose_problem
from reactor_opt.case.problems.sweep import plan_sweep
from reactor_opt.case.problems.tradeoff import pose_tradeoff
from reactor_opt.case.problems.window import pose_windows
from reactor_opt.case.shipped import case_titles

PRESSURES = {"pressure": "1MPa:5MPa"}


@pytest.mark.parametrize("name", [each for each in case_titles() if each.startswith("ec-")])
def test_each_ec_case_has_a_window(name):
    (posed,) = pose_windows([name], {})
    assert (len(posed.ranges), len(posed.stated), posed.warnings) == (2, 3, ())


def test_a_flag_replaces_one_part_of_the_window():
    (posed,) = pose_windows(
        ["ec-water"], {}, x={"Pressure": "10 bar:50 bar"}, require=["dew_margin <= 3 K"]
    )
    assert list(posed.ranges) == ["pressure", "coolant.temperature"]
    assert posed.values([0.25, 1]) == {"pressure": 2e6, "coolant.temperature": 483}
    [dropped] = posed.warnings
    assert "conversion.EC >= 98% and selectivity.EG >= 95% were not imposed" in dropped


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ({"x": {"coolant.temperature": "430K:440K"}}, "given twice"),
        ({"x": {"presure": "1MPa:5MPa"}}, "Did you mean 'pressure'"),
        ({"x": {"pressure": "1:5"}}, "has no unit"),
        ({"x": PRESSURES | {"tube.length": "1m:2m"}}, "an axis has one key"),
        ({"x": {"mesh.axial": "4:8"}}, "cannot be varied"),
        ({"set": {"coolant.temperature": "450 K"}}, "is an axis"),
        ({"contour": "conversion.EC >= 90%"}, "METRIC = VALUE"),
        ({"require": ["yield.EG >= 90%", "yield.EG <= 90%"]}, "--contour draws it"),
        ({"x": {"pellet.diameter": "3mm:30mm"}, "y": {"tube.diameter": "25mm:60mm"}}, "not fit"),
        (
            {"case": ["ec-water", "ec-adiabatic"], "y": {"coolant.temperature": "430K:440K"}},
            "ec-adiabatic: ",
        ),
        ({"case": []}, "case: expected"),
    ],
)
def test_a_bad_window_is_refused(arguments, phrase):
    with pytest.raises(InputError, match=phrase):
        window(**{"case": "ec-water"} | arguments)


def test_an_error_in_a_files_window_names_its_line(water_file):
    text = water_file.read_text().replace("selectivity.EG >= 95%", "selectivity.EG >= 95")
    water_file.write_text(text)
    line = 1 + text[: text.index("selectivity.EG >= 95")].count("\n")
    with pytest.raises(InputError, match=f"line {line}: window.require.1"):
        window(water_file)


def test_a_grid_of_a_range_a_list_and_a_choice():
    vary = {
        "Pellet.Shape": "Sphere, cylinder",
        "pressure": "10bar:3MPa:3",
        "feed.ratio.H2": [80, 200],
    }
    plan = plan_sweep("ec-water", {"pellet.height": "4 mm"}, vary)
    assert [each.key for each in plan.variables] == ["pellet.shape", "pressure", "feed.ratio.H2"]
    assert plan.points[:3] == [("sphere", 1e6, 80), ("sphere", 1e6, 200), ("sphere", 2e6, 80)]
    assert len(plan.points) == 12


@given(st.integers(0, 10**6))
def test_a_sobol_sample_has_one_point_in_each_slice(seed):
    plan = plan_sweep("ec-adiabatic", {}, PRESSURES | {"feed.ratio.H2": (80, 200)}, 16, seed)
    assert sorted(int((p - 1e6) / 0.25e6) for p, _ in plan.points) == list(range(16))
    assert sorted(int((ratio - 80) / 7.5) for _, ratio in plan.points) == list(range(16))


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ({"vary": PRESSURES}, "LOW:HIGH:N"),
        ({"vary": {"pressure": "1MPa:5MPa:1"}}, "at least 2"),
        ({"vary": {"pressure": "1MPa:5MPa:3"}, "sobol": 8}, "with --sobol give LOW:HIGH"),
        ({"vary": {"pressure": "1MPa:5MPa:3"}, "seed": 1}, "only with --sobol"),
        ({"vary": {"pressure": "1MPa,10bar"}}, "given twice"),
        ({"vary": {"pressure": "1MPa,-2MPa"}}, "must be at least"),
        ({"vary": {"pressure": "1MPa:5MPa:1000", "tube.length": "1m:2m:1000"}}, "limit is 100000"),
        ({"vary": PRESSURES, "sobol": 10**9}, "1 to 100000"),
        ({"vary": {"pellet.shape": "sphere,cylinder"}}, "the shape 'cylinder' needs it"),
        ({"vary": {"pellet.shape": "sphere,cube"}}, "unknown choice"),
        ({"vary": {"pellet.height": "3mm,5mm"}}, "has no effect"),
        ({"vary": {"title": "a,b"}}, "cannot be varied"),
        ({"vary": {"pressure": "1MPa,2MPa"}, "set": {"pressure": "3MPa"}}, "cannot also be set"),
        ({"vary": {"pressure": "1MPa,2MPa"}, "resume": True}, "needs --out"),
        ({"vary": {"pressure": "1MPa,2MPa"}, "jobs": 0}, "--jobs"),
        ({"vary": {"pressure": "1MPa,2MPa"}, "out": "rows.xlsx"}, "ends in .csv"),
    ],
)
def test_a_bad_sweep_is_refused(arguments, phrase):
    with pytest.raises(InputError, match=phrase):
        sweep("ec-water", **arguments)


def test_a_trade_offs_limits_run_from_loose_to_tight():
    problem = pose_problem(load_case("ec-water"))
    assert pose_tradeoff(problem, "dew_margin=0K:4K:3")[1].limits == (0, 2, 4)
    assert pose_tradeoff(problem, "pressure_drop = 10kPa:20kPa:2")[1].limits == (2e4, 1e4)
    assert pose_tradeoff(problem, "yield.CO <=")[1].direction == -1


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("selectivity.EG", "is the objective"),
        ("heat_duty", "say which way"),
        ("dew_margin <=", "worst value"),
        ("dew_margin >= 5 K", "LOW:HIGH:N"),
        ("production.GE", "Did you mean"),
    ],
)
def test_a_bad_trade_off_is_refused(text, phrase):
    with pytest.raises(InputError, match=phrase):
        optimize("ec-water", pareto=text)


def test_a_sweep_warns_that_a_mass_flux_grows_with_the_tube():
    plan = plan_sweep("o-xylene", {}, {"tube.diameter": "20mm:30mm:2"}, None, None)
    assert any("given as feed.mass_flux" in each for each in plan.warnings)
