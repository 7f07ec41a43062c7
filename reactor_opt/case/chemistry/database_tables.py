"""What each table of the chemicals library says of one substance, and what its estimates say.

Every function returns its sources in order of preference, which ``benchmarks/species_tables.py``
supports. A correlation of a form that case files lack is refitted in one that they have.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import chemicals
import numpy as np
from chemicals import heat_capacity, miscdata, thermal_conductivity, vapor_pressure, viscosity

from reactor_opt.case.units import GAS_CONSTANT

Curve = dict[str, Any]

API = "API Technical Data Book"
ATCT = "Active Thermochemical Tables"
PERRY = "Perry's Handbook, 8th ed., Table"
YAWS = "Yaws's handbook"
JOBACK = "estimated by Joback's groups"
LEE_KESLER = "estimated by Lee and Kesler's method"
_STANDARD = 298.15  # K
_FITTED = (250.0, 1300.0)  # K; assumed to hold most beds
_ESTIMATED = (298.0, 1000.0)  # K; published as the range of Joback's heat capacities
_ACENTRIC = (-0.4, 4.0)  # assumed: from helium to the heaviest oils
_POLING = "Poling et al., 5th ed."
_VDI = "VDI Heat Atlas"
_WEBBOOK = "NIST WebBook"
_HEAT_TABLES = {"ATCT_G": ATCT, "CRC": "CRC Handbook", "JANAF": "JANAF tables"}
_HEAT_TABLES |= {"WEBBOOK": _WEBBOOK, "YAWS": YAWS, "API_TDB_G": API}
_ESTIMATES = {"JOBACK", "WILSON_JASPERSON"}  # among the library's methods for a constant
# The other methods are known by the library's own abbreviations.
_TABLE_NAMES = _HEAT_TABLES | {"HEOS": "reference equation of state", "JOBACK": JOBACK}
_TABLE_NAMES |= {"WILSON_JASPERSON": "estimated by Wilson and Jasperson's groups"}
_TABLE_NAMES |= {"ACENTRIC_DEFINITION": "from the vapour pressure"}
# H(298.15 K) - H(0 K) of the elements, J per mole of atoms. Assumed: the customary values, not
# checked against a source. With them most of TRC's rows fall within 1 kJ/mol of CRC's.
_ELEMENT_ENTHALPY = {"C": 1050.0, "H": 4234.0, "O": 4340.0, "N": 4335.0, "S": 4412.0, "F": 4412.5}
_ELEMENT_ENTHALPY |= {"Cl": 4590.5, "Br": 12260.0, "I": 6598.0, "D": 4284.5, "Si": 3217.0}


def _by_method(read: Callable[..., float | None], cas: str, methods: Any) -> dict[str, float]:
    numbers = {method: read(cas, method=method) for method in methods}
    return {key: float(x) for key, x in numbers.items() if x is not None and math.isfinite(x)}


def formation_enthalpies(cas: str) -> dict[str, float]:
    """Returns the gas's enthalpy of formation at 298.15 K by source, in J/mol."""
    heats = _by_method(chemicals.Hfg, cas, _HEAT_TABLES)
    return {_HEAT_TABLES[method]: heat for method, heat in heats.items()}


def joback_enthalpy(cas: str) -> float | None:
    return _by_method(chemicals.Hfg, cas, ["JOBACK"]).get("JOBACK")


def liquid_enthalpies(cas: str) -> list[float]:
    return list(_by_method(chemicals.Hfl, cas, chemicals.Hfl_methods(cas)).values())


def trc_enthalpies(cas: str, atoms: Mapping[str, int]) -> tuple[float, float] | None:
    """TRC's value as it is printed, and brought from 0 K to 298.15 K.

    Most of its rows are for 0 K and some are for 298.15 K, and the table does not say which.
    """
    row = _row(heat_capacity.TRC_gas_data, cas, "Hfg a0 a1 a2 a3 a4 a5 a6 a7 I")
    if not row or not atoms.keys() <= _ELEMENT_ENTHALPY.keys():
        return None
    try:
        warming = heat_capacity.TRCCp_integral(_STANDARD, *row[1:])
    except (ValueError, ZeroDivisionError):  # an atom's row has only its first coefficient
        return None
    return row[0], row[0] + warming - sum(_ELEMENT_ENTHALPY[each] * n for each, n in atoms.items())


