"""The choice of units, the sentences that carry quantities, and the names of keys."""

import pickle
import re

import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reactor_opt
from reactor_opt.case import quantities as q
from reactor_opt.case.case import load_case
from reactor_opt.case.display import PARTIAL_PRESSURE, Display
from reactor_opt.case.message import as_strings, change, say, written
from reactor_opt.case.requirements import parse_requirement
from reactor_opt.errors import SolverError
from reactor_opt.report.names import Names
from reactor_opt.studies.tally import Tally, merged

pytestmark = pytest.mark.quick

PINT = pint.UnitRegistry()
WATER = load_case("ec-water")
# As typed: a value, Pint's name for the scale, and Pint's for a difference on it.
TEMPERATURES = {
    "K": (463, "K", "K"),
    "degC": (190, "degC", "delta_degC"),
    "\u00b0F": (370, "degF", "delta_degF"),
    "degR": (830, "degR", "degR"),
}
# As typed: a value, the unit of a difference, and the pascals at its zero.
PRESSURES = {
    "bar": (30, "bar", 0),
    "barg": (29, "bar", 101325),
    "psig": (420, "psi", 101325),
    "atm": (30, "atm", 0),
    "mmHg": (20000, "mmHg", 0),
}


def display(limits=(), case=WATER, **values):
    case = case.with_values({key.replace("__", "."): each for key, each in values.items()})
    return Display(case, limits=[parse_requirement(each, case) for each in limits])


def units(shown, *names):
    return [shown.of(name).unit.text for name in names]


@given(st.sampled_from(list(TEMPERATURES)), st.floats(200, 1500), st.floats(-300, 300))
def test_temperatures_and_their_differences_are_pints(unit, kelvin, rise):
    typed, scale, step = TEMPERATURES[unit]
    shown = display(feed__temperature=f"{typed} {unit}")
    for key in ("coolant.temperature", "hot_spot_temperature", "outlet.temperature"):
        assert shown.of(key, kelvin).unit.text == unit
        assert shown.of(key, kelvin).number == pytest.approx(
            PINT.Quantity(kelvin, "K").m_as(scale), abs=1e-9
        )
    expected = pytest.approx(PINT.Quantity(rise, "K").m_as(step), abs=1e-9)
    assert shown.of("dew_margin", rise).number == expected
    assert shown.change(shown.of("hot_spot_temperature"), rise).number == expected


@given(st.sampled_from(list(PRESSURES)), st.floats(1e3, 1e7))
def test_only_a_pressure_itself_is_gauge(unit, pascal):
    typed, absolute, zero = PRESSURES[unit]
    shown = display(pressure=f"{typed} {unit}")
    expected = PINT.Quantity(pascal - zero, "Pa").m_as(absolute)
    assert shown.of("pressure", pascal).number == pytest.approx(expected, rel=1e-6, abs=1e-9)
    for each in (
        shown.of("pressure_drop", pascal),
        shown(PARTIAL_PRESSURE.of(pascal)),
        shown.change(shown.of("pressure"), pascal),
    ):
        assert each.unit.text == absolute
        assert each.number == pytest.approx(PINT.Quantity(pascal, "Pa").m_as(absolute), rel=1e-6)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({}, ["kg/h", "kg", "kW", "m"]),
        ({"feed__temperature": "370 degF"}, ["lb/h", "lb", "Btu/h", "m"]),
        ({"feed__flow": "5 lbmol/h", "tube__length": "26 ft"}, ["lb/h", "lb", "Btu/h", "ft"]),
        ({"tube__diameter": "2 in", "pressure": "420 psig"}, ["kg/h", "kg", "kW", "m"]),
        ({"tube__count": 1, "tube__length": "20 cm"}, ["g/h", "g", "W", "cm"]),
        ({"feed__mass_flow": "20 t/h"}, ["t/h", "kg", "kW", "m"]),
        ({"limits": ["production.MeOH >= 9 kt/yr"]}, ["kt/yr", "kg", "kW", "m"]),
    ],
)
def test_outputs_that_were_never_typed_follow_what_was(values, expected):
    names = "production.EG", "catalyst_mass", "heat_duty", "hot_spot_position"
    assert units(display(**values), *names) == expected


