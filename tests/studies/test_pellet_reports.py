"""What a result says of its pellets: the criteria, their warnings, and the files."""

import math

import pandas as pd
import pytest

from reactor_opt import add_reactor, optimize, simulate, sweep, window
from tests.support.flowsheets import flowsheet
from tests.support.textbook_case import CONCENTRATION, DIFFERENTIAL, FICKIAN, R

HOT = {
    "species.B.formation_enthalpy": "-80 kJ/mol",
    "reactions.R1.activation_energy": "60 kJ/mol",
    "reactions.R1.reference_temperature": "500 K",
}


def stated(path, **keys):
    """Keys that no model uses can stand in the file only."""
    keys = {"diffusivity": "1e-4 m2/s", "film_coefficient": "1 m/s"} | keys
    keys = {"heat_film_coefficient": "1000 W/m2/K"} | keys
    more = "".join(f"{key}: {text}, " for key, text in keys.items())
    path.write_text(path.read_text().replace("model: none", more + "model: none"))
    return path


def about_pellets(result):
    return [each for each in result.warnings if "pellet.model" in each or "Prater" in each]


def test_the_numbers_are_the_textbooks(textbook):
    result = simulate(stated(textbook), set=DIFFERENTIAL | HOT)
    concentration = 0.1 * CONCENTRATION
    rate, radius = 2 * concentration, 0.002
    found = result.to_dict()["pellet"]
    assert found["weisz_prater"] == pytest.approx(rate * radius**2 / 1e-4 / concentration, rel=1e-3)
    assert found["mears_mass"] == pytest.approx(rate * radius / concentration, rel=1e-3)
    assert found["prater"] == pytest.approx(80e3 * 1e-4 * concentration / (0.5 * 500), rel=1e-3)
    # At one mole fraction, a warmer gas is also thinner.
    assert found["mears_heat"] == pytest.approx(
        80e3 * rate * radius / 1000 * (60e3 / (R * 500) - 1) / 500, rel=2e-3
    )
    assert about_pellets(result) == []


@pytest.mark.parametrize(
    ("key", "unit", "fine", "poor", "words"),
    [
        ("diffusivity", "m2/s", 1.5e-5, 7e-6, "Weisz-Prater"),
        ("film_coefficient", "m/s", 0.035, 0.02, "film around the pellets"),
        ("heat_film_coefficient", "W/m2/K", 380, 220, "Mears number for heat"),
    ],
)
def test_a_warning_comes_where_the_resolved_pellet_is_5_percent_off(
    textbook, key, unit, fine, poor, words
):
    text = textbook.read_text()
    values = DIFFERENTIAL | (HOT if "heat" in key else {})
    for number in (fine, poor):
        textbook.write_text(text)
        resolved = FICKIAN | {"pellet.diffusivity": "1 m2/s", f"pellet.{key}": f"{number} {unit}"}
        effectiveness = simulate(textbook, set=values | resolved).to_dict()["pellet"]
        result = simulate(stated(textbook, **{key: f"{number} {unit}"}), set=values)
        is_warned = any(words in each for each in result.warnings)
        assert is_warned == (abs(effectiveness["effectiveness"]["R1"] - 1) > 0.05)
        assert is_warned == (number == poor)


def test_a_film_starves_a_reaction_of_order_zero(textbook):
    values = {"reactions.R1.orders.A": 0, "reactions.R1.pre_exponential": "0.01 mol/kg/s"}
    result = simulate(stated(textbook, film_coefficient="1 mm/s"), set=DIFFERENTIAL | values)
    (warning,) = about_pellets(result)
    assert f"takes {10 * 0.004 / 6 / (1e-3 * 0.1 * CONCENTRATION):.0%}" in warning


def test_the_shortcut_names_a_reaction_whose_reactant_it_does_not_follow():
    result = simulate("ethanol-rings", set={"pellet.model": "thiele", "coolant.type": "isothermal"})
    assert any("may change R3" in each for each in result.warnings)


def test_a_pellet_that_is_hot_inside_is_warned_of_with_any_model(textbook):
    values = HOT | DIFFERENTIAL | FICKIAN | {"pellet.diffusivity": "2e-6 m2/s"}
    result = simulate(textbook, set=values | {"pellet.conductivity": "0.02 W/m/K"})
    (warning,) = about_pellets(result)
    assert "No pellet model has that" in warning


def test_the_files_of_a_resolved_pellet_and_a_wall_channel(textbook, tmp_path):
    values = FICKIAN | {"pellet.diffusivity": "1e-6 m2/s", "bed.voidage_profile": "exponential"}
    result = simulate(textbook, set=values, out=tmp_path / "out")
    for name, table in (("pellets", result.pellets), ("radial", result.radial)):
        pd.testing.assert_frame_equal(
            pd.read_csv(tmp_path / "out" / f"{name}.csv", dtype=float), table
        )
        assert (tmp_path / "out" / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "out" / "report.html").read_text().count("<img") == 4
    plain = simulate(textbook)
    assert plain.pellets is None
    assert plain.radial is None


def test_every_study_says_that_kinetics_are_illustrative(textbook):
    textbook.write_text(textbook.read_text() + "kinetics: {status: illustrative}\n")
    length, require = {"tube.length": ("0.5 m", "1 m")}, ["conversion.A >= 50%"]
    for result in (
        simulate(textbook),
        optimize(textbook, minimize="catalyst_mass", vary=length, require=require),
        window(textbook, x=length, y={"pressure": ("1 bar", "2 bar")}, require=require),
        sweep(textbook, vary={"tube.length": "0.5m:1m:2"}),
    ):
        assert sum("illustrative" in each for each in result.to_dict()["warnings"]) == 1
    with pytest.warns(UserWarning, match="illustrative"):
        add_reactor(flowsheet().fs, textbook)


def test_methanol_from_a_gas_with_little_of_its_key_reactant():
    """Its selectivity is far above one. Slower pellets stop short of what the plain bed makes."""
    feed = {"feed.mole_fractions.CO": "15%", "feed.mole_fractions.CO2": "1%"}
    pellets = {"pellet.diameter": "5 mm", "bed.voidage": 0.4, "pellet.model": "dusty-gas"}
    pellets |= {"pellet.pore_diameter": "10 nm", "pellet.porosity_over_tortuosity": 0.1}
    plain, resolved = (simulate("methanol", set=feed | x).metrics for x in ({}, pellets))
    assert 0.9 < resolved["production.MeOH"] / plain["production.MeOH"] < 1


@pytest.mark.slow
def test_ethanol_rings():
    result = simulate("ethanol-rings")
    assert "illustrative" in result.warnings[0]
    fed, left = (row.filter(like="flow.") for _, row in result.axial.iloc[[0, -1]].iterrows())
    carbon = {"EtOH": 2, "C2H4": 2, "DEE": 4, "AA": 2, "C4H8": 4}
    assert sum(n * left[f"flow.{name} [mol/s]"] for name, n in carbon.items()) == pytest.approx(
        2 * fed["flow.EtOH [mol/s]"], rel=1e-6
    )
    # Ethanol takes about 46 kJ/mol to dehydrate, and the gas is a little warmer when it leaves.
    assert 46e3 < result.metrics["heat_duty"] / left["flow.C2H4 [mol/s]"] < 50e3
    assert result.axial["temperature.axis [K]"].min() < result.inputs["feed.temperature"] - 10
    assert not math.isnan(result.to_dict()["pellet"]["weisz_prater"])
