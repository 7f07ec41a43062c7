"""A bed on the modular packages of ``generic_packages``."""

import pyomo.environ as pyo
from idaes.models.properties.modular_properties.state_definitions import FcTP

from reactor_opt import FixedBedReactor
from tests.support import flowsheets
from tests.support import generic_packages as packages

KILO = packages.SI | {"amount": pyo.units.kmol, "time": pyo.units.hour}
FEED = {"A": 0.005, "B": 0.0, "I": 0.045, "X": 0.0}
TUBE = {"tube_count": 1, "tube_diameter": 0.04, "tube_length": 1}
PELLETS = {"bed_voidage": 0.4, "pellet_diameter": 0.004, "pellet_conductivity": 0.5}


def flowsheet(state=FcTP, base_units=packages.SI, formation=True, transport=True, **rate):
    m = flowsheets.flowsheet()
    m.fs.gas = packages.gas(state, base_units, formation, transport)
    m.fs.rates = packages.rates(m.fs.gas, base_units, **rate)
    return m


def fix_feed(port, feed=FEED):
    u, flow = pyo.units, sum(feed.values())
    for name, each in feed.items():
        if "flow_mol_comp" in port.vars:
            port.flow_mol_comp[0, name].fix(each * u.mol / u.s)
        else:
            port.flow_mol.fix(flow * u.mol / u.s)
            port.mole_frac_comp[0, name].fix(each / flow)
    port.temperature.fix(500)
    port.pressure.fix(2e5 * u.Pa)


def add_bed(m, design=TUBE, feed=FEED, **options):
    options = {"has_pressure_change": False} | options
    bed = m.fs.bed = FixedBedReactor(
        property_package=m.fs.gas, reaction_package=m.fs.rates, **options
    )
    for name, number in design.items():
        bed.component(name).fix(number)
    fix_feed(bed.inlet, feed)
    return bed