def test_other_inputs_keep_their_own_units():
    shown = display(case=load_case("ec-oil"), feed__mass_flow="9 lb/h", tube__length="26 ft")
    assert units(shown, "pellet.diameter", "tube.diameter") == ["mm", "m"]
    assert "lb" not in shown.of("coolant.mass_flow").unit.text


def test_a_difference_that_was_typed_keeps_its_unit_and_no_other_takes_it():
    limits = ["dew_margin >= 5 K", "pressure_drop <= 50 mbar"]
    shown = display(limits, feed__temperature="190 degC", pressure="29 barg")
    assert units(shown, "dew_margin", "pressure_drop") == ["K", "mbar"]
    assert shown.text(change(shown.of("pressure"), 2e5, "pressure")) == "2 bar"
    assert shown.text(change(shown.of("feed.temperature"), 2)) == "2 degC"


def test_a_requirement_of_the_file_is_shown_in_the_units_of_the_flags():
    limit = parse_requirement("hot_spot_temperature <= 500 K", WATER)
    assert display(feed__temperature="370 degF").text(limit).endswith("<= 440.33 degF")


def test_a_message_is_si_text_that_survives_an_error_and_another_process():
    warmth = q.TEMPERATURE.of(373.15), q.TEMPERATURE_DIFFERENCE.of(10)
    inner = SolverError(say("{:.0f} is {:.0f} too hot {}.", *warmth, "{here}"))
    message = pickle.loads(pickle.dumps(say("At row {}: {}", 3, inner)))
    assert message == "At row 3: 373 K is 10 K too hot {here}."
    assert type(as_strings([message])[0]) is str
    shown = display(feed__temperature="370 degF")
    assert shown.text(message) == "At row 3: 212 degF is 18 degF too hot {here}."


@given(st.floats(-1e12, 1e12))
def test_a_written_number_reads_back(watts):
    text = written(q.POWER.of(watts), ".5g")
    assert float(text.removesuffix(" kW")) == pytest.approx(watts / 1e3, rel=1e-4, abs=1e-300)
    assert "e+" not in text or abs(watts) >= 0.99e12


def test_the_zero_of_a_scale_is_written_as_zero():
    assert written(q.TEMPERATURE.read("0 degF").like(459.67 * 5 / 9 + 1e-13)) == "0 degF"


@given(st.lists(st.tuples(st.sampled_from("AB"), st.sampled_from("wxyz")), unique=True))
def test_merging_leaves_one_warning_for_each_thing_and_loses_no_finding(found):
    warnings = merged(f"About {thing}: {x}{x} is 1.5. Mend {thing}." for thing, x in found)
    assert len(warnings) == len({thing for thing, _ in found})
    for thing, x in found:
        (own,) = (each for each in warnings if each.startswith(f"About {thing}: "))
        assert f"{x}{x} is 1.5" in own
        assert own.endswith(f"1.5. Mend {thing}.")


def test_findings_at_different_points_keep_their_places():
    tally = Tally()
    for index, finding in enumerate(["heat is 1", "heat is 2", "pressure is 3"]):
        tally.add(index, [f"Beyond the data: the {finding}."])
    assert tally.sentences(3, lambda index: f"x = {index}") == [
        "Beyond the data: the heat is 1 (at 2 of 3 points, the first with x = 0); "
        "the pressure is 3 (at 1 of 3 points, the one with x = 2)."
    ]


@pytest.mark.parametrize("name", reactor_opt.cases().iloc[:, 0])
def test_every_key_has_a_name_of_its_own(name):
    case = load_case(name)
    keys, names = [*case.inputs, *case.choices, *case.kinds], Names(case)
    assert len(set(map(names, keys))) == len(keys)
    assert [each for each in map(names, keys) if re.search("[.{}]|[a-z]_[a-z]", each)] == []
    keys = [each for each in keys if each != "age"]  # in a sentence, that is a word already
    assert [names.in_text(f"({key}).") for key in keys] == [f"({names(key)})." for key in keys]


def test_a_users_own_words_are_not_renamed():
    text = "selectivity.EG is in feed.csv, under 'feed.temperature (K)', beside feed.ratio.H2."
    assert Names(WATER).in_text(text, is_sentence=True) == (
        "Selectivity to EG is in feed.csv, under 'feed.temperature (K)', beside feed ratio of H2 "
        "to EC."
    )
