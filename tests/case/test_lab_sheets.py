"""Sheets in a laboratory's own words. All the data here are made up."""

import csv
import io

import openpyxl
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font

from reactor_opt import InputError
from reactor_opt.case.case import load_case
from reactor_opt.case.table.cells import Notation
from reactor_opt.case.table.names import Names
from tests.support.fitting import posed_fit

KEY = "reactions.R1.multiplier"
# An isothermal tube at 393 K and 2 bar, with 0.4018 mol/h of 29.12% CO and 11.49% EN in N2.
BENCH = "deo-bench"
NORMAL_ML_MIN = 1e-6 / 60 / 0.022413970  # mol/s
HEADER = ["Run", "T (°C)", "P (barg)", "Cat. mass (mg)", "X EN (%)"]
ROWS = [["R1", 110, 1, 500, 21.5], ["R2", 120, 2, 500, 33.25], ["R3", 130, 1, 250, 27.1]]
CLEAN = [(383.15, 201325, 5e-4, 0.215), (393.15, 301325, 5e-4, 0.3325)]
CLEAN += [(403.15, 201325, 2.5e-4, 0.271)]


@pytest.fixture
def pose(tmp_path):
    def read(content, case=BENCH, columns=None, keys=(KEY,)):
        if isinstance(content, list):
            content = as_csv(content)
        if isinstance(content, openpyxl.Workbook):
            content.save(stream := io.BytesIO())
            content = stream.getvalue()
        if not isinstance(content, str | bytes):
            return posed_fit(case, content, keys, columns)
        path = tmp_path / "runs.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return posed_fit(case, path, keys, columns)

    return read


def as_csv(rows, **options):
    stream = io.StringIO()
    csv.writer(stream, **options).writerows(rows)
    return stream.getvalue()


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def numbers(problem):
    keys = ("feed.temperature", "pressure", "bed.catalyst_mass")
    return [
        pytest.approx((*(run.case.inputs[key] for key in keys), each.value))
        for run in problem.runs
        for each in run.measurements
    ]


def read_as(problem):
    return {
        each.header: each.name for each in problem.sheets[0].columns if each.role.value != "ignored"
    }


def with_last(cell):
    return [HEADER, *ROWS[:2], [*ROWS[2][:-1], cell]]


HEADERS = [
    ("utf-8", "No.|T/°C|p / bar(g)|m_cat / mg|Conv. / %"),
    ("utf-8", "run_id|temp_c|p_barg|cat_mass_mg|x_en_pct"),
    ("utf-8", "#|Bed temp., °C|Pressure gauge [bar]|Wcat (mg)|Ethyl nitrite conversion (%)*"),
    ("utf-8", "RUN|TEMPERATURE (°C)|PRESSURE (BARG)|CAT. MASS (MG)|% CONVERSION"),
    ("utf-8", "Run|Furnace SP (C)|P (bar g)|catalyst_mass (mg)|X(EN) [%]"),
    ("cp1252", "Versuch|Reaktortemperatur in °C|Überdruck [bar]|Einwaage [mg]|EN-Umsatz [%]"),
    ("cp850", "Ensayo|Temperatura (°C)|Presión (barg)|Masa de catalizador (mg)|Conversión (%)"),
    ("mac_roman", "Essai|Température (°C)|Pression (barg)|Masse de catalyseur (mg)|X (%)"),
    ("mac_roman", "Run|T (°C)|P (barg)|W (mg)|X (%)"),
    ("cp1250", "Próba|Temperatura (°C)|Ciśnienie (barg)|Masa katalizatora (mg)|Konwersja (%)"),
    ("cp1251", "Опыт|Температура, °C|Давление, barg|Навеска, мг|Конверсия EN, %"),
    ("gbk", "序号|反应温度/℃|表压/bar|催化剂质量/mg|EN转化率/%"),
    ("gbk", "Run|T\uff08℃\uff09|P\uff08barg\uff09|W\u3010mg\u3011|X EN\uff08\uff05\uff09"),
    ("big5", "編號|反應溫度(℃)|壓力(barg)|催化劑重量(mg)|轉化率(%)"),
    ("shift_jis", "実験|反応温度 [℃]|圧力 [barg]|触媒量 [mg]|EN転化率 [%]"),
    ("shift_jis", "Run|T (°C)|P (barg)|W (mg)|X (%)"),
    ("cp949", "실험|반응 온도 (℃)|압력 (barg)|촉매 무게 (mg)|전환율 (%)"),
]


