"""The 30,000 t/a ethylene carbonate plant, with its hydrogen loop, optimised as one NLP.

EC ---------------> mixer -> preheater -> reactor -> cooler -> flash -> crude products
H2 -> compressor ->   ^                                          |
                      '------- recycle compressor <- splitter <-'--> purge
"""

import logging
from pathlib import Path

import pandas as pd
import pyomo.environ as pyo
from idaes.core import FlowsheetBlock
from idaes.core.scaling import get_scaling_factor, set_scaling_factor
from idaes.models.unit_models import Compressor, Flash, Heater, Mixer, Separator
from idaes.models.unit_models.mixer import MomentumMixingType
from pyomo.network import Arc, SequentialDecomposition
from ruamel.yaml import YAML

import reactor_opt

DATA = YAML(typ="safe").load(Path(__file__).with_suffix(".yaml"))
PRICES, PLANT = DATA["prices"], DATA["plant"]
LEAST_CONVERSION = 0.98
# The paper's ranges, in SI; that of the purge is assumed.
RANGES = {
    "feed temperature": (433, 483),
    "coolant temperature": (423, 463),
    "pressure": (1e6, 5e6),
    "H2/EC": (80, 200),
    "purge share": (0.002, 0.1),
}


def build():
    """A square flowsheet at the case's nominal conditions."""
    m = pyo.ConcreteModel()
    fs = m.fs = FlowsheetBlock(dynamic=False)
    reactor = reactor_opt.add_reactor(fs, "ec-water", fix_feed=False)
    gas = reactor.config.property_package
    wet = fs.wet_properties = reactor_opt.RaoultParameterBlock(gas_package=gas)

    fs.make_up = Compressor(property_package=gas)
    fs.mixer = Mixer(
        property_package=wet,
        inlet_list=["carbonate", "hydrogen", "recycle"],
        momentum_mixing_type=MomentumMixingType.equality,
    )
    fs.preheater = Heater(property_package=wet, has_pressure_change=True)
    fs.cooler = Heater(property_package=wet, has_pressure_change=True)
    fs.flash = Flash(property_package=wet)
    fs.splitter = Separator(property_package=gas, outlet_list=["purge", "recycle"])
    fs.compressor = Compressor(property_package=gas)
    fs.mixer.carbonate_state[0].hold_as("Liq")
    for state in (
        fs.mixer.hydrogen_state,
        fs.mixer.recycle_state,
        fs.preheater.control_volume.properties_out,
        fs.cooler.control_volume.properties_in,
    ):
        state[0].hold_as("Vap")

    for name, source, destination in (
        ("fresh_hydrogen", fs.make_up.outlet, fs.mixer.hydrogen),
        ("cold_feed", fs.mixer.outlet, fs.preheater.inlet),
        ("hot_feed", fs.preheater.outlet, reactor.inlet),
        ("effluent", reactor.outlet, fs.cooler.inlet),
        ("cold_effluent", fs.cooler.outlet, fs.flash.inlet),
        ("flash_gas", fs.flash.vap_outlet, fs.splitter.inlet),
        ("suction", fs.splitter.recycle, fs.compressor.inlet),
        ("recycle", fs.compressor.outlet, fs.mixer.recycle),
    ):
        fs.add_component(name, Arc(source=source, destination=destination))
    pyo.TransformationFactory("network.expand_arcs").apply_to(m)
    _specify(fs)
    _add_economics(fs)
    return m