def constants(name: str, cas: str) -> tuple[dict[str, float], dict[str, float]]:
    """The tabulated and the estimated values of the library's ``Tb``, ``Tc`` or ``Pc``, in SI."""
    methods = getattr(chemicals, f"{name}_methods")(cas)
    numbers = _by_method(getattr(chemicals, name), cas, methods)
    numbers = {method: x for method, x in numbers.items() if x > 0}
    tabulated = {method: x for method, x in numbers.items() if method not in _ESTIMATES}
    return tabulated, {method: x for method, x in numbers.items() if method in _ESTIMATES}


def table_name(method: str) -> str:
    return _TABLE_NAMES.get(method, f"the {method} table")


def acentric_factors(cas: str) -> dict[str, float]:
    found = _by_method(chemicals.omega, cas, chemicals.omega_methods(cas))
    return {table_name(key): x for key, x in found.items() if _ACENTRIC[0] < x < _ACENTRIC[1]}


def lee_kesler_factor(boiling: float, kelvin: float, pascal: float) -> float | None:
    """The acentric factor from the normal boiling and critical points, if it is sensible."""
    omega = chemicals.LK_omega(boiling, kelvin, pascal) if boiling < kelvin else math.nan
    return omega if _ACENTRIC[0] < omega < _ACENTRIC[1] else None


def entropies(cas: str) -> dict[str, float]:
    """Returns the ideal gas's entropy at 298.15 K and 1 bar by source, in J/mol/K."""
    found = _by_method(chemicals.S0g, cas, chemicals.S0g_methods(cas))
    return {table_name(method): entropy for method, entropy in found.items()}


def liquid_entropies(cas: str) -> list[float]:
    return list(_by_method(chemicals.S0l, cas, chemicals.S0l_methods(cas)).values())


def heat_capacities(cas: str) -> list[Curve]:
    curves = []
    if trc := _row(heat_capacity.TRC_gas_data, cas, "Tmin Tmax a0 a1 a2 a3 a4 a5 a6 a7"):
        curves.append(_quartic(lambda t: heat_capacity.TRCCp(t, *trc[2:]), trc[:2], "TRC tables"))
    if row := _row(heat_capacity.Cp_data_Poling, cas, "Tmin Tmax a0 a1 a2 a3 a4"):
        curves.append(curve("polynomial", [GAS_CONSTANT * x for x in row[2:]], row[:2], _POLING))
    by_shomate: Any = heat_capacity.WebBook_Shomate_gases
    shomate = by_shomate.get(cas)
    if shomate and shomate.Tmin < _ESTIMATED[1]:
        curves.append(_quartic(shomate.calculate, (shomate.Tmin, shomate.Tmax), _WEBBOOK))
    return curves


def standard_heat_capacities(cas: str) -> list[Curve]:
    """The values that tables give at 298.15 K alone."""
    row = _row(heat_capacity.CRC_standard_data, cas, "Cpg")
    return [curve("polynomial", row, (_STANDARD, _STANDARD), "CRC Handbook")] if row else []


def estimated_heat_capacities(cas: str, grams_per_mole: float, atoms: int) -> list[Curve]:
    row = _row(miscdata.joback_predictions, int(cas.replace("-", "")), "Cpg0 Cpg1 Cpg2 Cpg3")
    by_size = _quartic(
        lambda t: heat_capacity.Lastovka_Shaw(t, atoms / grams_per_mole, MW=grams_per_mole),
        _ESTIMATED,
        "estimated by Lastovka and Shaw's correlation",
    )
    return [curve("polynomial", row, _ESTIMATED, JOBACK), by_size] if row else [by_size]