@pytest.mark.parametrize(("encoding", "header"), HEADERS, ids=range(len(HEADERS)))
def test_headers_in_any_habit_language_and_code_page_give_the_same_runs(pose, encoding, header):
    problem = pose(as_csv([header.split("|"), *ROWS]).encode(encoding))
    assert numbers(problem) == CLEAN
    assert problem.warnings == [f"These columns were ignored: {header.split('|')[0]!r}."]


@pytest.mark.parametrize("as_file", [list, workbook])
def test_a_header_may_have_rows_of_groups_and_of_units(pose, as_file):
    rows = [
        ["Screening of batch 7"],
        ["", "Conditions", "", "Feed", "", "Outlet", "Conversion"],
        ["Run", "T", "P", "CO", "EN", "DEO", "EN"],
        ["-", "°C", "bar", "vol%", "vol%", "vol%", "%"],
        ["R1", 110, 3, 20, 10, 1.5, 31],
    ]
    assert list(read_as(pose(as_file(rows))).values()) == [
        *("feed.temperature", "pressure", "feed.mole_fractions.CO", "feed.mole_fractions.EN"),
        *("outlet.mole_fraction.DEO", "conversion.EN"),
    ]


def test_a_merged_group_covers_its_own_columns_only(pose):
    book = workbook([["Outlet (vol%)"], ["CO", "DEO", "EN (vol%)"], [18, 1.5, 10]])
    book.active.merge_cells("A1:B1")
    assert list(read_as(pose(book)).values()) == [
        *("outlet.mole_fraction.CO", "outlet.mole_fraction.DEO", "feed.mole_fractions.EN")
    ]


def test_a_title_is_no_group_and_a_dry_analysis_is_no_feed(pose):
    book = workbook([["EN conversion"], HEADER, *ROWS])
    book.active.merge_cells("A1:C1")
    assert numbers(pose(book)) == CLEAN
    problem = pose(",Product gas (dry),,\nT (°C),CO (vol%),EN (vol%),X (%)\n110,28,9,20")
    assert list(read_as(problem).values()) == ["feed.temperature", "conversion.EN"]
    assert len(problem.warnings) == 2


def test_the_case_decides_what_a_temperature_is(pose):
    sheet = "Inlet T (°C),Jacket T (°C),T max (°C),T at 2 m (°C),P in (bar),X (%)\n"
    (run,) = pose(sheet + "180,185,191,189,25,90", "ec-water").runs
    spec = run.case.spec
    assert (spec.feed.temperature, spec.coolant.temperature) == pytest.approx((453.15, 458.15))
    assert (spec.pressure, spec.pressure_at) == (25e5, "inlet")
    assert [(each.name, each.position) for each in run.measurements] == [
        *(("hot_spot_temperature", None), ("temperature.axis", 0.25), ("conversion.EC", None))
    ]
    with pytest.raises(InputError, match=r"not isothermal.*=feed.temperature,coolant.temperature"):
        pose("T (°C),X (%)\n180,90", "ec-water")
    both = {"T (°C)": "feed.temperature,coolant.temperature"}
    spec = pose("T (°C),X (%)\n180,90", "ec-water", both).runs[0].case.spec
    assert spec.feed.temperature == spec.coolant.temperature == pytest.approx(453.15)


