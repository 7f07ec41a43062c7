"""The unit as IDAES's own tools and units meet it."""

from types import SimpleNamespace

import casadi
import pyomo.environ as pyo
import pytest
from idaes.core.util import DiagnosticsToolbox, from_json, to_json
from idaes.core.util.diagnostics_tools import diagnostics_toolbox
from idaes.core.util.exceptions import InitializationError
from idaes.core.util.initialization import propagate_state
from idaes.core.util.tables import create_stream_table_dataframe
from pyomo.network import Arc

from reactor_opt import FixedBedReactor, SolverError, add_reactor, simulate, use_builtin_ipopt
from reactor_opt.solver.nlp import Nlp
from tests.support import generic_beds as generic
from tests.support.flowsheets import TINY, add_pfr, flowsheet, outlet, solve
from tests.support.lumped_case import LUMPED, reacting

AT_INLET = {"pressure_at": "inlet"}


def scaled_jacobian(model):
    """What the toolbox gets from PyNumero, whose library pip does not bring."""
    nlp = Nlp(model)
    x, p, g = (nlp.symbols[name] for name in "xpg")
    jacobian = casadi.Function("j", [x, p], [casadi.jacobian(g, x)])(*nlp.current_values().values())
    lists = SimpleNamespace(vlist=nlp.variables, clist=nlp.constraints)
    lists.get_pyomo_variables, lists.get_pyomo_constraints = (
        lambda: lists.vlist,
        lambda: lists.clist,
    )
    return jacobian.sparse().tocsr(), lists


@pytest.mark.slow
@pytest.mark.parametrize("case", ["ec-adiabatic", "ec-water", "ec-pilot", "generic"])
def test_the_diagnostics_toolbox_finds_nothing(case, monkeypatch):
    if case == "generic":
        m = generic.flowsheet(transport=False)
        reactor = generic.add_bed(m, feed=generic.FEED | {"B": 1e-4, "X": 1e-4}, axial_elements=2)
    else:
        m = flowsheet()
        reactor = add_reactor(m.fs, case, set=TINY)
    reactor.initialize()
    monkeypatch.setattr(diagnostics_toolbox, "get_jacobian", scaled_jacobian)
    toolbox = DiagnosticsToolbox(m)
    toolbox.assert_no_structural_warnings()
    toolbox.assert_no_numerical_warnings()


def test_json_restores_a_solution_with_its_mesh():
    values = {"mesh.axial": 3, "mesh.radial": 2, "coolant.temperature": "458 K"}
    saved, fresh = flowsheet(), flowsheet()
    before, after = (add_reactor(m.fs, "ec-water", set=values) for m in (saved, fresh))
    before.initialize()
    from_json(fresh, s=to_json(saved, return_json_string=True))
    assert after.mesh == before.mesh
    assert before.mesh.entrance > 0
    solve(fresh)
    assert outlet(after) == pytest.approx(outlet(before), rel=1e-9)


@pytest.mark.quick
def test_two_half_beds_in_series_equal_one():
    m = flowsheet()
    first = add_reactor(m.fs, "ec-adiabatic", name="first", set=AT_INLET)
    second = add_reactor(m.fs, "ec-adiabatic", name="second", fix_feed=False)
    m.fs.between = Arc(source=first.outlet, destination=second.inlet)
    pyo.TransformationFactory("network.expand_arcs").apply_to(m)
    for bed in (first, second):
        bed.tube_length.fix(4)
    first.initialize()
    propagate_state(m.fs.between)
    second.initialize()
    solve(m)
    whole = simulate("ec-adiabatic", set=AT_INLET)
    end = whole.axial.iloc[-1]
    table = create_stream_table_dataframe({"out": second.outlet})["out"]
    for name in ("EC", "EG", "EtOH"):
        assert table[f"flow_mol_comp {name}"] == pytest.approx(
            end[f"flow.{name} [mol/s]"], rel=1e-5
        )
    assert table["temperature"] == pytest.approx(whole.metrics["outlet.temperature"], abs=1e-4)
    assert table["pressure"] == pytest.approx(end["pressure [Pa]"], abs=0.1)


def test_on_the_projects_own_packages_it_matches_the_pfr_of_idaes():
    m = flowsheet()
    values = AT_INLET | {"pellet.model": "none", "bed.pressure_drop": "none", "tube.length": "1 m"}
    reactor = add_reactor(m.fs, "ec-adiabatic", set=values | {"feed.space_velocity": "2.4 1/h"})
    reactor.initialize()
    pfr = add_pfr(m, reactor.config.property_package, reactor.config.reaction_package, elements=10)
    propagate_state(pfr.inlet, reactor.inlet)
    pfr.inlet.fix()
    pfr.length.fix(1)
    pfr.area.fix(pyo.value(reactor.catalyst_mass))  # these rates are per mass, not per volume
    with use_builtin_ipopt():
        pfr.initialize()
    assert pyo.value(reactor.conversion["EC"]) > 0.3
    assert outlet(reactor) == pytest.approx(outlet(pfr), rel=1e-4)


@pytest.mark.slow
def test_its_expressions_and_its_check_agree_with_a_simulation():
    m = flowsheet()
    values = {"coolant.temperature": "460 K", "feed.ratio.MeOH": 0.5, "feed.ratio.CO": 0}
    reactor = add_reactor(m.fs, "ec-oil", set=values)
    reactor.initialize()
    expected, confirmed = simulate("ec-oil", set=values).metrics, reactor.confirm()
    assert confirmed.to_dict() == pytest.approx(expected[confirmed.index].to_dict(), rel=1e-4)
    assert {"dew_margin", "hot_spot_temperature"} < set(confirmed.index)
    for expression, name in (
        (reactor.conversion["EC"], "conversion.EC"),
        (reactor.selectivity["MeOH"], "selectivity.MeOH"),
        (reactor.product_yield["EG"], "yield.EG"),
        (-reactor.deltaP[0], "pressure_drop"),
        (reactor.heat_duty[0], "heat_duty"),
    ):
        assert pyo.value(expression) == pytest.approx(expected[name], rel=1e-4)


