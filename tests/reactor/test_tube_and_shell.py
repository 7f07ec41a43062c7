"""The tube's metal, named coolants, the shell's film, and walls that change along the tube."""

import math

import ht
import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st
from idaes.core import FlowsheetBlock
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq
from scipy.special import j1, jn_zeros

from reactor_opt import InputError, add_reactor, optimize, simulate, sweep
from reactor_opt.case.case import load_case
from reactor_opt.case.coolant import FLUIDS
from reactor_opt.case.shipped import case_titles
from reactor_opt.transport import coolants, shell_side
from tests.support.lumped_case import LUMPED, PLUG, WALL_AREA, reacting, stream

INERT = reacting("0 * y_A")
TUBE = LUMPED["tube"] | {"wall_thickness": "10 mm", "conductivity": "2 W/m/K"}
METAL = 0.1 * math.log(1.2) / (2 * 2)  # m2 K/W, per area of the inner face


def coolprop(what, kelvin, name="INCOMP::T66", state=("P", 5e6)):
    from CoolProp.CoolProp import PropsSI

    return PropsSI(what, "T", kelvin, *state, name)


@pytest.mark.quick
def test_the_films_the_metal_and_the_fouling_are_in_series(lumped):
    coolant = stream("co-current", 1e9, 600) | {"film_coefficient": "200 W/m2/K"}
    path = lumped(
        bed=PLUG, reactions=INERT, tube=TUBE, coolant=coolant | {"fouling": "0.002 m2 K/W"}
    )
    metrics, outside = simulate(path).metrics, (1 / 200 + 0.002) / 1.2
    resistance = 1 / 100 + METAL + outside
    left = 100 * math.exp(-WALL_AREA / resistance / 30)
    assert metrics["outlet.temperature"] == pytest.approx(600 - left, abs=1e-3)
    assert metrics["tube_temperature"] == pytest.approx(600 - left * outside / resistance, abs=1e-3)


def test_the_hottest_metal_limits_a_heated_tube(lumped):
    coolant = {"type": "heating", "heat_flux": "1 kW/m2"}
    best = optimize(
        lumped(bed=PLUG, reactions=INERT, tube=TUBE, coolant=coolant),
        maximize="outlet.temperature",
        vary={"coolant.heat_flux": ("0.5 kW/m2", "20 kW/m2")},
        require="tube_temperature <= 600 K",
    )
    expected = 100 / (WALL_AREA / 30 + 1 / 100 + METAL)
    assert best.optimum["coolant.heat_flux"] == pytest.approx(expected, rel=1e-4)
    assert best.to_dict()["objective"]["proved_by"] == "ipopt"


@pytest.mark.quick
@given(st.floats(10, 1e5), st.floats(0.6, 1000), st.floats(1.05, 2.5))
def test_the_tube_bank_is_that_of_ht(reynolds, prandtl, ratio):
    superficial = reynolds * shell_side.bank_voidage(ratio)
    expected = ht.Nu_HEDH_tube_bank(superficial, prandtl, 1, 30, ratio * 3**0.5 / 2, ratio)
    assert shell_side.tube_bank(reynolds, prandtl, ratio) == pytest.approx(expected)


@pytest.mark.quick
@given(st.floats(1e2, 1e6), st.floats(0.001, 0.9))
def test_nucleate_boiling_is_that_of_ht(flux, reduced):
    expected = ht.Cooper(reduced, 1, 18.015, q=flux)
    assert shell_side.cooper(flux, reduced, 0.018015) == pytest.approx(expected)
    assert shell_side.boiling_water(-flux, reduced, 0.018015) == pytest.approx(1000)


