"""What the terminal, the page and the plots show, against closed forms."""

import html
import json
import math
import re
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib import font_manager

import reactor_opt
from reactor_opt.cli.main import run
from reactor_opt.report import fonts
from reactor_opt.report.detail_plots import pellet_figure
from reactor_opt.report.figures import new_figure
from reactor_opt.report.point_plots import axial_figure
from reactor_opt.report.relevance import main_metrics
from reactor_opt.report.sweep_plot import sweep_figure

POUND, BTU = 0.45359237, 1055.056
# A -> B in an adiabatic bed. The rate does not depend on the temperature, so with W kg of
# catalyst and F mol/s the conversion is 1 - exp(-W/2F), and full conversion warms the gas by 100 K.
# The chemistry is in SI, and the reactor in US units.
US = {
    "reactions": {
        "R1": {"equation": "A -> B", "rate": "0.5 * y_A", "heat_of_reaction": "-30 kJ/mol"}
    },
    "properties": {"molar_mass": "30 lb/lbmol", "heat_capacity": f"{30 / 4.1868} Btu/lbmol/degF"},
    "kinetics": {"temperature": ["400 K", "450 K"], "pressure": ["5 bar", "6 bar"]},
    "feed": {"key": "A", "temperature": "440 degF", "flow": "8 lbmol/h"}
    | {"mole_fractions": {"A": "10%"}, "balance": "I"},
    "pressure": "15 psig",
    "tube": {"diameter": "4 in", "length": "3 ft"},
    "bed": {"density": "8 lb/ft3", "pressure_drop": "none"},
    "coolant": {"type": "none"},
}
POUNDS = 8 * math.pi / 36 * 3
CONVERSION = 1 - math.exp(-0.5 * POUNDS * POUND / (8 * POUND / 3.6))
LIMIT = ["--require", "hot_spot_temperature <= 520 degF"]
BEST = ["optimize", "--maximize", "production.B", "--vary", "tube.length=1ft:9ft", *LIMIT]
AXES = ["--x", "tube.length=1ft:9ft", "--y", "feed.temperature=400degF:480degF"]
VERBS = {
    "simulate": ["simulate", "--tolerance", "feed.temperature=4degF"],
    "optimize": BEST,
    "pareto": [*BEST, "--pareto", "hot_spot_temperature=500degF:540degF:2"],
    "confidence": [*BEST, "--confidence", "90%", "--tolerance", "feed.temperature=4degF"],
    "window": ["window", *AXES, "--require", "outlet.temperature <= 550 K"],
    "sweep": ["sweep", "--vary", "tube.length=1ft:9ft:3", "--vary", "pressure=5psig,15psig"],
    "fit": ["fit", "runs.csv", "--estimate", "bed.density"],
}
METRIC = re.compile(r"(\d|per) (K|degC|k?Pa|MPa|bar|m|mm|kg|g|k?W|k?mol)\b")


def printed(capsys, *arguments):
    assert run(list(map(str, arguments))) == 0
    return re.sub(" +", " ", capsys.readouterr().out)


def readers_text(page):
    """What a colleague sees, down to the command that reproduces it."""
    body = page.read_text(encoding="utf-8").split("<body>")[1].split("<h2>To reproduce")[0]
    return html.unescape(re.sub("<[^>]*>", "|", re.sub("(?s)<details>.*?</details>", "", body)))


def labels(figure):
    return [" ".join(axes.get_ylabel().split()) for axes in figure.axes]


