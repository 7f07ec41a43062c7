import math

import numpy as np
import pytest

from reactor_opt import optimize
from tests.support.textbook_case import CATALYST, DAMKOHLER

LENGTHS = {"tube.length": "0.5m:3m"}


@pytest.mark.quick
def test_conversion_against_catalyst_is_the_analytic_curve(textbook, tmp_path):
    result = optimize(
        textbook, maximize="conversion.A", vary=LENGTHS, pareto="catalyst_mass", out=tmp_path
    )
    table = result.pareto
    lengths = table["limit [kg]"].to_numpy() / CATALYST
    assert lengths[[0, -1]] == pytest.approx([3, 0.5], abs=0.01)
    left = np.exp(-DAMKOHLER * lengths)
    assert table["conversion.A"].to_numpy() == pytest.approx(1 - left, abs=1e-4)
    assert table.slope[1:].to_numpy() == pytest.approx(left[1:] * DAMKOHLER / CATALYST, rel=1e-3)
    assert (
        (tmp_path / "pareto.csv").read_text().startswith("limit [kg],status,slope,tube.length [m]")
    )


@pytest.mark.slow
def test_a_requirements_limit_moves_both_ways_and_each_point_is_an_optimum():
    result = optimize("ec-adiabatic", pareto="dew_margin=-5K:55K:3")
    points = result.to_dict()["pareto"]["points"]
    assert [each["status"] for each in points] == ["ok", "ok", "infeasible"]
    assert "metrics" not in points[-1]
    for point in points[:2]:
        require = ["conversion.EC >= 98%", f"dew_margin >= {point['limit']} K"]
        alone = optimize("ec-adiabatic", require=require).metrics["selectivity.EG"]
        assert point["metrics"]["selectivity.EG"] == pytest.approx(alone, abs=1e-4)
    assert any("Condensation" in each for each in result.warnings)


def test_metrics_that_agree_have_no_trade_off(textbook):
    result = optimize(textbook, maximize="conversion.A", vary=LENGTHS, pareto="yield.B")
    assert result.pareto["yield.B"].tolist() == pytest.approx(
        [-math.expm1(-3 * DAMKOHLER)], abs=1e-4
    )
    assert any("no trade-off" in each for each in result.warnings)
