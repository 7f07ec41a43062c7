"""What a result says solved it, against a count of the calls that reach CasADi's IPOPT."""

import pytest

from reactor_opt import optimize, simulate
from reactor_opt.numerics import by_ipopt
from reactor_opt.solver.in_process import InProcessSession


@pytest.fixture
def ipopt_runs(monkeypatch):
    """Each one's elements, and how it ended."""
    runs, run = [], InProcessSession.run

    def counted(self, *arguments):
        solution, outcome = run(self, *arguments)
        bed = self._block.find_component("fs.reactor") or self._block
        runs.append((bed.mesh.size.axial, outcome))
        return solution, outcome

    monkeypatch.setattr(InProcessSession, "run", counted)
    return runs


def test_ipopt_solves_one_mesh_of_a_marched_tube_and_is_counted_alone(ipopt_runs):
    result = simulate("o-xylene")
    record, whole = result.to_dict(), [run for run in ipopt_runs if run[0] > 1]
    checked = {x.resolution.sizes[0].axial for x in (result._checked.coarse, result._checked.fine)}
    assert any(elements in checked and outcome.converged for elements, outcome in whole)
    assert record["checks"]["solved_by_ipopt"]
    assert record["solver"]["solves"] == len(whole)
    assert record["solver"]["iterations"] == sum(outcome.iterations for _, outcome in whole) > 0
    assert min(record["solver"]["newton_steps"], record["solver"]["marching_steps"]) > 0


def test_a_mesh_that_is_too_large_for_ipopt_is_said(monkeypatch):
    monkeypatch.setattr(by_ipopt, "LARGEST_FOR_IPOPT", 10)
    result = simulate("o-xylene")
    record = result.to_dict()
    assert (record["solver"]["iterations"], record["checks"]["solved_by_ipopt"]) == (0, False)
    assert any("IPOPT did not solve" in each and "too large" in each for each in result.warnings)


def test_an_optimum_has_a_mesh_that_ipopt_solved(lumped):
    best = optimize(lumped(), maximize="conversion.A", vary={"tube.length": "0.5m:2m"})
    assert best.to_dict()["checks"]["solved_by_ipopt"]
    assert best.to_dict()["solver"]["marching_steps"] == 0
