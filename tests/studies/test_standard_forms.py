"""The Sauter diameter and Thiele's three geometries, and the warnings where a default matters."""

import math
import re

import fluids
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.util.check_units import assert_units_consistent
from scipy.integrate import solve_bvp

from reactor_opt import InputError, add_reactor, optimize, simulate, sweep
from reactor_opt.case.case import load_case
from reactor_opt.reactor.pellets.grid import GEOMETRIES
from reactor_opt.transport.pellet import thiele_effectiveness, thiele_modulus
from tests.support.flowsheets import flowsheet
from tests.support.textbook_case import AREA, CONCENTRATION, DAMKOHLER, RING, THICKNESS, first_order

THIELE = {"pellet.model": "thiele", "pellet.film_coefficient": "infinite"}
SLOW_PORES = THIELE | {"pellet.diffusivity": "5e-7 m2/s"}
CYLINDERS = {"pellet.shape": "cylinder", "pellet.height": "4 mm", "bed.pressure_drop": "ergun"}
SAUTER = {"bed.ergun_diameter": "sauter"}


def about(key, result):
    return [each for each in result.warnings if key in each]


def quoted(warning, metric):
    """The number that a warning gives for the standard form."""
    return float(re.search(rf"{metric} would be ([\d.e-]+)", warning)[1])


def by_boundary_values(geometry, order, modulus):
    """The effectiveness factor, where ``modulus`` squared is (V/S)^2 k c^(n - 1) / D."""
    power = GEOMETRIES[geometry]
    squared, x = ((power + 1) * modulus) ** 2, np.linspace(0, 1, 201)
    found = solve_bvp(
        lambda _, y: [y[1], squared * y[0] ** order],
        lambda centre, surface: [centre[1], surface[0] - 1],
        x,
        [np.ones_like(x), 0 * x],
        S=np.diag([0.0, -power]),
        tol=1e-7,
        max_nodes=20000,
    )
    assert found.success
    return (power + 1) * found.y[1, -1] / squared


@pytest.mark.parametrize("geometry", GEOMETRIES)
@pytest.mark.parametrize(("order", "tolerance"), [(1, 2e-6), (2, 0.053)])
def test_the_closed_forms_against_the_pellets_own_equation(geometry, order, tolerance):
    for modulus in np.geomspace(0.05, 20, 15):
        generalised = thiele_modulus([modulus**2], [order])
        found = thiele_effectiveness(generalised, GEOMETRIES[geometry] + 1)
        is_at_an_end = not 0.1 < modulus < 10
        allowed = min(tolerance, 0.005) if is_at_an_end else tolerance
        assert found == pytest.approx(by_boundary_values(geometry, order, modulus), rel=allowed)


@pytest.mark.parametrize("geometry", GEOMETRIES)
def test_a_first_order_bed_of_each_geometry(textbook, geometry):
    result = simulate(textbook, set=SLOW_PORES | {"pellet.geometry": geometry})
    modulus = (GEOMETRIES[geometry] + 1) * THICKNESS * math.sqrt(2 / 5e-7)
    expected = 1 - math.exp(-first_order(geometry, modulus) * DAMKOHLER)
    assert result.metrics["conversion.A"] == pytest.approx(expected, abs=2e-6)
    assert about("pellet.geometry", result) == []


