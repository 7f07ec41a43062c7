import csv
import io
import math
import zipfile

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reactor_opt import InputError
from reactor_opt.case.table.cells import Notation
from tests.support.fitting import posed_fit

pytestmark = pytest.mark.quick

KEY = "reactions.R1.multiplier"
HEADER = ["feed.temperature [K]", "pressure [Pa]", "conversion.EC"]
ROWS = [[453.15, 2.5e6, 0.9125], [463.65, 3e6, 0.94]]
CLEAN = [(453.15, 2.5e6, 0.9125), (463.65, 3e6, 0.94)]
LAB = "feed.temperature [°C];pressure [bar];conversion.EC [%]\n180;25;91,25\n190,5;30;94\n"


@pytest.fixture
def pose(tmp_path):
    def read(content, case="ec-adiabatic", keys=(KEY,)):
        path = tmp_path / "runs.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return posed_fit(case, path, keys)

    return read


def numbers(problem):
    return [
        pytest.approx((run.case.spec.feed.temperature, run.case.spec.pressure, each.value))
        for run in problem.runs
        for each in run.measurements
    ]


def as_csv(rows, **options):
    stream = io.StringIO()
    csv.writer(stream, **options).writerows(rows)
    return stream.getvalue()


def as_xlsx(*sheets, percent_column=None):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        for cell in sheet[percent_column] if percent_column else ():
            cell.number_format = "0.0%"
    book.save(stream)
    return stream.getvalue()


SAVED = {
    "plain": as_csv([HEADER, *ROWS]),
    "tabs": as_csv([HEADER, *ROWS], delimiter="\t"),
    "quoted": as_csv([HEADER, *ROWS], quoting=csv.QUOTE_ALL),
    "upper": as_csv([HEADER, *ROWS]).upper(),
    "lower": LAB.lower(),
    "title": "Runs, March; bed 2\n\n;;\n" + LAB.replace("25\n", "25\n;;\n\n"),
    **{name: LAB.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "cp1252")},
    "quoted commas": as_csv(line.split(";") for line in LAB.splitlines()),
    "units in cells": "feed.temperature,pressure,conversion.EC\n"
    "180 °C,25bar,91.25%\n463.65 K,3 MPa,94 %",
    "units row": "Feed temperature,Pressure,Conversion EC\n°C,(bar),[%]\n180,25,91.25\n190.5,30,94",
    "parentheses": LAB.replace("[", "(").replace("]", ")"),
    "thousands": LAB.replace("bar", "Pa")
    .replace(";25;", ";2.500.000;")
    .replace(";30;", ";3 000 000;"),
    "repeated header": LAB.replace("25\n", "25\n" + LAB.splitlines()[0] + "\n"),
    "xlsx": as_xlsx([["Notes"]], [["March"], [], HEADER, *ROWS]),
    "xlsx percent": as_xlsx([[*HEADER[:2], "conversion.EC [%]"], *ROWS], percent_column="C"),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_file_reads_the_same_however_it_is_saved(pose, name):
    problem = pose(SAVED[name])
    assert numbers(problem) == CLEAN
    assert problem.warnings == []


def test_a_dataframe_is_data_too():
    table = pd.DataFrame([*ROWS, [470, 3e6, None]], columns=HEADER)
    assert numbers(posed_fit("ec-adiabatic", table, [KEY])) == CLEAN


def test_what_is_left_out_is_named(pose):
    problem = pose(
        "date,feed.temperature [K],pressure [MPa],conversion.EC,selectivity.EG,comment\n"
        "2026-03-01,453.15,2.5,0.9125,n/a,=1+1\n2026-03-02,460,3,,,leak\n2026-03-03,463.65,,0.94,,\n"
    )
    assert numbers(problem) == CLEAN
    assert problem.warnings == [
        "Rows with no measurement were skipped: 3.",
        "These columns were ignored: 'date', 'comment'.",
        "pressure is blank in rows 4, so it is the case's.",
    ]


def test_rows_that_are_no_runs_are_skipped_and_named(pose):
    problem = pose(
        "tube.length: 2 m\nrun,feed.temperature [K],pressure [MPa],conversion.EC,status\n"
        "a,453.15,2.5,0.9125,ok\n# b,460,3,0.1\nc,460,3,0.2,Excluded\nd,463.65,3,0.94,ok\n"
        "Average,458,2.75,0.92\n"
    )
    assert numbers(problem) == CLEAN
    assert problem.warnings[:3] == [
        "Comments were skipped: rows 4.",
        "Failed or excluded runs were skipped: rows 5.",
        "Summaries were skipped: rows 7.",
    ]
    assert "tube.length was ignored" in problem.warnings[-1]