def viscosities(cas: str) -> list[Curve]:
    return _transport(cas, viscosity.mu_data_Perrys_8E_2_312, "2-312", viscosity.mu_data_VDI_PPDS_8)


def conductivities(cas: str) -> list[Curve]:
    perry = thermal_conductivity.k_data_Perrys_8E_2_314
    return _transport(cas, perry, "2-314", thermal_conductivity.k_data_VDI_PPDS_10)


def _transport(cas: str, perry: Any, number: str, vdi: Any) -> list[Curve]:
    curves = []
    if row := _row(perry, cas, "Tmin Tmax C1 C2 C3 C4"):
        curves.append(curve("dippr102", row[2:], row[:2], f"{PERRY} {number}"))
    if row := _row(vdi, cas, "A B C D E"):
        curves.append(curve("polynomial", row, (), _VDI))
    return curves


def lucas_viscosity(cas: str, grams_per_mole: float, kelvin: float, pascal: float) -> Curve:
    # With no dipole moment, the critical compressibility has no effect.
    return _power_law(
        lambda t: viscosity.Lucas_gas(t, kelvin, pascal, 0.27, grams_per_mole, 0.0, cas),
        "estimated by Lucas's method, with no polar term",
    )


def eucken_conductivity(grams_per_mole: float, heat: Curve, mu: Curve) -> Curve:
    return _power_law(
        lambda t: thermal_conductivity.Eucken_modified(
            grams_per_mole, at(heat, t) - GAS_CONSTANT, at(mu, t)
        ),
        "estimated by the modified Eucken method",
    )


def vapor_pressures(cas: str) -> list[Curve]:
    curves = []
    if row := _row(vapor_pressure.Psat_data_Perrys2_8, cas, "Tmin Tmax C1 C2 C3 C4 C5"):
        curves.append(curve("dippr101", row[2:], row[:2], f"{PERRY} 2-8"))
    if row := _row(vapor_pressure.Psat_data_VDI_PPDS_3, cas, "Tm Tc Pc A B C D"):
        curves.append(_wagner(vapor_pressure.Wagner, row, _VDI))
    if row := _row(vapor_pressure.Psat_data_WagnerMcGarry, cas, "Tmin Tc Pc A B C D"):
        curves.append(_wagner(vapor_pressure.Wagner_original, row, "McGarry's Wagner equations"))
    if row := _row(vapor_pressure.Psat_data_AntoinePoling, cas, "Tmin Tmax A B C"):
        curves.append(_antoine([*row[:2], *(math.log(10) * x for x in row[2:4]), row[4]], _POLING))
    if row := _row(vapor_pressure.Psat_data_Landolt_Antoine, cas, "Tmin Tmax A B C"):
        curves.append(_antoine(row, "Landolt-Boernstein IV/20"))
    columns = "AntoineTmin AntoineTmax AntoineA AntoineB AntoineC"
    if row := _row(miscdata.webbook_data, int(cas.replace("-", "")), columns):
        curves.append(_antoine(row, _WEBBOOK))
    return [each for each in curves if each]


def lee_kesler_pressure(cas: str, boiling: float | None, kelvin: float, pascal: float) -> Curve:
    """The curve through the critical point and, if it is known, the normal boiling point.

    Empty where those give no sensible acentric factor.
    """
    omega = chemicals.LK_omega(boiling, kelvin, pascal) if boiling else None
    if omega is None or not _ACENTRIC[0] < omega < _ACENTRIC[1]:
        boiling, omega = None, chemicals.omega(cas)
    if omega is None or not _ACENTRIC[0] < omega < _ACENTRIC[1]:
        return {}
    middle = boiling or 0.7 * kelvin
    return _fitted_antoine(
        lambda t: math.log(vapor_pressure.Lee_Kesler(t, kelvin, pascal, omega)),
        (0.75 * middle, min(1.3 * middle, kelvin)),
        LEE_KESLER,
    )