def test_the_curves_follow_coolprop():
    for fluid, name in FLUIDS.items():
        liquid = coolants.liquid(fluid)
        source = (name, ("Q", 0)) if fluid == "water" else (f"INCOMP::{name}",)
        kelvins = np.linspace(*liquid.kelvins, 37)[1:-1]
        curves = {"C": liquid.heat_capacity, "V": liquid.viscosity, "L": liquid.conductivity}
        for what, curve in curves.items():
            assert curve(kelvins) == pytest.approx(coolprop(what, kelvins, *source), rel=3e-3)
        assert (np.diff(liquid.enthalpy(np.linspace(0, 3000, 301))) > 0).all()


@pytest.mark.parametrize("kind", ["co-current", "counter-current"])
def test_a_named_oil_in_a_shell_matches_an_integration(lumped, kind):
    count, flow, pitch, spacing = 100, 1.5, 0.15, 0.2
    path = lumped(
        bed=PLUG,
        reactions=INERT,
        feed=LUMPED["feed"] | {"flow": "100 mol/s", "temperature": "620 K"},
        tube=TUBE | {"count": count},
        coolant={"type": kind, "fluid": "Therminol 66", "temperature": "400 K"}
        | {"mass_flow": f"{flow} kg/s"},
        shell={"pitch": f"{pitch} m", "baffle_spacing": f"{spacing} m"},
    )

    def film(kelvin):
        capacity, viscosity, conductivity = (coolprop(x, kelvin) for x in "CVL")
        width, streamed = pitch * (2 * 3**0.5 * count / math.pi) ** 0.5, math.pi * 0.06
        groups = (
            flow / (width * spacing) * streamed / viscosity,
            capacity * viscosity / conductivity,
        )
        nusselt = ht.Nu_HEDH_tube_bank(*groups, 0.12, 12, pitch * 3**0.5 / 2, pitch)
        return nusselt * conductivity / streamed

    def ends(start):
        def slopes(_, x):
            heat = count * WALL_AREA * (x[0] - x[1]) / (0.01 + METAL + 1 / (1.2 * film(x[1])))
            return -heat / 3000, (1 if kind == "co-current" else -1) * heat / flow / coolprop(
                "C", x[1]
            )

        return solve_ivp(slopes, (0, 1), [620, start], rtol=1e-8).y[:, -1]

    start = 400 if kind == "co-current" else brentq(lambda x: ends(x)[1] - 400, 430, 520)
    metrics = simulate(path).metrics
    assert metrics["outlet.temperature"] == pytest.approx(ends(start)[0], abs=0.02)
    leaving = ends(start)[1] if kind == "co-current" else start
    assert metrics["coolant_outlet_temperature"] == pytest.approx(leaving, abs=0.02)
    assert metrics["coolant_film_coefficient"] == pytest.approx(film(400), rel=1e-3)
    gained = flow * quad(lambda x: coolprop("C", x), 400, metrics["coolant_outlet_temperature"])[0]
    assert gained == pytest.approx(-metrics["heat_duty"], rel=1e-6)


def test_boiling_water_has_coopers_film_and_raises_steam(lumped):
    path = lumped(
        bed=PLUG | {"wall_coefficient": "5000 W/m2/K"},
        reactions=INERT,
        feed=LUMPED["feed"] | {"flow": "30 mol/s", "temperature": "550 K"},
        coolant={"type": "boiling", "fluid": "water", "temperature": "480 K"},
    )
    pascal = coolprop("P", 480, "Water", ("Q", 0))

    def flux(kelvin):
        def drop(q):
            return q / 5000 + q / (ht.Cooper(pascal, 22.064e6, 18.015, q=q) ** 3 + 1e9) ** (1 / 3)

        return brentq(lambda q: drop(q) - (kelvin - 480), 1, 1e7)

    leaving = solve_ivp(lambda _, x: -WALL_AREA * flux(x[0]) / 900, (0, 1), [550], rtol=1e-9).y[
        0, -1
    ]
    latent = np.subtract(*(coolprop("H", 480, "Water", ("Q", x)) for x in (1, 0)))
    metrics = simulate(path).metrics
    assert metrics["outlet.temperature"] == pytest.approx(leaving, abs=0.01)
    assert metrics["tube_temperature"] == pytest.approx(550 - flux(550) / 5000, abs=0.01)
    assert metrics["steam_pressure"] == pytest.approx(pascal, rel=1e-5)
    assert metrics["steam_raised"] == pytest.approx(900 * (550 - leaving) / latent, rel=5e-4)