def test_merged_cells_fill_their_rows_and_hidden_rows_are_named(pose):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in (HEADER, [455, 2e6, 0.9], [None, 3e6, 0.95]):
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.active.row_dimensions[3].hidden = True
    book.save(stream)
    problem = pose(stream.getvalue())
    assert numbers(problem) == [(455, 2e6, 0.9), (455, 3e6, 0.95)]
    assert problem.warnings == ["Rows that the worksheet hides were used too: 3."]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("pressure [bar],conversion.EC\n30,93", r"row 2, column B \(conversion.EC\): 93 with no %"),
        ("pressure [bar],conversion.EC [%]\n30,930", "row 2, column B.*above 100%"),
        ("pressure [bar],conversion.EC\n\n30,0.9\n3O,0.9", "row 4, column A.*unknown unit 'O'"),
        ("pressure [bar],conversion.EC\n30,high", "row 2, column B.*expected a number"),
        ("pressure,conversion.EC\n30,0.9", "row 2, column A.*has no unit"),
        ("pressure [K],conversion.EC\n30,0.9", "row 2, column A.*wrong unit"),
        ("pressure [kPa];conversion.EC\n3,000;0.9", "row 2, column A.*ambiguous"),
        ("pressure [kPa];conversion.EC\n3.000;0,9", "row 2, column A.*ambiguous"),
        ("pressure [kPa];conversion.EC [%]\n3.000;90", "row 2, column A.*ambiguous"),
        ("pressure [bar],conversion.EC [%]\n30,93,5", "row 2: it has 3 cells.*decimal commas"),
        ("presure [bar],conversion.EC\n30,0.9", "column A.*Did you mean 'pressure'"),
        ("feed.temprature [K],conversion.EC\n463,0.9", "column A.*Did you mean 'temperature'"),
        ("pressure [bar],conversoin.EC [%]\n30,93", "column B.*Did you mean 'conversion.EC'"),
        ("temperature [K],conversion.EC\n463,0.9", "column A.*does not say where"),
        ("pressure [bar],Pressure [MPa],conversion.EC\n30,3,0.9", "column B.*repeats"),
        ("temperature at 9 m [K]\n463", "beyond the 8 m tube"),
        ("z [m],temperature [K],conversion.EC\n1,463,0.9", "row's position, or at the outlet"),
        ("conversion.EC,conversion.EC sd\n0.9,", "column B.*no standard deviation"),
        ("conversion.EC,selectivity.EG sd\n0.9,0.01", "column B.*no column has the values"),
        ("case,conversion.EC\nmethanol,0.9", "other reactions"),
        (f"{KEY},conversion.EC\n1,0.9", "is a column of runs.csv"),
        ("pressure [bar]\n30", "none of these is a measured metric"),
        ("a,b\n1,2", "no header was found"),
        ("", "no header was found"),
        ("conversion.EC\n", "no row under the header"),
        ("conversion.EC\n" + "0.9\n" * 2001, "more than 2000 rows"),
        ("x" * (5 * 2**20 + 1), "larger than the limit"),
        (b"PK\x03\x04 broken", "not a valid XLSX"),
        (b"\xd0\xcf\x11\xe0", "old or a locked Excel"),
        (as_xlsx([HEADER, *ROWS], [HEADER, *ROWS]), "both hold runs"),
        (as_xlsx([HEADER, [463, 3e6, "=1/2"]]), "row 2, column C.*formula"),
    ],
    ids=lambda each: str(each)[:30],
)
def test_bad_data_is_refused_with_its_place(pose, content, message):
    with pytest.raises(InputError, match=message):
        pose(content)


def test_a_workbook_that_unpacks_to_too_much_is_refused(pose):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(51 * 2**20))
    with pytest.raises(InputError, match="unpacked"):
        pose(stream.getvalue())


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (["reactions.R1.multipler"], "Did you mean 'reactions.R1.multiplier'"),
        (["mesh.axial"], "whole number"),
        (["bed.radial_peclet"], "has no effect"),
        ([KEY, KEY.upper()], "given twice"),
        ([KEY] * 31, "give 1 to 30 keys"),
        ([KEY, "pellet.pore_diameter", "bed.voidage"], "more measurements than 2"),
    ],
)
def test_bad_estimates_are_refused(pose, keys, message):
    with pytest.raises(InputError, match=message):
        pose(LAB, keys=keys)


def test_positions_deviations_and_reactors(pose):
    first, second = pose(
        "case,coolant.temperature [K],z [cm],temperature [°C],sd(temperature),"
        "conversion.EC at 20% [%],pressure_drop [kPa],pressure_drop sd [%]\n"
        ",460,200,190,0.5,,40,5\n,460,400,189,0.5,,,\nec-adiabatic,,,,,39,,\n",
        case="ec-water",
    ).runs
    assert [(x.row, x.name, x.position, x.deviation) for x in first.measurements] == [
        (2, "temperature.axis", 0.25, 0.5),
        (2, "pressure_drop", None, 2000),
        (3, "temperature.axis", 0.5, 0.5),
    ]
    assert (second.case.spec.coolant.type, second.measurements[0].position) == ("none", 0.2)


@given(
    st.floats(-1e9, 1e9), st.sampled_from(["{:,.2f}", "{:.4f}", "{:.3e}", "{:.0f}"]), st.booleans()
)
def test_either_notation_gives_the_number_back(number, pattern, has_comma):
    text = pattern.format(number)
    typed = text.translate(str.maketrans(".,", ",.")) if has_comma else text
    assert Notation([typed]).read(typed).number == float(text.replace(",", ""))


@given(st.text(alphabet="0123456789.,eE+- '%K", max_size=12))
def test_any_cell_is_a_number_or_a_value_error(cell):
    try:
        number = Notation([cell]).read(cell).number
    except ValueError:
        return
    assert not math.isnan(number)