def test_the_length_of_a_second_order_bed_of_spheres(textbook):
    """Against a quadrature over the pellet's own equation. The slab's bed is far too short."""
    constant, feed = 2.0, 0.1 * CONCENTRATION  # m3/mol/s per pellet volume, and mol/m3
    nodes, weights = np.polynomial.legendre.leggauss(8)
    left = 0.6 + 0.4 * nodes  # from 20% to 100% of the feed
    moduli = THICKNESS * np.sqrt(constant * feed * left / 5e-7)
    factors = [by_boundary_values("sphere", 2, each) for each in moduli]
    rates = np.multiply(factors, constant * (feed * left) ** 2) * 0.6 * AREA
    needed = 0.005 * 0.4 * weights @ (1 / rates)
    problem = {"minimize": "catalyst_mass", "vary": {"tube.length": ("0.1 m", "9 m")}}
    problem["require"] = ["conversion.A >= 80%"]
    values = SLOW_PORES | {"reactions.R1.orders.A": 2}
    slab = optimize(textbook, set=values, **problem)
    sphere = optimize(textbook, set=values | {"pellet.geometry": "sphere"}, **problem)
    assert slab.optimum["tube.length"] < 0.86 * needed
    # At second order the generalised modulus itself overstates a sphere's rate, by up to 4.5%.
    assert needed / 1.046 < sphere.optimum["tube.length"] < needed
    assert len(about("pellet.geometry=sphere", slab)) == 1


@pytest.mark.parametrize("seed", range(3))
def test_the_sauter_diameter_matches_fluids(textbook, seed):
    random = np.random.default_rng(seed)
    diameter, aspect, flow = random.uniform([0.002, 0.3, 0.005], [0.006, 3, 0.1]).tolist()
    values = CYLINDERS | {"feed.flow": f"{flow} mol/s", "pellet.diameter": f"{diameter} m"}
    values |= {"pellet.height": f"{aspect * diameter} m"}
    volume, area = fluids.V_cylinder(diameter, aspect * diameter), math.pi * diameter**2
    sphericity = fluids.sphericity(area * (aspect + 0.5), volume)
    density, equivalent = 0.028 * CONCENTRATION, (6 * volume / math.pi) ** (1 / 3)
    gas = flow / CONCENTRATION / AREA, density, 2e-5
    for stated, shape in ((SAUTER, sphericity), ({}, 1.0)):
        gradient = fluids.dP_packed_bed(equivalent, 0.4, *gas, sphericity=shape, Method="Ergun")
        expected = math.sqrt(2e5**2 + 2 * 2e5 * gradient) - 2e5
        found = simulate(textbook, set=values | stated).metrics["pressure_drop"]
        assert found == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    "values",
    [
        CYLINDERS,
        CYLINDERS | {"pressure_at": "inlet", "tube.length": "12 m"},
        CYLINDERS | RING | {"pellet.hole_ratio": "50%", "bed.voidage_profile": "exponential"},
    ],
)
def test_the_warning_gives_the_pressure_drop_with_the_sauter_diameter(textbook, values):
    default, standard = (simulate(textbook, set=values | x) for x in ({}, SAUTER))
    (warning,) = about("bed.ergun_diameter=sauter", default)
    expected = standard.metrics["pressure_drop"] / 1e3
    assert quoted(warning, "pressure_drop") == pytest.approx(expected, rel=1e-3)
    assert about("ergun_diameter", standard) == []


def test_the_warning_gives_a_hot_spot_that_moves_though_the_conversion_is_complete(textbook):
    values = SLOW_PORES | {"coolant.type": "boiling", "coolant.temperature": "500 K"}
    values |= {"species.B.formation_enthalpy": "-60 kJ/mol", "tube.length": "30 m"}
    default = simulate(textbook, set=values)
    (warning,) = about("pellet.geometry=sphere", default)
    assert "conversion" not in warning
    sphere = simulate(textbook, set=values | {"pellet.geometry": "sphere"}).metrics
    expected = sphere["hot_spot_temperature"]
    assert quoted(warning, "hot_spot_temperature") == pytest.approx(expected, abs=0.1)
    stated = simulate(textbook, set=values | {"pellet.geometry": "slab"})
    assert default.metrics.to_dict() == pytest.approx(stated.metrics.to_dict(), abs=1e-7)
    assert default.to_dict()["pellet"] == pytest.approx(stated.to_dict()["pellet"])


