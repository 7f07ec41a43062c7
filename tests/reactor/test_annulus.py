"""Radial flow through an annulus, against closed forms and SciPy."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from idaes.core.util.exceptions import ConfigurationError, InitializationError
from pyomo.environ import value
from pyomo.util.check_units import assert_units_consistent
from scipy.integrate import solve_bvp, solve_ivp

from reactor_opt import InputError, add_reactor, optimize, simulate
from reactor_opt.case.case import load_case
from reactor_opt.case.problems.variables import check_corners
from reactor_opt.plant import Accuracy, Plant
from reactor_opt.solver.routes import Route
from tests.support import generic_beds
from tests.support.flowsheets import flowsheet
from tests.support.textbook_case import CONCENTRATION, TEXTBOOK, R

DIRECTIONS = ["inward", "outward"]
FLOW, RATE = 20.0, 2e-3 * 600  # in mol/s; and the rate constant per volume of bed, in 1/s
ANNULUS = {
    "bed.flow_direction": "inward",
    "tube.diameter": "1 m",
    "tube.inner_diameter": "0.2 m",
    "tube.length": "0.5 m",
    "feed.flow": f"{FLOW} mol/s",
}
ERGUN = ANNULUS | {"bed.pressure_drop": "ergun"}
ZONES = "zones: {front: {length: 0.1 m, dilution: 50%}, rest: {activity: 0.5}}\n"


def area(radius):
    return 2 * math.pi * radius * 0.5


def ends(direction):
    return (0.5, 0.1) if direction == "inward" else (0.1, 0.5)


def ergun_drop(inner, outer, height, flow=FLOW):
    """Ergun's equation integrated over the radius, for an isothermal gas that leaves at 2 bar."""
    flux_radius = flow * 0.028 / (2 * math.pi * height)
    viscous = 150 * 2e-5 * 0.6**2 / 0.004**2 * flux_radius * math.log(outer / inner)
    inertial = 1.75 * 0.6 / 0.004 * flux_radius**2 * (2 / inner - 2 / outer)
    return (2e5**2 + 2 * R * 500 / 0.028 * (viscous + inertial) / 0.4**3) ** 0.5 - 2e5


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    (file := tmp_path_factory.mktemp("annulus") / "case.yaml").write_text(TEXTBOOK)
    return file


@pytest.fixture(scope="module")
def plants(path):
    cases = {x: load_case(path, ERGUN | {"bed.flow_direction": x}) for x in DIRECTIONS}
    return {x: Plant(case, Route("builtin")) for x, case in cases.items()}


@pytest.mark.quick
@settings(max_examples=12)
@given(st.sampled_from(DIRECTIONS), st.floats(0.3, 3), st.floats(0.02, 0.9), st.floats(0.5, 5))
def test_any_annulus_loses_the_pressure_of_the_closed_form(plants, direction, outer, share, height):
    plant, inner = plants[direction], share * outer
    values = {"tube.diameter": outer, "tube.inner_diameter": inner, "tube.length": height}
    state = plant.solve(values, plant.resolution([values], Accuracy.FULL))
    assert state.read("pressure_drop") == pytest.approx(ergun_drop(inner, outer, height), rel=1e-5)
    volume = math.pi / 4 * (outer**2 - inner**2) * height
    assert state.read("catalyst_mass") == pytest.approx(600 * volume)


def test_a_march_follows_the_pressure_into_a_very_narrow_pipe(path):
    values = {"tube.inner_diameter": "2 mm", "feed.flow": "4 mol/s"}
    drop = simulate(path, set=ERGUN | values).metrics["pressure_drop"]
    assert drop == pytest.approx(ergun_drop(0.002, 1, 0.5, flow=4), rel=1e-4)


@pytest.mark.parametrize("direction", DIRECTIONS)
def test_the_slopes_in_each_dimension_are_those_of_the_closed_form(plants, direction):
    plant, sizes = plants[direction], np.array([0.2, 1.0, 0.5])
    tangent = plant.tangent(plant.solve({}, plant.resolution([{}], Accuracy.FULL)))
    keys = ("tube.inner_diameter", "tube.diameter", "tube.length")
    for key, size, step in zip(keys, sizes, 1e-6 * np.eye(3), strict=True):
        expected = (ergun_drop(*sizes + step) - ergun_drop(*sizes - step)) / 2e-6
        (slope,) = tangent.slope(key, size, lambda state: [state.read("pressure_drop")])
        assert slope == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(("direction", "model"), [("inward", "thiele"), ("outward", "fickian")])