def test_a_mesh_that_is_too_coarse_is_not_confirmed():
    m = flowsheet()
    reactor = add_reactor(m.fs, "ec-water", set=TINY | {"coolant.temperature": "440 K"})
    with pytest.raises(SolverError, match="has not been solved"):
        reactor.confirm()
    reactor.initialize()
    with pytest.raises(SolverError, match="more axial_elements"):
        reactor.confirm()


def test_a_mesh_that_is_larger_than_a_study_would_use_is_confirmed(lumped, monkeypatch):
    monkeypatch.setattr("reactor_opt.numerics.bed_solver._LARGEST_MESH", 10)
    monkeypatch.setattr("reactor_opt.numerics.bed_solver._LARGEST_ELEMENTWISE", 10)
    m = flowsheet()
    reactor = add_reactor(m.fs, lumped())
    reactor.initialize()
    assert reactor.confirm()["conversion.A"] == pytest.approx(0.393469, abs=1e-6)


def test_a_sonic_outlet_can_be_a_start_but_is_not_confirmed(lumped):
    path = lumped(
        pressure_at="outlet",
        bed={"density": "1 g/cm3", "voidage": 0.4},
        pellet={"diameter": "3 mm", "model": "none"},
        properties=LUMPED["properties"] | {"viscosity": "0.02 cP"},
    )
    m = flowsheet()
    reactor = add_reactor(m.fs, path, set={"feed.flow": "100 mol/s"})
    reactor.initialize()
    with pytest.raises(SolverError, match="speed of sound"):
        reactor.confirm()


def test_a_law_that_cannot_start_is_not_blamed_on_the_mesh(lumped):
    m = flowsheet()
    reactor = add_reactor(m.fs, lumped(reactions=reacting("y_A * y_B")))
    with pytest.raises(InitializationError, match=r"reactor: R1 is autocatalytic.*really has\.$"):
        reactor.initialize()


def test_a_duty_can_set_the_coolant_and_a_conversion_the_length():
    m = flowsheet()
    reactor = add_reactor(m.fs, "ec-water", set={"mesh.axial": 3, "mesh.radial": 3})
    reactor.tube_length.unfix()
    reactor.coolant_temperature.unfix()
    reactor.initialize()
    reactor.heat_duty.fix(-8e5)
    m.fs.target = pyo.Constraint(expr=reactor.conversion["EC"] == 0.9)
    solve(m)
    values = {"tube.length": f"{reactor.tube_length.value} m"}
    values["coolant.temperature"] = f"{reactor.coolant_temperature.value} K"
    values["feed.flow"] = f"{pyo.value(reactor.properties_in[0].flow_mol)} mol/s"
    metrics = simulate("ec-water", set=values).metrics
    assert metrics[["conversion.EC", "heat_duty"]].tolist() == pytest.approx([0.9, -8e5], rel=2e-4)


def test_a_clone_is_a_reactor_of_its_own():
    m = flowsheet()
    add_reactor(m.fs, "ec-adiabatic").initialize()
    before, twin = outlet(m.fs.reactor), m.clone()
    assert isinstance(twin.fs.reactor, FixedBedReactor)
    twin.fs.reactor.inlet.temperature.fix(470)
    twin.fs.reactor.initialize()
    assert outlet(m.fs.reactor) == before
    assert twin.fs.reactor.outlet.temperature[0].value > 482


@pytest.mark.parametrize(
    ("equation", "settings", "scarce", "flow"),
    [("A -> B", {}, "A", 1e-6), ("A + B -> 2 I", {"feed.mole_fractions.B": 0.1}, "B", 1e-5)],
    ids=["key reactant", "second reactant"],
)
def test_the_cut_offs_suit_an_inlet_that_is_far_more_dilute_than_the_cases(
    lumped, equation, settings, scarce, flow
):
    law = {"equation": equation, "rate": f"1e-3 * y_{scarce}^0.5", "heat_of_reaction": "0 J/mol"}
    m = flowsheet()
    reactor = add_reactor(m.fs, lumped(reactions={"R1": law}), set=settings)
    reactor.feed.flow_mol_comp[scarce].fix(flow)
    reactor.initialize()
    left = (1 - 1e-3 / (2 * (flow * 0.9) ** 0.5)) ** 2
    assert reactor.confirm()[f"conversion.{scarce}"] == pytest.approx(1 - left, abs=1e-4)


def test_a_scarce_intermediate_is_shared_at_its_true_level(lumped):
    def law(equation, rate):
        return {"equation": equation, "rate": rate, "heat_of_reaction": "0 J/mol"}

    laws = [law("A -> B", "y_A"), law("B -> C", "0.02"), law("B -> I", "1e9 * y_B")]
    reactions = {f"R{i}": each for i, each in enumerate(laws)}
    m = flowsheet()
    reactor = add_reactor(m.fs, lumped(species={j: {} for j in "ABCI"}, reactions=reactions))
    m.fs.reactor_reactions.smoothing.value *= 0.5  # which a released program may do
    reactor.initialize()
    assert reactor.confirm()["yield.C"] == pytest.approx(0.2, abs=1e-4)