def test_a_flow_that_would_not_pass_with_the_sauter_diameter_is_warned_of(textbook):
    result = simulate(textbook, set=CYLINDERS | {"pressure_at": "inlet", "tube.length": "23 m"})
    (warning,) = about("ergun_diameter", result)
    assert "no steady state" in warning


@pytest.mark.parametrize(
    "values",
    [
        THIELE | {"pellet.diffusivity": "1e-3 m2/s"},
        THIELE | {"pellet.diffusivity": "1e-11 m2/s", "tube.length": "100 m"},
        SLOW_PORES | {"pellet.film_coefficient": "1e-5 m/s"},
        SLOW_PORES | {"tube.length": "40 m"},
        SLOW_PORES | {"tube.length": "20 m", "reactions.R1.orders.A": 0.5},
        SLOW_PORES | {"tube.length": "40 m", "reactions.R1.orders.A": 0},
        SLOW_PORES | RING | {"pellet.hole_ratio": "50%"},
        {"bed.pressure_drop": "ergun"},
        CYLINDERS | {"feed.flow": "0.002 mol/s"},
        CYLINDERS | {"bed.ergun_diameter": "volume"},
    ],
    ids=[
        *("fast pores", "thin shell", "slow film", "used up", "half order", "zero order", "rings"),
        *("spheres", "slight pressure drop", "stated"),
    ],
)
def test_there_is_no_warning_where_no_result_would_move(textbook, values):
    assert about("standard form", simulate(textbook, set=values)) == []


def test_a_slight_pressure_drop_matters_once_it_is_limited(textbook):
    best = optimize(
        textbook,
        set=CYLINDERS | {"feed.flow": "0.002 mol/s"},
        maximize="conversion.A",
        vary={"tube.length": ("0.01 m", "1 m")},
        require=["pressure_drop <= 2 Pa"],
    )
    assert len(about("bed.ergun_diameter=sauter", best)) == 1


def test_a_sweep_warns_once_and_its_rows_are_the_defaults(textbook):
    result = sweep(textbook, set=SLOW_PORES, vary={"tube.length": "0.5m:1m:2"})
    (warning,) = about("pellet.geometry", result)
    assert warning.startswith("At 2 of 2 points")
    per_metre = first_order("slab", THICKNESS * math.sqrt(2 / 5e-7)) * DAMKOHLER
    expected = 1 - np.exp(-per_metre * np.array([0.5, 1]))
    assert result.table["conversion.A"].to_numpy() == pytest.approx(expected, abs=2e-6)


def test_constants_that_were_fitted_with_a_geometry_keep_it(textbook):
    stated = simulate(textbook, set=SLOW_PORES | {"pellet.geometry": "cylinder"})
    textbook.write_text(textbook.read_text() + "kinetics: {thiele_geometry: cylinder}\n")
    fitted = simulate(textbook, set=SLOW_PORES)
    assert fitted.metrics["conversion.A"] == pytest.approx(stated.metrics["conversion.A"])
    assert about("pellet.geometry", fitted) == []


def test_the_new_keys_are_absent_unless_stated_and_refused_where_unused(textbook):
    assert {"bed.ergun_diameter", "pellet.geometry"}.isdisjoint(load_case("ec-pilot").choices)
    with pytest.raises(InputError, match=r"no effect while bed\.pressure_drop is none"):
        load_case(textbook, SAUTER)


def test_a_flowsheets_bed_takes_both_forms(textbook):
    values = SLOW_PORES | CYLINDERS | SAUTER | {"pellet.geometry": "cylinder", "mesh.axial": 2}
    bed = add_reactor((m := flowsheet()).fs, textbook, set=values)
    bed.initialize()
    assert_units_consistent(m)
    expected = simulate(textbook, set=values).metrics
    assert pyo.value(bed.conversion["A"]) == pytest.approx(expected["conversion.A"], abs=1e-5)
    assert pyo.value(bed.pressure_drop) == pytest.approx(expected["pressure_drop"], rel=1e-5)
