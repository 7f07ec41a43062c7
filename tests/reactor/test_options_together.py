"""Every option of the pellet and the flow at once, in each kind of study and in flowsheets."""

import casadi
import numpy as np
import pyomo.environ as pyo
import pytest
from idaes.core.scaling import get_scaling_factor
from idaes.core.util import from_json, to_json
from idaes.core.util.exceptions import ConfigurationError
from idaes.core.util.model_statistics import degrees_of_freedom
from pyomo.util.check_units import assert_units_consistent

from reactor_opt import add_reactor, optimize, simulate, window
from reactor_opt.reactor.evaluating import values_of
from reactor_opt.reactor.profiles import Profiles, copy_inputs
from reactor_opt.solver.nlp import Nlp
from tests.support import generic_beds as generic
from tests.support.flowsheets import flowsheet, outlet, solve
from tests.support.textbook_case import COOLED, DOUBLING, PORES, RING, SHAPED

FLOW = {"bed.voidage_profile": "exponential", "bed.axial_dispersion": "danckwerts"}
EVERY = SHAPED | RING | PORES | COOLED | DOUBLING | FLOW
EVERY |= {"pellet.hole_ratio": "40%", "pellet.model": "dusty-gas", "bed.flow_profile": "ergun"}
EVERY |= {"coolant.temperature": "500 K", "species.B.formation_enthalpy": "-2 kJ/mol"}
# In a short bed the layer at the outlet is thick, so few elements pass the check.
EVERY |= {"tube.length": "0.06 m", "reactions.R1.pre_exponential": "2e-2 mol/kg/s"}
EVERY |= {"mesh.axial": 2, "mesh.radial": 3, "mesh.pellet": 2}
TINY = EVERY | {"mesh.axial": 1, "mesh.radial": 1, "mesh.pellet": 1}


@pytest.mark.parametrize(
    ("values", "heat"),
    [
        ({}, -4000),
        ({"reactions.R1.heat_of_reaction": "-6 kJ/mol", "pellet.model": "fickian"}, -6000),
    ],
)
def test_the_balances_close(textbook, values, heat):
    result = simulate(textbook, set=EVERY | values)
    metrics, last = result.metrics, result.axial.iloc[-1]
    reacted = 0.005 * metrics["conversion.A"]
    assert 0.0005 < reacted < 0.004
    assert last["flow.B [mol/s]"] == pytest.approx(2 * reacted, rel=1e-6)
    assert last["flow.I [mol/s]"] == pytest.approx(0.045, rel=1e-6)
    warming = (0.005 * 60 + 0.045 * 30) * (metrics["outlet.temperature"] - 500)
    assert metrics["heat_duty"] == pytest.approx(warming + heat * reacted, rel=1e-6)


@pytest.mark.slow
def test_an_optimum_lies_on_a_windows_edge(textbook):
    values = EVERY | {"species.B.formation_enthalpy": "0 kJ/mol"}
    del values["pellet.hole_ratio"], values["tube.length"]
    text = textbook.read_text().replace("length: 1 m", "length: 0.06 m")
    textbook.write_text(text.replace("model: none", "model: none, hole_ratio: 80%"))
    holes, require = {"pellet.hole_ratio": ("75%", "90%")}, ["conversion.A >= 10.8%"]
    best = optimize(textbook, set=values, minimize="pressure_drop", vary=holes, require=require)
    assert best.limits.set_index("name").loc["conversion.A", "active"]
    lengths = {"tube.length": ("0.059 m", "0.06 m")}
    (region,) = window(textbook, set=values, x=holes, y=lengths, require=require).regions
    assert max(x for x, _ in region) == pytest.approx(best.optimum.iloc[0], abs=1e-3)


def test_in_a_flowsheet(textbook):
    saved, fresh = flowsheet(), flowsheet()
    before, after = (add_reactor(m.fs, textbook, set=EVERY) for m in (saved, fresh))
    before.initialize()
    assert before.confirm()["conversion.A"] == pytest.approx(
        simulate(textbook, set=EVERY).metrics["conversion.A"], abs=1e-4
    )
    from_json(fresh, s=to_json(saved, return_json_string=True))
    solve(fresh)
    assert outlet(after) == pytest.approx(outlet(before), rel=1e-8)

    after.tube_length.unfix()
    fresh.fs.target = pyo.Constraint(expr=after.conversion["A"] == 0.12)
    solve(fresh)
    sized = simulate(textbook, set=EVERY | {"tube.length": f"{after.tube_length.value} m"})
    assert sized.metrics["conversion.A"] == pytest.approx(0.12, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    "values", [{}, {"pellet.model": "fickian", "bed.flow_profile": "even-molar-flux"}]
)
def test_units_freedom_and_scaling(textbook, values):
    m = flowsheet()
    reactor = add_reactor(m.fs, textbook, set=TINY | values)
    assert_units_consistent(m)
    assert degrees_of_freedom(m) == 0
    reactor.default_scaler().scale_model(reactor)
    members = reactor.component_data_objects((pyo.Var, pyo.Constraint))
    assert [each.name for each in members if get_scaling_factor(each) is None] == []


