"""Values as engineers type them, against Pint or the ideal gas law."""

import contextlib
import re
import subprocess
import sys
from dataclasses import replace

import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reactor_opt.case import quantities as q
from reactor_opt.case import unit_symbols
from reactor_opt.case.conventions import convention_notes
from reactor_opt.case.message import change
from reactor_opt.case.numerals import split_number
from reactor_opt.case.units import parse_unit

pytestmark = pytest.mark.quick

PINT = pint.UnitRegistry()
PINT.define("lbmol = pound / gram * mol")
for name, volume, kelvin in [
    ("normal_litre", "liter", 273.15),
    ("standard_m3", "m**3", 288.15),
    ("standard_ft3", "ft**3", (60 + 459.67) / 1.8),
]:
    PINT.define(f"{name} = atm * {volume} / molar_gas_constant / ({kelvin} * kelvin)")

# Each kind's spellings, separated by bars, under their value in Pint's units.
SPELLINGS = {
    q.PRESSURE: {
        "3 bar + 1 atm": "3 barg|3 bar(g)|3 bar (g)|3 bar g|3 BARG|3 bar-g|3 bar gauge|3 barü"
        "|300 kPag|0,3 MPaG|3000 mbarg",
        "-0.5 bar + 1 atm": "-0.5 barg|\u20130,5 barg|\u2212 0.5 barg",
        "30 psi + 1 atm": "30 psig|30 PSIG|30 psi(g)|30 lb/in2 g",
        "3 at + 1 atm": "3 kg/cm²G|3 kgf/cm2(g)|3 atü",
        "3 at": "3 kgf/cm2|3 kg/cm2|3 ata",
        "30 psi": "30 psia|30 lb/in2|30 lbf/in²|30 pounds per square inch|4320 psf",
        "760 mmHg": "760 mmHg|760 mm Hg|76 cmHg",
        "400 inch_H2O": "400 inH2O|400 in. WC|10160 mmH₂O",
        "3 MPa": "3e6 N/m2|3e6 Nm⁻²|3 N/mm2|30 bara|30 bar abs|3 MPa(a)|3 MPA|3 megapascals"
        "|3\u00d710⁶ Pa"
        "|3 x 10^6 Pa|3*10**6 Pa|3·10⁶ Pa|3.0D+06 Pa|3,000,000 Pa|3.000.000 Pa|3 000 kPa"
        "|3'000 kPa|3,000.0 kPa|3.000,0 kPa|“3 MPa”|\uff13 \uff2d\uff30\uff41|3 [MPa]",
    },
    q.TEMPERATURE: {
        "463 K": "189,85 °C|189.85° C|189.85ºC|189.85 ℃|189.85 oC|189.85 deg. C|189.85 Celsius"
        "|189.85 degrees centigrade|189.85 c|373.73 Fahrenheit|833.4 R|833.4 °R|463 °K",
    },
    q.LENGTH: {
        "3/16 inch": '3/16 in|3/16-inch|3/16"|3/16”|3 / 16 inches|3\u204416 in.',
        "1.5 inch": "1 1/2 in|1-1/2 in|1½ in|1½\u2033|1/8 feet|0.125'",
        "200 um": "200 micron|200 microns|200 µ|0.2 MM|0.2 millimetres",
        "80 angstrom": "80 \u00c5|80 \u212b|80 A|80 Angstroms",
    },
    q.MOLAR_FLOW: {
        "0.1 normal_litre / min": "100 sccm|100 SCCM|0.1 SLPM|0.1 slm|100 Nml/min|100 nml/min"
        "|100 mLn/min|100 mL(STP)/min|100 mL/min (STP)|100 cm³ STP min⁻¹|100 Ncc/min|6 Nl/h"
        "|6 normal litres per hour|0.006 normal cubic meters/h|0.006 N·m3/h|100 NmLmin-1"
        "|0.006 Nm³/h|0.006 nm3/hr|0.006 m³(n)/h|0.006 m3(STP)/h|6e-6 kNm3/h",
        "1 standard_m3 / hour": "1 Sm3/h|24 Sm³/d|1 m³/h (std)|1 std m3/h|1 scmh|24e-6 MMSCMD",
        "1e6 standard_ft3 / day": "1 MMSCFD|1 mmscfd|1 MM SCFD|1 MMscf/d|1000 kscfd"
        "|1000000/24 scfh",
        "1 lbmol / hour": "1 lbmol/h|1 lb-mol/hr|1 lb mol/h|1 lbmoles per hour|1 lb·mol/h"
        "|1 pound-mole/h",
        "1 kmol / hour": "1 kgmol/h|1 kg-mol/h|1 kg mol/h|1000 gmol/h|1000 mole/h|1 kmols/hr",
    },
    q.MASS_FLOW: {
        "1000 metric_ton / julian_year": "1 kt/a|1 kt/yr|1000 t/y|1000 tpa|1 KTA|1 kt p.a."
        "|1000 t a⁻¹"
        "|1000 tonnes per year|0.001 Mt/a",
        "2000 lb / hour": "2000 lbm/h|2000 lbs/hr|2 klb/h|1 short ton/h|1 short_ton/h",
    },
    q.ACTIVATION_ENERGY: {
        "1 Btu / lbmol": "1 Btu/lbmol|1 BTU/lb-mol|1 Btu/lb mol|1 Btu/(lb mol)|1e-6 MMBtu/lbmol",
        "1 kJ / mol": "1 kJmol-1|1 kJ·mol⁻¹|1 kJ mol\u20131|1000 kJ/kg mol|1 KJ/gmole",
        "0.8 eV * avogadro_constant": "0.8 eV|0.8 eV/molecule|800 meV",
        "1e4 K * molar_gas_constant": "10000 K|10⁴ K|18000 °R",
    },
    q.CONDUCTIVITY: {
        "1 W / m / K": "1 W/mK|1 W/m K|1 W/m-K|1 W/m·K|1 W/m°C|1 Wm-1K-1|1000 mW/mK|1 W/M/K",
        "1 Btu / hour / ft / degR": "1 Btu/hr-ft-F|1 Btu/h ft °F|1 Btu/(h·ft·°R)",
    },
    q.FILM_COEFFICIENT: {
        "1 W / m**2 / K": "1 W/m2K|1 W/m²K|1 W/m^2 K|1 Wm⁻²K⁻¹",
        "1 Btu / hour / ft**2 / degR": "1 Btu/hr-ft2-F|1 Btu/h/sq ft/F|1 Btu/hft2F",
    },
    q.VISCOSITY: {"1 cP": "1 mPa s|1 mPa·s|1 mPas|0.01 P|1000 µPa s|0.001 kg/ms|0.001 Ns/m2|1 cps"},
    q.DENSITY: {"1 g / cc": "1 g/cc|1 gm/cm³|1000 KG/M3|1000 kgm-3|1000 kg_cat/m3_bed"},
    q.MOLAR_MASS: {"28 g / mol": "28 g mol-1|28 g mol⁻¹|28 lb/lb mol|28 Da"},
    q.VELOCITY: {"1 m / s": "1 ms-1|1 m s⁻¹"},
    q.SPACE_VELOCITY: {"0.3 / hour": "0,3 1/h|0.3 hr-1|0.3 per hour|3/10 1/h|0.3 g gcat-1 h-1"},
    q.VOLUME_PER_MASS_TIME: {
        "1 mL / g / hour": "1 mL/gcat/h|1 mL/(g_cat·h)|1 mL gcat⁻¹ h⁻¹|1 mL/g-cat/h|1 mL/g(cat)/h"
        "|1 mL/g cat. h|1 mL/gh|1 mLg-1h-1|1 L/kg catalyst/h",
    },
    q.SHARE: {
        "0.1 m / m": "10 mol%|10 Vol.-%|10 % v/v|10% by volume|10 mole percent|1e5 ppmv|1e8 ppb"
        "|1e5 ppm(v)|100 ‰|1/10|0.1 [-]|0,1|100 mmol/mol",
    },
    q.RATIO: {"1.5 m / m": "3:2|1.5:1|1,5 : 1|3/2|1.5 mol/mol"},
}
CASES = [
    (kind, text, meaning)
    for kind, meanings in SPELLINGS.items()
    for meaning, texts in meanings.items()
    for text in texts.split("|")
]