@pytest.mark.parametrize(
    ("header", "value", "message"),
    [
        ("TC3 (°C)", 120, "looks like a temperature.*'TC3' is not known"),
        ("Lämpötila (°C)", 120, "looks like a temperature"),
        ("PI-101 [barg]", 3, "looks like a pressure"),
        ("P (barx)", 3, "unknown unit 'barx'"),
        ("P (kW)", 3, "'kW' is not a unit of that"),
        ("Flow (mL/min)", 150, r"at what temperature.*=feed.flow \[NmL/min\]"),
        ("FIC-2 (sccm)", 150, "looks like a flow"),
        ("LHSV (1/h)", 2, "looks like a space velocity"),
        ("W/F (g h/mol)", 7, "the whole gas, or EN alone"),
        ("Contact time (s)", 2, "looks like a contact time"),
        ("Punnitus (mg)", 500, "looks like a mass"),
        ("Ar (vol%)", 5, "looks like a share of the gas"),
        ("NO (vol%)", 5, "of the feed or of the outlet"),
        ("Ar (%)", 5, "the case has no species 'Ar'"),
        ("NOx (ppm)", 5, "the case has no species 'NOx'"),
        ("CN2 (vol%)", 5, "'CN2' is not known"),
        ("TIC-101", 120, "looks like a temperature"),
        ("Catalyst volume (mL)", 2, "looks like the bed's volume"),
        ("x_CO", 0.3, "more than one meaning"),
        ("Density (kg/m3)", 900, "looks like bed.density"),
    ],
)
def test_an_unclear_condition_is_refused_until_it_is_chosen(pose, header, value, message):
    rows = [[header, "X EN (%)"], [value, 20]]
    with pytest.raises(InputError, match=f"row 1, column A.*{message}.*=ignore"):
        pose(rows)
    assert pose(rows, columns={header: "ignore"}).warnings == []


@pytest.mark.parametrize("header", ["Day", "Top", "Dos"])
def test_an_everyday_word_is_not_split_into_symbols(pose, header):
    problem = pose([[*HEADER, header], *([*row, k] for k, row in enumerate(ROWS))])
    assert not any("looks like" in each for each in problem.warnings)
    assert header not in read_as(problem)


@pytest.mark.parametrize(
    ("header", "values", "warning"),
    [
        ("TC3 (°C)", [1, 2, 3], "looks like a temperature"),
        ("Oven T (°C)", [1, 2, 3], "taken from 'T (°C)' instead"),
        ("T (K)", [383.15, 393.15, 403.15], "taken from 'T (°C)' instead"),
        ("Bed length (mm)", [5, 5, 5], "taken from 'Cat. mass (mg)' instead"),
        ("TOS (h)", [2, 20, 40], "does not age"),
        ("Selectivity DMC (%)", [1, 2, 3], "looks like a measurement"),
        ("Catalyst", ["Pd-1", "Pd-1", "Pd-2"], "names 2 catalysts"),
    ],
)
def test_a_condition_that_is_not_needed_gets_a_warning_of_its_own(pose, header, values, warning):
    problem = pose([[*HEADER, header], *([*x, y] for x, y in zip(ROWS, values, strict=True))])
    assert numbers(problem) == CLEAN
    own, others = problem.warnings
    assert repr(header) in own
    assert warning in own
    assert others == "These columns were ignored: 'Run'."


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        ("T (°C),T (K),X (%)\n110,400,20", "both give feed.temperature, and they differ"),
        ("T (°C),CO (vol%),DEO (vol%)\n110,20,2", "'CO .vol%.' does not say whether"),
        ("T (°C),EN (vol%)\n110,8", "of the feed or of the outlet"),
        ("EN (vol%),X (%)\n9.2,20\n6.9,40\n3.4,70", "of the feed or of the outlet"),
        ("CO (sccm),EN (sccm),X (%)\n30,10,20", "row 2.*none of N2"),
        ("CO (%),EN (%),N2 (%),X (%)\n30,10,50,20", "row 2.*sum to 90%"),
        ("CO (%),EN (%),CO/EN,X (%)\n30,10,2,20", "row 2.*two columns give the feed's CO"),
        ("feed.mole_fractions.CO (vol% dry),X (%)\n30,20", "is followed by .*dry"),
        ("T (°C),X (%)\n>110,20", "only a bound"),
        ("T (°C),X (%)\n110-115,20", "expected one number"),
        ("T,X (%)\n110,20", "has no unit.*read as feed.temperature"),
        ("T (°C),Muunnos (%)\n110,20", 'none of these is a measured metric.*"HEADER=METRIC"'),
        ("Run,1,2,3\nT (°C),110,120,130\nP (bar),2,2,2\nX (%),20,30,40", "Transpose"),
    ],
)
def test_what_has_two_meanings_or_none_names_the_cause(pose, sheet, message):
    with pytest.raises(InputError, match=message):
        pose(sheet)


