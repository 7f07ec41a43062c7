"""How the unit finds its packages, and what it reads from a user's declarations in them."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st
from idaes.core import FlowsheetBlock, PhaseType
from idaes.core.util.exceptions import ConfigurationError
from idaes.models.properties.modular_properties.base import generic_property, generic_reaction
from idaes.models.properties.modular_properties.base.utility import ConcentrationForm
from idaes.models.properties.modular_properties.pure import NIST, RPP4
from idaes.models.properties.modular_properties.reactions.dh_rxn import constant_dh_rxn
from idaes.models.properties.modular_properties.reactions.equilibrium_constant import van_t_hoff
from idaes.models.properties.modular_properties.reactions.equilibrium_forms import power_law_equil
from idaes.models.unit_models import PFR
from pyomo.common.config import ConfigValue
from pyomo.environ import units as u
from pyomo.util.check_units import assert_units_consistent
from scipy.optimize import brentq

from reactor_opt import FixedBedReactor, SolverError
from reactor_opt.chemistry.dew import dew_point, up_to_critical
from tests.support import generic_packages as packages
from tests.support.generic_beds import KILO, TUBE, add_bed, fix_feed

# Made up, in the range of real fluids: they need only be undefined above the critical point.
WAGNER = {"A": -7.0, "B": 1.5, "C": -2.0, "D": -1.5}
# A's Antoine equation puts the dew point of the feed, with 0.2 bar of it, here.
OF_A_ALONE = packages.ANTOINE[1] / (packages.ANTOINE[0] - math.log10(0.2)) - packages.ANTOINE[2]


def wagner(critical):
    data = {"temperature_crit": (critical, u.K), "pressure_crit": (34e5, u.Pa)}
    data["pressure_sat_comp_coeff"] = {key: (each, None) for key, each in WAGNER.items()}
    return {"pressure_sat_comp": RPP4, "parameter_data": data}


def wagner_pressure(critical, kelvin):
    x, (a, b, c, d) = 1 - kelvin / critical, WAGNER.values()
    return 34e5 * math.exp((a * x + b * x**1.5 + c * x**3 + d * x**6) / (1 - x))


def antoine(a, b, **data):
    coefficients = {"A": (a, None), "B": (b, u.K), "C": (0, u.K)}
    data["pressure_sat_comp_coeff"] = coefficients
    return {"pressure_sat_comp": NIST, "parameter_data": data}


def flowsheet(base_units=packages.SI, **options):
    m = pyo.ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.gas = packages.gas(base_units=base_units, transport=False, **options)
    m.fs.rates = packages.rates(m.fs.gas, base_units, factor=4e3)
    return m


def coldest_inlet(m, solver="ipopt_in_process"):
    """The least that keeps the gas 5 K above its dew point, and the margin that is confirmed."""
    bed = add_bed(m, axial_elements=4)
    bed.dry = bed.dew_margin_above(5)
    bed.initialize()
    bed.inlet.temperature.unfix()
    m.coldest = pyo.Objective(expr=bed.inlet.temperature[0])
    pyo.assert_optimal_termination(pyo.SolverFactory(solver).solve(m))
    return bed.inlet.temperature[0].value, bed.confirm()["dew_margin"]


@pytest.mark.parametrize(
    "inert",
    [
        antoine(4, 1400) | {"valid_phase_types": PhaseType.vaporPhase},
        antoine(4, 1400) | {"has_vapor_pressure": False},
        antoine(2, 60, temperature_crit=(126.2, u.K)),
        wagner(126.2),
        wagner(33.2),
        wagner(350),
    ],
    ids=["vapour only", "no vapour pressure", "Antoine's", "as N2", "as H2", "20 K supercritical"],
)
def test_the_dew_limit_leaves_out_an_inert_that_cannot_condense(inert):
    found = coldest_inlet(flowsheet(changes={"I": inert}))
    assert found == pytest.approx((OF_A_ALONE + 5, 5), abs=2e-3)


@pytest.mark.parametrize(
    ("solver", "base_units"), [("ipopt_in_process", KILO), ("ipopt", packages.SI)]
)
def test_the_dew_limit_counts_an_inert_that_is_supercritical_only_when_hot(
    solver, base_units, ipopt_on_path
):
    """The bed starts at 500 K, so the optimiser takes it through the critical temperature."""
    inert = wagner(450) | {"valid_phase_types": [PhaseType.vaporPhase, PhaseType.liquidPhase]}
    a, b, c = packages.ANTOINE
    dew = brentq(
        lambda t: 0.2 / 10 ** (a - b / (t + c)) + 1.8e5 / wagner_pressure(450, t) - 1, 300, 449
    )
    assert dew > OF_A_ALONE + 3
    m = flowsheet(base_units, changes={"I": inert})
    assert coldest_inlet(m, solver) == pytest.approx((dew + 5, 5), abs=2e-3)
    assert_units_consistent(m.fs.bed.dry)


def test_a_dew_limit_with_nothing_that_may_be_liquid_is_refused():
    m = flowsheet(changes={"A": {"valid_phase_types": PhaseType.vaporPhase}})
    with pytest.raises(ConfigurationError, match="vapour only"):
        add_bed(m, axial_elements=1).dew_margin_above()


@given(st.integers(0, 2**32))
def test_the_dew_point_is_found_on_either_side_of_critical_temperatures(seed):
    random = np.random.default_rng(seed)
    critical = dict(zip("ABC", random.uniform(120, 700, 3), strict=True))

    def curve(top):
        return lambda t: up_to_critical(lambda x: math.log(4e6) + 7 * (1 - top / x), top, t)

    curves = {name: curve(top) for name, top in critical.items()}
    partial = {name: 10 ** random.uniform(4, 7.5, 20) for name in critical}

    def excess(kelvin, k):
        return sum(partial[j][k] * math.exp(-curves[j](kelvin)) for j in curves) - 1

    expected = [brentq(excess, 100, 1200, (k,)) if excess(100, k) > 0 else 100 for k in range(20)]
    assert dew_point(curves, partial) == pytest.approx(expected, abs=1e-4)


def test_a_vapour_pressure_that_falls_with_temperature_is_named():
    with pytest.raises(SolverError, match="of A must rise"):
        dew_point({"A": lambda kelvin: 5 + 2000 / kelvin}, {"A": np.array([2e4])})


def test_inherent_reactions_are_refused_by_name():
    isomerising = {
        "stoichiometry": {("Vap", "B"): -1, ("Vap", "I"): 1},
        "heat_of_reaction": constant_dh_rxn,
        "equilibrium_constant": van_t_hoff,
        "equilibrium_form": power_law_equil,
        "concentration_form": ConcentrationForm.moleFraction,
        "parameter_data": {"dh_rxn_ref": 0, "k_eq_ref": 2, "T_eq_ref": 500},
    }
    m = flowsheet(inherent_reactions={"isomerisation": isomerising})
    with pytest.raises(ConfigurationError, match=r"fs.gas has inherent reactions \(isomerisation"):
        add_bed(m)


def test_the_default_property_package_is_that_of_the_nearest_flowsheet_with_one():
    m = flowsheet()
    with pytest.raises(ConfigurationError, match="no default defined"):
        m.fs.orphan = FixedBedReactor(reaction_package=m.fs.rates)
    m.fs.del_component("orphan")
    m.fs.config.default_property_package = m.fs.gas
    m.fs.inner = FlowsheetBlock()
    bed = m.fs.inner.bed = FixedBedReactor(reaction_package=m.fs.rates, has_pressure_change=False)
    for name, number in TUBE.items():
        bed.component(name).fix(number)
    fix_feed(bed.inlet)
    named = add_bed(m)
    for each in (bed, named):
        each.initialize()
    assert bed.confirm().to_dict() == pytest.approx(named.confirm().to_dict())


def test_the_packages_arguments_reach_every_block_as_in_the_pfr(monkeypatch):
    m = flowsheet(default_arguments={"first": 1, "second": 1})
    m.fs.rates.config.default_arguments = {"first": 3}
    for kind in (generic_property.GenericStateBlockData, generic_reaction.GenericReactionBlockData):
        options = kind.CONFIG()
        for name in ("first", "second"):
            options.declare(name, ConfigValue(0))
        monkeypatch.setattr(kind, "CONFIG", options)
    arguments = {"property_package_args": {"second": 2, "defined_state": True}}
    arguments["reaction_package_args"] = {"second": 4}
    bed = add_bed(m, axial_elements=1, **arguments)
    m.fs.pfr = PFR(property_package=m.fs.gas, reaction_package=m.fs.rates, **arguments)

    def given_to(*blocks):
        return {(x.config.first, x.config.second) for each in blocks for x in each.values()}

    stock = m.fs.pfr.control_volume
    for each in (bed, bed.twin()):
        states = given_to(each.properties_in, each.properties, each.properties_out)
        assert states == given_to(stock.properties) == {(1, 2)}
        assert given_to(each.reactions) == given_to(stock.reactions) == {(3, 4)}
        assert not each.product.config.defined_state