def test_the_film_follows_the_local_mass_flux(path, direction, model):
    """The gas diffuses slowly and the pores are open, so that the film is the main resistance."""
    values = {"bed.flow_direction": direction, "coolant.type": "isothermal"}
    values |= {"pellet.model": model, "pellet.geometry": "slab", "pellet.diffusivity": "1e-3 m2/s"}
    values |= {"pellet.film_coefficient": "wakao-funazkri", "properties.diffusivity": "1e-7 m2/s"}
    result = simulate(path, set=ANNULUS | values)
    first, last = ends(direction)
    modulus = 0.004 / 6 * (2.0 / 1e-3) ** 0.5

    def constant(radius):
        reynolds = FLOW * 0.028 / area(radius) * 0.004 / 2e-5
        schmidt = 2e-5 / (CONCENTRATION * 0.028 * 1e-7)
        film = (2 + 1.1 * reynolds**0.6 * schmidt ** (1 / 3)) * 1e-7 / 0.004
        return 1 / (modulus / math.tanh(modulus) / RATE + 0.004 / 6 / 0.6 / film)

    def slope(z, flow):
        radius = first + math.copysign(z, last - first)
        return -constant(radius) * area(radius) * CONCENTRATION * flow / FLOW

    z = result.axial["z [m]"].to_numpy()
    left = solve_ivp(slope, (0, z[-1]), [1.0], t_eval=z, rtol=1e-9).y[0]
    assert z[-1] == pytest.approx(0.4)
    assert list(result.axial["conversion.A"]) == pytest.approx(1 - left, abs=2e-5)
    assert list(result.field["r [m]"].iloc[[0, -1]]) == pytest.approx([first, last])
    if model == "fickian":
        in_gas = np.trapezoid(RATE * area(first + z) * CONCENTRATION * left / FLOW, z)
        overall = result.to_dict()["pellet"]["effectiveness"]["R1"]
        assert overall == pytest.approx((1 - left[-1]) / in_gas, rel=1e-3)


def test_back_mixing_along_the_radius_matches_a_boundary_value_solver(path):
    values = {"bed.axial_dispersion": "danckwerts", "bed.axial_mass_peclet": 0.05}
    result = simulate(path, set=ANNULUS | values)

    def slopes(z, y):  # the gas's own flow of A, and the flow that crosses the section
        used = RATE * area(0.5 - z) * CONCENTRATION / FLOW * y[0]
        return np.array([(y[0] - y[1]) * 0.05 / 0.004, -used])

    def closed(inlet, outlet):
        return np.array([inlet[1] - 1, outlet[0] - outlet[1]])

    found = solve_bvp(slopes, closed, np.linspace(0, 0.4, 50), np.ones((2, 50)), tol=1e-7)
    assert result.metrics["conversion.A"] == pytest.approx(1 - found.y[1, -1], abs=1e-5)


@pytest.mark.parametrize("direction", DIRECTIONS)
def test_zones_are_rings_and_a_catalyst_mass_sets_their_height(tmp_path, direction):
    (file := tmp_path / "zones.yaml").write_text(TEXTBOOK + ZONES)
    values = {key: x for key, x in ANNULUS.items() if key != "tube.length"}
    values |= {"bed.flow_direction": direction, "bed.catalyst_mass": "300 kg"}
    result = simulate(file, set=values | {"bed.pressure_drop": "1 Pa/m"})
    front = math.pi * (0.5**2 - 0.4**2 if direction == "inward" else 0.2**2 - 0.1**2)
    rest = math.pi * (0.5**2 - 0.1**2) - front
    height = 300 / 600 / (0.5 * front + rest)
    damkohler = RATE * height * 0.5 * (front + rest) * CONCENTRATION / FLOW
    assert result.inputs["tube.length"] == pytest.approx(height)
    assert load_case(file, values).spec.tube.length == pytest.approx(height)
    assert result.metrics["conversion.A"] == pytest.approx(1 - math.exp(-damkohler), abs=1e-5)
    assert result.metrics["pressure_drop"] == pytest.approx(0.4, rel=1e-3)