def _wagner(equation: Callable[..., float], row: Sequence[float], source: str) -> Curve:
    span = max(row[0], 0.4 * row[1]), row[1]
    return _dippr101(lambda t: equation(t, *row[1:]), span, source)


def _antoine(row: Sequence[float], source: str) -> Curve:
    """Returns an Antoine curve, or an empty one if the row's pressure does not rise with T."""
    low, high, a, b, c = row
    if b <= 0 or low + c <= 0 or high <= low:
        return {}
    # The equation has a pole at -c, which must lie below any dew point that is sought.
    if c > -95:
        return curve("antoine", (a, b, c), (low, high), source)
    return _fitted_antoine(lambda t: a - b / (t + c), (low, high), source)


def _fitted_antoine(log: Callable[[float], float], span: Sequence[float], source: str) -> Curve:
    """The closest Antoine equation whose pole is at 50 K."""
    kelvin = np.linspace(span[0], span[1], 20)
    b, a = np.polyfit(-1 / (kelvin - 50), [log(each) for each in kelvin], 1)
    return curve("antoine", [a, b, -50], span, f"{source}, fitted")


def _dippr101(pressure: Callable[[float], float], span: Sequence[float], source: str) -> Curve:
    kelvin = np.linspace(span[0], span[1], 30)
    reduced = kelvin / span[1]
    terms = np.column_stack([np.ones(30), 1 / kelvin, np.log(kelvin), reduced**6])
    a, b, c, d = np.linalg.lstsq(terms, np.log([pressure(each) for each in kelvin]))[0]
    return curve("dippr101", [a, b, c, d / span[1] ** 6, 6], span, f"{source}, fitted")


def _quartic(function: Callable[[float], float], span: Sequence[float], source: str) -> Curve:
    span = max(span[0], _FITTED[0]), min(span[1], _FITTED[1])
    kelvin = np.linspace(span[0], span[1], 40)
    exact = np.array([function(each) for each in kelvin])
    fit = np.polynomial.Polynomial.fit(kelvin, exact, 4, w=1 / exact)
    worst = np.abs(fit(kelvin) / exact - 1).max()
    note = f"{source}, fitted within {max(worst, 1e-3):.1%}"
    return curve("polynomial", fit.convert().coef.astype(float).tolist(), span, note)


def _power_law(function: Callable[[float], float], source: str) -> Curve:
    kelvin = np.geomspace(*_ESTIMATED, 20)
    power, log = np.polyfit(np.log(kelvin), np.log([function(each) for each in kelvin]), 1)
    return curve("dippr102", [np.exp(log), power], _ESTIMATED, source)


def _row(table: Any, index: object, columns: str) -> list[float] | None:
    if index not in table.index:
        return None
    found = table.loc[index]
    found = found.iloc[0] if found.ndim > 1 else found
    numbers = [float(found[each]) for each in columns.split()]
    return numbers if all(map(math.isfinite, numbers)) else None


def curve(equation: str, numbers: Sequence[float], span: Sequence[float], source: str) -> Curve:
    """A curve's keys, as a case file has them."""
    keys: Curve = {"equation": equation}
    keys |= {x: float(f"{n:.8g}") for x, n in zip("abcde", numbers, strict=False) if n or x == "a"}
    return keys | ({"range": [f"{x:.6g} K" for x in span]} if span else {}) | {"source": source}


def span_of(keys: Curve) -> tuple[float, float]:
    low, high = (float(x.split()[0]) for x in keys["range"]) if "range" in keys else _ESTIMATED
    return low, high


def at(keys: Curve, t: Any) -> Any:
    """A curve's value at temperatures in K; for a vapour pressure, its logarithm."""
    a, b, c, d, e = (keys.get(each, 0.0) for each in "abcde")
    match keys["equation"]:
        case "dippr102":
            return a * t**b / (1 + c / t + d / t**2)
        case "dippr101":
            return a + b / t + c * np.log(t) + d * t**e
        case "antoine":
            return a - b / (t + c)
    return a + t * (b + t * (c + t * (d + t * e)))
