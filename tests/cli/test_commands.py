import json
import subprocess
import sys

import pytest

from reactor_opt import api
from reactor_opt.cli.main import run
from reactor_opt.numerics import on_mesh
from reactor_opt.numerics.elementwise import Element
from reactor_opt.solver import executable
from reactor_opt.solver.newton import Newton
from tests.support.streams import without_progress

pytestmark = pytest.mark.quick


def process(*arguments):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True)


def test_json_is_all_that_a_real_process_prints():
    done = process(
        "-m",
        "reactor_opt",
        "simulate",
        "ec-adiabatic",
        "--set",
        "feed.temperature=190 degC",
        "--json",
    )
    printed = json.loads(done.stdout)
    assert (done.returncode, without_progress(done.stderr), printed["status"]) == (0, "", "ok")
    assert printed["inputs"]["feed.temperature"] == pytest.approx(463.15)
    assert printed["inputs"]["reactions.R3.multiplier"] == 1
    assert printed["metrics"]["conversion.EC"] == pytest.approx(0.94, abs=0.01)
    assert set(printed["solver"]) >= {"name", "iterations", "seconds"}


@pytest.mark.parametrize("arguments", [["--help"], ["optimize", "ec-water", "--require", "x >= 1"]])
def test_help_and_input_errors_load_nothing_heavy(arguments):
    script = (
        f"import sys; from reactor_opt.cli.main import run; run({arguments}); print(*sys.modules)"
    )
    loaded = set(process("-c", script).stdout.split())
    assert "click" in loaded
    assert not loaded & {"pyomo", "idaes", "pandas", "numpy", "casadi"}


def test_the_optimum_is_reported_in_the_users_units(capsys):
    flags = ["--vary", "feed.temperature=160degC:210degC", "--vary", "pressure=10bar:40bar"]
    assert run(["optimize", "ec-adiabatic", *flags]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert "pressure 40 bar varied" in lines
    assert any(
        line.startswith("pressure <= 40 bar 40 bar active +") and line.endswith("points per bar")
        for line in lines
    )
    assert any(line.startswith("dew_margin >= 0 K") and line.endswith("slack") for line in lines)


@pytest.mark.parametrize(
    ("arguments", "code", "status", "phrase"),
    [
        (["simulate", "ec-water", "--set", "pressure=3"], 2, "bad_input", "has no unit"),
        (["simulate", "ec-water", "--set", "pressure"], 2, "bad_input", "KEY=VALUE"),
        (["simulate", "ec-water", "--sett", "x"], 2, "bad_input", "--set"),
        (
            ["optimize", "ec-adiabatic", "--require", "pressure_drop <= 1 kPa"],
            3,
            "infeasible",
            "cannot be met",
        ),
    ],
)
def test_errors_have_exit_codes_and_no_metrics(capsys, arguments, code, status, phrase):
    assert run([*arguments, "--json"]) == code
    out, err = capsys.readouterr()
    assert json.loads(out)["status"] == status
    assert "metrics" not in json.loads(out)
    assert phrase in err


@pytest.mark.parametrize("verb", ["simulate", "optimize"])
def test_a_failed_solve_prints_and_writes_no_numbers(monkeypatch, capsys, tmp_path, verb):
    for options in (on_mesh.NEWTON_OPTIONS, on_mesh._TEN_STEPS):
        monkeypatch.setitem(options, "max_iter", 0)
    monkeypatch.setattr(Newton, "solve", lambda *_, **__: None)
    monkeypatch.setattr(Element, "solve", lambda *_, **__: None)
    assert run([verb, "ec-adiabatic", "--out", str(tmp_path)]) == 4
    out, err = capsys.readouterr()
    assert (out, list(tmp_path.iterdir())) == ("", [])
    assert "cannot be followed" in err
    assert "It failed at feed.temperature = 463 K, feed.space_velocity = 0.3 1/h, feed.ratio" in err
    assert run([verb, "ec-adiabatic", "--set", "pressure=25bar", "--json"]) == 4
    assert json.loads(capsys.readouterr().out)["inputs"]["pressure"] == 25e5


def test_verbose_tells_the_meshes_on_standard_error(capsys, lumped):
    told = []
    for flags in (["-vv"], ["--verbose"], []):
        assert run(["simulate", str(lumped()), "--json", *flags]) == 0
        out, err = capsys.readouterr()
        told.append(err)
    mesh = json.loads(out)["checks"]["mesh"]
    assert f"to one of {mesh['axial']} x 1, shares moved by" in told[1]
    assert ["succeeded" in each for each in told] == [True, False, False]
    assert told[2] == ""


def test_a_bug_shows_no_traceback(monkeypatch, capsys):
    monkeypatch.delenv("REACTOR_OPT_DEBUG", raising=False)
    monkeypatch.setattr(api, "cases", lambda: 1 / 0)
    assert run(["cases"]) == 4
    assert "ZeroDivisionError" in capsys.readouterr().err


def test_cases_and_new(capsys, tmp_path):
    assert run(["cases", "--json"]) == 0
    names = [each["name"] for each in json.loads(capsys.readouterr().out)["cases"]]
    assert " ".join(names) == (
        "ammonia-quench deo-bench deo-pilot ec-adiabatic ec-campaign ec-design ec-loop ec-oil "
        "ec-pilot ec-staged ec-water ethanol-rings methanation methanol methanol-ageing "
        "methanol-loop o-xylene reformer so2-converter"
    )
    assert [run(["new", "ec-oil", str(tmp_path / "a.yaml")]) for _ in range(2)] == [0, 2]


def test_doctor_finds_both_routes(ipopt_on_path):
    assert api.doctor()["ok"].all()


def test_without_an_executable_doctor_and_the_solver_say_how_to_get_one(monkeypatch, capsys):
    real = executable.Executable
    monkeypatch.setattr(executable, "Executable", lambda _: real("no-such-ipopt"))
    assert run(["doctor", "--json"]) == 0
    assert "idaes get-extensions" in json.loads(capsys.readouterr().out)["checks"][-1]["detail"]
    assert run(["simulate", "ec-water", "--solver", "idaes"]) == 4
    assert "idaes get-extensions" in capsys.readouterr().err


def test_parameters_that_differ_in_letter_case_are_set_apart(lumped, capsys):
    law = {"equation": "A -> B", "rate": "k1 * K1 * y_A", "heat_of_reaction": "0 J/mol"}
    case = lumped(reactions={"R1": law}, parameters={"k1": 1, "K1": 1})
    flags = ["--set", "parameters.k1=2", "--set", "parameters.K1=0.25"]
    assert run(["simulate", str(case), "--json", *flags]) == 0
    conversion = json.loads(capsys.readouterr().out)["metrics"]["conversion.A"]
    assert conversion == pytest.approx(0.39347, abs=1e-4)  # 1 - exp(-0.5)