def test_the_narrowest_pipe_that_a_pressure_drop_allows_is_found(path):
    limit = f"pressure_drop <= {ergun_drop(0.1, 1.0, 0.5)} Pa"
    wanted = {"maximize": "catalyst_mass", "vary": {"tube.inner_diameter": "0.05:0.6 m"}}
    result = optimize(path, set=ERGUN, require=[limit], **wanted)
    assert result.optimum["tube.inner_diameter"] == pytest.approx(0.1, rel=1e-3)
    head = (FLOW * 0.028 / (math.pi * 0.05**2)) ** 2 / (2 * CONCENTRATION * 0.028)
    ratio = f"pipe is {head / ergun_drop(0.1, 1.0, 0.5):.3g}"[:-1]
    assert any(ratio in each for each in result.warnings)


def test_a_flowsheets_annulus_is_initialised_and_confirmed(path):
    model = flowsheet()
    bed = add_reactor(model.fs, path, set=ERGUN | {"mesh.axial": 4})
    assert_units_consistent(bed.friction_law)
    assert_units_consistent(bed.catalyst_mass)
    bed.initialize()
    assert bed.confirm()["pressure_drop"] == pytest.approx(ergun_drop(0.2, 1, 0.5), rel=1e-4)
    assert value(bed.volume) == pytest.approx(math.pi / 4 * 0.96 * 0.5)
    bed.tube_inner_diameter.fix(1.5)
    with pytest.raises(InitializationError, match="must be less than tube_diameter"):
        bed.initialize()


def test_choking_is_judged_on_the_areas_that_the_gas_crosses(path):
    needed = ((ergun_drop(0.2, 1, 0.5, flow=4000) + 2e5) ** 2 - 2e5**2) ** 0.5
    with pytest.raises(InputError, match=f"it takes about {needed / 1e6:.4g} MPa"):
        simulate(path, set=ERGUN | {"feed.flow": "4000 mol/s", "pressure_at": "inlet"})
    mach = 4000 * 0.028 / (0.4 * area(0.1)) / (2e5 * CONCENTRATION * 0.028) ** 0.5
    with pytest.raises(InputError, match=f"{mach:.3g} times the isothermal speed of sound"):
        simulate(path, set=ERGUN | {"feed.flow": "4000 mol/s"})


def test_the_unit_refuses_a_coolant_for_an_annulus():
    with pytest.raises(ConfigurationError, match="coolant='boiling' is for flow along a tube"):
        generic_beds.add_bed(generic_beds.flowsheet(), flow_direction="inward", coolant="boiling")


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"coolant.type": "boiling", "coolant.temperature": "500 K"}, "coolant.type: .* no wall"),
        ({"bed.voidage_profile": "exponential"}, "channelling along a tube's wall"),
        ({"bed.voidage": "shaped"}, "a correlation for tubes"),
        ({"feed.mass_flux": "1 kg/m2/s"}, "the mass flux changes"),
        ({"tube.inner_diameter": None}, "inner_diameter: missing; inward flow"),
        ({"tube.inner_diameter": "1 m"}, "leaves no room"),
        ({"tube.inner_diameter": "995 mm"}, "a pellet of 4 mm does not fit"),
        ({"zones": None, "tube.inner_diameter": "0.85 m"}, "a zone's length is its thickness"),
        ({"bed.flow_direction": "axial"}, "no effect while bed.flow_direction is axial"),
    ],
)
def test_what_an_annulus_cannot_have_is_refused(tmp_path, values, cause):
    (file := tmp_path / "bad.yaml").write_text(TEXTBOOK + ZONES * ("zones" in values))
    values = {key: x for key, x in (ANNULUS | values).items() if x and key != "feed.flow"}
    with pytest.raises(InputError, match=cause):
        load_case(file, values)


def test_ranges_in_which_the_diameters_cross_are_refused(path):
    case = load_case(path, ANNULUS)
    metres = case.spec.tube.diameter.like
    ranges = {"tube.diameter": (0.6, 2), "tube.inner_diameter": (0.1, 0.7)}
    with pytest.raises(InputError, match="leaves no room"):
        check_corners(case, {key: tuple(map(metres, x)) for key, x in ranges.items()})


def test_an_axial_case_has_no_key_of_an_annulus():
    case = load_case("ec-adiabatic")
    assert {"tube.inner_diameter", "bed.flow_direction"}.isdisjoint({*case.inputs, *case.choices})
