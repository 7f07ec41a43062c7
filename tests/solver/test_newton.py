import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import brentq, fsolve

from reactor_opt.solver.in_process import KINKED
from reactor_opt.solver.predictor import Predictor
from reactor_opt.solver.routes import Route

pytestmark = pytest.mark.quick

SIZE = 30


def bratu(u, strength, exp):
    """The residuals of u'' + strength exp(u) = 0, which has no root above a strength of 3.51."""
    padded = [0, *u, 0]
    return [
        padded[i] - 2 * padded[i + 1] + padded[i + 2] + strength * exp(u[i]) / (SIZE + 1) ** 2
        for i in range(SIZE)
    ]


@pytest.fixture
def model():
    m = pyo.ConcreteModel()
    m.u = pyo.Var(range(SIZE), initialize=0.0)
    m.strength = pyo.Param(initialize=1.0, mutable=True)
    rows = bratu(list(m.u.values()), m.strength, pyo.exp)
    m.rows = pyo.Constraint(range(SIZE), rule=lambda _, i: rows[i] == 0)
    return m


def test_warm_solves_agree_with_scipy_in_any_order(model):
    session = Route("builtin").open(model)
    for strength in (1.0, 3.0, 0.2, 3.0001, 3.4, 1.0):
        model.strength = strength
        assert session.correct().converged
        expected = fsolve(bratu, np.zeros(SIZE), args=(strength, np.exp), xtol=1e-12)
        assert [each.value for each in model.u.values()] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("strength", [1.0, 2.0, 3.0])
def test_an_earlier_solution_never_replaces_a_start_that_is_near_another(model, strength):
    session, arch = (
        Route("builtin").open(model),
        np.sin(np.pi * np.arange(1, SIZE + 1) / (SIZE + 1)),
    )
    model.strength = strength
    cold, ignited = (
        fsolve(bratu, x * arch, args=(strength, np.exp), xtol=1e-12) for x in (0, 5 - strength)
    )
    assert (ignited - cold).max() > 1
    for expected in (ignited, cold, ignited):
        model.u.set_values(dict(enumerate(1.02 * expected)))
        assert session.correct().converged
        assert [each.value for each in model.u.values()] == pytest.approx(expected, abs=1e-8)


def test_a_prediction_is_close_to_a_smooth_family_of_solutions():
    def family(p):
        return np.array([np.exp(p[0]) * p[1] / 500, np.sin(p[0] + p[1] / 100)])

    random, predictor = np.random.default_rng(0), Predictor()
    for p in random.uniform([0, 450, 7], [1, 500, 7], (300, 3)):
        predictor.add(family(p), p)
    assert len(predictor) < 300
    for p in random.uniform([0.1, 455, 7], [0.9, 495, 7], (20, 3)):
        assert predictor.at(p) == pytest.approx(family(p), abs=1e-3)


@pytest.mark.parametrize(("strength", "ceiling"), [(4.0, None), (3.0, 0.1)])
def test_with_no_solution_inside_the_bounds_it_declines_and_changes_nothing(
    model, strength, ceiling
):
    model.strength = strength
    model.u.setub(ceiling)
    assert not Route("builtin").open(model).correct().converged
    assert {each.value for each in model.u.values()} == {0.0}


def test_a_right_side_that_is_a_parameter_can_move():
    m = pyo.ConcreteModel()
    m.x, m.target = pyo.Var(initialize=1.0), pyo.Param(initialize=4.0, mutable=True)
    m.row = pyo.Constraint(expr=m.x**2 == m.target)
    session = Route("builtin").open(m)
    for root in (2, 3):
        m.target = root**2
        assert session.correct().converged
        assert m.x.value == pytest.approx(root)


def rate(c):
    return 0.1 * c / (c**2 + 1e-16) ** 0.4


def low_order_chain(is_marked):
    """Tanks in series that use up a reactant of order 0.2."""
    m = pyo.ConcreteModel()
    m.c = pyo.Var(range(SIZE), initialize=1.0)
    inflows = [1.0, *m.c.values()]
    m.rows = pyo.Constraint(
        range(SIZE),
        rule=lambda _, i: inflows[i] - m.c[i] == rate(m.c[i]),
    )
    if is_marked:
        m.add_component(KINKED, marks := pyo.Suffix())
        marks.update((each, 1) for each in m.c.values())
    return m


def test_steps_that_stop_at_a_kink_find_where_a_reactant_runs_out():
    assert not Route("builtin").open(low_order_chain(False)).correct().converged
    m = low_order_chain(True)
    assert Route("builtin").open(m).correct().converged
    left = 1.0
    for each in m.c.values():
        left = brentq(
            lambda c, fed: fed - c - rate(c), -1, 1, args=(left,), xtol=1e-20, maxiter=500
        )
        assert each.value == pytest.approx(left, abs=1e-8)