def _specify(fs):
    inlet = fs.reactor.inlet
    for port, name in ((fs.mixer.carbonate, "EC"), (fs.make_up.inlet, "H2")):
        port.flow_mol_comp.fix(0)
        port.flow_mol_comp[0, name].fix(inlet.flow_mol_comp[0, "EC"].value)
        port.temperature.fix(PLANT["fresh_temperature"])
    fs.make_up.inlet.pressure.fix(PLANT["hydrogen_pressure"])
    for compressor in (fs.make_up, fs.compressor):
        compressor.efficiency_isentropic.fix(PLANT["compressor_efficiency"])
    for exchanger in (fs.preheater, fs.cooler):
        exchanger.deltaP.fix(-PLANT["exchanger_pressure_drop"])
    fs.preheater.outlet.temperature.fix(inlet.temperature[0].value)
    fs.reactor.outlet.pressure.fix()
    fs.cooler.outlet.temperature.fix(PLANT["flash_temperature"])
    fs.flash.heat_duty.fix(0)
    fs.flash.deltaP.fix(0)
    fs.splitter.split_fraction[0, "purge"].fix(0.02)

    # The fresh hydrogen is whatever keeps this ratio at the reactor's inlet.
    fs.make_up.inlet.flow_mol_comp[0, "H2"].unfix()
    fs.ratio = pyo.Var()
    fs.ratio.fix(inlet.flow_mol_comp[0, "H2"].value / inlet.flow_mol_comp[0, "EC"].value)
    fs.keeps_ratio = pyo.Constraint(
        expr=inlet.flow_mol_comp[0, "H2"] == fs.ratio * inlet.flow_mol_comp[0, "EC"]
    )


def _add_economics(fs):
    """In $/h. Only what leaves in the flash's liquid is sold, and no heat is recovered."""

    def worth(port, name):
        mass = fs.reactor.config.property_package.mw_comp[name] / (pyo.units.kg / pyo.units.s)
        return 3600 * PRICES["per_kg"][name] * port.flow_mol_comp[0, name] * mass

    def cost(power, price):
        return PRICES[price] * power[0] / (1e3 * pyo.units.W)

    costs = {
        "EC": worth(fs.mixer.carbonate, "EC"),
        "H2": worth(fs.make_up.inlet, "H2"),
        "compression": sum(
            cost(x.work_mechanical, "electricity") for x in (fs.make_up, fs.compressor)
        ),
        "heating": cost(fs.preheater.heat_duty, "heat"),
    }
    fs.costs = pyo.Expression(list(costs), initialize=costs)
    fs.sales = pyo.Expression(expr=sum(worth(fs.flash.liq_outlet, x) for x in ("EG", "MeOH")))
    fs.margin = pyo.Expression(expr=fs.sales - sum(fs.costs.values()))


def initialize(m):
    """Pass once round the loop from a guess at the recycle, and then solve it all together."""
    fs = m.fs
    flows = fs.reactor.inlet.flow_mol_comp
    carbonate, hydrogen = flows[0, "EC"].value, flows[0, "H2"].value
    pressure = 1.05 * fs.reactor.outlet.pressure[0].value
    fs.make_up.inlet.flow_mol_comp[0, "H2"].value = 6 * carbonate
    fs.mixer.carbonate.pressure[0].value = pressure
    recycle = dict.fromkeys(flows, 0.0) | {(0, "H2"): hydrogen - 6 * carbonate}
    recycle |= {(0, "CO"): 0.05 * hydrogen, (0, "MeOH"): 0.01 * hydrogen}

    sequence = SequentialDecomposition(tear_set=[fs.recycle], solve_tears=False)
    sequence.set_guesses_for(
        fs.mixer.recycle,
        {"flow_mol_comp": recycle, "temperature": {0: 320}, "pressure": {0: pressure}},
    )
    # One unit at a time, pressures must pass forwards: so the compressors have a set discharge,
    # and the reactor's outlet is free.
    discharges = [fs.make_up.outlet.pressure[0], fs.compressor.outlet.pressure[0]]
    at_outlet = fs.reactor.outlet.pressure[0].value
    for each in discharges:
        each.fix(pressure)
    fs.reactor.outlet.pressure.unfix()
    with reactor_opt.use_builtin_ipopt():
        sequence.run(m, lambda unit: unit.initialize(outlvl=logging.WARNING))
    for each in discharges:
        each.unfix()
    fs.reactor.outlet.pressure.fix(at_outlet)

    # The reactor has scaled itself. For the rest, each variable's own size will do.
    for variable in fs.component_data_objects(pyo.Var):
        if not variable.fixed and variable.value and get_scaling_factor(variable) is None:
            set_scaling_factor(variable, 1 / max(abs(variable.value), 1))
    _solve(m)


