"""A PI controller moves the boiling water's temperature to hold the conversion as the feed rises.

The reactor is the case ec-water in a dynamic IDAES flowsheet. Its mesh and its time steps are
coarse and nothing checks them, so refine both before you rely on a number.
"""

import pandas as pd
import pyomo.environ as pyo
from idaes.core import FlowsheetBlock
from idaes.models.control.controller import ControllerType, PIDController

import reactor_opt

END, STEPS, MORE_FEED = 180, 12, 1.05


def build():
    m = pyo.ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=True, time_set=[0, END], time_units=pyo.units.s)
    reactor = reactor_opt.add_reactor(m.fs, "ec-water", set={"mesh.axial": 3, "mesh.radial": 2})
    m.fs.conversion = pyo.Var(m.fs.time, initialize=0.99)
    m.fs.analyser = pyo.Constraint(
        m.fs.time, rule=lambda fs, t: fs.conversion[t] == reactor.conversion[t, "EC"]
    )
    m.fs.controller = PIDController(
        process_var=m.fs.conversion,
        manipulated_var=reactor.coolant_temperature,
        controller_type=ControllerType.PI,
        calculate_initial_integral=False,
    )
    pyo.TransformationFactory("dae.finite_difference").apply_to(m, wrt=m.fs.time, nfe=STEPS)
    reactor.fix_initial_conditions()
    reactor.initialize()
    return m


def simulate(m):
    """Closes the loop about the steady state, and raises the feed just after the start."""
    reactor, controller, first = m.fs.reactor, m.fs.controller, m.fs.time.first()
    controller.setpoint.fix(pyo.value(reactor.conversion[first, "EC"]))
    controller.mv_ref.fix(reactor.coolant_temperature[first].value)
    controller.gain_p.fix(100)  # K for a whole unit of conversion
    controller.gain_i.fix(20)  # the same, per second
    controller.mv_integral_component[first].fix(0)
    reactor.coolant_temperature.unfix()
    for (time, _), flow in reactor.inlet.flow_mol_comp.items():
        flow.fix(flow.value * (MORE_FEED if time > first else 1))
    pyo.assert_optimal_termination(pyo.SolverFactory("ipopt_in_process").solve(m))
    columns = {"coolant [K]": reactor.coolant_temperature, "conversion": m.fs.conversion}
    return pd.DataFrame({name: x.extract_values() for name, x in columns.items()}).sort_index()


def main():
    print(simulate(build()).rename_axis("time [s]").round(5).to_string())


if __name__ == "__main__":
    main()
