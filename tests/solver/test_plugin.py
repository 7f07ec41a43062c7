"""``ipopt_in_process`` keeps the contract of Pyomo's interface to the executable."""

import io
import logging
import math
import os
import signal

import casadi
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st
from idaes.core import FlowsheetBlock
from idaes.core.util import StoreSpec, from_json, to_json
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept

from reactor_opt import add_reactor, simulate
from reactor_opt.solver.folding import folded
from reactor_opt.solver.plugin import InProcessIpopt
from reactor_opt.solver.routes import Route
from reactor_opt.solver.tape import Tape
from tests.support.small_nlps import OPERATIONS, hock_schittkowski_71

EXECUTABLE = os.environ.get("TEST_IPOPT")


def model(*rules, cost=lambda m: (m.x - 3) ** 2 + (m.y - 1) ** 4 + m.y**2):
    m = pyo.ConcreteModel()
    m.x, m.y, m.zero = pyo.Var(initialize=2, bounds=(None, 9)), pyo.Var(initialize=1), pyo.Var()
    m.zero.fix(0)
    m.p = pyo.Param(initialize=1.5, mutable=True)
    m.cost = pyo.Objective(expr=cost(m))
    m.rows = pyo.ConstraintList()
    for rule in rules:
        m.rows.add(rule(m))
    m.dual, m.ipopt_zL_out, m.ipopt_zU_out = (
        pyo.Suffix(direction=pyo.Suffix.IMPORT_EXPORT) for _ in range(3)
    )
    return m


def ending(solver, m, **keywords):
    """The condition or the exception, whether anything was logged, and the model's numbers."""
    with LoggingIntercept(io.StringIO(), "pyomo.core", logging.WARNING) as log:
        try:
            found = solver.solve(m, **keywords).solver
            how = f"{found.status} {found.termination_condition}"
        except ValueError:
            how = "ValueError"
        except ApplicationError:
            how = "ApplicationError"
    slopes = [x for each in (m.dual, m.ipopt_zL_out, m.ipopt_zU_out) for x in each.values()]
    return how, bool(log.getvalue()), [m.x.value, m.y.value, *slopes]


def hyperbola(m):
    return m.x * m.y == 2


def undefined(m):
    return pyo.log(m.x - 5) == 1


LOOSE = "tol=1e-14 acceptable_tol=1e3 acceptable_iter=1 acceptable_compl_inf_tol=1e3"
# The rows and keywords; then how it ends, whether Pyomo warns, and whether the variables move.
ENDINGS = {
    "solved": ([hyperbola, lambda m: m.zero == 0], {}, ("ok optimal", False, True)),
    "acceptable": ([], {"options_string": LOOSE}, ("ok optimal", False, True)),
    "infeasible": ([lambda m: m.x**2 + m.y**2 == -1], {}, ("warning infeasible", True, True)),
    "out of iterations": (
        [hyperbola],
        {"options": {"max_iter": "1", "tol": "1e-6"}},
        ("warning maxIterations", True, True),
    ),
    "out of iterations, not loaded": (
        [hyperbola],
        {"options": {"OF_max_iter": 1}, "load_solutions": False},
        ("warning maxIterations", False, False),
    ),
    "overdetermined": (
        [hyperbola, lambda m: m.x == 1, lambda m: m.y == 1],
        {},
        ("warning other", True, False),
    ),
    "crossed limits": ([lambda m: (m.p, m.x, 1)], {}, ("warning other", True, False)),
    "undefined": ([undefined], {}, ("ValueError", False, False)),
    "undefined, not loaded": (
        [undefined],
        {"load_solutions": False},
        ("error internalSolverError", False, False),
    ),
    "unknown option": ([], {"options": {"tolerance": 1}}, ("ApplicationError", False, False)),
    "unknown keyword": ([], {"tolerance": 1}, ("ValueError", False, False)),
}


