"""Resolved pellets against closed forms and against SciPy's boundary-value solver."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_bvp
from scipy.optimize import brentq

from reactor_opt import InputError, simulate
from reactor_opt.reactor.pellets.grid import GEOMETRIES, pellet_grid, points_for
from tests.support.textbook_case import (
    CATALYST,
    CONCENTRATION,
    DAMKOHLER,
    DIFFERENTIAL,
    DOUBLING,
    FICKIAN,
    NO_FILMS,
    THICKNESS,
    R,
    effectiveness,
    first_order,
)

DUSTY = NO_FILMS | {"pellet.model": "dusty-gas", "pellet.porosity_over_tortuosity": 0.1}


def fuller(grams, volumes):
    pair = 2 / (1 / grams[0] + 1 / grams[1])
    return 1.43e-7 * 500**1.75 / (2 * pair**0.5 * np.cbrt(volumes).sum() ** 2)


def knudsen(diameter, grams):
    return diameter / 3 * np.sqrt(8e3 * R * 500 / (math.pi * grams))


@given(st.sampled_from(list(GEOMETRIES)), st.floats(-1, 3))
def test_the_first_grid_suits_its_modulus(geometry, exponent):
    modulus, dimensions = 10**exponent, GEOMETRIES[geometry] + 1
    grid = pellet_grid(points_for(modulus), dimensions - 1)
    n = len(grid.x)
    at_gauss = np.diag(grid.width * np.isin(range(n), grid.gauss))
    flux = at_gauss * grid.x * modulus**2 / dimensions
    matrix = np.block([[grid.slope, -flux], [-at_gauss, grid.to_local]])
    matrix[n - 1, n - 1] = 1
    found = np.linalg.solve(matrix, np.eye(2 * n)[n - 1])[-1]
    assert found == pytest.approx(first_order(geometry, modulus), rel=1e-3)


@pytest.mark.parametrize("modulus", [0.1, 1, 10, 100])
@pytest.mark.parametrize("geometry", list(GEOMETRIES))
def test_first_order_effectiveness(textbook, geometry, modulus):
    depth = (GEOMETRIES[geometry] + 1) * THICKNESS
    values = {
        "pellet.geometry": geometry,
        "pellet.diffusivity": f"{2 * depth**2 / modulus**2} m2/s",
    }
    result, expected = simulate(textbook, set=FICKIAN | values), first_order(geometry, modulus)
    assert result.axial["effectiveness.R1"][1:].to_numpy() == pytest.approx(expected, rel=1e-3)
    assert -math.log(1 - result.metrics["conversion.A"]) == pytest.approx(
        expected * DAMKOHLER, rel=1e-3
    )
    if geometry == "slab":
        last = result.pellets[result.pellets["z [m]"] == result.pellets["z [m]"].max()]
        profile = np.cosh(modulus * last["x [m]"] / depth) / math.cosh(modulus)
        outside = 2e4 * (1 - result.metrics["conversion.A"])
        assert last["partial_pressure.A [Pa]"].to_numpy() == pytest.approx(
            outside * profile, abs=2e-3 * outside
        )


@pytest.mark.parametrize(("order", "live_share"), [(0, 0.4), (0, 0.05), (0.5, 0.6)])
def test_an_order_below_one_leaves_a_dead_core(textbook, order, live_share):
    gas, diffusivity, live = 0.1 * CONCENTRATION, 1e-7, live_share * THICKNESS
    per_volume = 2 * (1 + order) / (1 - order) ** 2 * diffusivity * gas ** (1 - order) / live**2
    values = {
        "pellet.geometry": "slab",
        "pellet.diffusivity": f"{diffusivity} m2/s",
        "reactions.R1.orders.A": order,
        "reactions.R1.pre_exponential": f"{per_volume / 1000} mol/kg/s",
    }
    result = simulate(textbook, set=FICKIAN | DIFFERENTIAL | values | {"tube.length": "0.1 mm"})
    assert effectiveness(result) == pytest.approx(live_share * (1 - order) / (1 + order), rel=1e-2)
    inside = result.pellets[result.pellets["z [m]"] == result.pellets["z [m]"].min()]
    profile = np.maximum(1 - (THICKNESS - inside["x [m]"]) / live, 0) ** (2 / (1 - order))
    assert inside["partial_pressure.A [Pa]"].to_numpy() == pytest.approx(2e4 * profile, abs=200)


def test_an_intermediate_is_lost_in_the_pores(textbook):
    """Wheeler's A -> B -> C, here to the inert."""
    second = "{equation: B -> I, pre_exponential: 5e-4 mol/kg/s, activation_energy: 0 J/mol"
    text = textbook.read_text().replace("species:", f"  R2: {second}, orders: {{B: 1}}}}\nspecies:")
    textbook.write_text(text)
    metrics = simulate(textbook, set=FICKIAN | {"pellet.diffusivity": "1e-7 m2/s"}).metrics
    a, b = (k / 2 * first_order("sphere", 0.002 * math.sqrt(k / 1e-7)) for k in (2, 0.5))
    expected = 2 / (2 - 0.5) * (math.exp(-b * DAMKOHLER) - math.exp(-a * DAMKOHLER))
    assert metrics["yield.B"] == pytest.approx(expected, rel=2e-4)


