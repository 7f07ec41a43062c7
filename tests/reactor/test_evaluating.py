import gc

import pytest
from pyomo.environ import ConcreteModel, Var, exp, value

from reactor_opt.reactor.evaluating import value_of
from reactor_opt.studies.garbage import paused_collector


@pytest.mark.quick
def test_a_value_leaves_nothing_for_the_paused_collector():
    """A long transient takes millions of values, and would otherwise keep them all."""
    model = ConcreteModel()
    model.x = Var(initialize=0.5)
    expression = exp(model.x) * model.x + 1
    with paused_collector():
        gc.collect(0)
        found = value_of(expression)
        assert gc.collect(0) == 0
    assert found == pytest.approx(value(expression))