@pytest.mark.parametrize("name", ENDINGS)
def test_a_solve_ends_as_with_the_executable(name):
    rules, keywords, expected = ENDINGS[name]
    how, is_warned, numbers = ending(InProcessIpopt(), model(*rules), **keywords)
    assert (how, is_warned, numbers[:2] != [2, 1]) == expected
    if EXECUTABLE:
        real = ending(pyo.SolverFactory("ipopt", executable=EXECUTABLE), model(*rules), **keywords)
        assert real == (how, is_warned, pytest.approx(numbers, rel=1e-4, abs=1e-4))


def test_an_unbounded_problem_warns_and_loads_nothing():
    m = model(lambda m: m.y == 1, cost=lambda m: m.x)
    assert ending(InProcessIpopt(), m) == ("warning unbounded", True, [2, 1])


def nested(x, depth, sin=pyo.sin):
    inner = x
    for _ in range(depth):
        inner = x + sin(inner) / 2
    return inner


# Each with its value at x = 3, from a start at x = 2.
TERMS = {
    "root of a zero product": (lambda m: (m.zero * m.x) ** 0.5, 0),
    "root of a zero difference": (lambda m: pyo.sqrt((m.p - 1.5) * m.x + m.zero), 0),
    "zero times no number": (lambda m: m.zero * pyo.log(m.x - 2) + m.zero / (m.x - 2), 0),
    "powers of zero and one": (lambda m: (m.x - 2) ** m.zero + (m.x - 2) ** (m.zero + 1), 2),
    "zero to a power": (lambda m: m.zero**m.x, 0),
    "ceil and floor": (lambda m: 10 * pyo.ceil(m.p) + pyo.floor(-m.p), 18),
    "in a range": (lambda m: pyo.Expr_if(pyo.inequality(1, m.x, 5), m.x, 0), 3),
    "at a strict limit": (lambda m: pyo.Expr_if(pyo.inequality(0, m.zero, 5, True), 1, m.x), 3),
    "undefined idle branch": (lambda m: pyo.Expr_if(m.x >= 7, m.x * pyo.sqrt(m.x - 7), 4), 4),
    "deep": (lambda m: nested(m.x, 1200), nested(3, 1200, math.sin)),
}


@pytest.mark.parametrize("name", TERMS)
def test_a_term_that_the_executable_takes(name):
    term, expected = TERMS[name]
    m = model(lambda m: m.y == term(m), cost=lambda m: (m.x - 3) ** 2)
    pyo.assert_optimal_termination(InProcessIpopt().solve(m))
    assert (m.x.value, m.y.value) == pytest.approx((3, expected), abs=1e-6)


def test_a_variable_that_only_a_zero_multiplies_is_left_alone():
    m = model(lambda m: m.x + m.zero * m.y >= 1, lambda m: m.zero * m.y == 0, cost=lambda m: m.x**2)
    pyo.assert_optimal_termination(InProcessIpopt().solve(m))
    assert (m.x.value, m.y.value, m.y.stale) == (pytest.approx(1), 1, True)


STEPS = st.tuples(st.sampled_from(OPERATIONS), st.integers(0, 99), st.integers(0, 99))


@given(st.lists(STEPS, max_size=10))
def test_folding_keeps_values_and_slopes(steps):
    m = model()
    pool = [m.x, m.y, m.zero, m.p, m.zero * m.x]
    for operation, i, j in steps:
        pool.append(operation(pool[i % len(pool)], pool[j % len(pool)]))
    whole = sum(pool[2:]) + m.x * m.y
    tape = Tape()
    tape, slots = folded(tape, [tape.record(whole)])
    assert not tape.parameters
    x = casadi.MX.sym("x", 2)
    (built,) = tape.build(x, casadi.MX(0, 1), slots)
    m.x.value, m.y.value = 0.3137, -1.0713
    at = [each.value for each in tape.variables]
    number, slopes = casadi.Function("f", [x], [built, casadi.gradient(built, x)])(at)
    before = pyo.value(whole)
    assert float(number) == pytest.approx(before)
    tape.variables[0].value += 1e-7
    assert float(slopes[0]) == pytest.approx((pyo.value(whole) - before) / 1e-7, rel=1e-3, abs=1e-4)


