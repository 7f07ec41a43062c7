"""Where the in-process solver could quietly solve another problem than Pyomo's."""

import math

import pyomo.environ as pyo
import pytest
from pyomo.core.base.suffix import SuffixFinder
from pyomo.gdp import Disjunction
from pyomo.network import Arc, Port

from reactor_opt import SolverError
from reactor_opt.solver.nlp import Nlp
from reactor_opt.solver.plugin import InProcessIpopt
from reactor_opt.solver.routes import Route

pytestmark = pytest.mark.quick


@pytest.fixture
def m():
    """The nearest point to (-1, -1) with x at least 3 and y at least 0."""
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(initialize=5), pyo.Var(initialize=5, bounds=(0, None))
    m.least = pyo.Param(initialize=3.0, mutable=True)
    m.floor = pyo.Constraint(expr=m.x >= m.least)
    m.cost = pyo.Objective(expr=(m.x + 1) ** 2 + (m.y + 1) ** 2)
    m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    return m


def test_an_arc_must_be_expanded(m):
    m.a, m.b = Port(initialize={"v": m.x}), Port(initialize={"v": m.y})
    m.pipe = Arc(source=m.a, destination=m.b)
    with pytest.raises(SolverError, match=r"pipe.*expand_arcs"):
        InProcessIpopt().solve(m)
    pyo.TransformationFactory("network.expand_arcs").apply_to(m)
    InProcessIpopt().solve(m)
    assert m.y.value == pytest.approx(3)


def test_a_disjunction_is_refused(m):
    m.either = Disjunction(expr=[[m.x >= 4], [m.y >= 4]])
    with pytest.raises(SolverError, match="Disjunction either"):
        InProcessIpopt().solve(m)


def test_a_limit_that_is_no_number_is_refused(m):
    m.least = math.nan
    with pytest.raises(SolverError, match="floor"):
        InProcessIpopt().solve(m)


@pytest.mark.parametrize("factor", [0, -1, 1e-5])
def test_no_scaling_factor_moves_the_optimum(m, factor):
    m.scaling_factor[m.y], m.scaling_factor[m.floor] = factor, min(factor, 0)
    InProcessIpopt().solve(m)
    assert m.x.value == pytest.approx(3, abs=1e-4)
    assert 0 <= m.y.value < 1e-4


def test_factors_rank_as_in_pyomo(m):
    m.part = pyo.Block()
    m.part.v = pyo.Var([1, 2, 3])
    m.part.sum = pyo.Constraint(expr=sum(m.part.v.values()) == 1)
    m.part.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.part.scaling_factor.update([(m.part.v[1], 5), (m.part.v[2], 6)])
    m.scaling_factor[m.part.v[2]] = 7
    m.scaling_factor.set_value(m.part.v, 2, expand=False)
    nlp, finder = Nlp(m), SuffixFinder("scaling_factor", 1.0)
    assert nlp.variable_scale.tolist() == [finder.find(each) for each in nlp.variables]


def test_any_number_but_zero_is_a_true_condition(m):
    m.y.fix(2)
    m.choice = pyo.Constraint(expr=m.x == pyo.Expr_if(m.y, 10, 20))
    InProcessIpopt().solve(m)
    assert m.x.value == pytest.approx(10)


def test_multipliers_wait_in_the_results_with_the_solution(m):
    m.dual, m.ipopt_zL_out = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    results = InProcessIpopt().solve(m, load_solutions=False)
    assert (m.x.value, len(m.dual)) == (5, 0)
    m.solutions.load_from(results)
    assert (m.x.value, m.dual[m.floor], m.ipopt_zL_out[m.y]) == pytest.approx((3, 8, 2))


@pytest.mark.parametrize("name", ["builtin", "idaes"])
def test_an_options_file_in_the_working_folder_is_not_read(m, name, request, tmp_path, monkeypatch):
    if name == "idaes":
        request.getfixturevalue("ipopt_on_path")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ipopt.opt").write_text("max_iter 0\n")
    assert Route(name).open(m).solve({}).converged