@pytest.mark.parametrize(("kind", "meanings"), SPELLINGS.items(), ids=[x.name for x in SPELLINGS])
def test_each_spelling_has_pints_value(kind, meanings):
    for meaning, texts in meanings.items():
        expected = PINT.Quantity(meaning).to_base_units().magnitude
        found = {text: float(kind.read(text)) for text in texts.split("|")}
        assert found == pytest.approx(dict.fromkeys(found, expected), rel=1e-9, abs=0)


def test_each_spelling_reads_back_as_it_is_shown():
    for kind, text, _ in CASES:
        other = (value := kind.read(text)).like(0.9 * value)
        assert kind.read(other.show(17)) == pytest.approx(other, rel=1e-12, abs=0), text


@pytest.mark.parametrize(
    ("kind", "text", "ways"),
    [
        (q.MASS_FLOW, "1 ton/h", ["t", "short_ton"]),
        (q.MASS_FLOW, "1 tpd", ["t/d", "short_ton/d"]),
        (q.MASS_FLOW, "1 MT/d", ["t", "Mt"]),
        (q.MASS_FLOW, "1 Mlb/h", ["klb", "MMlb"]),
        (q.MASS_FLOW, "1 Mg/h", ["mg", "t"]),
        (q.MOLAR_FLOW, "1 MSCFD", ["kscfd", "MMscfd"]),
        (q.MOLAR_FLOW, "1 MSm3/d", ["kSm3", "MMSm3"]),
        (q.MOLAR_FLOW, "1 mph", ["mol/h", "m/h"]),
        (q.MOLAR_FLOW, "100 mL/min", ["NmL/min", "mol/s"]),
        (q.MOLAR_FLOW, "100 mL/min NTP", ["NmL", "mol"]),
        (q.POWER, "1 MBtu/h", ["kBtu", "MMBtu"]),
        (q.PRESSURE, "3 mPa", ["MPa", "Pa"]),
        (q.PRESSURE, "1,500 kPa", ["1500", "1.500"]),
        (q.RATE_PER_VOLUME, "1 mol/m3cat/s", ["m3_bed"]),
        (q.LENGTH, "5 mil", ["thou", "mm"]),
        (q.LENGTH, "8 Nm", ["nm", "Nm3"]),
        (q.DENSITY, "8 lb/gal", ["USgal", "impgal"]),
        (q.SHARE, "5 ppt", ["permille", "ppb"]),
        (q.TEMPERATURE, "190°", ["degC", "degF"]),
        (q.ACTIVATION_ENERGY, "18000 R", ["K", "degR"]),
    ],
)
def test_two_meanings_are_both_named_in_a_form_that_reads(kind, text, ways):
    with pytest.raises(ValueError, match="ambiguous") as refused:
        kind.read(text)
    words = re.split(r"[ ,;]+", str(refused.value).partition("ambiguous")[2])
    for way in ways:
        assert way in words
        assert q.read_any(way if way[0].isdigit() else f"1 {way}") > 0


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        (q.SHARE, "10 wt%", "is by mass"),
        (q.SHARE, "10 g/kg", "is by mass"),
        (q.RATIO, "3 kg/kg", "is by mass"),
        (q.RATIO, "3:0", "expected a ratio"),
        (q.NUMBER, "1-1/3", "expected a number"),
        (q.LENGTH, "1/0 m", "expected a length"),
        (q.LENGTH, "1,2,3 m", "expected a length"),
        (q.PRESSURE, "3-5 bar", "expected one value"),
        (q.PRESSURE, "3 ± 1 bar", "expected one value"),
        (q.PRESSURE, "-1.1 barg", "at least -1.01225 barg"),
        (q.ACTIVATION_ENERGY, "9000 degC", "absolute scale"),
        (q.MOLAR_ENERGY, "9000 K", "wrong unit"),
        (q.RATE_PER_MASS, "1 mol/kg/s/barg", "gauge"),
    ],
)
def test_a_refusal_names_its_cause(kind, text, cause):
    with pytest.raises(ValueError, match=cause):
        kind.read(text)