@pytest.mark.quick
def test_films_for_mass_and_heat(textbook):
    values = {
        "pellet.model": "fickian",
        "pellet.diffusivity": "1e-6 m2/s",
        "pellet.film_coefficient": "0.005 m/s",
        "pellet.heat_film_coefficient": "30 W/m2/K",
        "species.B.formation_enthalpy": "-80 kJ/mol",
        "reactions.R1.activation_energy": "60 kJ/mol",
        "reactions.R1.reference_temperature": "500 K",
    }
    result = simulate(textbook, set=DIFFERENTIAL | values)

    def constant(kelvin):
        k = 2 * math.exp(60e3 / R * (1 / 500 - 1 / kelvin))
        # The rate is in the concentration at the pellet's temperature.
        k *= 500 / kelvin
        return 1 / (
            1 / (k * first_order("sphere", 0.002 * math.sqrt(k / 1e-6))) + THICKNESS / 0.005
        )

    def imbalance(kelvin):
        return 80e3 * constant(kelvin) * 0.1 * CONCENTRATION * THICKNESS - 30 * (kelvin - 500)

    kelvin = brentq(imbalance, 500, 530)
    assert kelvin > 505
    assert result.axial["temperature.pellet [K]"].iloc[-1] == pytest.approx(kelvin, abs=0.01)
    assert effectiveness(result) == pytest.approx(constant(kelvin) / 2, rel=1e-3)


def test_the_dusty_gas_in_fine_pores_is_knudsens(textbook):
    values = {"pellet.pore_diameter": "0.1 nm", "reactions.R1.multiplier": 0.01}
    result = simulate(textbook, set=DUSTY | DIFFERENTIAL | DOUBLING | values)
    modulus = 0.002 * math.sqrt(0.02 / (0.1 * knudsen(1e-10, 56)))
    assert effectiveness(result) == pytest.approx(first_order("sphere", modulus), rel=1e-3)
    # Two moles go out for one in, each faster by the root of two: the centre is under pressure.
    centre = result.pellets.iloc[0].filter(like="partial_pressure")
    used = 2e4 - centre["partial_pressure.A [Pa]"]
    assert centre.sum() - 2e5 == pytest.approx((math.sqrt(2) - 1) * used, rel=5e-3)


def test_the_dusty_gas_in_wide_pores_is_maxwell_and_stefans(textbook):
    """A -> 2 B with no inert and at one pressure, deep in a slab: the flux has a closed form."""
    values = {"pellet.pore_diameter": "1 mm", "feed.mole_fractions.A": "100%"}
    values |= {"pellet.geometry": "slab", "reactions.R1.multiplier": 400}
    result = simulate(textbook, set=DUSTY | DIFFERENTIAL | DOUBLING | values)
    modulus = THICKNESS * math.sqrt(800 / (0.1 * fuller([56, 28], [37, 18.5])))
    assert effectiveness(result) == pytest.approx(
        math.sqrt(2 - 2 * math.log(2)) / modulus, rel=1e-3
    )


