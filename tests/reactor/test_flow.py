"""Dispersion along the tube, and flow that varies across it, against independent solutions."""

import math

import numpy as np
import pytest
from scipy.integrate import quad, solve_bvp, solve_ivp

from reactor_opt import InputError, simulate
from reactor_opt.case.case import load_case
from reactor_opt.plant import Plant
from reactor_opt.reactor.flow import channelling
from reactor_opt.reactor.mesh import Size
from reactor_opt.solver.routes import Route
from tests.support.textbook_case import AREA, CONCENTRATION, DAMKOHLER, NO_REACTION

DISPERSED = {"bed.axial_dispersion": "danckwerts"}
CHANNELLED = {"bed.voidage_profile": "exponential"}
FLUX = 0.05 * 0.028 / AREA


def wehner_wilhelm(peclet, damkohler, z):
    a = math.sqrt(1 + 4 * damkohler / peclet)
    ahead = (1 + a) - (1 - a) * np.exp(a * peclet * (z - 1))
    whole = (1 + a) ** 2 - (1 - a) ** 2 * math.exp(-a * peclet)
    return 2 * np.exp((1 - a) * peclet * z / 2) * ahead / whole


@pytest.mark.parametrize("peclet", [0.1, 2, 30, 500, 1e5])
def test_dispersion_matches_wehner_and_wilhelm(textbook, peclet):
    result = simulate(textbook, set=DISPERSED | {"bed.axial_mass_peclet": peclet * 0.004})
    assert 1 - result.metrics["conversion.A"] == pytest.approx(
        wehner_wilhelm(peclet, DAMKOHLER, 1.0), abs=1e-5
    )
    inside = result.field[result.field["z [m]"] > 0]
    assert inside["partial_pressure.A [Pa]"].to_numpy() / 2e4 == pytest.approx(
        wehner_wilhelm(peclet, DAMKOHLER, inside["z [m]"].to_numpy()), abs=1e-3
    )


@pytest.mark.quick
def test_heat_disperses_by_its_own_peclet_number(textbook):
    values = {"bed.axial_heat_peclet": 0.02, "bed.axial_mass_peclet": 0.1}
    values |= {"species.B.formation_enthalpy": "-15 kJ/mol"}
    result = simulate(textbook, set=DISPERSED | values)

    def slopes(_, state):
        left, its_slope, kelvin, warming = state
        rate = DAMKOHLER * left * 500 / kelvin
        return np.array([its_slope, 25 * (its_slope + rate), warming, 5 * (warming - 50 * rate)])

    def danckwerts(inlet, outlet):
        return [inlet[0] - inlet[1] / 25 - 1, inlet[2] - inlet[3] / 5 - 500, outlet[1], outlet[3]]

    z = np.linspace(0, 1, 80)
    found = solve_bvp(slopes, danckwerts, z, np.outer([1, 0, 500, 0], z**0), tol=1e-7)
    assert found.success
    assert result.metrics["conversion.A"] == pytest.approx(1 - found.y[0, -1], abs=1e-5)
    table = result.axial[1:]
    assert table["temperature.mean [K]"].to_numpy() == pytest.approx(
        found.sol(table["z [m]"])[2], abs=0.02
    )


def test_the_gas_levels_off_in_a_thin_layer_at_the_outlet(textbook):
    """Adiabatic, with one Peclet number, the gas is hottest just as it leaves."""
    values = {"species.B.formation_enthalpy": "-120 kJ/mol", "reactions.R1.multiplier": 0.5}
    metrics = simulate(textbook, set=DISPERSED | values).metrics
    assert metrics["hot_spot_temperature"] == pytest.approx(
        500 + 400 * metrics["conversion.A"], abs=0.05
    )


def solid(r):
    """The textbook's solid fraction, at a radius in metres."""

    def shape(x):
        return 1 - np.exp(-5 * (0.02 - x) / 0.004)

    return 0.6 * shape(r) / quad(lambda x: shape(x) * 2 * x / 0.02**2, 0, 0.02)[0]


