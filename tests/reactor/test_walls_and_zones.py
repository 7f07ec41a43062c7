"""Walls, zones, feeds and rate laws in the whole model, against closed forms and ODE solvers."""

import math
import re

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import j0, j1

from reactor_opt import InputError, optimize, simulate
from tests.support.lumped_case import LUMPED, PLUG, WALL_AREA, reacting, stream

R = 8.31446261815324


@pytest.mark.parametrize(
    "feed",
    [
        {"feed.mass_flow": "30 g/s"},
        {"feed.mass_flux": f"{0.03 / (WALL_AREA * 0.025)} kg/m2/s"},
        {"feed.space_velocity": "3 g/kg/s"},
        {"feed.gas_space_velocity": f"{0.02241397 / (WALL_AREA * 0.025)} 1/s"},
        {"feed.gas_space_velocity": "22.41397 mL/g/s"},
        {"feed.gas_space_velocity": "22.41397 NL/kg/s"},
    ],
)
def test_each_way_to_state_the_same_feed(lumped, feed):
    metrics = simulate(lumped(), set=feed).metrics
    assert metrics["conversion.A"] == pytest.approx(1 - math.exp(-0.5), abs=2e-6)


def test_an_isothermal_bed_gives_off_the_stated_heat(lumped):
    metrics = simulate(lumped(reactions=reacting("0.5 * y_A", "-80 kJ/mol"))).metrics
    assert metrics["hot_spot_temperature"] == pytest.approx(500)
    assert metrics["heat_duty"] == pytest.approx(-8e3 * (1 - math.exp(-0.5)), rel=1e-5)


def test_a_rate_per_bed_volume_with_a_constant_density(lumped):
    law = {"equation": "A -> B", "pre_exponential": "2 1/s", "activation_energy": "0 J/mol"}
    law |= {"orders": {"A": 1}, "heat_of_reaction": "-30 kJ/mol"}
    properties = LUMPED["properties"] | {"density": "1.2 kg/m3"}
    path = lumped(
        reactions={"R1": law}, units=None, properties=properties, coolant={"type": "none"}
    )
    metrics, converted = simulate(path).metrics, 1 - math.exp(-2 * WALL_AREA * 0.025 / 0.025)
    assert metrics["conversion.A"] == pytest.approx(converted, abs=2e-6)
    assert metrics["outlet.temperature"] == pytest.approx(500 + 100 * converted, abs=1e-3)


@pytest.mark.parametrize("fed", ["A", "B"])
def test_a_reversible_reaction_runs_either_way_and_stops_at_equilibrium(lumped, fed):
    feed = LUMPED["feed"] | {"key": fed, "mole_fractions": {fed: 0.1}}
    path = lumped(feed=feed, reactions=reacting("30 * (y_A - y_B / 3)", equation="A <=> B"))
    axial = simulate(path).axial
    final = 0.75 if fed == "A" else 0.25
    assert axial[f"conversion.{fed}"].to_numpy() == pytest.approx(
        final * (1 - np.exp(-40 * axial["z [m]"].to_numpy())), abs=2e-4
    )


def test_langmuir_hinshelwood_follows_its_integral(lumped):
    left = 1 - simulate(lumped(reactions=reacting("9 * p_A / (1 + 400 * p_A)"))).metrics.iloc[0]
    assert -math.log(left) + 80 * (1 - left) == pytest.approx(18, abs=2e-3)


def test_a_trace_of_a_second_reactant_need_not_be_the_key(lumped):
    law = {"equation": "A + B -> 2 I", "heat_of_reaction": "0 J/mol", "orders": {}}
    law |= {"pre_exponential": "3e-9 mol/kg/s", "activation_energy": "0 J/mol"}
    path, trace = lumped(reactions={"R1": law}, units=None), {"feed.mole_fractions.B": 1e-8}
    for key in "AB":
        found = simulate(path, set=trace | {"feed.key": key}).metrics
        assert found["conversion.B"] == pytest.approx(0.3, abs=1e-5)