@pytest.mark.parametrize("study", VERBS)
def test_someone_who_writes_us_units_sees_no_others(study, lumped, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    headers = ["feed.temperature [degF]", "outlet.temperature [degF]"]
    Path("runs.csv").write_text(",".join(headers) + "\n400,468\n420,487\n440,508\n")
    verb, *flags = VERBS[study]
    terminal = printed(capsys, verb, lumped(**US), *flags, "--out", "out")
    page = readers_text(Path("out/report.html"))
    for text in (terminal, page):
        assert METRIC.findall(text.replace("(101.325 kPa)", "")) == []
        assert "260.3 degF to 350.3 degF" in text
        assert "57.82 psig to 72.33 psig" in text
        assert text.count("kinetics are extrapolated") == 1
        assert text.count("gauge pressure is taken") == 1
    # The only keys on the page are those that the user's own sheet has as headers, once each.
    keys = re.findall(r"[a-z]+[._][a-zA-Z]+|--\w+", page.replace("runs.csv", ""))
    assert keys == [each.split()[0] for each in headers if verb == "fit"]

    markup = Path("out/report.html").read_text(encoding="utf-8")
    order = ['class="question"', 'class="answer"', "<h2>Warnings", "<img", "<table"]
    assert sorted(order, key=markup.index) == order
    assert len(re.findall("<caption>[^<]", markup)) == markup.count("<table")
    record = json.loads(Path("out/result.json").read_text())
    assert "400 K to 450 K" in str(record["warnings"])
    assert record["inputs"]["tube.diameter"] == pytest.approx(0.1016)


@pytest.mark.quick
def test_the_numbers_in_us_units_are_the_closed_forms(lumped, capsys):
    text = printed(capsys, "simulate", lumped(**US))
    assert f"catalyst_mass {POUNDS:.4g} lb" in text
    assert f"outlet.temperature {440 + 180 * CONVERSION:.2f} degF" in text
    assert f"{0.8 * CONVERSION * 30:.4g} lb/h" in text
    assert f"A 0.8 lbmol/h {0.8 * (1 - CONVERSION):.4g} lbmol/h" in text
    cooled = printed(capsys, "simulate", lumped(**US | {"coolant": {"type": "isothermal"}}))
    duty = float(re.search(r"heat_duty (\S+) Btu/h", cooled)[1])
    assert duty == pytest.approx(-0.8 * POUND * CONVERSION * 30e6 / BTU, rel=1e-3)


def test_a_slope_is_per_degree_fahrenheit(lumped, capsys):
    """All 24 lb/h of B would warm the gas by 180 degF."""
    verb, *flags = BEST
    assert f"+{24 / 180:.3g} lb/h per degF" in printed(capsys, verb, lumped(**US), *flags)


@pytest.mark.quick
def test_a_plot_is_in_the_units_of_its_labels(lumped):
    figure = axial_figure(reactor_opt.simulate(lumped(**US)))
    assert labels(figure) == ["temperature [degF]", "conversion of A [%]", "mol per mol of A fed"]
    assert figure.axes[0].get_xlabel() == "distance along the bed [ft]"
    ends = figure.axes[0].lines[0].get_xydata()[[0, -1]]
    assert ends == pytest.approx(np.array([[0, 440], [3, 440 + 180 * CONVERSION]]), abs=0.01)


def test_an_error_is_printed_in_the_users_units_and_stored_in_si(lumped, capsys):
    case = lumped(**US, optimize={"require": ["hot_spot_temperature <= 500 K"]})
    flags = ["--maximize", "yield.B", "--vary", "feed.temperature=450degF:480degF", "--json"]
    assert run(["optimize", str(case), *flags]) == 3
    out, err = capsys.readouterr()
    assert "<= 440.33 degF cannot be met" in err
    assert f"{9.67 + 180 * CONVERSION:.3g} degF from its limit" in err
    assert "<= 500 K cannot be met" in json.loads(out)["error"]


def test_a_selectivity_with_no_meaning_is_not_printed_but_is_still_stored(capsys):
    for key in ("CO2", "CO"):
        text = printed(capsys, "simulate", "methanol", "--set", f"feed.key={key}")
        shares = [float(each) for each in re.findall(r"(-?[\d.]+)%", text)]
        assert min(shares) >= 0
        assert max(shares) <= 100
    assert reactor_opt.simulate("methanol", set={"feed.key": "CO"}).metrics["selectivity.H2"] < -1


@pytest.mark.slow
def test_a_sweep_shows_what_varies_and_says_where_the_tube_runs_away(capsys):
    vary = "coolant.temperature=350degC,355degC,420degC"
    lines = printed(capsys, "sweep", "o-xylene", "--vary", vary).splitlines()
    assert "runs away at 1 point" in lines[1]
    rows = [line.strip() for line in lines if re.match(r" ?\d+ degC", line)]
    assert ["runs away" in each for each in rows] == [False, False, True]
    assert rows[0].count("degC") == 3  # the coolant, the hot spot and the margin to runaway


def test_a_sweep_spends_no_panel_on_what_stays_the_same(lumped):
    result = reactor_opt.sweep(lumped(**US), vary={"feed.temperature": "400degF:480degF:3"})
    assert labels(sweep_figure(result)) == ["hot-spot temperature [degF]"]


def test_rounding_error_is_no_pressure_drop(lumped):
    result = reactor_opt.simulate(lumped(**US))
    states = ([result.metrics.to_dict() | {"pressure_drop": x}] for x in (3e-8, 30.0))
    assert ["pressure_drop" in main_metrics(result._case.spec, x) for x in states] == [False, True]


def test_a_trace_is_plotted_where_it_can_be_seen(lumped):
    """It leaves as exp(-W/2F) of its 2 ppm, and W is 12 kg."""
    feed = {"key": "A", "temperature": "500 K", "flow": "1 mol/s", "balance": "I"}
    case = lumped(feed=feed | {"mole_fractions": {"A": "2 ppm"}})
    axes = axial_figure(reactor_opt.simulate(case, set={"tube.length": "12 m"})).axes[-1]
    (line,) = (each for each in axes.lines if each.get_label() == "A")
    assert axes.get_yscale() == "log"
    assert axes.get_ylim()[0] < line.get_ydata()[-1] == pytest.approx(2 * math.exp(-6), rel=0.01)


@pytest.mark.parametrize(("feed", "is_drawn"), [("463 K", True), ("520 K", False)])
def test_the_dew_margin_has_a_panel_only_near_the_dew_point(feed, is_drawn):
    result = reactor_opt.simulate("ec-adiabatic", set={"feed.temperature": feed})
    assert any("dew point" in each for each in labels(axial_figure(result))) == is_drawn


def test_a_small_effectiveness_factor_is_not_flat_on_zero(textbook):
    values = {"pellet.model": "fickian", "pellet.diffusivity": "5e-10 m2/s"}
    result = reactor_opt.simulate(textbook, set=values)
    axes = pellet_figure(result, result.pellets).axes[0]
    factor = np.nanmedian(axes.lines[0].get_ydata())
    assert factor < 0.05
    assert 0.2 < (axes.transScale + axes.transLimits).transform((0.5, factor))[1] < 0.8


def test_a_pellet_that_fails_every_test_is_warned_of_once(textbook):
    slow = "diffusivity: 1e-6 m2/s, film_coefficient: 1 cm/s, heat_film_coefficient: 50 W/m2/K"
    textbook.write_text(textbook.read_text().replace("model: none", f"model: none, {slow}"))
    hot = {"reactions.R1.heat_of_reaction": "-80 kJ/mol", "feed.flow": "5 mol/s"}
    hot |= {"reactions.R1.activation_energy": "60 kJ/mol"}
    result = reactor_opt.simulate(
        textbook, set=hot | {"reactions.R1.reference_temperature": "500 K"}
    )
    (warning,) = (each for each in result.warnings if "pellet.model" in each)
    assert all(each in warning for each in ("Weisz-Prater", "film around", "number for heat"))


def test_a_title_is_drawn_in_a_font_that_has_it_or_not_at_all(monkeypatch):
    """Matplotlib's STIX stands in for the machine's fonts. Its own font lacks this kana."""
    stix = str(Path(matplotlib.get_data_path(), "fonts", "ttf", "STIXGeneral.ttf"))
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [stix])
    monkeypatch.setattr(fonts, "_fallbacks", fonts._fallbacks.__wrapped__)
    drawn, lost = new_figure("bed \u306e", 2), new_figure("bed \u53cd\u5fdc", 2)
    for figure in (drawn, lost):
        fonts.choose_fonts(figure)
    assert drawn.texts[0].get_fontfamily()[-1] == "STIXGeneral"
    assert [each.texts[0].get_visible() for each in (drawn, lost)] == [True, False]