def brinkman():
    """The mass flux over its mean as a function of radius, and the friction over an even bed's."""
    viscosity = 2e-5 * 2 * math.exp(0.002 * FLUX * 0.004 / 2e-5)

    def ergun(flux, share):
        return (150 * 2e-5 * share / 0.004 + 1.75 * flux) * flux * share / (1 - share) ** 3 / 0.004

    def slopes(x, state, friction):
        drag = ergun(FLUX * state[0], solid(0.02 * x)) - friction[0] * ergun(FLUX, 0.6)
        return np.array([state[1], 0.02**2 * drag / (viscosity * FLUX), 2 * x * state[0]])

    def ends(axis, wall, _):
        return [axis[1], axis[2], wall[0], wall[2] - 1]

    x = 1 - np.linspace(1, 0, 300) ** 3
    start = np.array([1 - x**200, 0 * x, x**2])
    found = solve_bvp(
        slopes, ends, x, start, [0.7], np.diag([0, -1.0, 0]), tol=1e-4, max_nodes=9999
    )
    assert found.success
    return lambda r: 0.98 * found.sol(r / 0.02)[0] + 0.02, found.p[0]


def test_the_wall_channel_matches_solve_bvp(textbook):
    values = NO_REACTION | {"bed.pressure_drop": "ergun", "tube.length": "1 cm"}
    even, result = (simulate(textbook, set=values | each) for each in ({}, CHANNELLED))
    flux, friction = brinkman()
    ratio = result.metrics["pressure_drop"] / even.metrics["pressure_drop"]
    assert ratio == pytest.approx(friction, rel=2e-4)
    last = result.radial[result.radial["z [m]"] == result.radial["z [m]"].max()]
    radii = last["r [m]"].to_numpy()
    assert last["voidage"].to_numpy() == pytest.approx(1 - solid(radii))
    assert last["velocity.axial [m/s]"].to_numpy() * CONCENTRATION * AREA / 0.05 == pytest.approx(
        flux(radii), abs=2e-3
    )


def test_a_finer_wall_layer_changes_nothing(textbook, monkeypatch):
    values = CHANNELLED | {"bed.pressure_drop": "ergun"}
    usual = simulate(textbook, set=values).metrics
    monkeypatch.setattr(channelling, "_POINTS", 48)
    names = ["pressure_drop", "conversion.A"]
    assert simulate(textbook, set=values).metrics[names].tolist() == pytest.approx(
        usual[names].tolist(), rel=1e-5
    )


def cells(count=120):
    faces = 0.02 * (1 - np.linspace(1, 0, count + 1) ** 1.7)
    return faces, (faces[1:] + faces[:-1]) / 2, np.diff(faces**2) / 2


def gathered(faces, rings, through, at_wall=0.0):
    return np.diff(faces * np.r_[0, through, at_wall]) / rings


def test_gas_bypasses_the_catalyst_along_the_wall(textbook):
    values = {"bed.radial_peclet": 10, "tube.length": "0.3 m", "reactions.R1.multiplier": 6}
    result = simulate(textbook, set=CHANNELLED | values)
    faces, centres, rings = cells()
    flux, activity = brinkman()[0](centres), 6 * DAMKOHLER * solid(centres) / 0.6

    def slopes(_, left):
        spread = gathered(faces, rings, 4e-4 * np.diff(left) / np.diff(centres))
        return (spread - activity * left) / flux

    left = solve_ivp(slopes, (0, 0.3), centres**0, "LSODA", rtol=1e-8, lband=1, uband=1).y[:, -1]
    expected = 1 - np.average(left, weights=flux * rings)
    assert result.metrics["conversion.A"] == pytest.approx(expected, abs=1e-4)
    assert expected < 1 - math.exp(-1.8 * DAMKOHLER) - 0.005


@pytest.mark.parametrize(("width", "points"), [(12, 3), (12, 9), (40, 13), (2000, 20)])
def test_every_radial_node_flows_forwards(textbook, width, points):
    values = {"tube.diameter": f"{width} mm", "feed.flow": f"{1e-6 * width**2} mol/s"}
    (solver,) = Plant(load_case(textbook, CHANNELLED | values), Route("builtin")).solvers
    weights = solver.solve({}, solver.first_mesh({}, Size(1, points))).profiles.weights
    assert weights.min() > 0
    assert weights.sum() == pytest.approx(1, abs=1e-9)


def test_a_narrow_tube_is_warned_of_and_then_refused(textbook):
    result = simulate(textbook, set=CHANNELLED | {"tube.diameter": "13 mm"})
    assert any("spheres cannot pack" in each for each in result.warnings)
    with pytest.raises(InputError, match="at least 3 pellets wide"):
        simulate(textbook, set=CHANNELLED | {"tube.diameter": "11 mm"})


def test_a_cold_wall_makes_no_false_hot_spot_in_the_channel():
    """The reaction warms the axis by a fraction of a kelvin before the wall's cold reaches it."""
    result = simulate("ec-water", set=CHANNELLED | {"coolant.temperature": "443 K"})
    assert 463 < result.metrics["hot_spot_temperature"] < 463.3


