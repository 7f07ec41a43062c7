import base64
import json
import shlex
from html.parser import HTMLParser

import pytest

import reactor_opt
from reactor_opt.cli.main import run

TITLE = "</title><script>alert(1)</script> <img src=x> $\\nope$ & \u53cd\u5fdc"
STUDIES = {
    "simulate": {},
    "optimize": {"maximize": "yield.B", "vary": {"tube.length": ["1 m", "2 m"]}},
    "window": {
        "x": {"tube.length": ("0.5 m", "2 m")},
        "y": {"pressure": "1bar:3bar"},
        "require": "conversion.A >= 40%",
    },
    "sweep": {"vary": {"tube.length": ["1 m", "2 m"], "pressure": ("1 bar", "3 bar", 2)}},
}


class Page(HTMLParser):
    """Each element's tag, attributes and first text."""

    def __init__(self, path):
        super().__init__()
        self.elements = []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.elements.append([tag, dict(attributes), None])

    def handle_data(self, data):
        if self.elements and self.elements[-1][2] is None:
            self.elements[-1][2] = data

    def texts(self, tag):
        return [text for each, _, text in self.elements if each == tag]


@pytest.mark.parametrize("verb", STUDIES)
def test_the_page_stands_alone_and_its_command_reproduces_it(verb, textbook, tmp_path, capsys):
    textbook.write_text(textbook.read_text() + f"title: '{TITLE}'\n", encoding="utf-8")
    result = getattr(reactor_opt, verb)(
        textbook, set={"bed.voidage": 0.45}, out=tmp_path / "run", **STUDIES[verb]
    )
    page = Page(tmp_path / "run" / "report.html")
    assert page.texts("h1") == page.texts("title") == [TITLE]
    assert page.texts("h2")[-2:] == ["What the results rest on", "To reproduce it"]
    assert page.texts("script") == []
    links = [
        x
        for _, attributes, _ in page.elements
        for name, x in attributes.items()
        if name in ("src", "href")
    ]
    pictures = {base64.b64decode(each.split(",")[1]) for each in links if not each.startswith("#")}
    assert pictures == {path.read_bytes() for path in (tmp_path / "run").glob("*.png")} != set()

    command, case_file = page.texts("pre")
    assert case_file == textbook.read_text(encoding="utf-8")
    assert run([*shlex.split(command)[1:], "--json"]) == 0
    again = json.loads(capsys.readouterr().out)
    assert again | {"solver": None} == result.to_dict() | {"solver": None}
