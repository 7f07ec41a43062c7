import logging
import math
import signal
import subprocess
import sys
import time
from dataclasses import replace
from functools import partial

import pandas as pd
import pytest

from reactor_opt import InputError, SolverError, simulate, sweep
from reactor_opt.plant import Plant
from reactor_opt.plant.whole import WholePlant
from tests.support import method_of_lines
from tests.support.textbook_case import DAMKOHLER

SAMPLE = {
    "vary": {"pressure": "1MPa:5MPa", "feed.temperature": "433K:483K"},
    "sobol": 12,
    "seed": 3,
}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """The sample's file, from one process that was left to finish."""
    path = tmp_path_factory.mktemp("sweep") / "rows.csv"
    sweep("ec-adiabatic", out=path, **SAMPLE)
    return path.read_text()


@pytest.mark.quick
def test_a_grid_over_six_decades_has_the_analytic_conversions(textbook, tmp_path):
    vary = {
        "feed.flow": ["500 mol/s", "0.05 mol/s", "5e-4 mol/s"],
        "tube.length": ("0.01 m", "2 m", 3),
    }
    table = sweep(textbook, vary=vary, out=tmp_path / "rows.csv").table
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "rows.csv"), table, check_dtype=False)
    assert list(table)[:4] == ["feed.flow [mol/s]", "tube.length [m]", "status", "conversion.A"]
    for flow, length, _, conversion in table.iloc[:, :4].itertuples(index=False):
        assert conversion == pytest.approx(-math.expm1(-DAMKOHLER * length * 0.05 / flow), rel=1e-4)


def test_pellet_shapes_and_sizes_agree_with_the_method_of_lines():
    vary = {"pellet.diameter": "3mm,7mm", "pellet.shape": "sphere,cylinder"}
    result = sweep("ec-adiabatic", vary=vary, set={"pellet.height": "4 mm"})
    for row in result.to_dict()["rows"]:
        inputs = result.inputs.to_dict() | {"pellet.diameter": row["inputs"]["pellet.diameter"]}
        inputs |= {"pellet.height": 0.004} if row["inputs"]["pellet.shape"] == "cylinder" else {}
        oracle = method_of_lines.solve(inputs, row["metrics"]["pressure_drop"]).metrics
        assert row["metrics"]["conversion.EC"] == pytest.approx(oracle["conversion.EC"], abs=1e-4)


def test_a_warm_row_is_what_a_cold_simulation_gives():
    row = sweep("ec-water", vary={"pressure": "1MPa:5MPa:3"}).to_dict()["rows"][-1]
    cold = simulate("ec-water", set={"pressure": "5 MPa"}).metrics.to_dict()
    assert row["metrics"] == pytest.approx(cold, rel=1e-6)


def test_a_point_that_fails_is_a_row_with_no_numbers(textbook, tmp_path, monkeypatch):
    check = Plant.check

    def unlucky(self, values, near):
        if values["pellet.diameter"] == 0.002:
            raise SolverError("IPOPT gave up.")
        return check(self, values, near)

    monkeypatch.setattr(Plant, "check", unlucky)
    result = sweep(textbook, vary={"pellet.diameter": "1mm,2mm,50mm,3mm"}, out=tmp_path / "run")
    table = pd.read_csv(tmp_path / "run" / "sweep.csv")
    assert list(table.status) == ["ok", "failed", "bad_input", "ok"]
    assert table.iloc[1:3, 2:].isna().all(axis=None)
    assert ["gave up" in result.warnings[0], "does not fit" in result.warnings[1]] == [True, True]
    with pytest.raises(SolverError, match="No point"):
        sweep(textbook, vary={"pellet.diameter": "2mm"})


def test_memory_is_bounded_by_letting_old_models_go(monkeypatch):
    sizes, build = [], WholePlant._get

    def counted(self, *arguments):
        model = build(self, *arguments)
        sizes.append(len(self._kept))
        return model

    vary = {"coolant.temperature": "463K,443K,462K"}  # the second needs more radial points
    monkeypatch.setattr(WholePlant, "_get", counted)
    unlimited, most = sweep("ec-water", vary=vary).table, max(sizes)
    sizes.clear()
    monkeypatch.setattr("reactor_opt.plant.whole._KEPT_MESH", 1)
    pd.testing.assert_frame_equal(sweep("ec-water", vary=vary).table, unlimited)
    assert max(sizes) == 2 < most


