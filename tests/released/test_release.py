"""What worked in release 0.1.0 still does. A later release may add keys, and reword messages."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from shapely import LineString

import reactor_opt
from tests.released import record

pytestmark = pytest.mark.quick

# Only their types are kept: they are wording, or tell how the answer was reached.
FREE = {"version", "warnings", "notes", "error", "solver", "checks", "title", "source", "solves"}
# These lists may grow, and their entries are known by these keys.
NAMED = {"sources": ("species", "property"), "cases": ("name",), "figures": ("case", "figure")}
# Derivatives, uncertainties and positions, which the mesh check does not cover.
ROUGH = {"slope", "contributions", "correlations", "standard_error", "deviation", "residual"}
ROUGH |= {"hot_spot_position", "hot_spot_sensitivity", "pellet", "difference"}


def released(name):
    return json.loads((record.ANSWERS / f"{name}.json").read_text())


def tolerance(path):
    """Twice that of the mesh check, since either release may be off by as much."""
    name = next((each for each in reversed(path) if each not in ("low", "high")), "")
    if ROUGH.intersection(path):
        return {"rel": 0.02, "abs": 2e-3}
    if name.startswith(("conversion.", "selectivity.", "yield.")):
        return {"abs": 2e-4}
    if "temperature" in name or name == "dew_margin":
        return {"abs": 0.1}
    return {"rel": 2e-3, "abs": 1e-6}


def differences(old, new, path=(), is_free=False):
    """Each place where ``new`` lacks a key of ``old``, or has another type or value."""
    where, key = "/".join(path), path[-1] if path else ""
    is_free = is_free or key in FREE
    kinds = {float if type(each) is int else type(each) for each in (old, new)}
    if len(kinds) > 1 or (type(old) is int and type(new) is float):
        yield f"{where}: {old!r} is now {new!r}"
    elif isinstance(old, dict):
        for name, each in old.items():
            if name in new:
                yield from differences(each, new[name], (*path, name), is_free)
            else:
                yield f"{where}: {name} is gone"
    elif isinstance(old, list) and key in NAMED:
        before, after = (
            {" ".join(each[name] for name in NAMED[key]): each for each in entries}
            for entries in (old, new)
        )
        yield from differences(before, after, path, is_free)
    elif isinstance(old, list):
        if not is_free and len(old) != len(new):
            yield f"{where}: {len(old)} entries are now {len(new)}"
        for before, after in zip(old, new, strict=False):
            yield from differences(before, after, (*path, "entry"), is_free)
    elif not is_free:
        expected = pytest.approx(old, **tolerance(path)) if isinstance(old, float) else old
        gained_default = old == "KEYWORD_ONLY" and new.startswith(old)
        if new != expected and not gained_default:
            yield f"{where}: {old!r} is now {new!r}"


@pytest.fixture(autouse=True)
def _among_the_released_files(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(record.FILES, tmp_path / "files"))


def test_the_comparison_finds_each_kind_of_break():
    old = {"gone": 1, "kind": 1.5, "rows": [1, 2], "yield.B": 0.5, "warnings": ["a"], "n": 1.0}
    new = {"kind": "1.5", "rows": [1], "yield.B": 0.5003, "warnings": [], "n": 1.001, "more": 2}
    assert len(list(differences(old, new))) == 4


@pytest.mark.parametrize("name", sorted(set(record.COMMANDS) - {"schema", "sweep", "window"}))
def test_a_verb_prints_what_it_did(name):
    assert not list(differences(released(name), record.answer(record.COMMANDS[name])))


def test_a_window_has_the_same_edges_and_contours():
    old, new = released("window"), record.answer(record.COMMANDS["window"])
    assert not list(differences(old, new, is_free=True))
    old, new = old["printed"], new["printed"]
    assert new["area"] == pytest.approx(old["area"], rel=2e-3)
    ranges = [old[axis]["high"] - old[axis]["low"] for axis in "xy"]
    for part in ("edges", "contours"):
        for pair in zip(old[part], new[part], strict=True):
            before, after = (LineString(np.divide(each.pop("points"), ranges)) for each in pair)
            assert before.hausdorff_distance(after) < 2e-3
            assert not list(differences(*pair))


def test_a_half_finished_sweep_is_finished_and_keeps_its_rows():
    path = Path("half-finished.csv")
    kept = pd.read_csv(path, nrows=3)
    assert not list(differences(released("sweep"), record.answer(record.COMMANDS["sweep"])))
    table = pd.read_csv(path)
    assert list(table.status) == ["ok"] * 6
    pd.testing.assert_frame_equal(table.loc[:2, kept.columns], kept, rtol=2e-3)


def test_a_sweep_is_finished_though_metrics_were_added_since_it_began():
    path = Path("half-finished.csv")
    pd.read_csv(path, nrows=3).drop(columns=["yield.CO", "heat_duty [W]"]).to_csv(path, index=False)
    assert record.answer(record.COMMANDS["sweep"])["exit"] == 0
    rows = [each["metrics"] for each in released("sweep")["printed"]["rows"]]
    table = pd.read_csv(path)
    for name, first in (("yield.EtOH", 0), ("yield.CO", 3)):
        expected = [each[name] for each in rows[first:]]
        assert list(table[name][first:]) == pytest.approx(expected, abs=2e-4)


def test_a_script_finds_what_it_did():
    assert not list(differences(released("script"), record.script_answer()))


def test_no_name_argument_or_flag_is_gone():
    old, new = released("interface"), record.interface()
    assert not list(differences(old, new))
    for name, arguments in old["arguments"].items():
        added = [how for each, how in new["arguments"][name].items() if each not in arguments]
        assert all(" = " in how or how.startswith("VAR_") for how in added)


def test_no_key_of_a_case_file_is_gone():
    assert set(released("schema")) <= set(record.case_keys(reactor_opt.schema()))
