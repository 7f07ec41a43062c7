"""A fit's tests of its residuals, and the ranking of rivals, against an exact model and SciPy."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import least_squares

from reactor_opt import InputError, fit
from reactor_opt.cli.main import run
from tests.support.laboratory import FRACTION, KEYS, TRUE, conversion, power_law, sheet, slopes

KELVINS = np.tile([475.0, 505, 490], 6)
FRACTIONS = np.repeat([0.05, 0.18, 0.1, 0.18, 0.05, 0.1], 3)
JUDGEMENTS = ("A trend", "Lack of fit", "Outliers", "High leverage")


def judged(result):
    return [x for x in JUDGEMENTS if any(each.startswith(x) for each in result.warnings)]


def fitted(table, order=None):
    """SciPy's constants. The order is estimated too, unless it is given."""
    kelvin, fraction, measured = table.to_numpy(float)[:, :3].T

    def constants(x):
        return (*(x * TRUE)[:2], order or x[2] * TRUE[2])

    found = least_squares(lambda x: conversion(kelvin, fraction, constants(x)) - measured, [1] * 3)
    return constants(found.x)


def misses(table, constants):
    kelvin, fraction, measured = table.to_numpy(float)[:, :3].T
    return measured - conversion(kelvin, fraction, constants)


@pytest.mark.parametrize("noise", [pytest.param(0.003, marks=pytest.mark.quick), 0])
def test_a_good_fit_draws_no_warning(lumped, noise):
    table = sheet(KELVINS, FRACTIONS, noise, Operator=list("AB") * 9, Humidity=np.cos(range(18)))
    assert judged(fit(lumped(**power_law()), table, estimate=KEYS)) == []


def test_lack_of_fit_is_the_textbooks_f_test(lumped):
    table = sheet(KELVINS, FRACTIONS)
    result = fit(lumped(**power_law(order=0.7)), table, estimate=KEYS[:2])
    groups = table.groupby(list(table.columns[:2]))["conversion.A"]
    pure = np.square(table["conversion.A"] - groups.transform("mean")).sum()
    ratio = (np.square(misses(table, fitted(table, 0.7))).sum() - pure) / 7 / (pure / 9)
    expected = {
        "ratio": ratio,
        "freedom": 7,
        "replicate_freedom": 9,
        "p_value": stats.f.sf(ratio, 7, 9),
    }
    assert result.to_dict()["lack_of_fit"] == pytest.approx(expected, rel=0.01)
    assert judged(result) == ["A trend", "Lack of fit"]
    assert result.to_dict()["trends"][0]["column"] == FRACTION


def test_two_outliers_do_not_hide_each_other_and_a_lone_run_has_leverage(lumped):
    table = sheet([*KELVINS, 455], [*FRACTIONS, 0.002])
    table.loc[[4, 11], "conversion.A"] += [0.04, -0.04]
    result = fit(lumped(**power_law()), table, estimate=KEYS)
    residuals = result.residuals
    assert residuals.row[residuals.outlier].tolist() == [6, 13]
    assert any(
        each.startswith("High leverage: the estimates lean on row 20,") for each in result.warnings
    )
    jacobian = slopes(*table.to_numpy()[:, :2].T, result.estimates.value.to_numpy()) * TRUE
    leverage = np.diag(jacobian @ np.linalg.pinv(jacobian))
    assert residuals.leverage.tolist() == pytest.approx(leverage, rel=1e-3)
    others = table.drop(4)
    deviation = np.sqrt(np.square(misses(others, fitted(others))).sum() / 15 / (1 - leverage[4]))
    assert residuals.studentized[4] == pytest.approx(
        misses(table, fitted(others))[4] / deviation, rel=0.02
    )


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("TOS (h)", lambda hours: hours),
        ("Date", lambda hours: [f"{1 + x // 6:02}.03.2026" for x in hours]),
        ("Cylinder", lambda hours: np.where(hours < 50, "old", "new")),
    ],
)
def test_a_drift_is_noticed_in_a_column_that_is_ignored(lumped, tmp_path, header, cells):
    hours = 6 * np.random.default_rng(1).permutation(18)
    table = sheet(KELVINS, FRACTIONS, activity=np.exp(-0.002 * hours), **{header: cells(hours)})
    result = fit(lumped(**power_law()), table, estimate=KEYS, out=tmp_path)
    (trend,) = result.to_dict()["trends"]
    assert trend["column"] == header
    if header != "Cylinder":
        assert trend["rate_change"] == pytest.approx(np.exp(-0.002 * 102) - 1, rel=0.1)
        assert "may be ageing" in result.warnings[0]


