"""Building and solving IDAES flowsheets."""

import pyomo.environ as pyo
from idaes.core import FlowsheetBlock
from idaes.models.unit_models import PFR

TINY = {"mesh.axial": 1, "mesh.radial": 1}


def flowsheet():
    m = pyo.ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    return m


def solve(m):
    pyo.assert_optimal_termination(pyo.SolverFactory("ipopt_in_process").solve(m))


def outlet(unit):
    return {(name, k): x.value for name, each in unit.outlet.vars.items() for k, x in each.items()}


def add_pfr(m, gas, rates, elements=8, **options):
    """Adds IDAES's own plug-flow reactor, with the collocation scheme that the bed uses."""
    m.fs.pfr = PFR(
        property_package=gas,
        reaction_package=rates,
        transformation_method="dae.collocation",
        transformation_scheme="LAGRANGE-RADAU",
        finite_elements=elements,
        **options,
    )
    return m.fs.pfr
