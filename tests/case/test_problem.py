import pytest

from reactor_opt import InputError
from reactor_opt.case.case import load_case
from reactor_opt.case.problems.optimum import pose_problem

pytestmark = pytest.mark.quick


@pytest.mark.parametrize("name", ["ec-adiabatic", "ec-water", "ec-oil", "ec-pilot"])
def test_each_case_carries_the_flagship_problem(name):
    problem = pose_problem(load_case(name))
    ranges = {"feed.temperature": (433, 483), "pressure": (1e6, 5e6), "feed.ratio.H2": (80, 200)}
    if name != "ec-adiabatic":
        ranges["coolant.temperature"] = (423, 463)
    assert (problem.objective, problem.direction, problem.ranges) == ("selectivity.EG", 1, ranges)
    assert list(map(str, problem.requirements)) == ["conversion.EC >= 98%", "dew_margin >= 0 K"]


def test_dropping_one_of_the_cases_requirements_is_said():
    problem = pose_problem(load_case("ec-water"), require=["dew_margin>5degC"])
    assert [each.limit for each in problem.requirements] == [5]
    assert len(problem.warnings) == 1
    assert "conversion.EC >= 98% was not imposed" in problem.warnings[0]


def test_a_feed_that_grows_with_the_bed_is_said():
    vary = {"tube.length": "4m:12m"}
    assert "feed grows" in pose_problem(load_case("ec-water"), vary=vary).warnings[0]
    assert not pose_problem(load_case("ec-water", {"feed.flow": "2600 mol/s"}), vary=vary).warnings


def test_a_set_value_is_held():
    problem = pose_problem(load_case("ec-water", {"pressure": "2 MPa"}), held=["pressure"])
    assert "pressure" not in problem.ranges
    assert problem.case.inputs["pressure"] == 2e6


def test_the_start_is_inside_the_ranges_even_for_a_key_that_the_case_lacks():
    vary = {"pressure": "1MPa:2MPa", "feed.ratio.CO": (0, 4)}
    inputs = pose_problem(load_case("ec-water"), vary=vary).case.inputs
    assert (inputs["pressure"], inputs["feed.ratio.CO"]) == (2e6, 2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"maximize": "selectivty.EG"}, "Did you mean 'selectivity.EG'"),
        ({"maximize": "yield.EG", "minimize": "heat_duty"}, "not both"),
        ({"maximize": "hot_spot_temperature"}, "can be minimised"),
        ({"require": ["conversion.EC = 98%"]}, "METRIC >= VALUE"),
        ({"require": ["conversion.EC >= 98"]}, "write 98%"),
        ({"require": ["dew_margin >= 5"]}, "has no unit"),
        ({"vary": {"pressure": "5MPa:1MPa"}}, "above the high end"),
        ({"vary": {"pressure": "1MPa"}}, "expected a range"),
        ({"vary": {"pressure": "1:5"}}, "has no unit"),
        ({"vary": {"mesh.axial": "4:8"}}, "cannot be varied"),
        ({"vary": {"pellet.diameter": "1mm:1m"}}, "does not fit"),
        (
            {"vary": {"feed.flow": "1mol/s:2mol/s", "feed.space_velocity": "1 1/h:2 1/h"}},
            "follows from",
        ),
    ],
)
def test_wrong_problems(arguments, message):
    with pytest.raises(InputError, match=message):
        pose_problem(load_case("ec-water"), **arguments)


def test_a_wrong_requirement_in_a_file_has_its_line(water_file):
    text = water_file.read_text().replace("dew_margin >=", "dew_margn >=")
    water_file.write_text(text)
    line = text[: text.index("dew_margn")].count("\n") + 1
    with pytest.raises(InputError, match=f"line {line}: optimize.require.*'dew_margin'"):
        pose_problem(load_case(water_file))
