import re

import pytest

import reactor_opt
from reactor_opt import InputError
from reactor_opt.case.case import load_case
from reactor_opt.case.chemistry.stoichiometry import key_per_product, parse_equation
from reactor_opt.case.document import MAX_FILE_BYTES

pytestmark = pytest.mark.quick


def edit(path, old, new):
    """Replace text in a file, and return the line that it is on."""
    text = path.read_text()
    path.write_text(text.replace(old, new, 1))
    return text[: text.index(old)].count("\n") + 1


def test_the_shipped_cases_hold_the_papers_catalyst_and_feed():
    def catalyst(v):
        volume = 0.7853982 * v["tube.diameter"] ** 2 * v["tube.length"] * v["tube.count"]
        return volume * (1 - v["bed.voidage"]) * v["pellet.density"]

    for name in ("ec-adiabatic", "ec-water", "ec-oil"):
        assert catalyst(load_case(name).inputs) == pytest.approx(13730, rel=0.003)
    pilot = load_case("ec-pilot").inputs
    assert 3600 * pilot["feed.space_velocity"] * catalyst(pilot) == pytest.approx(107.3, rel=1e-4)


def test_a_copy_stands_alone_and_keeps_its_comments(water_file):
    assert load_case(water_file).inputs == load_case("ec-water").inputs
    assert "\nchemistry:" not in water_file.read_text()
    assert "# assumed" in water_file.read_text()


def test_new_never_overwrites(water_file):
    water_file.write_text("precious")
    with pytest.raises(InputError, match="exists already"):
        reactor_opt.new("ec-oil", water_file)
    assert water_file.read_text() == "precious"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "  temperature: 463 K",
            "  temprature: 463 K",
            "feed.temprature: unknown key. Did you mean 'temperature'",
        ),
        ("  temperature: 463 K", "  temperature: 463", "feed.temperature: '463' has no unit"),
        ("length: 8 m", "length: 8 kg", "tube.length: '8 kg' has the wrong unit"),
        ("length: 8 m", "length: -8 m", "tube.length: must be above 0 m"),
        ("voidage: 0.43", "voidage: .nan", "bed.voidage: expected a share"),
        ("pressure_at: outlet", "pressure: 2 MPa", "pressure: this key is given twice"),
        ("diameter: 5 mm", "diameter: 5 cm", "pellet.diameter: a pellet of 5 cm does not fit"),
        ("H2: 200", "h2: 200", "feed.ratio.h2: unknown species 'h2'. Did you mean 'H2'"),
        (
            "type: boiling",
            "type: boilng",
            "coolant.type: unknown choice 'boilng'. Did you mean 'boiling'",
        ),
        ("EC + 3 H2", "EC + 2 H2", "reactions.R1.equation: not balanced: 2 more H on the right"),
        ("format: 1", "format: 2", "format: this release reads format 1"),
        ("  length: 8 m", "\tlength: 8 m", "not valid YAML: use spaces"),
    ],
)
def test_an_error_names_the_file_line_and_key(water_file, old, new, message):
    line = edit(water_file, old, new)
    with pytest.raises(InputError, match=re.escape(f"mine.yaml, line {line}: {message}")):
        load_case(water_file)


def test_a_missing_key_is_named_at_its_section(water_file):
    line = edit(water_file, "tube:\n  count: 1682\n  diameter: 0.05 m", "tube:")
    with pytest.raises(InputError, match=f"line {line}: tube.diameter: missing"):
        load_case(water_file)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_files_as_editors_save_them(water_file, encoding):
    text = water_file.read_text().replace("temperature: 463 K", "Temperature: 189.85 \u00b0C")
    water_file.write_bytes(
        text.replace("\ntube:", "\n\n \nTUBE:\t").replace("\n", "\r\n").encode(encoding)
    )
    assert load_case(water_file).inputs == pytest.approx(load_case("ec-water").inputs)


def test_a_species_may_be_called_no(textbook):
    textbook.write_text(
        textbook.read_text().replace("balance: I", "balance: NO").replace("  I: ", "  NO: ")
    )
    assert load_case(textbook).spec.feed.amounts == pytest.approx({"A": 0.1, "NO": 0.9})


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\x89PNG\0\0\x1a", "not a text file"),
        (b"just words", "key: value"),
        (b"#" * (MAX_FILE_BYTES + 1), "larger than the limit"),
        (b"a: " + b"[" * 5000, "nested"),
        (b"a: &a [*a]", "nested"),
        (
            b"0: &0 [x]\n"
            + b"".join(b"%d: &%d [%s]\n" % (i + 1, i + 1, b"*%d ," % i * 9) for i in range(9)),
            "more than",
        ),
    ],
    ids=range(7),
)
def test_files_that_are_no_case_are_refused(tmp_path, content, cause):
    (tmp_path / "bad.yaml").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        load_case(tmp_path / "bad.yaml")


def test_a_python_tag_is_only_text(water_file):
    edit(water_file, "title: ", "title: !!python/name:os.system ")
    assert load_case(water_file).spec.title.startswith("Ethylene")


def test_a_case_can_override_its_chemistry(tmp_path):
    path = tmp_path / "aged.yaml"
    shipped = (reactor_opt.case.shipped.DATA / "cases" / "ec-water.yaml").read_text()
    path.write_text(shipped + "reactions:\n  R1: {multiplier: 0.5}\n")
    expected = load_case("ec-water").inputs | {"reactions.R1.multiplier": 0.5}
    assert load_case(path).inputs == expected
    assert load_case(reactor_opt.new(path, tmp_path / "copy.yaml")).inputs == expected


def test_setting_a_flow_replaces_the_space_velocity():
    inputs = load_case("ec-water", {"feed.flow": "3600 kmol/h"}).inputs
    assert inputs["feed.flow"] == pytest.approx(1000)
    assert "feed.space_velocity" not in inputs


@pytest.mark.parametrize(
    ("case", "values", "message"),
    [
        ("ec-watr", {}, "Did you mean 'ec-water'"),
        (
            "ec-water",
            {"colant.temperature": "450 K"},
            "--set: colant: unknown key. Did you mean 'coolant'",
        ),
        ("ec-water", {"reactions.R4.multiplier": 2}, "--set: reactions.R4.*Did you mean 'R3'"),
        ("ec-water", {"species.ECC.molar_mass": "88 g/mol"}, "Did you mean 'EC'"),
        ("ec-adiabatic", {"coolant.temperature": "450 K"}, "no effect while coolant.type is none"),
        ("ec-water", {"pellet.shape": "cylinder"}, "pellet.height: missing"),
        ("ec-water", {"mesh.axial": 10**6}, "at most 100"),
        ("ec-water", {"feed.mole_fractions.CO": "1%"}, "--set: .*exactly one of ratio"),
        ("ec-water", {"tube.diameter": "4 mm"}, "does not fit.*diameter=4 mm, from --set"),
        ("ec-water", {"pressure.low": "1 bar"}, "no keys under it"),
    ],
)
def test_wrong_settings(case, values, message):
    with pytest.raises(InputError, match=message):
        load_case(case, values)


def test_selectivity_counts_the_key_reactant_in_each_product():
    reactions = [parse_equation(each) for each in ("2 CO + 2 EN -> DEO + 2 NO", "2 DEO -> X")]
    assert key_per_product("EN", reactions) == {"DEO": 2, "NO": 1, "X": 4}
