"""The bed against problems that have closed-form answers."""

import math

import fluids
import numpy as np
import pytest
from chemicals import heat_capacity
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import j0, j1, jn_zeros

from reactor_opt import InputError, simulate
from reactor_opt.transport.packed_bed import zehner_schlunder
from tests.support.species import CAS
from tests.support.textbook_case import AREA, CATALYST, CONCENTRATION, DAMKOHLER, NO_REACTION, R

pytestmark = pytest.mark.quick

RADIAL_CONDUCTIVITY = (
    0.03 * zehner_schlunder(0.5 / 0.03, 0.4, 1.25) + 0.05 * 30 / AREA * 0.004 / 10.88
)


def test_isothermal_first_order_bed(textbook):
    result = simulate(textbook)
    expected = 1 - np.exp(-DAMKOHLER * result.axial["z [m]"])
    assert result.axial["conversion.A"].to_numpy() == pytest.approx(expected, abs=2e-6)
    assert result.metrics["conversion.A"] == pytest.approx(1 - math.exp(-DAMKOHLER), abs=1e-8)
    assert result.metrics["selectivity.B"] == pytest.approx(1)


def test_first_order_with_doubling_moles(textbook):
    split = {
        "reactions.R1.equation": "A -> 2 B",
        "species.A.formula": "N4",
        "species.A.heat_capacity.a": 60,
        "species.A.molar_mass": "56 g/mol",
    }
    metrics = simulate(textbook, set=split | {"feed.mole_fractions.A": "100%"}).metrics
    x = metrics["conversion.A"]
    assert -2 * math.log(1 - x) - x == pytest.approx(DAMKOHLER, rel=1e-6)
    assert metrics["yield.B"] == pytest.approx(x)


@pytest.mark.parametrize("order", [0, 0.5])
def test_an_order_below_one_uses_the_reactant_up_at_a_finite_length(textbook, order):
    used_up_at = 0.6
    factor = 0.005 / (CATALYST * used_up_at * (1 - order) * (0.1 * CONCENTRATION) ** order)
    values = {"reactions.R1.orders.A": order, "reactions.R1.pre_exponential": f"{factor} mol/kg/s"}
    table = simulate(textbook, set=values).axial
    left = np.maximum(1 - table["z [m]"] / used_up_at, 0) ** (1 / (1 - order))
    assert table["conversion.A"].to_numpy() == pytest.approx(1 - left, abs=1e-3)
    assert table["conversion.A"].iloc[-1] == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("height", [None, 0.006])
def test_film_and_pores_in_series(textbook, height):
    values = {
        "pellet.model": "thiele",
        "pellet.pore_diameter": "20 nm",
        "pellet.porosity_over_tortuosity": 0.1,
    }
    diameter, depth = 0.004, 0.004 / 6
    if height:
        values |= {"pellet.shape": "cylinder", "pellet.height": f"{height} m"}
        diameter, depth = (1.5 * 0.004**2 * height) ** (1 / 3), 1 / (4 / 0.004 + 2 / height)
    bulk = 1.43e-7 * 500**1.75 / (2 * 28**0.5 * 4 * 18.5 ** (2 / 3))
    effective = 0.1 / (1 / bulk + 1 / (20e-9 / 3 * math.sqrt(8 * R * 500 / (math.pi * 0.028))))
    term = (0.05 * 0.028 / AREA * diameter / 2e-5) ** 0.5 * (
        2e-5 / (0.028 * CONCENTRATION * bulk)
    ) ** (1 / 3)
    film = (0.61 * term if height else 2 + 0.6 * term) * bulk / diameter
    modulus = depth * math.sqrt(2 / effective)  # the rate constant is 2 1/s in the pellet
    share = 1 / (modulus / math.tanh(modulus) + 2 * depth / film)
    conversion = simulate(textbook, set=values).metrics["conversion.A"]
    assert conversion == pytest.approx(1 - math.exp(-share * DAMKOHLER), abs=1e-7)


