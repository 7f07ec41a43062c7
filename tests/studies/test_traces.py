"""Species that are scarce or run out. The bed has 1 kg of catalyst and a feed of 1 mol/s."""

import math

import pandas as pd
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

from reactor_opt import InfeasibleError, SolverError, fit, optimize, simulate, sweep
from reactor_opt.numerics import refinement

SPECIES = {name: {} for name in "ABCDI"}


def law(equation, rate, heat=0):
    return {"equation": equation, "rate": rate, "heat_of_reaction": f"{heat} kJ/mol"}


def fed(**fractions):
    feed = {"key": "A", "temperature": "500 K", "flow": "1 mol/s", "balance": "I"}
    return feed | {"mole_fractions": fractions}


@pytest.fixture
def bed(lumped):
    def write(*laws, **sections):
        reactions = {f"R{i}": each for i, each in enumerate(laws, 1)}
        return lumped(species=SPECIES, reactions=reactions, **sections)

    return write


@pytest.mark.parametrize("constant", [1e-6, 1e-12])
def test_a_scarce_intermediate_carries_the_whole_reaction(bed, constant):
    path = bed(
        law("A <=> B", f"200 * y_A * (1 - y_B / y_A / {constant})"),
        law("B -> C", f"{2 / constant} * y_B"),
    )
    overall = 1 / (1 / 200 + 1 / 2)
    assert simulate(path).metrics["conversion.A"] == pytest.approx(1 - math.exp(-overall), abs=1e-5)


@pytest.mark.parametrize(
    ("first", "second", "level"), [(1, 2, 1e-7), (0.5, 1, 1e-9), (0, 1, 1e-12), (0.3, 0.8, 1e-16)]
)
def test_competing_orders_share_an_intermediate_at_its_true_level(bed, first, second, level):
    k1, k2 = 0.02 / level**first, 0.05 / level**second
    path = bed(
        law("A -> B", "y_A"),
        law("B -> C", f"{k1} * y_B^{first}"),
        law("B -> D", f"{k2} * y_B^{second}"),
    )

    def to_c(z):
        def surplus(log_y):
            y = math.exp(log_y)
            return 0.1 * math.exp(-z) - k1 * y**first - k2 * y**second

        return k1 * math.exp(first * brentq(surplus, -200, 0))

    share = quad(to_c, 0, 1)[0] / (0.1 * (1 - math.exp(-1)))
    assert simulate(path).metrics["selectivity.C"] == pytest.approx(share, abs=1e-4)


def test_a_share_that_a_wide_cut_off_hides_altogether_is_found(bed):
    """The first reductions of the cut-off each move the result by less than the tolerance."""
    path = bed(law("A -> B", "y_A"), law("B -> C", "0.001"), law("B -> D", "1e16 * y_B"))
    assert simulate(path).metrics["yield.C"] == pytest.approx(0.01, abs=1e-4)


@pytest.mark.parametrize("constant", [1e5, 4e8])
def test_a_reaction_stops_at_an_equilibrium_that_leaves_a_trace(bed, constant):
    path = bed(law("A <=> B", f"100 * (y_A - y_B / {constant})"), feed=fed(A=0.5))
    left = 0.5 / (1 + constant)
    assert simulate(path).metrics["outlet.mole_fraction.A"] == pytest.approx(left, rel=1e-3)
    with pytest.raises(InfeasibleError) as raised:
        optimize(
            path,
            minimize="catalyst_mass",
            vary={"tube.length": "0.01m:1m"},
            require=f"outlet.mole_fraction.A <= {0.8 * left}",
        )
    assert raised.value.conflicts[0]["closest"] == pytest.approx(left, rel=1e-2)


@pytest.mark.quick
@pytest.mark.parametrize("decay", [8, 14, 19])
def test_an_outlet_trace_is_right_to_one_percent(bed, decay):
    result = simulate(bed(law("A -> B", f"{decay} * y_A"), feed=fed(A=0.5)))
    left = result.metrics["outlet.mole_fraction.A"]
    assert left == pytest.approx(0.5 * math.exp(-decay), rel=3e-3)


@pytest.mark.parametrize(("inlet", "decay"), [(1e-6, 1.5), (0.3, 6), (1e-9, 2)])
def test_the_least_of_an_impurity_is_at_the_longest_bed(bed, inlet, decay):
    path = bed(law("A -> B", "y_A"), law("C -> D", f"{decay} * y_C"), feed=fed(A=0.5, C=inlet))
    best = optimize(path, minimize="outlet.mole_fraction.C", vary={"tube.length": "0.1m:3m"})
    assert best.optimum["tube.length"] == pytest.approx(3)
    left = best.metrics["outlet.mole_fraction.C"]
    assert left == pytest.approx(inlet * math.exp(-3 * decay), rel=1e-2)
    assert not best.warnings


