"""Reading the stages of a plant."""

import pytest

from reactor_opt import InputError, optimize
from reactor_opt.case.case import load_case

pytestmark = pytest.mark.quick

BED = {"type": "bed"}
WET = {
    "A": {},
    "B": {"vapor_pressure": {"own": {"equation": "antoine", "a": 23, "b": 4000}}},
    "I": {},
}
DRUM = {"type": "flash", "temperature": "300 K"}


def quench(share, **more):
    return {"type": "quench", "share": share, **more}


def recycle(purge, to="a"):
    return {"type": "recycle", "to": to, "purge": purge}


@pytest.mark.parametrize(
    ("plant", "said"),
    [
        ({"a": BED, "p": quench("60%"), "q": quench("50%")}, "p and q add up to 110%"),
        ({"x": {"type": "exchanger", "hot": "b", "ua": "1 W/K"}, "a": BED}, "no other stage is"),
        ({"x": {"type": "exchanger", "hot": "x", "ua": "1 W/K"}, "a": BED}, "no other stage is"),
        ({"x": {"type": "exchanger", "hot": "a"}, "a": BED}, "exactly one of ua and"),
        ({"a": BED, "d": DRUM, "r": recycle(0)}, "no steady state: I neither reacts"),
        ({"a": BED, "r": recycle(0)}, "no purge and no flash"),
        ({"r": recycle("5%"), "a": BED}, "a comes later"),
        ({"a": BED, "q": quench("5%", bypasses="b"), "b": BED}, "b comes later"),
        (
            {"c": {"type": "compressor", "ratio": 2}, "a": BED, "q": quench("5%")},
            "bypass the compressor",
        ),
        ({"c": {"type": "compressor", "pressure": "9 bar"}, "a": BED}, "pressure_at: inlet"),
        ({"d": DRUM}, "no stage of the type bed"),
        ({"a": {"type": "cooler"}}, "A heater cools too"),
        ({"a": {"tube": {}}}, r"plant\.a\.type: missing"),
        ({"outlet": BED}, "own metrics start with this name"),
        ({"a": BED, "b": BED | {"tube": {"lenght": "1 m"}}}, r"in b: tube\.lenght: unknown key"),
        ({"a": BED | {"only": ["R9"]}}, "unknown reaction 'R9'"),
        ({"a": BED | {"reactions": {"R1": {"equation": "B -> A"}}}}, "share their equations"),
        (
            {"a": BED, "s": {"type": "feed", "temperature": "300 K", "flow": {"Z": "1 mol/s"}}},
            "unknown species",
        ),
    ],
)
def test_a_plant_that_does_not_fit_together_is_refused(lumped, plant, said):
    with pytest.raises(InputError, match=rf"line \d+.*{said}"):
        load_case(lumped(species=WET, plant=plant))


def test_a_bed_overrides_the_case_key_by_key(lumped):
    zones = {"front": {"length": "0.1 m"}, "rest": {}}
    second = {"Type": "Bed", "bed": {"catalyst_mass": "3 kg"}, "zones": zones}
    case = load_case(lumped(plant={"a": BED, "b": second}), {"tube.diameter": "0.2 m"})
    assert [x.case.spec.tube.length for x in case.beds] == pytest.approx([1, 0.75])
    assert [list(x.case.spec.zones) for x in case.beds] == [[], ["front", "rest"]]
    assert list(case.derived) == ["plant.b.tube.length"]
    assert {"tube.length", "plant.b.zones.rest.activity"} < case.inputs.keys()
    again = case.with_values({"plant.b.tube.length": "2 m"})
    assert "plant.b.bed.catalyst_mass" not in again.inputs


def test_a_value_that_no_bed_takes_is_refused():
    with pytest.raises(InputError, match="no effect while each bed has its own"):
        load_case("so2-converter", {"tube.length": "1 m"})
    with pytest.raises(InputError, match="heat of reaction warms the feed"):
        load_case("so2-converter", {"steady_state": "unlit"})
    with pytest.raises(InputError, match=r"add up to 116.* from --vary"):
        optimize("ammonia-quench", vary={"plant.shot1.share": "0:90%"})


@pytest.mark.parametrize(
    ("name", "torn", "heated"),
    [
        ("so2-converter", [], None),
        ("ammonia-quench", ["bed1"], "bed1"),
        ("methanol-loop", ["reactor"], None),  # its heater takes up whatever heat comes back
    ],
)
def test_the_loops_are_found(name, torn, heated):
    layout = load_case(name).layout
    assert (layout.torn, layout.heated_by_feedback) == (torn, heated)
