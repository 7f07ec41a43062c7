import json
import re

import pandas as pd
import pytest
from matplotlib.image import imread

from reactor_opt import InputError, optimize, simulate
from reactor_opt.report import point_plots, terminal
from reactor_opt.report.point_summary import summarise_optimum, summarise_simulation


@pytest.mark.quick
def test_the_folder_holds_the_result_its_profiles_and_plots(tmp_path):
    folder = tmp_path / "new" / "run"
    result = simulate("ec-adiabatic", out=folder)
    assert json.loads((folder / "result.json").read_text()) == result.to_dict()
    for name in ("axial", "field"):
        pd.testing.assert_frame_equal(pd.read_csv(folder / f"{name}.csv"), getattr(result, name))
        assert imread(folder / f"{name}.png").std() > 0.05


@pytest.mark.quick
def test_results_are_replaced_only_on_request(tmp_path, textbook):
    (tmp_path / "axial.csv").write_text("precious")
    with pytest.raises(InputError, match="--force"):
        simulate(textbook, out=tmp_path)
    with pytest.raises(InputError, match="is a file"):
        simulate(textbook, out=tmp_path / "axial.csv", force=True)
    assert (tmp_path / "axial.csv").read_text() == "precious"
    simulate(textbook, out=tmp_path, force=True)
    assert (tmp_path / "axial.csv").read_text().startswith("z [m],conversion.A")


@pytest.mark.parametrize(("feed", "marked"), [("443 K", True), ("463 K", False)])
def test_the_condensing_zone_is_marked_where_there_is_one(feed, marked):
    figure = point_plots.field_figure(simulate("ec-adiabatic", set={"feed.temperature": feed}))
    assert (figure.axes[0].get_legend() is not None) == marked


def test_a_tiny_objective_is_not_printed_as_zero(capsys):
    vary = {"feed.temperature": "433K:483K", "pressure": "1MPa:5MPa"}
    result = optimize("ec-adiabatic", minimize="outlet.mole_fraction.EC", vary=vary)
    terminal.print_summary(summarise_optimum(result))
    number, unit = re.search(r"Lowest .*EC: (.*) (pp.)", capsys.readouterr().out).groups()
    shown = float(number) * {"ppm": 1e-6, "ppb": 1e-9}[unit]
    assert shown == pytest.approx(result.metrics["outlet.mole_fraction.EC"], rel=0.01)


def test_a_title_stays_text(tmp_path, textbook, capsys):
    title = r"[bold]costs[/oops] $\nope$ :smile:"
    result = simulate(textbook, set={"title": title}, out=tmp_path / "run")
    terminal.print_summary(summarise_simulation(result))
    assert title in capsys.readouterr().out