@pytest.mark.parametrize(
    ("sheet", "total"),
    [
        ("CO (vol%),EN (vol%),Flow (NmL/min)\n30,10,200", 200),
        ("CO in (%),EN in (%),N2 in (%),Flow (sccm)\n30,10,60,200", 200),
        ("CO (sccm),EN (sccm),N2 (sccm)\n60,20,120", 200),
        ("CO (sccm),EN (sccm),Total (sccm)\n60,20,200", 200),
        ("F_EN (NmL/min),CO/EN,N2:EN\n20,3:1,6", 200),
        ("CO (g/h),EN (NmL/min),N2 (NL/h)\n4.498828,20,7.2", 200),
        ("pCO (kPa),pEN (kPa),P (bar)\n90,30,3", None),
        ("EN (mol%),CO/EN\n10,3", None),
        ("CO (wt%),EN (wt%)\n25.68321,22.94385", None),
    ],
)
def test_a_feed_is_the_same_however_the_sheet_gives_it(pose, sheet, total):
    (run,) = pose(sheet.replace("\n", ",X (%)\n") + ",20").runs
    feed = run.case.spec.feed
    assert feed.fractions == pytest.approx({"CO": 0.3, "EN": 0.1, "N2": 0.6}, rel=1e-4)
    assert feed.flow == pytest.approx(total * NORMAL_ML_MIN if total else 0.4018 / 3600, rel=1e-5)


def test_a_case_with_ratios_takes_shares_and_the_key_reactants_flow(pose):
    feed = pose("EC (mol%),X (%)\n0.8,90", "ec-water").runs[0].case.spec.feed
    assert feed.ratio == pytest.approx({"H2": 124})
    feed = pose("EC feed (kg/h),H2/EC,X (%)\n88.06206,99,90", "ec-water").runs[0].case.spec.feed
    assert feed.flow == pytest.approx(100e3 / 3600)


@pytest.mark.parametrize(
    ("header", "value", "key", "per_hour"),
    [
        ("WHSV", 0.4, "feed.space_velocity", 0.4),
        ("GHSV (h⁻¹)", 3000, "feed.gas_space_velocity", 3000),
        ("WHSV (mL gcat-1 h-1)", 6000, "feed.gas_space_velocity", 6),
        ("W/F (g s/mL)", 0.6, "feed.gas_space_velocity", 6),
        ("W/F_EC (g h/mol)", 88.06206, "feed.space_velocity", 1),
    ],
)
def test_a_space_velocity_is_told_by_its_name_and_its_unit(pose, header, value, key, per_hour):
    (run,) = pose([[header, "X (%)"], [value, 90]], "ec-water").runs
    assert run.case.inputs[key] == pytest.approx(per_hour / 3600)


def test_choices_may_give_a_unit_or_a_letter_and_are_checked(pose):
    sheet = "Flow (mL/min),EN (%),EN (%)\n200,10,8"
    columns = {"flow (ml/min)": "feed.flow [NmL/min]", "column B": "feed.mole_fractions.EN"}
    (run,) = pose(sheet, columns=columns | {"column C": "outlet.mole_fraction.EN"}).runs
    assert run.case.spec.feed.flow == pytest.approx(200 * NORMAL_ML_MIN)
    assert (run.case.spec.feed.fractions["EN"], run.measurements[0].value) == (0.1, 0.08)
    problem = pose("b (%),b sd\n20,1", columns={"b": "conversion.EN"})
    assert [(each.value, each.deviation) for each in problem.measurements] == [(0.2, 0.01)]
    assert problem.choices == {"b (%)": "conversion.EN"}
    with pytest.raises(InputError, match=r"no column 'Flw'. Did you mean"):
        pose("Flow,X (%)\n1,20", columns={"Flw": "ignore"})
    with pytest.raises(InputError, match=r"--column 'A'.*Did you mean 'pressure'"):
        pose("A,X (%)\n1,20", columns={"A": "presure"})


@pytest.mark.parametrize(
    "cell",
    ["27.1*", "27.1 **", "27.1†", "27.1ᵃ", "27.1a", "27.1 (b)", "27.1[c]", "27.1¹", "27.1%*"],
)
def test_a_footnote_leaves_the_number_and_is_named(pose, cell):
    problem = pose([*with_last(cell), ["* after regeneration", " see the notebook"]])
    assert numbers(problem) == CLEAN
    assert f"have a footnote, and were used like any other: E4 ({cell!r})" in problem.warnings[1]