def test_a_pool_writes_the_same_file_and_passes_its_log_on(whole, tmp_path, caplog, capfd):
    with caplog.at_level(logging.INFO, "reactor_opt"):
        sweep("ec-adiabatic", out=tmp_path / "rows.csv", jobs=2, **SAMPLE)
    assert sum(x.startswith("Checking the steady state") for x in caplog.messages) == 12
    assert capfd.readouterr().out == ""
    assert (tmp_path / "rows.csv").read_text() == whole


@pytest.mark.slow
def test_a_dask_cluster_writes_the_same_file(whole, tmp_path):
    from distributed import LocalCluster

    with LocalCluster(n_workers=2, threads_per_worker=2, dashboard_address=None) as cluster:
        address = cluster.scheduler_address
        sweep("ec-adiabatic", out=tmp_path / "rows.csv", scheduler=address, **SAMPLE)
    assert (tmp_path / "rows.csv").read_text() == whole


def test_without_dask_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="pip install"):
        sweep("ec-adiabatic", scheduler="tcp://127.0.0.1:1", **SAMPLE)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(("name", "code", "jobs"), [("SIGINT", 130, "1"), ("SIGKILL", -9, "2")])
def test_a_sweep_that_is_stopped_keeps_its_rows(whole, tmp_path, name, code, jobs):
    path = tmp_path / "rows.csv"
    flags = [word for key, ends in SAMPLE["vary"].items() for word in ("--vary", f"{key}={ends}")]
    flags += ["--sobol", "5000", "--seed", "3", "--jobs", jobs, "--out", str(path)]
    command = [sys.executable, "-m", "reactor_opt", "sweep", "ec-adiabatic", *flags]
    # A shell's background job starts with Ctrl-C ignored, and its children inherit that.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=heed) as process:
        while process.poll() is None and not (path.exists() and path.read_text().count("\n") > 40):
            time.sleep(0.05)
        process.send_signal(getattr(signal, name))
        errors = process.stderr.read()  # this ends only when the workers have gone too
    assert (process.returncode, "Traceback" in errors) == (code, False)
    assert len(set(whole.splitlines()) & set(path.read_text().splitlines())) >= 11
    assert set(pd.read_csv(path).status) == {"ok"}


SAVED = {
    "cut short": lambda lines: ("\n".join(lines)[:-5]).encode(),
    "shuffled, with gaps": lambda lines: "\n\n".join([lines[0], *lines[:0:-1], ""]).encode(),
    "by Windows": lambda lines: "\r\n".join([*lines, ""]).upper().encode("utf-16"),
    "with decimal commas": lambda lines: "\n".join(
        [
            lines[0].replace(",", ";"),
            *(x.replace(",", ";").replace(".", ",") for x in lines[1:]),
            "",
        ]
    ).encode("utf-8-sig"),
    "empty": lambda lines: b"",
}


@pytest.mark.parametrize("how", SAVED)
def test_resume_finishes_the_same_file(whole, tmp_path, how):
    path = tmp_path / "rows.csv"
    path.write_bytes(SAVED[how](whole.splitlines()[:8]))
    sweep("ec-adiabatic", out=path, resume=True, **SAMPLE)
    assert path.read_text() == whole


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ({}, "--resume to finish that sweep, or give --force"),
        ({"resume": True, "seed": 4}, "line 2: this point is not in this sweep"),
        ({"resume": True, "vary": {"pressure": "1MPa:5MPa"}}, "line 1: the columns"),
        ({"resume": True, "set": {"reactions.R3.multiplier": 1.1}}, "another case"),
    ],
)
def test_another_sweeps_file_is_left_as_it_is(whole, tmp_path, arguments, phrase):
    path = tmp_path / "rows.csv"
    path.write_text(whole)
    with pytest.raises(InputError, match=phrase):
        sweep("ec-adiabatic", out=path, **SAMPLE | arguments)
    assert path.read_text() == whole


