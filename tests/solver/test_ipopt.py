import casadi
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reactor_opt.solver.plugin  # noqa: F401
from reactor_opt import SolverError
from reactor_opt.solver.routes import Route
from reactor_opt.solver.tape import Tape
from tests.support.small_nlps import OPERATIONS, hock_schittkowski_71

pytestmark = pytest.mark.quick

SCALED = {"nlp_scaling_method": "user-scaling"}


@pytest.fixture(params=["builtin", "idaes"])
def route(request):
    if request.param == "idaes":
        request.getfixturevalue("ipopt_on_path")
    return Route(request.param)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_optimum_and_duals_of_a_scaled_problem(route, sense):
    m = hock_schittkowski_71(sense)
    session = route.open(m)

    def best():
        assert session.solve(SCALED | {"tol": 1e-10}).converged
        return pyo.value(m.cost)

    base, step = best(), 1e-4
    assert base == pytest.approx(int(sense) * 17.0140173)
    dual, at_bound = m.dual[m.product], m.ipopt_zL_out[m.x[0]]
    m.floor = 25 + step
    assert (best() - base) / step == pytest.approx(dual, rel=1e-3)
    m.floor = 25
    m.x[0].setlb(1 + step)
    assert (best() - base) / step == pytest.approx(at_bound, rel=1e-3)


def test_a_failed_solve_leaves_the_values_alone(route):
    m = hock_schittkowski_71()
    m.floor = 1000
    assert not route.open(m).solve({}).converged
    assert [each.value for each in m.x.values()] == [1, 5, 5, 1]


def test_the_loose_acceptable_level_is_not_convergence(route):
    loose = {
        "tol": 1e-14,
        "acceptable_tol": 1e3,
        "acceptable_iter": 1,
        "acceptable_compl_inf_tol": 1e3,
    }
    assert not route.open(hock_schittkowski_71()).solve(loose).converged


def test_a_fixed_variable_can_change_but_not_be_freed():
    m = pyo.ConcreteModel()
    m.x, m.a = pyo.Var(initialize=1), pyo.Var()
    m.a.fix(4)
    m.root = pyo.Constraint(expr=m.x**2 == m.a)
    session = Route("builtin").open(m)
    for square in (4, 9):
        m.a.fix(square)
        assert session.solve({}).converged
        assert m.x.value == pytest.approx(square**0.5)
    m.a.unfix()
    with pytest.raises(SolverError, match="a was freed"):
        session.solve({})


def test_it_is_a_pyomo_solver():
    m = hock_schittkowski_71()
    assert pyo.check_optimal_termination(pyo.SolverFactory("ipopt_in_process").solve(m))
    assert m.x[1].value == pytest.approx(4.7429994)


def test_what_cannot_be_translated_points_to_the_executable():
    m = pyo.ConcreteModel()
    m.x, m.f = pyo.Var(), pyo.ExternalFunction(lambda x: x)
    m.c = pyo.Constraint(expr=m.f(m.x) == 1)
    with pytest.raises(SolverError, match="--solver idaes"):
        Route("builtin").open(m)


@given(
    st.lists(
        st.tuples(st.sampled_from(OPERATIONS), st.integers(0, 99), st.integers(0, 99)), max_size=10
    )
)
def test_translation_agrees_with_pyomos_own_evaluation(steps):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), initialize={0: 0.3, 1: -1.1, 2: 0.7})
    m.x[2].fix()
    m.p = pyo.Param(initialize=0.9, mutable=True)
    m.named = pyo.Expression(expr=m.x[0] * m.p)
    pool = [*m.x.values(), m.p, m.named, 1, 2.5]
    for operation, i, j in steps:
        pool.append(operation(pool[i % len(pool)], pool[j % len(pool)]))
    tape = Tape()
    slots = [tape.record(each) for each in pool]
    leaves = (tape.variables, tape.parameters)
    symbols = [casadi.MX.sym("leaf", len(each)) for each in leaves]
    function = casadi.Function("f", symbols, tape.build(*symbols, slots))
    found = function(*([leaf.value for leaf in each] for each in leaves)).full().ravel()
    assert found == pytest.approx([pyo.value(each) for each in pool])