def decisions(m):
    fs = m.fs
    variables = (
        fs.preheater.outlet.temperature[0],
        fs.reactor.coolant_temperature,
        fs.reactor.outlet.pressure[0],
        fs.ratio,
        fs.splitter.split_fraction[0, "purge"],
    )
    return dict(zip(RANGES, variables, strict=True))


def optimize(m, goal):
    """Maximise the "selectivity" or the "margin". Returns the reactor's metrics, checked."""
    fs, reactor = m.fs, m.fs.reactor
    for name, variable in decisions(m).items():
        variable.unfix()
        variable.bounds = low, high = RANGES[name]
        set_scaling_factor(variable, 1 / (high - low), overwrite=True)
    m.del_component("problem")
    problem = m.problem = pyo.Block()
    problem.converts = pyo.Constraint(expr=100 * (reactor.conversion["EC"] - LEAST_CONVERSION) >= 0)
    problem.stays_dry = reactor.dew_margin_above(0)
    problem.limits_carbon_monoxide = pyo.Constraint(
        expr=reactor.properties_in[0].mole_frac_comp["CO"] <= PLANT["most_carbon_monoxide"]
    )
    gains = {"selectivity": 100 * reactor.selectivity["EG"], "margin": fs.margin / 100}
    problem.objective = pyo.Objective(expr=gains[goal], sense=pyo.maximize)
    _solve(m)
    # The reactor's elements were placed for the start. Move them to suit the optimum.
    reactor.initialize()
    _solve(m)
    return reactor.confirm()


def _solve(m):
    # The stock units' equations are in W and Pa. This scales them to the size of the reactor's.
    options = {"nlp_scaling_max_gradient": 1.0, "tol": 1e-8, "mu_init": 1e-3}
    pyo.assert_optimal_termination(pyo.SolverFactory("ipopt_in_process").solve(m, options=options))


def summary(m, metrics):
    fs = m.fs
    chosen = {name: variable.value for name, variable in decisions(m).items()}
    return {
        "feed temperature [K]": chosen["feed temperature"],
        "coolant temperature [K]": chosen["coolant temperature"],
        "pressure [MPa]": chosen["pressure"] / 1e6,
        "H2/EC": chosen["H2/EC"],
        "purge [%]": 100 * chosen["purge share"],
        "CO in the feed [%]": 100 * pyo.value(fs.reactor.properties_in[0].mole_frac_comp["CO"]),
        "EC conversion [%]": 100 * metrics["conversion.EC"],
        "EG selectivity [%]": 100 * metrics["selectivity.EG"],
        "dew margin [K]": metrics["dew_margin"],
        "sales [$/h]": pyo.value(fs.sales),
        **{f"{name} [$/h]": -pyo.value(cost) for name, cost in fs.costs.items()},
        "margin [$/h]": pyo.value(fs.margin),
    }


def stream_table(m):
    fs = m.fs
    ports = {
        "EC": fs.mixer.carbonate,
        "H2": fs.make_up.inlet,
        "feed": fs.reactor.inlet,
        "effluent": fs.reactor.outlet,
        "crude": fs.flash.liq_outlet,
        "purge": fs.splitter.purge,
        "recycle": fs.mixer.recycle,
    }
    rows = {
        name: {f"{j} [mol/s]": pyo.value(flow) for (_, j), flow in port.flow_mol_comp.items()}
        | {"T [K]": pyo.value(port.temperature[0]), "p [MPa]": pyo.value(port.pressure[0]) / 1e6}
        for name, port in ports.items()
    }
    return pd.DataFrame(rows)


def main():
    m = build()
    initialize(m)
    results = {"nominal": summary(m, m.fs.reactor.confirm())}
    for goal in ("selectivity", "margin"):
        results[f"best {goal}"] = summary(m, optimize(m, goal))
    print(f"Streams at the best margin\n{stream_table(m).round(3).to_string()}\n")
    print((pd.DataFrame(results).round(2) + 0).to_string())
    print("Prices are assumed. Both optima are outside the conditions of the measured kinetics.")


if __name__ == "__main__":
    main()