@pytest.mark.parametrize("how", ["by Windows", "with decimal commas"])
def test_a_bound_is_never_a_number_in_its_metrics_column(textbook, tmp_path, monkeypatch, how):
    def bounded_if_long(self, values, near):
        bounds = {"hot_spot_temperature": (2100.12389, math.inf), "yield.B": (0.3, 0.4000000001)}
        return replace(
            check(self, values, near), bounds=bounds if values["tube.length"] == 2 else {}
        )

    check, path = Plant.check, tmp_path / "rows.csv"
    monkeypatch.setattr(Plant, "check", bounded_if_long)
    arguments = {"vary": {"tube.length": "1m,2m,3m"}, "out": path}
    rows, written = sweep(textbook, **arguments).to_dict()["rows"], path.read_text()
    table = pd.read_csv(path)
    assert table[["hot_spot_temperature [K]", "yield.B"]].isna().sum(axis=1).tolist() == [0, 2, 0]
    assert (
        table.bounds[1] == "hot_spot_temperature >= 2100.123; yield.B >= 0.3; yield.B <= 0.4000001"
    )
    assert ["bounds" in each for each in rows] == [False, True, False]
    assert rows[1]["metrics"]["yield.B"] is None

    lines = written.splitlines()[:3]
    if how == "with decimal commas":  # a spreadsheet quotes a cell that holds its separator
        lines[2] = lines[2].replace(table.bounds[1], f'"{table.bounds[1]}"')
    path.write_bytes(SAVED[how](lines))
    assert sweep(textbook, resume=True, **arguments).to_dict()["rows"] == rows
    assert path.read_text() == written


@pytest.mark.parametrize(("first", "other"), [("draft", "normal"), ("normal", "fine")])
def test_a_sweep_resumes_only_at_its_own_accuracy(textbook, tmp_path, first, other):
    arguments = {"case": textbook, "out": tmp_path / "rows.csv"}
    sweep(vary={"tube.length": "1m"}, accuracy=first, **arguments)
    arguments |= {"vary": {"tube.length": "1m,2m"}, "resume": True}
    with pytest.raises(InputError, match=f"accuracy is '{first}', and this sweep's is '{other}'"):
        sweep(accuracy=other, **arguments)
    result = sweep(accuracy=first, **arguments)
    pd.testing.assert_frame_equal(pd.read_csv(arguments["out"]), result.table, check_dtype=False)
    assert len(result.table) == 2


def test_a_file_that_lacks_a_newer_metric_resumes_again_and_again(textbook, tmp_path):
    path = tmp_path / "rows.csv"
    table = sweep(textbook, vary={"tube.length": "1m"}).table
    table.drop(columns="yield.B").to_csv(path, index=False)
    for lengths in ("1m,2m", "1m,2m,3m"):
        table = sweep(textbook, vary={"tube.length": lengths}, out=path, resume=True).table
    assert table["yield.B"].isna().tolist() == [True, False, False]


def test_old_results_stand_until_new_rows_replace_them(textbook, tmp_path, monkeypatch):
    def contents():
        return {each.name: each.read_bytes() for each in (tmp_path / "run").iterdir()}

    def stopping(self, values, near):
        if values["tube.length"] == 5:
            raise KeyboardInterrupt
        return check(self, values, near)

    check = Plant.check
    monkeypatch.setattr(Plant, "check", stopping)
    arguments = {"case": textbook, "out": tmp_path / "run"}
    sweep(vary={"tube.length": "1m,2m"}, **arguments)
    finished = contents()
    sweep(vary={"tube.length": "1m,2m"}, resume=True, **arguments)
    with pytest.raises(KeyboardInterrupt):
        sweep(vary={"tube.length": "5m,4m"}, force=True, **arguments)
    assert contents() == finished
    with pytest.raises(KeyboardInterrupt):
        sweep(vary={"tube.length": "4m,5m"}, force=True, **arguments)
    assert list(contents()) == ["sweep.csv"]


def test_the_bar_counts_the_points(textbook, capsys):
    sweep(textbook, vary={"tube.length": "1m:2m:3"}, progress=True)
    out, err = capsys.readouterr()
    assert (out, "3/3" in err) == ("", True)


def test_a_tiny_production_keeps_its_digits(lumped):
    case = lumped()
    values = {"feed.flow": "1e-9 mol/s", "reactions.R1.multiplier": 1e-9}
    rows = sweep(case, vary={"pressure": ("1 bar", "2 bar", 2)}, set=values)
    made = 1e-10 * (1 - math.exp(-0.5)) * 0.03
    assert rows.table["production.B [kg/s]"].tolist() == pytest.approx([made] * 2, 1e-4, 0)
