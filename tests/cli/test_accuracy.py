"""The accuracy that is asked for reaches every solve, and every result states it."""

import json
import pickle

import pytest

import reactor_opt
from reactor_opt.case.accuracy import FINE
from reactor_opt.case.case import load_case
from reactor_opt.case.problems.sweep import plan_sweep
from reactor_opt.cli.main import run
from tests.support.fitting import posed_fit

pytestmark = pytest.mark.quick
ESTIMATE = ["reactions.R1.multiplier"]
FLAGS = {
    "simulate": [],
    "optimize": ["--maximize", "yield.B", "--vary", "tube.length=1m:2m"],
    "window": ["--x", "tube.length=0.5m:2m", "--y", "pressure=1:3bar", "--require", "yield.B>40%"],
    "sweep": ["--vary", "tube.length=1m,2m"],
    "fit": ["runs.csv", "--estimate", *ESTIMATE],
}


def test_it_survives_every_copy_of_a_case():
    plan = plan_sweep("ec-water", {}, {"pressure": "1MPa,2MPa"}, accuracy=FINE)
    runs = posed_fit("ec-water", "ethylene-carbonate", ESTIMATE, accuracy=FINE).runs
    copies = [
        load_case("ec-water", {}, FINE).with_values({"pressure": "2 MPa"}),
        pickle.loads(pickle.dumps(plan.draft)).case(plan.values(1), "--vary"),
        *(each.case for each in runs),
    ]
    assert len({each.name for each in copies}) > 1
    assert {each.accuracy for each in copies} == {FINE}


@pytest.mark.parametrize("verb", FLAGS)
def test_a_result_states_what_was_asked_and_what_was_reached(verb, textbook, capsys, monkeypatch):
    monkeypatch.chdir(textbook.parent)
    (textbook.parent / "runs.csv").write_text("tube.length [m],conversion.A [%]\n1,70\n2,92\n")
    arguments = [verb, str(textbook), *FLAGS[verb], "--accuracy", "draft"]
    assert run([*arguments, "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert record["accuracy"]["name"] == "draft"
    assert record["checks"]["share_change"] < record["accuracy"]["share"] == 1e-3
    assert run(arguments) == 0
    printed = capsys.readouterr().out
    assert "The accuracy is draft, which allows 1e-03" in printed
    assert "The error reached is" in printed


def test_an_unknown_accuracy_is_refused():
    with pytest.raises(reactor_opt.InputError, match=r"--accuracy.*fine"):
        reactor_opt.simulate("ec-water", accuracy="finer")