@pytest.mark.parametrize("cell", ["27.1 ± 0.4", "27.1+/-0.4", "(27.1 ± 0.4) %", "27.1% ± 0.4%"])
def test_what_follows_a_plus_minus_sign_is_the_standard_deviation(pose, cell):
    problem = pose(with_last(cell))
    assert numbers(problem) == CLEAN
    assert [each.deviation for each in problem.measurements] == [None, None, pytest.approx(0.004)]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        *((each, "no number") for each in ("n.d.", "ND", "n.m.", "#DIV/0!", "未检出")),
        *((each, "only a bound") for each in (">99", "< 0.1", "≥99.5%", "<LOD")),
    ],
)
def test_a_cell_with_no_value_is_left_out_and_named(pose, cell, cause):
    problem = pose(with_last(cell))
    assert numbers(problem) == CLEAN[:2]
    assert any(cause in each and f"E4 ({cell!r})" in each for each in problem.warnings)


@pytest.mark.parametrize(
    "label", ["Mittelwert", "Moyenne :", "Média (n=3)", "Mean of R1-R3", "平均值", "Meðaltal", ""]
)
@pytest.mark.parametrize("conditions", [["", "", ""], [120, 1.33, 417]])
def test_a_summary_row_is_skipped_in_any_language(pose, label, conditions):
    problem = pose([HEADER, *ROWS, [label, *conditions, 27.28]])
    assert numbers(problem) == CLEAN
    assert problem.warnings[0] == "Summaries were skipped: rows 5."


def test_the_rows_that_follow_an_unknown_mean_are_summaries_too(pose):
    rows = [HEADER, *ROWS, ["Átlag", 120, 1.3, 417, 27.3], ["Szórás", 10, 0.6, 144, 5.9]]
    assert numbers(pose(rows)) == CLEAN


def test_a_species_may_be_called_by_a_symbol(pose, lumped):
    reaction = {"equation": "A -> P", "rate": "0.5 * y_A", "heat_of_reaction": "0 J/mol"}
    case = lumped(species={name: {} for name in "APIC"}, reactions={"R1": reaction})
    problem = pose("T (C),P (bar),pA (bar),XA (%),Y_P (%),P out (mol%)\n230,4,1,20,20,5", case)
    assert list(read_as(problem).values()) == [
        *("feed.temperature", "pressure", "feed.partial_pressures.A"),
        *("conversion.A", "yield.P", "outlet.mole_fraction.P"),
    ]


def test_a_case_with_a_flow_for_each_species_keeps_that_form(pose, lumped):
    case = lumped(
        feed={"key": "A", "temperature": "500 K", "flow": {"A": "1 mol/s", "I": "270 g/s"}}
    )
    for sheet, flows in (("A (%)\n20", (2, 0.24)), ("Flow (mol/s)\n20", (2, 0.54))):
        (run,) = pose(sheet.replace("\n", ",X (%)\n") + ",20", case).runs
        assert tuple(run.case.spec.feed.flow.values()) == pytest.approx(flows)


def test_a_run_that_happens_to_be_the_mean_is_a_run(pose):
    rows = [[*HEADER, "Notes"], *ROWS, ["R4", 120, 1, 500, 27.28, "average of 3; small leak"]]
    problem = pose(rows)
    assert len(problem.runs) == 4
    assert "a remark casts doubt on them: row 5" in problem.warnings[-1]


def test_ditto_marks_and_a_column_of_runs_to_use(pose):
    rows = [[*HEADER, "Use?"], [*ROWS[0], "yes"], ["R2", 120, 2, '"', 33.25], ROWS[2]]
    assert numbers(pose([*rows, ["R4", 120, 1, 500, 3, "no"]])) == CLEAN


def test_a_worksheet_is_read_as_it_looks(pose):
    book = workbook([HEADER, *ROWS, ["R4", 140, 1, 250, 3], ["x", 120, 1, 9, "=AVERAGE(E2:E4)"]])
    sheet = book.active
    for cell in sheet[5]:
        cell.font = Font(strike=True)
    sheet["E2"].number_format = "0.0_%"
    sheet["E3"] = CellRichText(TextBlock(InlineFont(strike=True), "38"), "33.25")
    sheet["E4"] = CellRichText("27.1", TextBlock(InlineFont(vertAlign="superscript"), "2"))
    book.create_sheet("Calibration").append(["T (°C)", "P (bar)", "Area"])
    problem = pose(book)
    assert numbers(problem) == CLEAN
    assert problem.warnings[:2] == [
        "Struck-out runs were skipped: rows 5.",
        "Summaries were skipped: rows 6.",
    ]


