"""The fast paths give what the ordinary ones do."""

import casadi
import numpy as np
import pyomo.environ as pyo
import pytest

from reactor_opt.case.case import load_case
from reactor_opt.plant import Plant
from reactor_opt.solver.routes import Route
from reactor_opt.solver.values import first_fixed, read_values, write_values

pytestmark = pytest.mark.quick


def test_pyomo_keeps_values_and_fixedness_in_the_slots_that_are_read():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), initialize={0: 1.0, 1: 2.0})
    m.x[1].fix()
    variables = list(m.x.values())
    assert read_values(variables) == pytest.approx([1, 2, np.nan], nan_ok=True)
    assert first_fixed(variables) is m.x[1]
    write_values(variables, np.array([4.0, 5.0, 6.0]))
    assert [pyo.value(2 * each) for each in variables] == [8, 10, 12]


@pytest.mark.parametrize("name", ["ec-oil", "methanol", "ethanol-rings"])
def test_vectorised_rows_equal_mapped_ones(name):
    (solver,) = Plant(load_case(name, {}), Route("builtin")).solvers
    mesh = solver.first_mesh({}, solver.least._replace(axial=6))
    nlp = solver.holding(solver.solve({}, mesh)).session._session.holding()._nlp
    now = nlp.current_values()
    x = now["x0"] * np.random.default_rng(0).uniform(0.99, 1.01, len(now["x0"]))
    inputs = [nlp.symbols["x"], nlp.symbols["p"]]
    both = casadi.Function("both", inputs, [nlp.symbols["g"], nlp.vectorised_rows()])
    mapped, vectorised = (each.full() for each in both(x, now["p"]))
    assert np.abs(mapped).max() > 1e-3
    assert vectorised == pytest.approx(mapped, rel=1e-9, abs=1e-11)