def test_rivals_are_ranked_by_aicc_and_by_leaving_each_row_out(lumped, tmp_path, capsys):
    orders, table = {"free": None, "right": 0.6, "wrong": 0.8}, sheet(KELVINS, FRACTIONS)[:9]
    table.to_csv(data := tmp_path / "runs.csv", index=False)
    cases = [
        lumped(**power_law(order=x or 0.5)).rename(tmp_path / f"{name}.yaml")
        for name, x in orders.items()
    ]
    flags = [word for key in (*KEYS[:2], f"free:{KEYS[2]}") for word in ("--estimate", key)]
    assert (
        run(["fit", *map(str, cases), str(data), *flags, "--json", "--out", str(tmp_path / "all")])
        == 0
    )
    record = json.loads(capsys.readouterr().out)
    assert [each["case"] for each in record["ranking"]] == ["right", "free", "wrong"]
    for each in record["ranking"]:
        order, unknowns = orders[each["case"]], each["estimates"] + 1
        residuals = misses(table, fitted(table, order))
        likelihood = stats.norm.logpdf(residuals, scale=np.sqrt(np.square(residuals).mean())).sum()
        assert each["aicc"] == pytest.approx(
            -2 * likelihood + 18 * unknowns / (8 - unknowns), abs=0.02
        )
        left_out = [misses(table, fitted(table.drop(k), order))[k] for k in range(9)]
        error = each["leave_one_out_by_metric"]["conversion.A"]
        assert error == pytest.approx(np.sqrt(np.square(left_out).mean()), rel=0.02)
    assert "wrong" not in record["contenders"]
    assert {each.name for each in (tmp_path / "all").glob("*.yaml")} == {
        each.name for each in cases
    }


def test_it_says_when_the_data_cannot_tell_rivals_apart(lumped, tmp_path):
    cases = [
        lumped(**power_law(order=x)).rename(tmp_path / f"{name}.yaml")
        for name, x in (("a", 0.6), ("b", 0.7))
    ]
    result = fit(cases, sheet(np.linspace(460, 490, 8), 0.1), estimate=KEYS[:2])
    assert sorted(result.contenders) == ["a", "b"]
    assert result.warnings[0].startswith("The data cannot tell")
    with pytest.raises(InputError, match="'c' is none of the cases"):
        fit(cases, sheet([480], 0.1), estimate=f"c:{KEYS[0]}")


def test_two_sheets_give_what_one_would(lumped):
    case, table = lumped(**power_law()), sheet(KELVINS, FRACTIONS)
    second = pd.DataFrame({"TC1 (degC)": KELVINS - 273.15, "A (vol%)": 100 * FRACTIONS})
    second["X A (%)"] = 100 * table["conversion.A"]
    one = fit(case, table, estimate=KEYS)
    two = fit(
        case, [table[:7], second[7:]], estimate=KEYS, columns={"TC1 (degC)": "feed.temperature"}
    )
    pd.testing.assert_frame_equal(one.estimates, two.estimates, rtol=1e-4)
    assert two.to_dict()["lack_of_fit"] == pytest.approx(one.to_dict()["lack_of_fit"], rel=1e-3)
    assert two.residuals.data.tolist() == ["table 1"] * 7 + ["table 2"] * 11
    with pytest.raises(InputError, match="none of the sheets has a column 'TC2'"):
        fit(case, [table, table], estimate=KEYS, columns={"TC2": "ignore"})
