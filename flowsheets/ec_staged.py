"""Two adiabatic beds with an intercooler, against one bed with the same catalyst and feed of EC.

The plant is the case ec-staged. In IDAES it can have what a case cannot: here an equation that
ties its two lengths together, and IDAES's own table of streams.
"""

import pandas as pd
import pyomo.environ as pyo
from idaes.core import FlowsheetBlock
from idaes.core.util.tables import create_stream_table_dataframe, stream_table_dataframe_to_string

import reactor_opt

LENGTHS = ("plant.first.tube.length", "plant.second.tube.length")
# The paper's ranges, in SI. The second bed's inlet is limited by its dew point alone.
RANGES = {
    "feed.temperature": (433, 483),
    "plant.cooler.temperature": (400, 483),
    "pressure": (1e6, 5e6),
    "feed.flow.H2": (1038.9, 2597.1),  # H2/EC from 80 to 200
    **dict.fromkeys(LENGTHS, (0.4, 8)),
}


def optimize():
    """Maximise the EG selectivity. Returns the model, and the plant's metrics once checked."""
    m = pyo.ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    plant = reactor_opt.add_plant(m.fs, "ec-staged")
    for key, ends in RANGES.items():
        plant.inputs[key].unfix()
        plant.inputs[key].bounds = ends
    m.shares_catalyst = pyo.Constraint(expr=sum(plant.inputs[key] for key in LENGTHS) == 8)
    m.converts = pyo.Constraint(expr=100 * plant.metrics["conversion.EC"] >= 98)
    m.stays_dry = plant.dew_margin_above(0)
    m.objective = pyo.Objective(expr=100 * plant.metrics["selectivity.EG"], sense=pyo.maximize)
    pyo.assert_optimal_termination(pyo.SolverFactory("ipopt_in_process").solve(m))
    return m, plant.confirm()


def main():
    m, metrics = optimize()
    plant, one = m.fs.plant, reactor_opt.optimize("ec-adiabatic")
    ports = {"feed": plant.inlet, "hot": plant.first.outlet, "cooled": plant.cooler.outlet}
    streams = create_stream_table_dataframe(ports | {"product": plant.second.outlet})
    print(stream_table_dataframe_to_string(streams), end="\n\n")
    names = [
        "inlet.flow.H2",
        "hot_spot_temperature",
        "dew_margin",
        "conversion.EC",
        "selectivity.EG",
    ]
    chosen = pd.Series({key: plant.inputs[key].value for key in RANGES})
    columns = {
        "one bed": pd.concat([one.optimum, one.metrics[names]]),
        "two beds": pd.concat([chosen, metrics[names]]),
    }
    table = (
        pd.DataFrame(columns).loc[[*(x for x in RANGES if x != "feed.flow.H2"), *names]].round(4)
        + 0
    )
    print(table.to_string(na_rep="", float_format="{:.6g}".format))


if __name__ == "__main__":
    main()