@pytest.mark.parametrize("film", [None, 150.0])
def test_graetz_problem(textbook, film):
    """Plug flow cooled by a wall at a fixed temperature, or through a film."""
    coolant = {"coolant.type": "boiling", "coolant.temperature": "460 K"}
    roots = jn_zeros(0, 60)
    if film:
        coolant |= {"coolant.type": "co-current", "coolant.film_coefficient": f"{film} W/m2/K"}
        coolant |= {"coolant.mass_flow": "1e4 kg/s", "coolant.heat_capacity": "4 kJ/kg/K"}
        biot, lows = film * 0.02 / RADIAL_CONDUCTIVITY, [0, *jn_zeros(1, 59)]
        roots = np.array(
            [
                brentq(lambda x: x * j1(x) - biot * j0(x), a, b)
                for a, b in zip(lows, roots, strict=True)
            ]
        )
    result = simulate(textbook, set=NO_REACTION | coolant)
    field = result.field[result.field["z [m]"] > 0]
    per_metre = RADIAL_CONDUCTIVITY * AREA / (0.05 * 30 * 0.02**2)
    amplitude = 2 * j1(roots) / (roots * (j0(roots) ** 2 + j1(roots) ** 2))
    modes = np.exp(-np.outer(field["z [m]"] * per_metre, roots**2)) * j0(
        np.outer(field["r [m]"] / 0.02, roots)
    )
    assert field["temperature [K]"].to_numpy() == pytest.approx(
        460 + 40 * modes @ amplitude, abs=0.02
    )
    left = amplitude * 2 * j1(roots) / roots @ np.exp(-per_metre * roots**2)
    assert result.metrics["heat_duty"] == pytest.approx(-0.05 * 30 * 40 * (1 - left), rel=1e-5)
    assert result.metrics["hot_spot_temperature"] == pytest.approx(500, abs=0.01)
    assert result.to_dict()["metrics"]["selectivity.B"] is None


def test_gas_and_co_current_coolant_reach_their_mixed_temperature(textbook):
    coolant = {
        "coolant.type": "co-current",
        "coolant.temperature": "490 K",
        "coolant.mass_flow": "1 g/s",
    }
    coolant |= {"coolant.heat_capacity": "3 kJ/kg/K", "coolant.film_coefficient": "600 W/m2/K"}
    last = simulate(textbook, set=NO_REACTION | coolant | {"tube.length": "3 m"}).axial.iloc[-1]
    mixed = (1.5 * 500 + 3 * 490) / 4.5
    assert last[["temperature.mean [K]", "temperature.coolant [K]"]].tolist() == pytest.approx(
        [mixed] * 2
    )


def test_adiabatic_rise_from_an_enthalpy_balance():
    result = simulate("ec-adiabatic")

    def enthalpy(row, temperature):
        total = 0.0
        for name, cas in CAS.items():
            trc = tuple(heat_capacity.TRC_gas_data.loc[cas, [f"a{i}" for i in range(8)]])
            sensible, _ = quad(heat_capacity.TRCCp, 298.15, temperature, args=trc)
            total += row[f"flow.{name} [mol/s]"] * (
                result.inputs[f"species.{name}.formation_enthalpy"] + sensible
            )
        return total

    fed = enthalpy(result.axial.iloc[0], 463)
    expected = brentq(lambda t: enthalpy(result.axial.iloc[-1], t) - fed, 463, 500)
    assert result.metrics["outlet.temperature"] == pytest.approx(expected, abs=0.03)
    assert result.metrics["heat_duty"] == 0


@pytest.mark.parametrize("end", ["inlet", "outlet"])
def test_pressure_drop_matches_fluids_from_either_end(textbook, end):
    values = {"bed.pressure_drop": "ergun", "pressure_at": end, "tube.length": "15 m"}
    pressure = simulate(textbook, set=values).axial["pressure [Pa]"]
    density = 0.028 * CONCENTRATION
    gradient = fluids.Ergun(0.004, 0.4, 0.05 * 0.028 / AREA / density, density, 2e-5)
    assert pressure.iloc[0 if end == "inlet" else -1] == pytest.approx(2e5)
    assert pressure.iloc[0] ** 2 - pressure.iloc[-1] ** 2 == pytest.approx(
        2 * 2e5 * gradient * 15, rel=1e-5
    )


def test_a_flow_that_the_bed_cannot_pass_is_named(textbook):
    with pytest.raises(InputError, match="cannot pass this flow"):
        simulate(
            textbook,
            set={"bed.pressure_drop": "ergun", "pressure_at": "inlet", "tube.length": "40 m"},
        )