def test_the_other_keywords_and_methods(tmp_path, capsys):
    with pyo.SolverFactory("ipopt_in_process", options={"print_level": 5}) as solver:
        solver.set_options("mu_init=1d-2 max_iter=50")
        m, log = model(hyperbola), tmp_path / "ipopt.log"
        m.del_component(m.dual)
        results = solver.solve(
            m, suffixes=["dual"], load_solutions=False, logfile=log, keepfiles=True, timelimit=60
        )
    assert capsys.readouterr().out == ""
    assert list(results.solution(0).constraint["c0"]) == ["Dual"]
    assert "Ipopt version {}.{}.{},".format(*solver.version()) in log.read_text()
    assert solver.has_linear_solver("mumps")
    assert not solver.has_linear_solver("custom")


def test_a_warm_start_takes_the_multipliers():
    m, solver = hock_schittkowski_71(pyo.maximize), InProcessIpopt()
    solver.solve(m)
    m.ipopt_zL_in, m.ipopt_zU_in = (pyo.Suffix(direction=pyo.Suffix.EXPORT) for _ in range(2))
    m.ipopt_zL_in.update(m.ipopt_zL_out)
    m.ipopt_zU_in.update(m.ipopt_zU_out)
    m.dual.direction, dual = pyo.Suffix.IMPORT_EXPORT, m.dual[m.product]
    warm = "warm_start_init_point=yes warm_start_bound_push=1e-9 warm_start_mult_bound_push=1e-9"
    solver.solve(m, options_string=f"{warm} max_iter=0")
    assert m.dual[m.product] == pytest.approx(dual)
    assert m.ipopt_zL_out[m.x[0]] == pytest.approx(m.ipopt_zL_in[m.x[0]])


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="it needs a timer's signal")
@pytest.mark.parametrize("kind", [TimeoutError, KeyboardInterrupt])
@pytest.mark.parametrize("by_plugin", [False, True])
def test_a_signal_handlers_exception_is_raised_as_it_is(kind, by_plugin):
    # Newton's method cycles between 0 and 1 on this cubic, so only the signal ends the solve.
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=0)
    m.row = pyo.Constraint(expr=m.x**3 - 2 * m.x + 2 == 0)
    endless = {"accept_every_trial_step": "yes", "max_iter": 10**9, "max_wall_time": 60}
    session = Route("builtin").open(m)

    def solve():
        return InProcessIpopt().solve(m, options=endless) if by_plugin else session.solve(endless)

    def stop(*_):
        raise kind("mine")

    before = signal.signal(signal.SIGALRM, stop)
    signal.setitimer(signal.ITIMER_REAL, 0.2)
    try:
        with pytest.raises(kind, match="mine"):
            solve()
        assert signal.getsignal(signal.SIGALRM) is stop
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


def test_a_bed_that_is_restored_without_its_scaling_solves_at_new_inlets():
    saved, m = pyo.ConcreteModel(), pyo.ConcreteModel()
    for each in (saved, m):
        each.fs = FlowsheetBlock(dynamic=False)
        bed = add_reactor(each.fs, "ec-adiabatic")
    saved.fs.reactor.initialize()
    stored = to_json(saved, wts=StoreSpec.value(), return_dict=True)
    for kelvin in (455, 466, 470):
        from_json(m, sd=stored, wts=StoreSpec.value())
        bed.inlet.temperature.fix(kelvin)
        pyo.assert_optimal_termination(InProcessIpopt().solve(m))
    expected = simulate("ec-adiabatic", set={"feed.temperature": "470 K"}).metrics
    assert bed.outlet.temperature[0].value == pytest.approx(
        expected["outlet.temperature"], abs=0.01
    )
    bed.default_scaler().scale_model(bed)
    assert InProcessIpopt().solve(m).solver.id == 0
