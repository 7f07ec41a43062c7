"""Fits to a laboratory's own sheets, from the file to the report. The data are made up."""

import json
import math
import re

import pandas as pd
import pytest

import reactor_opt
from reactor_opt.cli.main import run

KEYS = ["reactions.R1.pre_exponential", "reactions.R1.activation_energy", "reactions.R1.orders.A"]
REACTION = {
    "equation": "A -> B",
    "basis": "partial_pressure",
    "reference_pressure": "1 bar",
    "reference_temperature": "500 K",
    "pre_exponential": "0.01 mol/kg/s",
    "activation_energy": "60 kJ/mol",
    "orders": {"A": 0.8},
    "heat_of_reaction": "0 J/mol",
}
HEADER = ["Cat. mass (mg)", "T (°C)", "P (barg)", "A (sccm)", "I (sccm)", "X A (%)"]
CONDITIONS = [(100, 220, 1, 5, 45), (50, 240, 3, 5, 95), (200, 210, 0, 20, 40)]
CONDITIONS += [(100, 250, 1, 10, 90), (150, 230, 5, 15, 60)]


def conversion(milligrams, celsius, barg, fed, inert):
    """Half order, 0.02 mol/kg/s at 500 K and 90 kJ/mol, with no change in moles."""
    constant = 0.02 * math.exp(-90e3 / 8.314462618 * (1 / (celsius + 273.15) - 1 / 500))
    rate = constant * math.sqrt((barg + 1.01325) * fed / (fed + inert))
    return 100 * (1 - (1 - rate * 1e-6 * milligrams / (fed / 60 / 22413.97) / 2) ** 2)


@pytest.fixture
def table():
    return pd.DataFrame([(*each, conversion(*each)) for each in CONDITIONS], columns=HEADER)


@pytest.mark.quick
def test_a_labs_sheet_gives_the_constants_of_a_closed_form(lumped, table):
    found = reactor_opt.fit(
        lumped(reactions={"R1": REACTION}, units=None), table.set_index(HEADER[:2]), estimate=KEYS
    )
    assert found.estimates.value.to_list() == pytest.approx([0.02, 90e3, 0.5], rel=1e-3)
    assert found.columns.name.to_list() == [
        *("bed.catalyst_mass", "feed.temperature", "pressure"),
        *("feed.flow.A", "feed.flow.I", "conversion.A"),
    ]
    assert found.to_dict()["columns"][2] == {
        **{"column": "C", "header": "P (barg)", "role": "input"},
        **{"name": "pressure", "unit": "barg", "source": "words", "data": "a table"},
    }
    assert ["gauge" in found.notes[0], "sccm" in found.notes[1]] == [True, True]


def test_the_fitted_case_remembers_the_choices(lumped, table, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    table = table.rename(columns={"T (°C)": "TC.1 (z=0) °C"}).assign(**{"<b>PI</b> (bar)": 9})
    table.to_csv("runs.csv", index=False)
    case = str(lumped(reactions={"R1": REACTION}, units=None))
    flags = ["runs.csv", *(f"--estimate={each}" for each in KEYS)]
    assert run(["fit", case, *flags]) == 2
    assert "=feed.temperature" in capsys.readouterr().err
    choices = ["--column=TC.1 (z=0) °C=feed.temperature", "--column=<b>PI</b> (bar)=ignore"]
    assert run(["fit", case, *flags, *choices, "--out=first.yaml"]) == 0
    printed = capsys.readouterr().out
    assert "input, as chosen" in printed
    assert re.search(r"At 229\.. °C", printed)
    assert "<b>PI" not in (tmp_path / "first-report.html").read_text()
    # The second fit replaces the first one's record, and the third still knows the columns.
    assert run(["fit", "first.yaml", *flags, "--out=second.yaml"]) == 0
    capsys.readouterr()
    assert run(["fit", "second.yaml", *flags, "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert [each["source"] for each in record["columns"]].count("remembered") == 2
    assert record["estimates"][KEYS[1]]["value"] == pytest.approx(90e3, rel=1e-3)


def test_columns_must_map_text_to_text(lumped, table):
    with pytest.raises(reactor_opt.InputError, match="columns: expected something like"):
        reactor_opt.fit(lumped(), table, estimate=KEYS, columns=["T=ignore"])


@pytest.mark.parametrize(
    ("key", "truth"), [("tube.length", 1.5), ("bed.catalyst_mass", 1.5), ("bed.density", 191)]
)
def test_a_sweeps_catalyst_mass_leaves_the_bed_to_be_estimated(lumped, key, truth):
    case, larger = (
        lumped(),
        {"bed.density": "191 kg/m3"} if "density" in key else {"tube.length": "1.5 m"},
    )
    runs = reactor_opt.sweep(case, vary={"feed.flow": ["1 mol/s", "2 mol/s"]}, set=larger).table
    found = reactor_opt.fit(case, runs, estimate=key)
    assert found.estimates.value[key] == pytest.approx(truth, rel=1e-3)


def test_an_estimate_of_five_digits_ends_in_no_point(lumped, table, tmp_path, capsys):
    table.to_csv(data := tmp_path / "runs.csv", index=False)
    case = lumped(reactions={"R1": REACTION | {"activation_energy": "10000 K"}}, units=None)
    assert run(["fit", str(case), str(data), *(f"--estimate={each}" for each in KEYS)]) == 0
    assert re.search(r" 1082\d K +1082\d to 1082\d\s", capsys.readouterr().out)