@pytest.mark.parametrize("pore", [2e-8, 1e-6])
def test_the_dusty_gas_with_changing_moles_matches_solve_bvp(textbook, pore):
    values = {"pellet.pore_diameter": f"{pore} m", "feed.mole_fractions.A": "60%"}
    values |= {"species.I.molar_mass": "4 g/mol", "species.I.formula": "He"}
    values |= {"species.I.diffusion_volume": 2.67, "reactions.R1.multiplier": 5}
    result = simulate(textbook, set=DUSTY | DIFFERENTIAL | DOUBLING | values)
    grams, volumes = np.array([56, 28, 4]), np.array([37, 18.5, 2.67])
    pairs = 0.1 * np.array(
        [[fuller(grams[[i, j]], volumes[[i, j]]) for j in range(3)] for i in range(3)]
    )
    walls, darcy = 0.1 * knudsen(pore, grams), 0.1 * pore**2 / 32 / 2e-5
    rt, size = R * 500, 10 * CONCENTRATION * 0.002

    def slopes(x, state):
        """Partial pressures over the gas's, and the outward flux of reaction, along the radius."""
        p, flux = 2e5 * state[:3], size * np.outer([-1, 2, 0], state[3])
        # At a pressure P, a pair's diffusivity is smaller by P over the gas's.
        pulls = (p[None] * flux[:, None] - p[:, None] * flux[None]) / (2e5 * pairs[:, :, None])
        push = -rt * (pulls.sum(1) + flux / walls[:, None])
        coupling = np.eye(3) + (p * darcy / walls[:, None]).T[:, :, None]
        gradient = np.linalg.solve(coupling, push.T[:, :, None])[:, :, 0].T
        return np.vstack([0.002 * gradient / 2e5, state[0]])

    def ends(centre, surface):
        return np.append(surface[:3] - [0.6, 0, 0.4], centre[3])

    x = np.linspace(0, 1, 60)
    start = np.outer([0.6, 0, 0.4, 0], np.ones_like(x))
    found = solve_bvp(slopes, ends, x, start, S=np.diag([0, 0, 0, -2.0]), tol=1e-7, max_nodes=9999)
    assert found.success
    assert effectiveness(result) == pytest.approx(3 * found.y[3, -1] / 0.6, rel=2e-4)
    inside = result.pellets[result.pellets["z [m]"] == result.pellets["z [m]"].min()]
    assert (
        pytest.approx(2e5 * found.sol(inside["x [m]"] / 0.002)[:3], abs=100)
        == inside.filter(like="partial_pressure").to_numpy().T
    )


def test_a_catalyst_that_is_used_up_along_the_bed_keeps_its_dead_core(textbook):
    """At order zero with a dead core, a slab's rate goes with the root of the concentration."""
    values = {"pellet.geometry": "slab", "pellet.diffusivity": "3e-8 m2/s"}
    values |= {"reactions.R1.orders.A": 0, "reactions.R1.pre_exponential": "0.01 mol/kg/s"}
    conversion = simulate(textbook, set=FICKIAN | values).metrics["conversion.A"]
    at_inlet = math.sqrt(2 * 10 * 3e-8 * 0.1 * CONCENTRATION) / THICKNESS / 1000
    assert conversion == pytest.approx(1 - (1 - at_inlet * CATALYST / 0.005 / 2) ** 2, rel=1e-3)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"pellet.model": "dusty-gas"}, "pore_diameter"),
        ({"pellet.model": "dusty"}, "dusty-gas"),
        ({"pellet.geometry": "cube"}, "slab"),
        ({"mesh.pellet": 1000}, "mesh.pellet"),
    ],
)
def test_bad_pellets_are_named(textbook, values, message):
    with pytest.raises(InputError, match=message):
        simulate(textbook, set=values)


def test_an_inert_zone_does_not_count_in_the_beds_effectiveness(textbook):
    text = textbook.read_text()
    zones = "zones:\n  guard: {length: 1 mm, dilution: 100%, activity: 1000}\n  rest: {}\n"
    values = FICKIAN | {"pellet.diffusivity": "1e-6 m2/s", "coolant.type": "isothermal"}
    plain = simulate(textbook, set=values).to_dict()["pellet"]
    textbook.write_text(text + zones)
    guarded = simulate(textbook, set=values).to_dict()["pellet"]
    assert guarded["effectiveness"] == pytest.approx(plain["effectiveness"], rel=1e-3)
    assert guarded["position"] > 1e-3
