"""A metric that has not settled is shown as a bound, and never as a value."""

import math
import re
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import reactor_opt
from reactor_opt.case.case import load_case
from reactor_opt.case.display import Display
from reactor_opt.plant import tables
from reactor_opt.report.contents import simulation_files
from reactor_opt.report.point_plots import axial_figure, field_figure
from reactor_opt.report.point_summary import summarise_simulation
from reactor_opt.report.summary import shown_bounds
from reactor_opt.report.sweep_plot import sweep_figure
from reactor_opt.report.sweep_summary import summarise_sweep
from reactor_opt.report.terminal import print_summary
from reactor_opt.solver.routes import Route
from reactor_opt.studies.result import Result

CELSIUS = Display(load_case("o-xylene"))


@pytest.fixture(scope="module")
def settled():
    return reactor_opt.simulate("ec-water")


@pytest.mark.quick
@pytest.mark.parametrize(
    ("name", "ends", "text"),
    [
        ("hot_spot_temperature", (2373.99, math.inf), "at least 2100 degC"),
        ("yield.PA", (0.031, 0.03411), "3.10% to 3.42%"),
        ("yield.PA", (-math.inf, 0.0), "at most 0%"),
        ("outlet.mole_fraction.OX", (-math.inf, 2.5e-6), "at most 2.5 ppm"),
        ("hot_spot_position", (-math.inf, math.inf), "unknown"),
    ],
)
def test_bounds_in_words(name, ends, text):
    assert shown_bounds(CELSIUS, name, *ends) == text


@given(st.floats(300, 4000), st.floats(1e-6, 1000))
def test_rounding_never_narrows_a_bound(low, width):
    text = shown_bounds(CELSIUS, "hot_spot_temperature", low, low + width)
    first, last = (float(x) + 273.15 for x in re.findall(r"[\d.]+", text))
    assert low - width / 9 < first < low + 1e-8
    assert low + width - 1e-8 < last < low + 1.12 * width


def test_every_output_has_the_bound_in_place_of_the_value(settled, capsys):
    assert "conversion.EC" not in settled.bounds
    bounds = {"hot_spot_temperature": (463.5, math.inf), "conversion.EC": (0.93, 0.94)}
    checked = replace(settled._checked, bounds=bounds)
    result = Result(settled._case, checked, Route("builtin"))
    assert result.to_dict()["bounds"] == result.bounds
    assert result.bounds == {
        "hot_spot_temperature": {"at_least": 463.5},
        "conversion.EC": {"at_least": 0.93, "at_most": 0.94},
    }
    print_summary(summarise_simulation(result))
    page = simulation_files(result, "")["report.html"].decode()
    for text in capsys.readouterr().out, re.sub(r'src="[^"]*"', "", page):
        assert "at least 463.5 K" in text
        assert "93.0% to 94.0%" in text
        assert f"{result.metrics['hot_spot_temperature']:.2f}" not in text
        assert f"{result.metrics['conversion.EC']:.2%}" not in text
    for figure in axial_figure(result), field_figure(result):
        assert "at least 463.5 K" in figure.axes[0].texts[0].get_text()


def test_a_thinned_field_keeps_its_ends_and_its_extremes(settled, monkeypatch):
    whole = settled.field
    monkeypatch.setattr(tables, "_MOST_SECTIONS", 5)
    thinned = settled._tables.field()
    assert thinned["z [m]"].nunique() <= 7 < whole["z [m]"].nunique()
    for column, extreme in ("z [m]", max), ("temperature [K]", max), ("dew_margin [K]", min):
        assert extreme(thinned[column]) == extreme(whole[column])


def test_a_sweep_lists_and_draws_a_bound_as_one(textbook, capsys):
    result = reactor_opt.sweep(textbook, vary={"tube.length": "1m:3m:3"})
    last, name = result._rows[-1], "conversion.A"
    bounded = {"metrics": last.metrics | {name: math.nan}, "bounds": {name: (0.97, math.inf)}}
    result._rows[-1] = replace(last, **bounded)
    print_summary(summarise_sweep(result))
    assert capsys.readouterr().out.count("at least 97%") == 2  # in its row, and as the highest
    figure = sweep_figure(result)
    line, bound = figure.axes[0].lines[:2]
    assert math.isnan(line.get_ydata()[-1])
    assert bound.get_xydata().tolist() == [[3, pytest.approx(97)]]
    assert [each.get_text() for each in figure.legends[0].get_texts()] == ["at least this"]
