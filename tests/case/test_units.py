import contextlib

import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reactor_opt.case import quantities as q
from reactor_opt.case.unit_symbols import USUAL
from reactor_opt.case.units import parse_unit

pytestmark = pytest.mark.quick

PINT = pint.UnitRegistry()
PINT.define("ppb = ppm / 1000")
BASES = ("[mass]", "[length]", "[time]", "[substance]", "[temperature]")
MULTIPLICATIVE = sorted(set(USUAL) - {"%"})


def assert_matches_pint(unit, reference):
    assert unit.factor == pytest.approx(reference.to_base_units().magnitude, rel=1e-12, abs=0)
    assert unit.dimension == tuple(reference.dimensionality.get(base, 0) for base in BASES)


def test_every_symbol_has_pints_value():
    for symbol in MULTIPLICATIVE:
        assert_matches_pint(parse_unit(symbol), PINT.Quantity(1.0, symbol))


@given(
    st.lists(
        st.tuples(st.sampled_from("*/"), st.sampled_from(MULTIPLICATIVE), st.integers(1, 3)),
        min_size=1,
        max_size=4,
    )
)
def test_compound_units_match_pint(factors):
    ours, theirs = "1", PINT.Quantity(1.0)
    for sign, symbol, power in sorted(factors):
        ours += f"{sign}{symbol}{power}"
        theirs = theirs * PINT.Quantity(1.0, symbol) ** (power if sign == "*" else -power)
    assert_matches_pint(parse_unit(ours), theirs)


@pytest.mark.parametrize(
    ("kind", "text", "si"),
    [
        (q.TEMPERATURE, "463K", 463),
        (q.TEMPERATURE, "190 degC", 463.15),
        (q.TEMPERATURE, "190 \u00b0C", 463.15),
        (q.TEMPERATURE, "374 degF", 463.15),
        (q.TEMPERATURE_DIFFERENCE, "5 degC", 5),
        (q.PRESSURE, "30bar", 3e6),
        (q.PRESSURE, "30 BAR", 3e6),
        (q.PRESSURE, "3e6 Pa", 3e6),
        (q.SPACE_VELOCITY, "0.36 1/h", 1e-4),
        (q.SPACE_VELOCITY, "0.36/h", 1e-4),
        (q.SPACE_VELOCITY, "0.36 h^-1", 1e-4),
        (q.SPACE_VELOCITY, "0.36 g/(g h)", 1e-4),
        (q.FILM_COEFFICIENT, "619 W m\u207b\u00b2 K\u207b\u00b9", 619),
        (q.SPECIFIC_HEAT, "2.3 kJ/(kg \u00b0C)", 2300),
        (q.LENGTH, "8 \u00b5m", 8e-6),
        (q.MOLAR_FLOW, "22.41397 Nm3/h", 1000 / 3600),
        (q.MOLAR_FLOW, "22413.97 NmL/min", 1 / 60),
        (q.RATE_PER_MASS, "3.6 mmol/(g_cat h)", 1e-3),
        (q.RATE_PER_MASS, "3.6 mol/kgcat/h", 1e-3),
        (q.SHARE, "98%", 0.98),
        (q.SHARE, 0.98, 0.98),
    ],
)
def test_values_as_people_write_them(kind, text, si):
    assert kind.read(text) == pytest.approx(si, rel=1e-7 if "N" in str(text) else 1e-12)


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        (q.TEMPERATURE, 463, "has no unit"),
        (q.TEMPERATURE, "463 bar", "wrong unit"),
        (q.TEMPERATURE, "nan K", "expected a temperature"),
        (q.TEMPERATURE, "1e999 K", "too large"),
        (q.TEMPERATURE, "-5 K", "at least 150 K"),
        (q.SPACE_VELOCITY, "0.31/h", "ambiguous"),
        (q.SHARE, "98", "write 98%"),
        (q.NUMBER, "2 1", "cannot read"),
        (q.LENGTH, "1 1 m", "cannot read"),
        (q.LENGTH, "9**9**9 m", "cannot read"),
        (q.COUNT, "2.5", "whole number"),
    ],
)
def test_wrong_values_name_their_cause(kind, text, cause):
    with pytest.raises(ValueError, match=cause):
        kind.read(text)


@given(st.floats(160, 2000), st.sampled_from(["K", "degC", "degF"]))
def test_a_shown_value_reads_back(kelvin, unit):
    shown = q.TEMPERATURE.read(f"500 {unit}").like(kelvin).show(17)
    assert q.TEMPERATURE.read(shown) == pytest.approx(kelvin)


@given(st.text("0123456789.e-+ /*^()%kMPabrK\u00b0,", max_size=14))
def test_any_text_is_a_pressure_in_range_or_a_value_error(text):
    with contextlib.suppress(ValueError):
        assert 100 <= q.PRESSURE.read(text) <= 1e9


@pytest.mark.parametrize(
    "text", ["kmol/(kg*h*bar^0.5)", "mol/g/s/(mol/L)^0.65", "(L/mol)^2/min", "atm^(-3/2)"]
)
def test_fractional_and_bracketed_powers_match_pint(text):
    unit = parse_unit(text)
    reference = PINT.Quantity(1.0, text)
    assert unit.factor == pytest.approx(reference.to_base_units().magnitude)
    assert unit.dimension == pytest.approx([reference.dimensionality.get(x, 0) for x in BASES])
    assert (parse_unit(unit.si).factor, parse_unit(unit.si).dimension) == (1, unit.dimension)