def test_moles_that_are_made_near_a_hot_wall_flow_inwards(textbook):
    """With an even molar flux, by finite volumes in the mass fraction and the temperature."""
    values = {
        "reactions.R1.equation": "A -> 2 B",
        "species.A.formula": "N4",
        "species.A.heat_capacity.a": 60,
        "species.A.molar_mass": "56 g/mol",
        "feed.mole_fractions.A": "100%",
        "reactions.R1.activation_energy": "200 kJ/mol",
        "reactions.R1.reference_temperature": "500 K",
        "coolant.type": "heating",
        "coolant.temperature": "600 K",
        "bed.radial_conductivity": "0.3 W/m/K",
        "bed.wall_coefficient": "100 W/m2/K",
        "bed.radial_peclet": 100,
        "tube.length": "0.3 m",
    }
    result = simulate(textbook, set=values | {"bed.flow_profile": "even-molar-flux"})
    faces, centres, rings = cells(80)
    mean, gaps = 2 * FLUX, np.diff(centres)

    def change(state):
        left, kelvin = state.reshape(2, -1)
        moles = 2 - left  # per mass, over the feed's
        flux = mean / moles / np.average(1 / moles, weights=rings)
        k = DAMKOHLER * 500 / kelvin * np.exp(200e3 / 8.314462618 * (1 / 500 - 1 / kelvin))
        species = gathered(faces, rings, mean * 4e-5 * np.diff(left) / gaps)
        wall = (600 - kelvin[-1]) / (1 / 100 + (0.02 - centres[-1]) / 0.3)
        heat = gathered(faces, rings, 0.3 * np.diff(kelvin) / gaps, wall) / (60 / 0.056)
        gains = np.array([species - mean * k * left / moles, heat])
        # The radial flux follows from the change of the axial one, which it changes in turn.
        outward = np.zeros_like(centres)
        for _ in range(60):
            slopes = (gains - outward * np.gradient([left, kelvin], centres, axis=1)) / flux
            growth = slopes[0] / moles
            growth = flux * (growth - np.average(growth, weights=flux * rings))
            at_faces = np.r_[0, -np.cumsum(growth * rings) / faces[1:]]
            before, outward = outward, (at_faces[1:] + at_faces[:-1]) / 2
            if np.abs(outward - before).max() < 1e-12:
                break
        return slopes.ravel(), flux, outward

    start = np.repeat([1.0, 500.0], len(centres))
    last = solve_ivp(lambda _, x: change(x)[0], (0, 0.3), start, "BDF", rtol=1e-6).y[:, -1]
    _, flux, outward = change(last)
    left = last[: len(centres)]
    expected = 1 - np.average(left, weights=flux * rings)
    assert result.metrics["conversion.A"] == pytest.approx(expected, abs=2e-4)
    assert abs(simulate(textbook, set=values).metrics["conversion.A"] - expected) > 5e-3
    table = result.radial[result.radial["z [m]"] == result.radial["z [m]"].max()]
    velocity = outward * (2 - left) / 0.056 / CONCENTRATION * last[len(centres) :] / 500
    assert table["velocity.radial [m/s]"].to_numpy() == pytest.approx(
        np.interp(table["r [m]"], np.r_[0, centres, 0.02], np.r_[0, velocity, 0]),
        abs=0.03 * abs(velocity).max(),
    )


def test_hot_gas_gives_way_so_that_every_radius_loses_the_same_pressure(textbook):
    values = {"coolant.type": "heating", "coolant.heat_flux": "4 kW/m2", "tube.length": "0.3 m"}
    result = simulate(textbook, set=NO_REACTION | values | {"bed.flow_profile": "ergun"})
    flow, gas = (x[x["z [m]"] == x["z [m]"].max()] for x in (result.radial, result.field))
    kelvin = np.interp(flow["r [m]"], gas["r [m]"], gas["temperature [K]"])
    velocity, density = flow["velocity.axial [m/s]"], 0.028 * CONCENTRATION * 500 / kelvin
    drag = (150 * 2e-5 * 0.6 / 0.004 + 1.75 * density * velocity) * velocity
    assert np.ptp(kelvin) > 40
    assert np.ptp(drag) < 1e-3 * drag.mean()
    carried = np.trapezoid(density * velocity * 2 * math.pi * flow["r [m]"], flow["r [m]"])
    assert carried == pytest.approx(0.05 * 0.028, rel=1e-3)
