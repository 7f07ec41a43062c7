"""Beds of shaped pellets against the supplement's equations, solved as it prints them."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import brentq

from reactor_opt import InputError, optimize, simulate
from reactor_opt.transport import shaped_bed
from reactor_opt.transport.packed_bed import zehner_schlunder
from tests.support.textbook_case import (
    AREA,
    CONCENTRATION,
    COOLED,
    FICKIAN,
    NO_REACTION,
    PORES,
    RING,
    SHAPED,
    effectiveness,
    first_order,
)


def shared(velocity, density, viscosity, outer, hole, height, count):
    """Sizes, and the velocities between the pellets and in the holes, in a tube of 40 mm."""
    sphere = outer * (1.5 * height / outer) ** (1 / 3)
    gaps, holes = (
        0.36 + 0.1 * sphere / 0.04 + 0.7 * (sphere / 0.04) ** 2,
        count * hole**2 / outer**2,
    )
    f1 = 150 * viscosity / sphere**2 * ((1 - gaps) / gaps) ** 2
    f2 = 1.75 * density / sphere * (1 - gaps) / gaps
    g1 = 16 * math.pi * viscosity / hole**2
    g2 = 1.75 / 4 * math.pi * density / height * (1 - holes / count)

    def inside(out):
        return (velocity - gaps * out) / ((1 - gaps) * holes)

    out = brentq(
        lambda u: f1 * u + f2 * u**2 - g1 * inside(u) - g2 * inside(u) ** 2,
        0,
        velocity / gaps,
        xtol=1e-15,
    )
    return sphere, gaps, holes, out, inside(out), f1 * out + f2 * out**2


@given(st.floats(-2, 1.5), st.floats(0.05, 0.9), st.floats(0.5, 3), st.integers(1, 9))
def test_holes_and_gaps_lose_the_same_pressure(exponent, width, aspect, count):
    velocity, hole, height = 10**exponent, 0.006 * width / count**0.5, 0.006 * aspect
    sphere, gaps, share, *_, expected = shared(velocity, 1.3, 2e-5, 0.006, hole, height, count)
    holes = shaped_bed.Holes(count, hole, height, share, 1.75 / 4)
    found = shaped_bed.gradient(1.3 * velocity, 1.3, 2e-5, sphere, gaps, holes)
    assert found == pytest.approx(expected, rel=1e-8)


@given(st.floats(1.01, 1e4))
def test_the_wall_layer_has_no_pole(ratio):
    """Its resistance is what a conductivity that falls in a straight line adds to the core's."""
    added = quad(lambda y: 1 / (1 + (ratio - 1) * y) - 1 / ratio, 0, 1, epsrel=1e-10)[0]
    assert shaped_bed.wall_nusselt(ratio) == pytest.approx(1 / added, rel=1e-7)


@pytest.mark.parametrize(("shape", "count"), [("ring", 1), ("multi-hole", 4)])
def test_a_bed_of_holed_pellets(textbook, shape, count):
    values = SHAPED | RING | COOLED | NO_REACTION | {"pellet.hole_diameter": "2 mm"}
    values |= {"pellet.shape": shape, "coolant.temperature": "499.9 K", "tube.length": "0.1 m"}
    values |= {"pellet.holes": count} if count > 1 else {}
    metrics = simulate(textbook, set=values).metrics
    density = 0.028 * CONCENTRATION
    velocity = 0.05 / CONCENTRATION / AREA
    sphere, gaps, holes, out, inside, drop = shared(
        velocity, density, 2e-5, 0.006, 0.002, 0.005, count
    )
    voids = gaps + holes * (1 - gaps)
    assert metrics["catalyst_mass"] == pytest.approx(1000 * (1 - voids) * AREA * 0.1)
    assert metrics["pressure_drop"] == pytest.approx(0.1 * drop, rel=1e-3)

    stirred = gaps * out * sphere + holes * (1 - gaps) * inside * 4 * 0.005 / math.pi
    stirred /= 8 / 1.78 * (2 - (1 - 2 * sphere / 0.04) ** 2)
    bed = 0.03 * zehner_schlunder(0.5 / 0.03, voids, 2.5) + 30 * CONCENTRATION * stirred
    channel = 4 * gaps / (1 - gaps) / (4 / 0.006 + 2 / 0.005)
    wall = 1 / (channel * (math.log(bed / 0.03) / (bed - 0.03) - 1 / bed))
    values |= {"bed.radial_conductivity": f"{bed} W/m/K", "bed.wall_coefficient": f"{wall} W/m2/K"}
    assert metrics["heat_duty"] == pytest.approx(
        simulate(textbook, set=values).metrics["heat_duty"], rel=1e-4
    )


