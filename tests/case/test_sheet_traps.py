"""Sheets that would fit well and be wrong, if they were read carelessly. The data are made up."""

import openpyxl
import pytest

from reactor_opt import InputError
from reactor_opt.case.case import load_case
from tests.support.fitting import posed_fit

pytestmark = pytest.mark.quick

CASE = """
format: 1
species:
  A: {molar_mass: 40 g/mol}
  B: {molar_mass: 40 g/mol}
  I: {molar_mass: 28 g/mol}
properties: {heat_capacity: 1 kJ/kg/K}
reactions:
  R1:
    equation: A -> B
    heat_of_reaction: -10 kJ/mol
    pre_exponential: 1e-3 m3/kg/s
    activation_energy: 0 kJ/mol
    orders: {A: 1}
feed: {key: A, temperature: 300 degC, flow: 50 sccm, mole_fractions: {A: 20%, I: balance}}
pressure: 1 bar
tube: {diameter: 6 mm}
bed: {voidage: 0.4, density: 800 kg/m3, catalyst_mass: 200 mg, pressure_drop: none}
coolant: {type: none}
"""
NORMAL_LITRE = 1 / 22.413970  # mol


@pytest.fixture
def pose(tmp_path):
    def read(text, columns=None):
        (tmp_path / "case.yaml").write_text(CASE)
        (tmp_path / "runs.csv").write_text(text, encoding="utf-8")
        keys = ["reactions.R1.multiplier"]
        return posed_fit(tmp_path / "case.yaml", tmp_path / "runs.csv", keys, columns)

    return read


@pytest.mark.parametrize(
    ("header", "cell", "choice", "pascal"),
    [
        ("PI-1 gauge (bar)", "2", "pressure", 301325),
        ("PI-1 gauge (bar)", "2", "pressure [bar]", 200000),
        ("Overpressure (bar)", "2", "pressure [bar(g)]", 301325),
        ("Overpressure (bar)", "2", None, 301325),
        ("P gauge", "2 bar", None, 301325),
        ("P gauge (mmHg)", "760", None, 202650),
        ("P (barg)", "2 bar", None, 301325),
        ("P (barg)", "2 bara", None, 200000),
    ],
)
def test_a_gauge_pressure_stays_one(pose, header, cell, choice, pascal):
    problem = pose(f"{header},X (%)\n{cell},30\n", choice and {header: choice})
    assert problem.runs[0].case.inputs["pressure"] == pytest.approx(pascal)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("P (barg),X (%)\n1 atm,30\n", r"atm\(g\) if it is gauge too, or atm\(a\)"),
        ("Manifold gauge pressure (bar),X (%)\n2,30\n", r"=pressure \[bar\(g\)\]"),
        ("Pressure (gauge),X (%)\n2,30\n", "'2' has no unit"),
        ("Reactor length (cm),X (%)\n30,30\n", "or that of the whole tube"),
        ("Catalyst length (mm),X (%)\n5,30\n", "or of a pellet"),
        ("WHSV (mol/g/h),X (%)\n0.1,30\n", "the whole gas, or A alone"),
        ("1000/T (1/K),X (%)\n1.7,30\n", "is in 1/K"),
        ("P (bar),X\n2,0.30 ± 5%\n", "a fraction or a percentage"),
        ("I:A,X (%)\n02:01:00,30\n", "a date or a time, which a spreadsheet makes of 2:1"),
        (",Pt,PtSn\nP (bar),X (%),X (%)\n2,30,45\n", "'PtSn X"),
    ],
)
def test_what_has_two_meanings_is_not_guessed(pose, text, cause):
    with pytest.raises(InputError, match=cause):
        pose(text)


@pytest.mark.parametrize(
    ("text", "is_warned"),
    [
        ("All pressures are gauge\nP (bar),X (%)\n2,30\n", True),
        ("Pressures in barg\nP (bar),X (%)\n2,30\n", True),
        ("P* (bar),X (%)\n2,30\n* gauge\n", True),
        ("Pressures in barg\nP (barg),X (%)\n2,30\n", False),
        ("Relative error of 2%\nP (bar),X (%)\n2,30\n", False),
    ],
)
def test_a_title_that_speaks_of_gauge_pressure_is_not_passed_over(pose, text, is_warned):
    assert any("taken as absolute" in each for each in pose(text).warnings) == is_warned