def test_a_condition_in_a_title_is_named_unless_it_is_the_cases(pose):
    problem = pose("Runs at 2 bar\nCatalyst mass (mg):,250\nT (°C),X (%)\n110,20")
    assert len(problem.warnings) == 1
    assert "bed.catalyst_mass was ignored ('250 mg')" in problem.warnings[0]


def test_a_condition_in_a_comment_is_named_too(pose):
    problem = pose("T (°C),X (%)\n110,20\nFrom here on at 10 bar\n120,30")
    assert "pressure was ignored ('10 bar')" in problem.warnings[1]


def test_a_dataframes_index_is_data(pose):
    table = pd.DataFrame(ROWS, columns=HEADER).drop(columns="Run")
    conditions = HEADER[1:4]
    repeats = pd.concat([table.assign(**{"X EN (%)": table["X EN (%)"] + x}) for x in (-1, 0, 1)])
    for each in (
        table.set_index("T (°C)"),
        table.set_index("T (°C)", drop=False),
        repeats.groupby(conditions).mean(),
        repeats.groupby(conditions)["X EN (%)"].mean(),
        pd.concat([table, table.mean().to_frame("mean").T]),
        spread := repeats.groupby(conditions).agg(["mean", "std", "count"]),
    ):
        assert numbers(pose(each)) == CLEAN
    assert [each.deviation for each in pose(spread).measurements] == pytest.approx([0.01] * 3)


def test_a_catalyst_mass_is_known_and_so_is_the_length(pose):
    with pytest.raises(InputError, match=r"tube.length is known, since bed.catalyst_mass"):
        pose([HEADER, *ROWS], keys=["tube.length"])


NAMES = Names(load_case("ec-water"))
PIECES = [*"TPXSy()[]%/,_*±", "in", "out", "EC", "EG", "H2", "feed", "cat", "mass", "sd", "at"]
PIECES += ["0.5", "m", "°C", "bar", "温度"]


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([*PIECES, " ", " "]), max_size=8))
def test_any_header_is_a_column_or_a_value_error(pieces):
    try:
        column = NAMES.read(NAMES.split("".join(pieces)))
    except ValueError:
        return
    assert column.name or column.role.value == "ignored"


@settings(max_examples=100, derandomize=True, deadline=None)
@given(
    st.text("abcdefghijklmnopqrstuvwxyz", min_size=5, max_size=9),
    st.sampled_from(["{} ({})", "{} [{}]", "{} / {}", "{}, {}"]),
    st.sampled_from(["°C", "K", "barg", "MPa", "kg/cm2", "sccm", "mg", "1/h", "mol%"]),
)
def test_no_word_hides_a_column_with_the_unit_of_a_condition(word, pattern, unit):
    header = NAMES.split(pattern.format(word, unit))
    # A word such as "error" names another column's standard deviation, and so no condition.
    assume(not header.is_deviation)
    column = NAMES.read(header)
    assert column.doubt or column.name


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    st.sampled_from(["Inlet T", "P", "Pressure", "Cat. mass", "Total flow", "WHSV", "H2/EC"]),
    st.text("mMgGkKsSpPcCxXtTlL/%1 ", min_size=1, max_size=4),
    st.sampled_from(["{} ({})", "{} [{}]"]),
)
def test_no_unit_hides_a_column_with_the_name_of_a_condition(name, unit, pattern):
    try:
        column = NAMES.read(NAMES.split(pattern.format(name, unit)))
    except ValueError:
        return
    assert column.doubt or column.name


@settings(derandomize=True)
@given(
    st.integers(0, 9999),
    st.integers(1, 99),
    st.sampled_from(["", "*", " (a)", "†"]),
    st.sampled_from(".,"),
)
def test_a_value_and_its_error_come_back(hundredths, error, mark, decimal):
    cell = f"{hundredths / 100:.2f} ± {error / 100:.2f}{mark}".replace(".", decimal)
    reading = Notation([cell]).read(cell, "%")
    assert (reading.number, reading.error.number) == (hundredths / 100, error / 100)