def test_repeated_equations_are_the_written_ones(textbook):
    """A bed with mapped equations compiles one node's equations. The other bed builds every row."""
    zones = "zones: {first: {length: 0.02 m, dilution: 30%}, rest: {activity: 2}}\n"
    textbook.write_text(textbook.read_text() + zones)
    m = flowsheet()
    bed = add_reactor(m.fs, textbook, set=TINY)
    bed.initialize()
    profiles, found = Profiles.read(bed), []
    for maps_equations in (False, True):
        twin = bed.twin(maps_equations=maps_equations)
        copy_inputs(bed, twin)
        twin.move_elements(profiles.mesh)
        shaken = np.random.default_rng(0)
        for mine in twin.component_data_objects(pyo.Var, sort=True):
            theirs = bed.find_component(mine.getname(fully_qualified=True, relative_to=twin))
            if not mine.fixed and theirs.value is not None:
                mine.set_value(theirs.value * shaken.uniform(0.99, 1.01), skip_validation=True)
        found.append(derivatives(Nlp(twin)))
    for written, repeated in zip(*found, strict=True):
        assert np.abs(repeated - written).max() <= 1e-10 * np.abs(written).max()


def derivatives(nlp):
    """Residuals, and the Jacobian and the Hessian times a vector, in the order of the names."""
    rows, columns = (np.argsort([x.name for x in xs]) for xs in (nlp.constraints, nlp.variables))
    weights, step = (np.cos(np.argsort(order)) for order in (rows, columns))
    x, p, g = (nlp.symbols[name] for name in "xpg")
    multipliers = casadi.MX.sym("g", g.numel())
    outputs = [g, nlp.jacobian, casadi.triu2symm(nlp.hessian(casadi.MX(1), multipliers))]
    point = nlp.current_values()
    values, jacobian, hessian = casadi.Function("f", [x, p, multipliers], outputs)(
        point["x0"], point["p"], weights
    )
    moved = jacobian.sparse() @ step, hessian.sparse() @ step
    return values.full().ravel()[rows], moved[0][rows], moved[1][columns]


def test_shared_terms_are_evaluated_as_pyomo_does():
    m = flowsheet()
    bed = add_reactor(m.fs, "ec-pilot", set={"mesh.axial": 1, "mesh.radial": 1})
    bed.initialize()
    terms = [bed.coefficients.radial_conductivity(bed.gas(node)) for node in bed.nodes]
    assert values_of(terms) == pytest.approx([pyo.value(each) for each in terms], rel=1e-14)


def test_on_a_users_own_packages(textbook):
    m = generic.flowsheet(factor=2e3)
    design = generic.TUBE | generic.PELLETS | {"pellet_diffusivity": 1e-7}
    options = {"pellet_model": "fickian", "pellet_diffusivity": "given", "pellet_points": 4}
    options |= {"pellet_film_coefficient": "infinite", "axial_dispersion": "danckwerts"}
    bed = generic.add_bed(m, design, axial_elements=6, **options)
    bed.initialize()

    values = DOUBLING | {"species.A.heat_capacity.a": 80, "species.B.heat_capacity.a": 40}
    values |= {"species.B.formation_enthalpy": "-20 kJ/mol", "bed.axial_dispersion": "danckwerts"}
    values |= {"reactions.R1.activation_energy": "40 kJ/mol", "pellet.model": "fickian"}
    values |= {"reactions.R1.pre_exponential": f"{2e3 / 600} mol/kg/s"}
    values |= {"pellet.diffusivity": "1e-7 m2/s", "pellet.film_coefficient": "infinite"}
    expected = simulate(textbook, set=values).metrics["conversion.A"]
    assert 0.1 < expected < 0.9
    assert pyo.value(bed.conversion["A"]) == pytest.approx(expected, abs=1e-4)


def test_the_dusty_gas_says_what_a_users_package_lacks():
    with pytest.raises(ConfigurationError, match="binary diffusivities"):
        generic.add_bed(generic.flowsheet(), pellet_model="dusty-gas")
