import math

import chemicals
import fluids
import ht
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.integrate import quad, solve_bvp
from scipy.special import ive

from reactor_opt.transport import gas, packed_bed, pellet
from reactor_opt.transport.ranges import range_warnings

pytestmark = pytest.mark.quick

# The ranges of an amount, a conductivity, a viscosity, a boiling point and a molar mass, in SI.
PURE_GAS = (0.01, 1), (0.01, 0.4), (5e-6, 5e-5), (20, 600), (0.002, 0.3)


@given(st.floats(0.01, 20), st.floats(0.5, 50), st.floats(1e-3, 0.02), st.floats(0.3, 0.6))
def test_ergun_matches_fluids(mass_flux, density, diameter, voidage):
    expected = fluids.Ergun(diameter, voidage, mass_flux / density, density, 2e-5)
    assert packed_bed.ergun_gradient(mass_flux, density, 2e-5, diameter, voidage) == pytest.approx(
        expected
    )


@given(st.floats(0.2, 500), st.floats(0.3, 0.6))
@example(1.25, 0.5)  # the printed formula is 0/0 here
@example(1.262, 0.5)
def test_stagnant_conductivity_matches_its_unit_cell_integral(ratio, voidage):
    b = 1.25 * ((1 - voidage) / voidage) ** 1.11
    core, _ = quad(lambda t: 2 * ((b - 1) * t**2 + t) / (1 - (1 - b / ratio) * t), 0, 1)
    root = math.sqrt(1 - voidage)
    assert packed_bed.zehner_schlunder(ratio, voidage, 1.25) == pytest.approx(
        1 - root + root * core, rel=2e-6
    )


def test_a_bed_as_conductive_as_its_gas_changes_nothing():
    assert packed_bed.zehner_schlunder(1.0, 0.4, 2.5) == pytest.approx(1)


def test_mixing_rule_matches_chemicals():
    fractions, masses, values = [0.2, 0.7, 0.1], [88.0, 2.0, 32.0], [1e-5, 1.2e-5, 1.5e-5]
    weights = [y * m**0.5 for y, m in zip(fractions, masses, strict=True)]
    expected = chemicals.Herning_Zipperer(fractions, values, masses)
    assert gas.herning_zipperer(weights, values) == pytest.approx(expected)


@given(
    st.floats(300, 1000),
    st.lists(
        st.tuples(*(st.floats(*ends) for ends in PURE_GAS)),
        min_size=1,
        max_size=6,
    ),
)
def test_lindsay_bromley_matches_chemicals(kelvin, species):
    amounts, k, viscosities, boiling, masses = zip(*species, strict=True)
    fractions = [each / sum(amounts) for each in amounts]
    constants = list(map(gas.sutherland_constant, boiling, masses))
    assert gas.lindsay_bromley(
        kelvin, fractions, k, viscosities, constants, masses
    ) == pytest.approx(
        chemicals.Lindsay_Bromley(kelvin, fractions, k, viscosities, boiling, masses)
    )


@pytest.mark.parametrize(("reynolds", "is_warned"), [(10, True), (5000, False), (9000, True)])
def test_li_and_finlayson_hold_from_20_to_7600(reynolds, is_warned):
    needs = {"has_pressure_drop": False, "has_mixing_correlations": False}
    found = range_warnings((reynolds, reynolds), 0.4, 12, wall_correlation="li-finlayson", **needs)
    assert any("outside 20 to 7600" in each for each in found) == is_warned


def test_fuller_is_near_the_measured_diffusivity_of_carbon_dioxide_in_nitrogen():
    # 0.165 cm2/s at 298.2 K and 1 atm: Bird, Stewart and Lightfoot, second-hand.
    resistance = gas.fuller_resistance(0.04401, 0.028013, 26.9, 18.5)
    assert 298.2**1.75 / (101325 * resistance) == pytest.approx(0.165e-4, rel=0.03)


@given(st.floats(1e-3, 300))
def test_first_order_effectiveness_is_the_slabs(modulus):
    found = pellet.thiele_effectiveness(pellet.thiele_modulus([modulus**2], [1]), 1)
    assert found == pytest.approx(math.tanh(modulus) / modulus)


@given(st.floats(-7, 5), st.sampled_from([2, 3]))
def test_a_round_pellets_effectiveness_is_a_ratio_of_bessel_functions(exponent, dimensions):
    modulus, order = 10**exponent, dimensions / 2
    ratio = ive(order, dimensions * modulus) / ive(order - 1, dimensions * modulus)
    found = pellet.thiele_effectiveness(modulus, dimensions)
    assert found == pytest.approx(ratio / modulus, rel=2e-6)


def test_parallel_reactions_of_two_orders_match_a_resolved_slab_when_diffusion_limits():
    def slopes(_, state):
        return [state[1], 30 * state[0] ** 2 + 70 * state[0]]

    x = [i / 200 for i in range(201)]
    slab = solve_bvp(slopes, lambda a, b: [a[1], b[0] - 1], x, [x, x], tol=1e-6)
    found = pellet.thiele_effectiveness(pellet.thiele_modulus([30, 70], [2, 1]), 1)
    assert found == pytest.approx(slab.y[1, -1] / 100, rel=1e-4)


@pytest.mark.parametrize(
    ("reynolds", "tube_ratio", "word"),
    [((900, 2000), 10, "Ergun"), ((50, 60), 10, "turbulent"), ((800, 800), 6, "channels")],
)
def test_each_range_has_its_warning(reynolds, tube_ratio, word):
    (warning,) = range_warnings(
        reynolds, 0.4, tube_ratio, has_pressure_drop=True, has_mixing_correlations=True
    )
    assert word in warning


def test_the_film_correlation_of_a_bed_is_hts():
    assert pellet.sherwood_wakao_funazkri(300, 0.8) == pytest.approx(ht.Nu_Wakao_Kagei(300, 0.8))


@pytest.mark.parametrize("ratio", [0.5, 1, 8, 100])
@pytest.mark.parametrize("voidage", [0.35, 0.45])
def test_two_models_of_the_bed_at_rest_nearly_agree(ratio, voidage):
    without_radiation = packed_bed.yagi_kunii(1.0, ratio, voidage, 0.0, 0.9)
    assert without_radiation == pytest.approx(
        packed_bed.zehner_schlunder(ratio, voidage, 1.25), rel=0.2
    )


def test_black_pellets_that_insulate_radiate_only_through_the_voids():
    with_it, without = (packed_bed.yagi_kunii(1.0, 1e-3, 0.4, x, 1.0) for x in (5.0, 0.0))
    assert with_it - without == pytest.approx(0.4 * 5, rel=1e-3)


def test_two_wall_correlations_nearly_agree_where_both_hold():
    assert packed_bed.martin_nilles(500, 0.7, 8, 5) == pytest.approx(
        packed_bed.li_finlayson(500), rel=0.25
    )