def test_a_flowsheet_limits_and_confirms_the_metal(lumped):
    coolant = {"type": "heating", "heat_flux": "2 kW/m2"}
    path = lumped(bed=PLUG, reactions=INERT, tube=TUBE, coolant=coolant)
    m = pyo.ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    bed = add_reactor(m.fs, path)
    bed.initialize()
    hottest = simulate(path).metrics["tube_temperature"]
    assert bed.confirm()["tube_temperature"] == pytest.approx(hottest, abs=0.05)
    m.cool = bed.tube_temperature_below(hottest - 1)
    assert -min(x.slack() for x in m.cool.values()) == pytest.approx(1, abs=0.05)


def test_a_coolant_outside_its_data_and_a_fixed_film_are_warned_of(lumped):
    salt = {"type": "co-current", "fluid": "NaK", "temperature": "520 K", "mass_flow": "1 kg/s"}
    path = lumped(bed=PLUG, coolant=salt | {"film_coefficient": "500 W/m2/K"})
    warnings = " ".join(sweep(path, vary={"coolant.mass_flow": ["1 kg/s", "2 kg/s"]}).warnings)
    assert "K, and its properties are for 573 K to 873 K" in warnings
    assert "film_coefficient is fixed" in warnings


@pytest.mark.quick
def test_no_shipped_case_needs_coolprop():
    assert not [name for name in case_titles() if load_case(name).spec.coolant.fluid]


def followed(wall, places):
    """The outlet's temperature and the highest, for a plug of gas beside ``wall(z)``."""
    kelvin, highest = 500.0, 500.0
    for span in zip([0, *places], [*places, 1], strict=True):
        inside = np.add(span, [1e-12, -1e-12])
        path = solve_ivp(
            lambda z, x, inside=inside: 100 * WALL_AREA / 30 * (wall(np.clip(z, *inside)) - x),
            span,
            [kelvin],
            t_eval=np.linspace(*span, 500),
            rtol=1e-10,
        ).y[0]
        kelvin, highest = path[-1], max(highest, path.max())
    return kelvin, highest


@pytest.mark.parametrize("positions", [("30%", "80%"), ("0.3 m", "80 cm")])
def test_the_wall_follows_a_profile(lumped, positions):
    points = zip("ab", positions, ("700 K", "450 K"), strict=True)
    profile = {name: {"position": z, "temperature": x} for name, z, x in points}
    coolant = {"type": "fixed", "temperature": "520 K", "profile": profile}
    metrics = simulate(lumped(bed=PLUG, reactions=INERT, coolant=coolant)).metrics
    expected = followed(lambda z: np.interp(z, [0, 0.3, 0.8], [520, 700, 450]), [0.3, 0.8])
    names = ["outlet.temperature", "hot_spot_temperature"]
    assert metrics[names].tolist() == pytest.approx(expected, abs=0.01)
    assert metrics["tube_temperature"] == pytest.approx(700)


def test_a_heat_flux_profile_is_optimised_against_the_metals_limit(lumped):
    """The metal is hottest where the flux, which falls in a straight line, is 0 or is flattest."""
    profile = {"end": {"position": "100%", "heat_flux": "1 kW/m2"}}
    coolant = {"type": "heating", "heat_flux": "2 kW/m2", "profile": profile}
    ranges = ("0 kW/m2", "20 kW/m2")
    best = optimize(
        lumped(bed=PLUG, reactions=INERT, coolant=coolant),
        maximize="heat_duty",
        vary={"coolant.heat_flux": ranges, "coolant.profile.end.heat_flux": ranges},
        require="tube_temperature <= 600 K",
    )
    z, shares = np.linspace(0, 1, 401)[:, None], np.linspace(0, 1, 2001)
    metal = WALL_AREA / 30 * (z + (shares - 1) * z**2 / 2) + (1 + (shares - 1) * z) / 100
    expected = (100 / metal.max(axis=0) * WALL_AREA * (1 + shares) / 2).max()
    assert best.metrics["heat_duty"] == pytest.approx(expected, rel=2e-4)
    assert best.proved_optimal