@pytest.mark.parametrize(
    ("limit", "left"),
    [
        ("outlet.mole_fraction.A <= 5 ppb", 5e-8),
        ("outlet.mole_fraction.A <= 2 ppm", 2e-5),
        ("conversion.A >= 99.9999%", 1e-6),
    ],
)
def test_a_clean_up_bed_is_sized_for_its_limit(bed, limit, left):
    path, vary = bed(law("A -> B", "5 * y_A")), {"tube.length": "0.1m:10m"}
    best = optimize(path, minimize="catalyst_mass", vary=vary, require=limit)
    assert best.metrics["catalyst_mass"] == pytest.approx(-math.log(left) / 5, rel=1e-3)
    assert best.limits["active"][0]


def test_an_impurity_that_is_used_up_has_a_plateau(bed):
    path = bed(law("A -> B", "y_A"), law("C -> D", "2e-3 * y_C^0.5"), feed=fed(A=0.5, C=1e-6))
    best = optimize(path, minimize="outlet.mole_fraction.C", vary={"tube.length": "0.1m:3m"})
    assert best.optimum["tube.length"] > 0.99  # it runs out at 1 m
    assert any("many points" in each for each in best.warnings)


@pytest.mark.parametrize("order", [-1, -0.3, 0, 0.4])
def test_a_low_order_uses_up_its_reactant_where_it_should(bed, order):
    end = 0.6
    constant = 0.1 ** (1 - order) / (1 - order) / end
    result = simulate(bed(law("A -> B", f"{constant} * y_A^({order})")))
    assert result.metrics["outlet.mole_fraction.A"] < 1e-11
    z, converted = result.axial["z [m]"], result.axial["conversion.A"]
    exact = 1 - (1 - z / end).clip(lower=0) ** (1 / (1 - order))
    assert (converted - exact).abs()[abs(z - end) > 1e-3].max() < 1e-3


def test_a_negative_order_burns_out_with_the_adiabatic_rise(bed):
    burning = law("A -> B", "3e-5 * exp(10800 * (1/500 - 1/T)) / y_A", heat=-282)
    metrics = simulate(bed(burning, feed=fed(A=0.01), coolant={"type": "none"})).metrics
    assert metrics["conversion.A"] == pytest.approx(1, abs=1e-9)
    assert metrics["outlet.temperature"] == pytest.approx(594, abs=1e-3)


def test_an_intermediate_of_negative_order_never_builds_up_and_that_is_said(bed):
    result = simulate(bed(law("A -> B", "y_A"), law("B -> C", "1e-6 / y_B")))
    assert result.metrics["selectivity.C"] == pytest.approx(1, abs=1e-9)
    assert any("B is used as fast as it is made" in each for each in result.warnings)


@pytest.mark.parametrize("constant", [1e4, 1e9])
def test_a_very_fast_reaction_is_at_its_adiabatic_equilibrium(bed, constant):
    fast = law("A <=> B", f"{constant} * (y_A - y_B / (2 * exp(4800 * (1/T - 1/500))))", heat=-40)

    def imbalance(x):
        kelvin = 500 + 4000 * x / 30
        return x / (1 - x) - 2 * math.exp(4800 * (1 / kelvin - 1 / 500))

    metrics = simulate(bed(fast, coolant={"type": "none"})).metrics
    assert metrics["conversion.A"] == pytest.approx(brentq(imbalance, 0, 0.9), abs=1e-6)


@pytest.mark.slow
def test_a_very_fast_equilibrium_solves_through_the_executable(bed, ipopt_on_path):
    result = simulate(bed(law("A <=> B", "1e9 * (y_A - y_B / 3)")), solver="idaes")
    assert result.metrics["conversion.A"] == pytest.approx(0.75, abs=1e-6)


@pytest.mark.parametrize("partner", [0.07, 0.1])
def test_a_reaction_stops_where_a_reactant_that_its_law_ignores_runs_out(bed, partner):
    path = bed(law("A + B -> 2 C", "1e4 * y_A"), feed=fed(A=0.1, B=partner))
    assert simulate(path).metrics["conversion.A"] == pytest.approx(partner / 0.1, abs=1e-8)


def test_a_law_that_is_not_split_runs_to_its_own_limit(bed):
    path = bed(law("A -> B", "3 * (y_A - 0.04)"), law("B -> C", "10"))
    left = 0.04 + 0.06 * math.exp(-3)
    assert simulate(path).metrics["outlet.mole_fraction.A"] == pytest.approx(left, rel=1e-4)


@pytest.mark.parametrize("peclet", [20, 200])
def test_a_formula_with_axial_dispersion_gives_wehner_and_wilhelms_conversion(bed, peclet):
    packing = {"density": f"{400 / math.pi} kg/m3", "pressure_drop": "none", "voidage": 0.4}
    packing |= {"axial_dispersion": "danckwerts", "axial_mass_peclet": peclet / 200}
    path = bed(law("A -> B", "2 * y_A"), bed=packing, pellet={"diameter": "5 mm", "model": "none"})
    a = math.sqrt(1 + 8 / peclet)
    left = (
        4
        * a
        * math.exp(peclet * (1 - a) / 2)
        / ((1 + a) ** 2 - (1 - a) ** 2 * math.exp(-a * peclet))
    )
    assert simulate(path).metrics["conversion.A"] == pytest.approx(1 - left, abs=2e-5)