@pytest.mark.parametrize(
    "symbol",
    ["a", "c", "e", "u", "b", "pt", "pc", "ct", "dt", "hs", "mK", "rpm", "bbl", "pi", "Gy"],
)
def test_pints_exotic_meanings_are_not_taken(symbol):
    assert symbol in PINT
    with pytest.raises(ValueError, match="unknown unit"):
        parse_unit(symbol)


def test_pint_is_not_asked_to_evaluate_anything(monkeypatch):
    monkeypatch.setattr(pint.UnitRegistry, "parse_expression", lambda *_: pytest.fail("evaluated"))
    assert q.LENGTH.read("2 yards") == pytest.approx(1.8288)
    for text in ("1 9**9**9", "1 __import__('os')", "1 Btu*(2+3)"):
        with pytest.raises(ValueError, match=r"cannot read|unknown"):
            q.read_any(text)


def test_pint_is_loaded_only_on_a_miss():
    script = (
        "import sys; from reactor_opt.case.case import load_case\n"
        "load_case('ec-water', {'pressure': '29 barg', 'feed.flow': '9 lbmol/h'})\n"
        "print('pint' in sys.modules); load_case('ec-water', {'pressure': '9000 mmHg'})\n"
        "print('pint' in sys.modules)"
    )
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert printed.stdout.split() == ["False", "True"]