@pytest.mark.parametrize(("model", "tolerance"), [("thiele", 1e-8), ("dusty-gas", 1e-5)])
def test_a_ring_with_no_hole_is_a_cylinder(textbook, model, tolerance):
    values = SHAPED | RING | COOLED | PORES | {"pellet.model": model}
    values |= {"coolant.temperature": "500 K", "species.B.formation_enthalpy": "-5 kJ/mol"}
    ring = simulate(textbook, set=values | {"pellet.hole_diameter": "0 mm"}).metrics
    cylinder = simulate(textbook, set=values | {"pellet.shape": "cylinder"}).metrics
    names = ["conversion.A", "pressure_drop", "heat_duty", "catalyst_mass", "hot_spot_temperature"]
    assert ring[names].tolist() == pytest.approx(cylinder[names].tolist(), rel=tolerance)


@pytest.mark.parametrize(("ratio", "geometry"), [(0, "cylinder"), (0.2, "slab")])
@pytest.mark.parametrize("modulus", [2, 40])
def test_a_ring_is_a_slab_once_its_hole_is_open(textbook, ratio, geometry, modulus):
    faces = 0.006**2 / 2 * (1 - ratio**2)
    depth = faces / 2 * 0.005 / (faces + 0.006 * (1 + ratio) * 0.005) * (1 if ratio else 2)
    values = {
        "pellet.hole_ratio": ratio,
        "pellet.diffusivity": f"{2 * (depth / modulus) ** 2} m2/s",
    }
    assert effectiveness(simulate(textbook, set=RING | FICKIAN | values)) == pytest.approx(
        first_order(geometry, modulus), rel=1e-3
    )


def test_the_best_ring_within_a_pressure_drop(textbook):
    values = RING | PORES | {"pellet.hole_ratio": "30%", "pellet.model": "thiele"}
    values |= {"bed.voidage": "shaped", "bed.pressure_drop": "ergun", "reactions.R1.multiplier": 3}
    best = optimize(
        textbook,
        set=values,
        maximize="yield.B",
        vary={"pellet.diameter": ("1 mm", "9 mm"), "pellet.hole_ratio": ("0%", "80%")},
        require=["pressure_drop <= 2 kPa"],
    )
    assert best.metrics["pressure_drop"] == pytest.approx(2000, rel=1e-4)

    def along_the_limit(ratio):
        def drop(outer):
            # The density is the mean of the two ends'.
            density = 0.028 * CONCENTRATION * 1.005
            velocity = 0.05 * 0.028 / density / AREA
            return shared(velocity, density, 2e-5, outer, ratio * outer, 0.005, 1)[-1] - 2000

        ring = {"pellet.diameter": f"{brentq(drop, 0.001, 0.02)} m", "pellet.hole_ratio": ratio}
        return simulate(textbook, set=values | ring).metrics["yield.B"]

    ratio = best.optimum["pellet.hole_ratio"]
    less, same, more = (along_the_limit(ratio + step) for step in (-0.04, 0, 0.04))
    assert same == pytest.approx(best.metrics["yield.B"], abs=1e-5)
    assert max(less, more) < same


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({}, "hole_diameter"),
        ({"pellet.hole_diameter": "6 mm"}, "less than 100.0% of pellet.diameter"),
        ({"pellet.shape": "multi-hole", "pellet.hole_ratio": "20%"}, "holes"),
        ({"pellet.shape": "multi-hole", "pellet.holes": 7, "pellet.hole_ratio": "35%"}, "33.3%"),
    ],
)
def test_holes_that_cannot_be_are_named(textbook, values, message):
    with pytest.raises(InputError, match=message):
        simulate(textbook, set=RING | values)


def test_a_range_in_which_the_hole_outgrows_the_ring_is_refused(textbook):
    with pytest.raises(InputError, match="hole"):
        optimize(
            textbook,
            set=RING | {"pellet.hole_diameter": "2 mm"},
            maximize="yield.B",
            vary={"pellet.diameter": ("3 mm", "9 mm"), "pellet.hole_diameter": ("0 mm", "4 mm")},
        )