@pytest.mark.parametrize("seed", [1e-4, 1e-10])
def test_autocatalysis_grows_from_its_seed_as_the_logistic_curve(bed, seed):
    growth = math.log(0.1 / seed) + 1
    path = bed(law("A -> B", f"{growth / (0.1 + seed)} * y_A * y_B"), feed=fed(A=0.1, B=seed))
    left = (0.1 + seed) / (1 + seed / 0.1 * math.exp(growth))
    assert simulate(path).metrics["conversion.A"] == pytest.approx(1 - left / 0.1, abs=1e-4)


@pytest.mark.parametrize("rates", [["250 * y_A * y_B", "1e-9 * y_A"], ["y_A * (1e-9 + 250 * y_B)"]])
def test_autocatalysis_is_started_by_a_very_slow_side_reaction(bed, rates):
    path = bed(*(law("A -> B", each) for each in rates))
    made = solve_ivp(lambda _, b: (0.1 - b) * (250 * b + 1e-9), (0, 1), [0], rtol=1e-9, atol=1e-22)
    assert simulate(path).metrics["conversion.A"] == pytest.approx(10 * made.y[0, -1], abs=1e-4)


@pytest.mark.parametrize(
    ("rate", "reason"),
    [
        ("50 * y_A * y_B", "autocatalytic: its rate needs B"),
        ("y_A * y_B^0.5", "autocatalytic: its rate needs B"),
        ("3 * y_A * (y_B + y_C)^0.5", "autocatalytic: its rate needs B"),
        ("2 * y_A * (1 - exp(-200 * y_B))", "autocatalytic: its rate needs B"),
        ("y_A * y_C / (y_C + y_D)", "zero divided by zero"),
        ("y_A / y_C", "infinite: it divides by the amount of C"),
    ],
)
def test_a_law_with_no_single_answer_is_refused_with_the_reason(bed, rate, reason):
    with pytest.raises(SolverError, match=reason):
        simulate(bed(law("A -> B", rate)))


def test_a_reaction_whose_promoter_is_absent_does_not_run(bed):
    path = bed(law("A -> B", "y_A"), law("A -> D", "1e6 * y_A * y_C^0.5"))
    assert simulate(path).metrics["selectivity.D"] == pytest.approx(0, abs=1e-7)


def test_a_constant_is_fitted_to_a_trace_at_the_outlet(bed):
    laws = law("A -> B", "y_A"), law("C -> D", "k * y_C")
    path = bed(*laws, parameters={"k": 1}, feed=fed(A=0.1, C=1e-6))
    flows = [0.5, 1, 2]
    left = [1000 * math.exp(-2.5 / each) for each in flows]
    runs = pd.DataFrame({"Total flow (mol/s)": flows, "C out (ppb)": left})
    found = fit(path, runs, estimate="parameters.k")
    assert found.estimates.loc["parameters.k", "value"] == pytest.approx(2.5, rel=1e-3)


def test_a_trace_that_is_too_costly_to_resolve_is_reported_with_a_warning(bed, monkeypatch):
    monkeypatch.setattr(refinement, "_FOR_TRACES", 0)
    path = bed(law("A -> B", "y_A"), law("C -> D", "y_C * 1e5 * y_B^3"), feed=fed(A=0.1, C=0.1))
    (warning,) = simulate(path).warnings
    assert "did not settle" in warning
    assert "outlet.mole_fraction.C" in warning


def test_strong_autocatalysis_in_a_sum_is_not_damped_by_a_coarse_mesh(bed):
    path = bed(law("A -> B", "y_A * (1e-9 + 5000 * y_B)"))
    assert simulate(path).metrics["conversion.A"] == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("stated", [0, 0.5])
def test_a_varied_order_decides_whether_an_absent_species_is_needed(bed, stated):
    path = bed(law("A -> B", "y_A * y_C^n") | {"parameters": {"n": stated}})
    table = sweep(path, vary={"reactions.R1.parameters.n": [0.1, 0, 0.5]}).table
    assert table["conversion.A"].tolist() == pytest.approx([0, 1 - math.exp(-1), 0], abs=1e-6)


@pytest.mark.parametrize(
    ("own", "limits"), [("5%", "1.5ppb:5ppb:2"), ("5 ppb", "0.1%:1%:2")], ids=["finer", "wider"]
)
def test_a_trade_off_holds_each_limit_on_its_own_scale(bed, own, limits):
    front = optimize(
        bed(law("A -> B", "20 * y_A")),
        minimize="catalyst_mass",
        vary={"tube.length": "0.01m:3m"},
        require=f"outlet.mole_fraction.A <= {own}",
        pareto=f"outlet.mole_fraction.A={limits}",
    ).to_dict()["pareto"]
    for point in front["points"]:
        limit = point["limit"]
        assert point["metrics"]["outlet.mole_fraction.A"] == pytest.approx(limit, rel=1e-3)
        assert point["slope"] == pytest.approx(-1 / (20 * limit), rel=0.02)