@pytest.mark.parametrize("above", [",Measured,Equilibrium", ",,Calculated"])
def test_a_calculated_column_is_no_repeat(pose, above):
    problem = pose(f"{above}\nP (bar),X (%),X (%)\n2,30,45\n")
    assert [each.value for each in problem.measurements] == [0.3]


@pytest.mark.parametrize("above", [",Rep 1,Rep 2\n", ",250 °C,300 °C\n", ""])
def test_columns_that_are_taken_for_repeats_are_named(pose, above):
    problem = pose(f"{above}P (bar),X (%),X (%)\n2,30,31\n")
    assert len(problem.measurements) == 2
    assert any("as repeats of each run: column B, column C" in x for x in problem.warnings)


@pytest.mark.parametrize(
    ("header", "key", "si"),
    [
        ("GHSV (NL/L/h)", "feed.gas_space_velocity", 2 * NORMAL_LITRE / 3.6),
        ("W/F (g min/NL)", "feed.gas_space_velocity", NORMAL_LITRE / 2e-3 / 60),
        ("WHSV A (mol/g/h)", "feed.space_velocity", 2 * 40 / 3600),
        ("Bed height (mm)", "tube.length", 0.002),
    ],
)
def test_a_header_with_one_meaning_is_read(pose, header, key, si):
    assert pose(f"{header},X (%)\n2,30\n").runs[0].case.inputs[key] == pytest.approx(si)


def test_a_sieve_cut_does_not_stop_a_case_that_has_no_pellets(pose):
    problem = pose("Particle size (µm),X (%)\n250-425,30\n")
    assert any("has no pellet.diameter" in each for each in problem.warnings)


def test_an_initial_conversion_is_no_share_of_the_feed(pose):
    problem = pose("Initial conversion (%),X (%)\n35,30\n")
    assert any("looks like a measurement" in each for each in problem.warnings)


@pytest.mark.parametrize(("header", "kelvin"), [("SD (°F)", 1.0), ("SD (K)", 1.8)])
def test_a_bare_deviation_may_be_in_degrees(pose, header, kelvin):
    problem = pose(f"T out (°F),{header}\n600,1.8\n")
    assert problem.measurements[0].deviation == pytest.approx(kelvin)


def test_the_advice_on_a_ratio_of_the_key_reactant_keeps_the_feed(tmp_path):
    path = tmp_path / "case.yaml"
    path.write_text(CASE.replace("mole_fractions: {A: 20%, I: balance}", "ratio: {A: 2, I: 1}"))
    with pytest.raises(InputError, match="leave it out, and divide the others by 2"):
        load_case(path)


@pytest.mark.parametrize(
    ("header", "number", "shown_as", "key", "si"),
    [
        ("P (bar)", 2, '0.0" barg"', "pressure", 301325),
        ("P (barg)", 2, "0.0\\ \\b\\a\\r_)", "pressure", 301325),
        ("T in", 250, 'General" °C";General', "feed.temperature", 523.15),
        ("A in", 0.8, '0.0"%"', "feed.mole_fractions.A", 0.008),
        ("Flow (NL/min)", 60, '0" L/min"', "feed.flow", NORMAL_LITRE),
        ("P (bar)", 2, '0" (set)"', "pressure", 2e5),
    ],
)
def test_a_unit_that_only_the_format_shows_is_read(tmp_path, header, number, shown_as, key, si):
    book = openpyxl.Workbook()
    book.active.append([header, "X (%)"])
    book.active.append([number, 30])
    book.active["A2"].number_format = shown_as
    book.save(data := tmp_path / "runs.xlsx")
    (case := tmp_path / "case.yaml").write_text(CASE)
    problem = posed_fit(case, data, ["reactions.R1.multiplier"])
    assert problem.runs[0].case.inputs[key] == pytest.approx(si)