def test_a_trace_of_an_intermediate_in_the_feed_changes_nothing(lumped):
    second = reacting("0.2 * y_B", equation="B -> I")["R1"]
    path = lumped(reactions=reacting("3 * y_A") | {"R2": second})
    found = simulate(path, set={"feed.mole_fractions.B": 1e-12}).metrics
    made = 0.1 * 3 / 2.8 * (math.exp(-0.2) - math.exp(-3))
    assert found["conversion.B"] == pytest.approx(-made / 1e-12, rel=1e-4)


def test_zones_multiply_the_rate_and_a_length_can_be_optimised(lumped):
    zones = {"a": {"length": "0.13 m", "dilution": "75%"}, "b": {"length": "0.5 m", "activity": 0}}
    path = lumped(zones=zones | {"c": {"activity": 2}})
    metrics = simulate(path).metrics
    assert metrics["conversion.A"] == pytest.approx(1 - math.exp(-0.5 * 0.7725), abs=2e-6)
    assert metrics["catalyst_mass"] == pytest.approx(1 - 0.75 * 0.13)
    best = optimize(
        path,
        minimize="catalyst_mass",
        vary={"zones.a.length": ("0.01 m", "0.45 m")},
        require="conversion.A >= 25%",
    )
    assert best.optimum.iloc[0] == pytest.approx((1 + 2 * math.log(0.75)) / 1.75, abs=1e-4)
    with pytest.raises(InputError, match="leaves none of the 1 m tube"):
        optimize(path, minimize="catalyst_mass", vary={"zones.a.length": ("0.1 m", "0.6 m")})


def test_a_wall_coefficient_gives_the_graetz_series_and_a_colder_tube(lumped):
    bed = PLUG | {"radial_conductivity": "1 W/m/K", "wall_coefficient": "40 W/m2/K"}
    wet = {"vapor_pressure": {"line": {"equation": "antoine", "a": 20, "b": 4000}}}
    path = lumped(
        bed=bed,
        species={"A": wet, "B": {}, "I": {}},
        reactions=reacting("0 * y_A"),
        pellet={"diameter": "5 mm", "model": "none"},
        coolant={"type": "fixed", "temperature": "495 K"},
    )
    metrics = simulate(path, set={"bed.heat_transfer_factor": 2}).metrics
    biot, fourier = 2.0, 2 * math.pi / 30
    roots = [brentq(lambda x: x * j1(x) - biot * j0(x), a, a + 2.4) for a in (0.1, 3.5, 6.7)]
    mean = sum(4 * biot**2 / (x**2 * (x**2 + biot**2)) * math.exp(-(x**2) * fourier) for x in roots)
    assert metrics["outlet.temperature"] == pytest.approx(495 + 5 * mean, abs=2e-3)
    assert metrics["dew_margin"] == pytest.approx(495 - 4000 / (20 - math.log(2e4)), abs=1e-6)


def test_a_heated_wall_drives_an_endothermic_reaction(lumped):
    reactions = reacting("exp(12 - 6000/T) * y_A", "90 kJ/mol")

    def outlet(flux):
        def slopes(_, state):
            rate = math.exp(12 - 6000 / state[1]) * state[0]
            return -rate, (WALL_AREA * flux(state[1]) - 9e4 * rate) / 30

        return solve_ivp(slopes, (0, 1), [0.1, 500], rtol=1e-10, atol=1e-12).y[1, -1]

    path = lumped(
        bed=PLUG, reactions=reactions, coolant={"type": "heating", "temperature": "700 K"}
    )
    by_wall, by_flux = (
        simulate(path, set=x).metrics for x in ({}, {"coolant.heat_flux": "2 W/cm2"})
    )
    assert by_wall["outlet.temperature"] == pytest.approx(
        outlet(lambda t: 100 * (700 - t)), abs=0.01
    )
    assert by_flux["outlet.temperature"] == pytest.approx(outlet(lambda _: 2e4), abs=0.01)