ZONES = {"a": {"length": "0.4 m"}, "b": {"length": "0.3 m", "coolant_temperature": "560 K"}}
ZONES |= {"c": {"coolant_temperature": "480 K"}}
BOILING = {"type": "boiling", "temperature": "500 K"}


def test_each_zone_has_its_own_coolant(lumped):
    metrics = simulate(lumped(bed=PLUG, reactions=INERT, zones=ZONES, coolant=BOILING)).metrics
    expected = followed(lambda z: 500 if z < 0.4 else 560 if z < 0.7 else 480, [0.4, 0.7])
    names = ["outlet.temperature", "hot_spot_temperature"]
    assert metrics[names].tolist() == pytest.approx(expected, abs=0.01)
    assert metrics["tube_temperature"] == pytest.approx(560)
    # Every zone's coolant warms, and by the hot spot the gas has had 0.7 m to follow them.
    assert metrics["hot_spot_sensitivity"] == pytest.approx(
        1 - math.exp(-0.7 * math.pi / 3), abs=0.01
    )


def test_a_step_between_zones_starts_another_graetz_problem(lumped):
    bed = LUMPED["bed"] | {"radial_conductivity": "3 W/m/K", "radial_peclet": 10}
    pellet = {"diameter": "5 mm", "model": "none"}
    path = lumped(bed=bed, pellet=pellet, reactions=INERT, zones=ZONES, coolant=BOILING)
    result, roots = simulate(path), jn_zeros(0, 60)

    def reached(length, weights):
        return 1 - weights @ np.exp(-(roots**2) * 3 * math.pi * length / 30)

    mean, on_axis = 4 / roots**2, 2 / (roots * j1(roots))
    expected = 500 + 60 * reached(0.6, mean) - 80 * reached(0.3, mean)
    assert result.metrics["outlet.temperature"] == pytest.approx(expected, abs=0.02)
    expected = 500 + 60 * reached(0.6, on_axis) - 80 * reached(0.3, on_axis)
    assert result.axial["temperature.axis [K]"].iloc[-1] == pytest.approx(expected, abs=0.02)
    names = ["hot_spot_temperature", "cold_spot_temperature", "tube_temperature"]
    assert result.metrics[names].tolist() == pytest.approx([560, 480, 560], abs=0.02)


@pytest.mark.quick
@pytest.mark.parametrize(
    ("values", "said"),
    [
        ({"tube.wall_thickness": "3 mm"}, "tube.conductivity: missing"),
        ({"coolant.fluid": "Therminol 67"}, "one of: water, therminol-66"),
        ({"shell.pitch": 1.25, "shell.baffle_spacing": "1 m"}, "coolant.fluid: missing"),
        (
            {"coolant.fluid": "T66", "shell.pitch": "45 mm", "shell.baffle_spacing": "1 m"},
            "leaves no gap",
        ),
        ({"coolant.type": "boiling", "coolant.fluid": "T66"}, "only water can boil"),
        (
            {"coolant.type": "boiling", "coolant.fluid": "water", "coolant.temperature": "700 K"},
            "critical point",
        ),
        ({"coolant.profile.a.position": "50%"}, "has no effect while coolant.type is co-current"),
    ],
)
def test_a_wall_that_does_not_fit_together_is_refused(values, said):
    with pytest.raises(InputError, match=said):
        load_case("ec-oil", values)
