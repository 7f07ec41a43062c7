"""A small part of ``benchmarks/convergence.py``."""

import pytest
from scipy.optimize import minimize_scalar

import reactor_opt
from benchmarks import cold_points, random_problems
from benchmarks.envelopes import sample
from reactor_opt import SolverError
from reactor_opt.case.case import load_case
from reactor_opt.numerics.audit import audit
from reactor_opt.plant import Plant
from reactor_opt.solver.routes import Route
from tests.support.any_chemistry import Tube

POINTS = {"ec-adiabatic": 6, "ec-water": 2, "ec-oil": 1, "deo-bench": 4, "methanol": 3}


@pytest.mark.parametrize(("name", "count"), POINTS.items())
def test_cold_starts_converge_to_the_oracles_answer(name, count):
    verdicts = [cold_points.judge(name, each, True) for each in sample(name, count, seed=1)]
    assert [each for each in verdicts if each.status or each.is_wrong] == []


@pytest.mark.slow
@pytest.mark.parametrize("seed", [pytest.param(0, marks=pytest.mark.slow), 3])
def test_random_problems_end_in_an_answer_that_stands(seed):
    family = random_problems.draw_family(seed, 27)
    verdicts = [random_problems.judge(family, [seed, k]) for k in range(2)]
    assert [each for each in verdicts if each.fault] == []


@pytest.mark.slow
def test_an_optimum_where_the_reaction_barely_lights_off():
    held = {"feed.mole_fractions.CO2": 0.08317457, "feed.mass_flow": "2.956895e-05 kg/s"}
    vary = {"feed.temperature": ("453 K", "573 K"), "pressure": ("15 bar", "80 bar")}
    best = reactor_opt.optimize("methanol", maximize="production.MeOH", vary=vary, set=held)

    def made(kelvin):
        case = load_case(
            "methanol", held | {"pressure": "80 bar", "feed.temperature": f"{kelvin} K"}
        )
        metrics = Tube(case, best._state.overall.feed.flows, 1).integrate()
        return metrics["conversion.CO2"] * metrics["selectivity.MeOH"]

    expected = minimize_scalar(lambda x: -made(x), bounds=(465, 490), options={"xatol": 0.02})
    assert best.metrics["yield.MeOH"] == pytest.approx(-expected.fun, abs=1e-4)
    assert best.inputs["feed.temperature"] == pytest.approx(expected.x, abs=0.1)


def test_a_bed_that_is_at_equilibrium_almost_from_its_inlet():
    feed = {"mole_fractions.CO2": 0.0814, "mole_fractions.CO": 0.1175, "mole_fractions.H2": 0.4788}
    feed |= {"temperature": "462 K", "mass_flow": "6.66e-7 kg/s"}
    settings = {f"feed.{key}": each for key, each in feed.items()} | {"pressure": "11.717 bar"}
    verdict = cold_points.judge("methanol", settings, True)
    assert (verdict.status, verdict.is_wrong) == (0, False)


def test_a_wall_that_all_but_jumps_at_the_inlet_has_no_false_dew_margin():
    settings = {"coolant.film_coefficient": "1e5 W/m2/K", "coolant.temperature": "459 K"}
    verdict = cold_points.judge("ec-oil", settings | {"feed.temperature": "464 K"}, True)
    assert verdict.status == 0
    assert verdict.kelvin < 0.02


def test_one_stated_radial_point_does_not_hide_a_radial_profile():
    level = {"coolant.temperature": "463 K", "feed.temperature": "463 K"}
    usual, least = (
        reactor_opt.simulate("ec-water", set=level | x).metrics for x in ({}, {"mesh.radial": 1})
    )
    for name in ("conversion.EC", "selectivity.EG"):
        assert least[name] == pytest.approx(usual[name], abs=1e-4)


def test_a_carriers_rounding_is_not_held_against_a_trace():
    feed = {"mole_fractions.OX": 2e-8, "temperature": "636 K", "mass_flux": "860 kg/m2/h"}
    settings = {f"feed.{key}": each for key, each in feed.items()}
    verdict = cold_points.judge("o-xylene", settings | {"coolant.temperature": "618 K"}, True)
    assert (verdict.status, verdict.is_wrong) == (0, False)


@pytest.mark.parametrize("name", ["A", "I"])
def test_a_lumped_species_that_is_made_from_nothing_is_refused(lumped, name):
    case = load_case(lumped(), {"feed.mole_fractions.A": 1e-7})
    (solver,) = Plant(case, Route("builtin")).solvers
    model = solver.holding(solver.solve({}, solver.first_mesh({})))
    assert audit(model.bed).element < 1e-9
    model.bed.product.flow_mol_comp[name].value *= 1 + 1e-5
    with pytest.raises(SolverError, match="element balance"):
        audit(model.bed)
