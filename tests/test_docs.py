import json
import re
import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from reactor_opt.cli.main import run

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(language):
    pattern = re.compile(rf"```{language}\n(.*?)```", re.DOTALL)
    return [block for page in PAGES for block in pattern.findall(page.read_text(encoding="utf-8"))]


COMMANDS = dict.fromkeys(
    line
    for block in blocks("sh")
    for line in block.replace("\\\n", " ").splitlines()
    if line.startswith("reactor-opt ")
)


@pytest.mark.parametrize("command", COMMANDS, ids=range(len(COMMANDS)))
def test_commands_run(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for block in blocks("yaml"):
        if named := re.match(r"# (\w+\.yaml)\n", block):
            with open(named[1], "a") as file:
                file.write(block)
    for block in blocks("csv"):
        name, table = block.removeprefix("# ").split("\n", 1)
        Path(name).write_text(table, encoding="utf-8")
    assert run(shlex.split(command)[1:]) == 0


SNIPPETS = re.split("\0(?!# continued)", "\0".join(blocks("python")))


@pytest.mark.parametrize("snippet", SNIPPETS, ids=range(len(SNIPPETS)))
def test_snippets_run(snippet, capsys):
    exec(snippet.replace("\0", ""), {})
    assert capsys.readouterr().out


def test_the_notebook_ends_in_a_plot_of_a_window():
    cells = json.loads((ROOT / "docs/tutorials/case-to-window.ipynb").read_bytes())["cells"]
    plt.switch_backend("agg")
    exec("\n".join("".join(x["source"]) for x in cells if x["cell_type"] == "code"), names := {})
    plt.close(names["figure"])
    assert "selectivity.EG >= 95%" in [each.get_text() for each in names["legend"].get_texts()]


def test_the_readme_shows_the_real_report(capsys):
    assert run(["optimize", "ec-water"]) == 0
    printed = [line.rstrip() for line in capsys.readouterr().out.splitlines()]
    shown = blocks("text")[0].splitlines()
    assert printed[: len(shown)] == shown


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}


def links(page):
    for target in re.findall(r"\]\(([^)]+)\)", prose(page)):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


def test_links_lead_somewhere():
    broken = [
        (page.name, target, anchor)
        for page in PAGES
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_the_front_page_lists_every_page():
    listed = {target for target, _ in links(ROOT / "docs/README.md")}
    assert [page for page in PAGES if page.name != "README.md" and page not in listed] == []