def test_every_word_that_a_hint_may_offer_is_a_unit():
    assert all(parse_unit(each).factor > 0 for each in unit_symbols.VOCABULARY)


@pytest.mark.parametrize(
    ("kind", "text", "hint"),
    [
        (q.PRESSURE, "3 barr", "bar"),
        (q.MOLAR_FLOW, "3 lbmoll/h", "lbmol/h"),
        (q.TEMPERATURE, "190 celcius", "Celsius"),
        (q.LENGTH, "3 barr", None),
        (q.TEMPERATURE, "463 mK", None),
    ],
)
def test_a_hint_is_the_likely_unit_or_none(kind, text, hint):
    with pytest.raises(ValueError, match="unknown unit") as refused:
        kind.read(text)
    assert re.findall("Did you mean '(.*)'", str(refused.value)) == [hint] * bool(hint)


@given(st.sampled_from(CASES), st.sampled_from(list(SPELLINGS)), st.integers(0, 9), st.data())
def test_any_hint_for_a_slip_has_the_right_dimension(case, other, place, data):
    kind = data.draw(st.sampled_from([case[0], other]))
    unit = case[0].read(case[1]).unit.text
    slipped = unit[:place] + data.draw(st.sampled_from("abelmrst")) + unit[place:]
    try:
        found = [replace(kind, low=-1e99, high=1e99).read(f"1 {slipped}").unit]
    except ValueError as error:
        found = map(parse_unit, re.findall("Did you mean '(.*)'", str(error)))
    assert all(kind.takes(each.dimension) for each in found)


@given(st.integers(1000, 10**9), st.integers(0, 99), st.sampled_from([",.", ".,", " ,", "'."]))
def test_a_grouped_number_reads_in_any_locale(whole, cents, marks):
    text = f"{whole:,}.{cents:02}".translate(str.maketrans(",.", marks))
    assert split_number(f"{text} kg") == (float(f"{whole}.{cents:02}"), "kg")


@given(st.floats(1, 9.99), st.integers(-30, 30), st.sampled_from(["\u00d7", " x ", "·", "*"]))
def test_a_typeset_power_of_ten_is_the_same_float(mantissa, exponent, times):
    raised = str(exponent).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    assert split_number(f"{mantissa}{times}10{raised}") == (float(f"{mantissa}e{exponent}"), "")


@given(st.sampled_from(list(SPELLINGS)), st.data())
def test_any_mix_of_pieces_is_a_value_in_range_or_a_value_error(kind, data):
    pieces = [*'0123456789.,-/*^() :%½²⁻°"', "10", "e", "bar", "g", "mol", "m3", "N", "STP", "cat"]
    text = "".join(data.draw(st.lists(st.sampled_from(pieces), max_size=10)))
    with contextlib.suppress(ValueError):
        assert kind.low <= kind.read(text) <= kind.high


def test_a_difference_of_gauge_pressures_is_not_gauge():
    assert change(q.PRESSURE.read("4 barg"), 5e4) == "0.5 bar"
    assert q.PRESSURE.read("60 psi(g)").like(101325).show() == "0 psi(g)"
    drop = q.PRESSURE_DIFFERENCE.read("0.5 barg")
    assert (drop, drop.show(), convention_notes([drop.unit])) == (5e4, "0.5 bar", [])


def test_each_convention_is_stated_once():
    texts = ("barg", "psig", "sccm", "SLPM", "Sm3/h", "MMSCFD", "kt/a", "t/yr", "Nm3/h", "bar")
    notes = convention_notes(map(parse_unit, texts))
    figures = ("1 atm (101.325 kPa)", "0 °C", "15 °C", "60 °F", "8,766 h")
    assert all(figure in note for figure, note in zip(figures, notes, strict=True))


@pytest.mark.parametrize("text", ["3x10-7", "3 x 10-7", "3\u00d710\u22127", "3\u00b710-7"])
def test_a_negative_power_of_ten_may_have_lost_its_superscript(text):
    assert q.LENGTH.read(f"{text} m") == 3e-7


def test_kilograms_times_moles_are_no_kilomoles():
    assert q.read_any("2 N mol/m5/s").unit.dimension == (1, -4, -3, 1, 0)
    assert q.read_any("2 kg kmol") == 2000
