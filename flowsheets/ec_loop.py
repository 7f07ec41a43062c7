"""The 30,000 t/a ethylene carbonate plant with its hydrogen loop, optimised as one NLP.

The plant is the case ec-loop. In IDAES it can have what a case cannot: here a specification, by
which the fresh hydrogen is whatever keeps a chosen H2/EC ratio at the reactor's inlet.
"""

import pandas as pd
import pyomo.environ as pyo
from idaes.core import FlowsheetBlock
from idaes.core.scaling import set_scaling_factor

import reactor_opt

# The paper's ranges, in SI; that of the purge is assumed.
RANGES = {
    "plant.preheater.temperature": (433, 483),
    "coolant.temperature": (423, 463),
    "pressure": (1e6, 5e6),
    "plant.loop.purge": (0.002, 0.1),
}
SHARES = ("reactor.inlet.mole_fraction.CO", "reactor.conversion.EC", "reactor.selectivity.EG")
MONEY = ("sales", "ec_cost", "h2_cost", "power_cost", "heat_cost", "margin")


def build():
    """A square flowsheet at the case's nominal conditions, with an H2/EC ratio of 200."""
    m = pyo.ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    plant = reactor_opt.add_plant(m.fs, "ec-loop")
    fed = plant.reactor.inlet.flow_mol_comp
    m.ratio = pyo.Var(bounds=(80, 200))
    m.ratio.fix(200)
    m.keeps_ratio = pyo.Constraint(expr=fed[0, "H2"] / fed[0, "EC"] == m.ratio)
    plant.inputs["plant.hydrogen.flow.H2"].unfix()
    solve(m)
    return m


def solve(m):
    options = {"nlp_scaling_max_gradient": 1.0, "tol": 1e-8, "mu_init": 1e-3, "max_iter": 200}
    pyo.assert_optimal_termination(pyo.SolverFactory("ipopt_in_process").solve(m, options=options))


def optimize(m, goal):
    """Maximise the "selectivity" or the "margin"."""
    plant, metrics = m.fs.plant, m.fs.plant.metrics
    m.ratio.unfix()
    for key, (low, high) in RANGES.items():
        plant.inputs[key].unfix()
        plant.inputs[key].bounds = low, high
        set_scaling_factor(plant.inputs[key], 1 / (high - low), overwrite=True)
    m.del_component("problem")
    problem = m.problem = pyo.Block()
    problem.converts = pyo.Constraint(expr=100 * metrics["reactor.conversion.EC"] >= 98)
    problem.limits_co = pyo.Constraint(expr=100 * metrics["reactor.inlet.mole_fraction.CO"] <= 10)
    problem.stays_dry = plant.dew_margin_above(0)
    gains = {
        "selectivity": 100 * metrics["reactor.selectivity.EG"],
        "margin": 36 * metrics["margin"],
    }
    problem.objective = pyo.Objective(expr=gains[goal], sense=pyo.maximize)
    solve(m)
    plant.initialize()  # the reactor's elements were placed for the start, so move them
    solve(m)


def summary(m):
    plant = m.fs.plant
    checked = plant.confirm()
    return {
        **{key: plant.inputs[key].value for key in RANGES},
        **{name: checked[name] for name in ("h2_ratio", "dew_margin")},
        **{f"{name} [%]": 100 * checked[name] for name in SHARES},
        **{f"{name} [USD/h]": 3600 * checked[name] for name in MONEY},
    }


def main():
    m = build()
    results = {"nominal": summary(m)}
    for goal in ("margin", "selectivity"):
        optimize(m, goal)
        results[f"best {goal}"] = summary(m)
    print((pd.DataFrame(results).round(3) + 0).to_string(float_format="{:.6g}".format))
    print("Prices are assumed. Both optima are outside the conditions of the measured kinetics.")


if __name__ == "__main__":
    main()
