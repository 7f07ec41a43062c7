"""A standard test problem, and the operations from which random expressions are built."""

import pyomo.environ as pyo

OPERATIONS = [
    lambda a, b: a + b,
    lambda a, b: a - 2 * b,
    lambda a, b: sum([a, b, 1, a, -b, 3 * a]),
    lambda a, b: a * b * pyo.units.m,
    lambda a, b: a / (1 + b**2),
    lambda a, b: (1 + a**2) ** pyo.tanh(b),
    lambda a, b: pyo.log(1 + abs(a)) - pyo.exp(pyo.sin(b)),
    lambda a, b: pyo.Expr_if(a <= b, a * a, pyo.sqrt(1 + b**2)),
]


def hock_schittkowski_71(sense=pyo.minimize):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), bounds=(1, 5), initialize=dict(enumerate([1, 5, 5, 1])))
    m.floor = pyo.Param(initialize=25, mutable=True)
    x = m.x
    m.cost = pyo.Objective(
        expr=int(sense) * (x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2]), sense=sense
    )
    m.product = pyo.Constraint(expr=pyo.prod(x.values()) >= m.floor)
    m.sphere = pyo.Constraint(expr=sum(each**2 for each in x.values()) == 40)
    for name in ("dual", "ipopt_zL_out", "ipopt_zU_out"):
        m.add_component(name, pyo.Suffix(direction=pyo.Suffix.IMPORT))
    m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    for component, factor in ((x[0], 7), (x[2], 0.1), (m.product, 0.03), (m.cost, 4)):
        m.scaling_factor[component] = factor
    return m