@pytest.mark.parametrize("capacity", [3, 100])
def test_counter_current_is_the_textbook_exchanger(lumped, capacity):
    path = lumped(bed=PLUG, coolant=stream("counter-current", capacity, 450))
    least, ratio = min(capacity, 30), min(capacity, 30) / max(capacity, 30)
    decay = math.exp(-100 * WALL_AREA / least * (1 - ratio))
    expected = -50 * least * (1 - decay) / (1 - ratio * decay)
    assert simulate(path).metrics["heat_duty"] == pytest.approx(expected, rel=1e-4)


def test_counter_current_warns_of_three_steady_states_and_gives_the_coldest(lumped):
    reactions = reacting("exp(18 - 10000/T) * y_A", "-30 kJ/mol")
    bed = PLUG | {"wall_coefficient": "500 W/m2/K"}

    def shoot(leaving):
        def slopes(_, state):
            rate = math.exp(18 - 10000 / state[1]) * state[0]
            gained = 500 * WALL_AREA * (state[2] - state[1])
            return -rate, (gained + 3e4 * rate) / 30, gained / 30

        return solve_ivp(slopes, (0, 1), [0.1, 500, leaving], "LSODA", rtol=1e-10, atol=1e-12).y

    def solved(entering):
        path = lumped(bed=bed, reactions=reactions, coolant=stream("counter-current", 30, entering))
        grid = np.linspace(470, 620, 76)
        signs = np.sign([shoot(each)[2, -1] - entering for each in grid])
        roots = [
            brentq(lambda x: shoot(x)[2, -1] - entering, *grid[k : k + 2])
            for k in np.flatnonzero(np.diff(signs))
        ]
        result = simulate(path)
        assert result.metrics.iloc[0] == pytest.approx(1 - shoot(roots[0])[0, -1] / 0.1, abs=1e-4)
        return len(roots), "\n".join(result.warnings)

    count, warnings = solved(490)
    assert count == 3
    assert "more than one steady state: their hot spots" in warnings
    count, warnings = solved(510)
    assert count == 1
    assert re.search(r"at other values.*turning point at about 47[67].* and 50[67]", warnings)


def test_a_pellets_coefficients_as_numbers(lumped):
    pellet = {"diameter": "6 mm", "diffusivity": "2e-7 m2/s", "film_coefficient": "1 mm/s"}
    law = {"equation": "A -> B", "pre_exponential": "2 1/s", "activation_energy": "0 J/mol"}
    law |= {"orders": {"A": 1}, "heat_of_reaction": "0 J/mol"}
    path = lumped(
        reactions={"R1": law}, units=None, pellet=pellet, bed=LUMPED["bed"] | {"voidage": 0.5}
    )
    modulus = 1e-3 * (4 / 2e-7) ** 0.5
    constant = 1 / (modulus / math.tanh(modulus) / 2 + 1 / (1e-3 * 0.5 / 1e-3))
    seconds = WALL_AREA * 0.025 * 2e5 / (R * 500)
    assert simulate(path).metrics.iloc[0] == pytest.approx(
        -math.expm1(-constant * seconds), abs=2e-6
    )


@pytest.mark.parametrize(
    ("end", "reason"), [("inlet", "it takes about"), ("outlet", "speed of sound")]
)
def test_a_flow_that_cannot_pass_is_named_with_its_line(lumped, end, reason):
    path = lumped(
        pressure_at=end,
        bed={"density": "1 g/cm3", "voidage": 0.4},
        pellet={"diameter": "3 mm", "model": "none"},
        properties=LUMPED["properties"] | {"viscosity": "0.02 cP"},
    )
    with pytest.raises(InputError, match=rf"line \d+: pressure: the bed cannot pass .*{reason}"):
        simulate(path, set={"feed.flow": "100 mol/s"})
