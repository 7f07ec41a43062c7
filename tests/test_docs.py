"""The manual's examples run, its output is real, and its links lead somewhere.

A block's language says what is done with it:

- ``sh``, ``python``: it is run. A page's blocks share one folder and one namespace.
- ``output``: its lines are among those that the last block printed, in the same order.
- ``shell``: the command is too slow to run, so only its flags are parsed.
- ``yaml``, ``csv``: if the first line is ``# NAME``, the block is added to that file.
"""

import ast
import json
import re
import shlex
from decimal import Decimal
from itertools import pairwise
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from reactor_opt.cli.commands import cli
from reactor_opt.cli.main import run

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"```(\w*)\n(.*?)```", re.DOTALL)
NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e[+-]\d+)?")


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def commands(block):
    lines = re.findall(r"(?:^|&& )reactor-opt (.*)", block.replace("\\\n", " "), re.MULTILINE)
    return [shlex.split(line) for line in lines]


def has_examples(page):
    return any(kind == "python" or (kind == "sh" and commands(text)) for kind, text in blocks(page))


def reads_as(shown, printed):
    """The words must be the same, and each number right to its last digit or to 0.01%."""
    if NUMBER.sub("#", shown).split() != NUMBER.sub("#", printed).split():
        return False
    numbers = (map(Decimal, NUMBER.findall(line)) for line in (shown, printed))
    return all(
        abs(a - b) <= max(abs(a) / 10000, last_digit(a)) for a, b in zip(*numbers, strict=True)
    )


def last_digit(number):
    """A whole number may be a count or part of a name, so it has no allowance."""
    exponent = number.as_tuple().exponent
    return Decimal(10) ** exponent if exponent else 0


def assert_shown(excerpt, printed):
    unread = iter(printed.splitlines())
    for line in excerpt.splitlines():
        if line.strip("─. "):
            assert any(reads_as(line, each) for each in unread), f"{line}\nis not in\n{printed}"


@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=lambda page: page.stem)
def test_examples_give_the_output_that_is_shown(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")
    names, printed = {}, ""
    for (kind, text), (_, following) in pairwise([*blocks(page), ("", "")]):
        if named := re.match(r"# (\w+\.(?:yaml|csv))\n", text):
            with open(named[1], "a", encoding="utf-8") as file:
                file.write(text[named.end() :])
        elif kind == "sh":
            for arguments in commands(text):
                has_failed = run(arguments) != 0
                printed = "".join(capsys.readouterr())
                assert has_failed == ("Error: " in following), printed
        elif kind == "python":
            exec(text, names)
            printed = "".join(capsys.readouterr())
        elif kind == "output":
            assert_shown(text, printed)


@pytest.mark.parametrize(
    "excerpt",
    ["conversion.EC 95.02%", "conversion.H2 95.00%", "R1 1\nconversion.EC 95.00%", "R2 1"],
)
def test_stale_output_is_noticed(excerpt):
    printed = "conversion.EC  95.00%\nR1  1"
    assert_shown("conversion.EC 95.01%\n...\nR1 1", printed)
    with pytest.raises(AssertionError):
        assert_shown(excerpt, printed)


def test_slow_commands_have_valid_flags():
    slow = [text for page in PAGES for kind, text in blocks(page) if kind == "shell"]
    assert slow
    for text in slow:
        ((verb, *arguments),) = commands(text)
        assert cli.commands[verb].make_context(verb, arguments).params


@pytest.mark.slow
def test_the_notebook_ends_in_a_plot_of_a_window():
    cells = json.loads((ROOT / "docs/tutorials/case-to-window.ipynb").read_bytes())["cells"]
    plt.switch_backend("agg")
    exec("\n".join("".join(x["source"]) for x in cells if x["cell_type"] == "code"), names := {})
    plt.close(names["figure"])
    assert "selectivity.EG >= 95%" in [each.get_text() for each in names["legend"].get_texts()]


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}


def links(page):
    for target in re.findall(r"\]\(([^)]+)\)", prose(page)):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


@pytest.mark.quick
def test_links_lead_somewhere():
    broken = [
        (page.name, target, anchor)
        for page in PAGES
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


@pytest.mark.quick
def test_the_scripts_and_data_files_that_are_named_exist():
    named = re.compile(r"(?<![\w/])(?:benchmarks|data|flowsheets|tests)/[\w/-]+\.\w+")
    paths = {path for page in PAGES for path in named.findall(page.read_text(encoding="utf-8"))}
    assert paths
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_the_errors_that_the_guide_quotes_are_in_the_source():
    trees = (ast.parse(path.read_bytes()) for path in (ROOT / "reactor_opt").rglob("*.py"))
    nodes = (node for tree in trees for node in ast.walk(tree))
    strings = "\n".join(str(node.value) for node in nodes if isinstance(node, ast.Constant))
    guide = " ".join(prose(ROOT / "docs/how-to/no-answer.md").split())
    quoted = [part for each in re.findall(r'\*\*"(.*?)"\*\*', guide) for part in each.split("...")]
    assert quoted
    assert [part for part in quoted if part.strip() not in strings] == []


@pytest.mark.quick
def test_the_front_page_lists_every_page():
    listed = {target for target, _ in links(ROOT / "docs/README.md")}
    assert [page for page in PAGES if page.name != "README.md" and page not in listed] == []
