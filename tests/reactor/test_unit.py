import io

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st
from idaes.core.initialization import InitializationStatus
from idaes.core.scaling import get_scaling_factor, set_scaling_factor
from idaes.core.util.model_statistics import degrees_of_freedom
from pyomo.util.check_units import assert_units_consistent

from reactor_opt import FixedBedReactor, add_reactor, simulate
from reactor_opt.reactor.mesh import Mesh, radial_grid
from tests.support.flowsheets import TINY, flowsheet


@pytest.mark.parametrize("case", ["ec-adiabatic", "ec-water", "ec-pilot"])
def test_units_are_consistent_and_nothing_is_left_free(case):
    m = flowsheet()
    reactor = add_reactor(m.fs, case, set=TINY)
    assert isinstance(reactor, FixedBedReactor)
    assert_units_consistent(m)
    assert degrees_of_freedom(m) == 0


def test_the_initializer_needs_no_guess_and_restores_what_was_free():
    m = flowsheet()
    reactor = add_reactor(m.fs, "ec-oil", set={"mesh.axial": 4, "mesh.radial": 3})
    reactor.inlet.temperature.unfix()
    assert reactor.default_initializer().initialize(reactor) == InitializationStatus.Ok
    assert not reactor.inlet.temperature[0].fixed
    assert not reactor.inlet.pressure[0].fixed
    conversion = (
        1 - reactor.outlet.flow_mol_comp[0, "EC"].value / reactor.inlet.flow_mol_comp[0, "EC"].value
    )
    assert conversion == pytest.approx(simulate("ec-oil").metrics["conversion.EC"], abs=1e-5)
    report = io.StringIO()
    reactor.report(ostream=report)
    assert "Heat duty" in report.getvalue()


def test_the_scaler_covers_everything_and_keeps_a_users_factor():
    m = flowsheet()
    reactor = add_reactor(m.fs, "ec-oil", set=TINY)
    set_scaling_factor(reactor.feed.temperature, 0.5)
    reactor.default_scaler().scale_model(reactor)
    members = reactor.component_data_objects((pyo.Var, pyo.Constraint))
    assert [each.name for each in members if get_scaling_factor(each) is None] == []
    assert get_scaling_factor(reactor.feed.temperature) == 0.5


@given(st.integers(2, 20))
def test_radial_collocation_is_exact_for_its_polynomials(points):
    grid = radial_grid(points)
    u, degree = grid.nodes, points - 1
    assert grid.weights @ u ** (2 * points - 3) == pytest.approx(1 / (2 * points - 2))
    slopes = [grid.gradient((u**degree).__getitem__, k) for k in range(points)]
    assert slopes == pytest.approx(2 * degree * grid.radii ** (2 * degree - 1), abs=1e-9)
    assert grid.interpolation([0.3]) @ u**degree == pytest.approx([0.09**degree], abs=1e-12)


@given(st.sets(st.integers(1, 99), max_size=8))
def test_axial_interpolation_is_exact_for_cubics(cuts):
    mesh, where = Mesh((0, *(cut / 100 for cut in sorted(cuts)), 1), 1), np.linspace(0, 1, 23)
    assert mesh.interpolate(mesh.positions**3, where) == pytest.approx(where**3, abs=1e-12)


def test_the_mesh_puts_nodes_where_pyomo_dae_does():
    reactor = add_reactor(flowsheet().fs, "ec-adiabatic")
    assert list(reactor.length_domain) == pytest.approx(reactor.mesh.positions, abs=2e-6)
