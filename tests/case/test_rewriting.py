import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reactor_opt import new, optimize, simulate
from reactor_opt.case import editable
from reactor_opt.case.case import load_case
from reactor_opt.case.document import read_document
from reactor_opt.case.rewriting import CaseFile
from reactor_opt.case.shipped import case_titles, locate

NITRIC_OXIDE = """\
format: 1
title: 2026-13-45  # no date
species: {NO: {}, Y: {}, OFF: {}, null: {}}
properties: {molar_mass: 30 g/mol, heat_capacity: 30 J/mol/K}
reactions:
  ON:
    equation: NO -> Y
    rate: k * y_NO
    heat_of_reaction: 0 J/mol
parameters:
  k: !!float 0.5 mol/kg/s
feed:
  key: NO
  temperature: 500 K
  flow: 1 mol/s
  mole_fractions:
    NO: 10%
    null: 0.010
  balance: OFF
pressure: 2 bar
tube: {diameter: 0.1 m, length: 1 m, count: 010}
bed: {density: 100 kg/m3, pressure_drop: none}
coolant: {type: isothermal}
"""
HEADERS = ["", "---\n", "%YAML 1.1\n---\n", "# Mine.\n%YAML 1.2\n--- # here\n"]


def reloaded(text, folder):
    (path := folder / "again.yaml").write_text(text, encoding="utf-8")
    return load_case(path)


@pytest.mark.parametrize("header", HEADERS)
def test_words_that_yaml_would_take_for_something_else_survive(header, tmp_path):
    (path := tmp_path / "no.yaml").write_text(header + NITRIC_OXIDE)
    values = {"feed.mole_fractions.NO": "5%", "feed.mole_fractions.Y": "1%"}
    text = CaseFile(path, {}).rewritten(values, {})
    assert reloaded(text, tmp_path).document.data == load_case(path, values).document.data
    assert "# no date" in text


@given(st.lists(st.from_regex(r"[-+~=.:_0-9A-Za-z]{1,5}", fullmatch=True), min_size=1))
def test_any_word_is_written_as_it_was_read(words):
    text = editable.dump({"words": [*words, "NO", "1:30", "0o7", "1e3"]})
    again = editable.dump(editable.load(f"%YAML 1.1\n---\n{text}"))
    assert list(editable.load(again)["words"]) == [*words, "NO", "1:30", "0o7", "1e3"]


LAYOUTS = {
    "directive": lambda text, data: f"%YAML 1.1\n---\n{text}...\n",
    "json": lambda text, data: json.dumps(data, indent=1),
    "indented": lambda text, data: "".join(f"  {line}\n" for line in text.split("\n")),
    "quoted": lambda text, data: text.replace("\nchemistry: ", '\n"Chemistry":\n  '),
}


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_a_case_and_its_chemistry_are_joined_however_they_are_laid_out(layout, tmp_path):
    original = locate("ec-water", "cases")
    chemistry = locate(read_document(original).get("chemistry"), "chemistries")
    for source, name in ((original, "case.yaml"), (chemistry, "own.yaml")):
        text = source.read_text().replace(f"chemistry: {chemistry.stem}", "chemistry: own.yaml")
        (path := tmp_path / name).write_text(text)
        path.write_text(layout(text, read_document(path).data))
    copy = new(tmp_path / "case.yaml", tmp_path / "elsewhere" / "copy.yaml")
    assert load_case(copy).inputs == load_case("ec-water").inputs


@pytest.mark.parametrize("name", case_titles())
def test_a_rewritten_case_keeps_every_comment(name, tmp_path):
    text = CaseFile(name, {"pressure": "1.5 bar"}).rewritten({}, {})
    lines = locate(name, "cases").read_text(encoding="utf-8").splitlines()
    assert [line for line in lines if line.lstrip()[:1] == "#" and line not in text] == []
    assert reloaded(text, tmp_path).inputs["pressure"] == 1.5e5


def test_the_case_at_its_optimum_gives_that_optimum_again(tmp_path):
    (path := tmp_path / "no.yaml").write_text(HEADERS[2] + NITRIC_OXIDE)
    best = optimize(
        path,
        minimize="catalyst_mass",
        vary={"tube.length": ("1 ft", "30 ft")},
        require=["conversion.NO >= 99%"],
        set={"pressure": "3 bar"},
        out=tmp_path / "run",
    )
    written = tmp_path / "run" / "optimum.yaml"
    assert load_case(written).inputs["tube.length"].unit.text == "ft"
    again = simulate(written)
    assert again.metrics["conversion.NO"] == pytest.approx(0.99, abs=1e-5)
    assert again.inputs.to_dict() == pytest.approx(best.inputs.to_dict(), rel=1e-9)
    assert optimize(written).optimum.to_dict() == pytest.approx(best.optimum.to_dict(), rel=1e-5)
