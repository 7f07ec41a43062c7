"""One HTML page that holds a whole result, and needs no network and no script.

It is for a reader who has never run the program. So it has readable names in place of keys, and
none of the advice on what to type.
"""

from __future__ import annotations

import base64
import platform
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from html import escape
from importlib.metadata import version

from reactor_opt import __version__
from reactor_opt.report.case_tables import Inputs, input_tables, reactor_in_words
from reactor_opt.report.names import QUOTED, Names, capitalised
from reactor_opt.report.summary import Summary, Table, printable

_LIBRARIES = ("pyomo", "idaes-pse", "casadi", "numpy", "scipy")
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_FLAG = r"(?<![\w-])--[a-z]"
_ADVICE = re.compile(rf"^(Set|Use|Give) |{_FLAG}")
_LAST_CLAUSE = re.compile(rf"[:;] [^:;]*{_FLAG}.*$| unless \S+ is set\.$")
_SENTENCE = re.compile(rf"(?:{QUOTED}|.)+?(?:\.\s+(?=[A-Z-])|$)", re.DOTALL)
_WIDE = 4  # columns; a table with more has a row of the page to itself
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c1c1c; background: white;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.45rem; line-height: 1.25; }
h2 { font-size: 1.15rem; margin-top: 2rem; border-bottom: 1px solid #ddd; }
h1, h2, h3, caption { overflow-wrap: anywhere; break-after: avoid; }
p, li { overflow-wrap: anywhere; }
.question { font-size: 1.1rem; }
.answer { font-size: 1.1rem; font-weight: 600; background: #eaf3fa; padding: .7rem .9rem;
          border-left: 4px solid #0072b2; }
.warnings { background: #fff8e3; border-left: 4px solid #e69f00; padding: .5rem .9rem .5rem 2rem; }
.warnings li { margin: .3rem 0; break-inside: avoid; }
.small, figcaption { color: #555; font-size: .9rem; }
.tables { display: flex; flex-wrap: wrap; gap: 1.4rem 3rem; align-items: flex-start;
          margin: 1rem 0; }
.table { max-width: 100%; overflow-x: auto; break-inside: avoid; }
.table p { width: 0; min-width: 100%; margin: .4rem 0 0; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; min-width: 19rem; }
caption { text-align: left; font-weight: 600; padding: 0 .5rem .3rem; }
th, td { padding: .15rem .5rem; text-align: left; vertical-align: top; }
th { border-bottom: 1px solid #888; color: #555; font-weight: 500; vertical-align: bottom; }
tr { break-inside: avoid; }
tbody tr:nth-child(even) { background: #f5f5f5; }
.number { text-align: right; }
td.number { white-space: nowrap; }
figure { margin: 1.5rem 0; break-inside: avoid; }
img { max-width: 100%; }
pre { background: #f5f5f5; padding: .7rem; white-space: pre-wrap; overflow-wrap: anywhere; }
summary { cursor: pointer; margin: .4rem 0; }
@media (max-width: 30rem) {
  body { margin: 1rem auto; padding: 0 .7rem; }
  .question, .answer { font-size: 1rem; }
  .table, table { width: 100%; min-width: 0; font-size: .82rem; }
  th, td, caption { padding-inline: .25rem; }
  .wide th, .wide td { font-size: .68rem; padding-inline: .15rem; }
  .wide td.number { white-space: normal; }
}
@media print {
  html { font-size: 10pt; }
  body { font-size: 1rem; max-width: none; margin: 0; padding: 0; print-color-adjust: exact; }
  .tables { display: block; orphans: 1; widows: 1; }
  .table { display: inline-block; vertical-align: top; overflow: visible; margin: 0 2rem 1rem 0; }
  .wide { display: block; margin-right: 0; break-inside: auto; }
  .wide td.number { white-space: normal; }
  img { max-height: 11cm; }
  details:not([open]) { display: none; }
}
"""


def render_page(
    summary: Summary, pictures: Iterable[tuple[bytes, str]], inputs: Sequence[Inputs], command: str
) -> str:
    """Each picture is a PNG file and its caption. The first is the main one."""
    names = Names(*(each.case for each in inputs))
    main, *others = (_picture(*each, names) for each in pictures)

    def paragraph(text: str, style: str = "", tag: str = "p") -> str:
        return _element(tag, _for_reader(text, names), style) if text else ""

    warnings = "\n".join(paragraph(each, tag="li") for each in summary.warnings)
    versions = [("reactor-opt", __version__), ("Python", platform.python_version())]
    versions += [(name, version(name)) for name in _LIBRARIES]
    files = {name: text for each in inputs for name, text in each.case.document.files.items()}
    parts = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        _element("title", summary.title),
        f"<style>{_STYLE}</style>\n</head>\n<body>",
        _element("h1", summary.title),
        paragraph(summary.question, "question"),
        paragraph(summary.finding or summary.answer, "answer"),
        *(
            _element("p", reactor_in_words(each, names, len(inputs) == 1), "small")
            for each in inputs
        ),
        f'<h2>Warnings</h2>\n<ul class="warnings">\n{warnings}\n</ul>' if warnings else "",
        main,
        "<h2>Results</h2>",
        *_body(summary.body, names),
        *(["<h2>More plots</h2>", *others] if others else []),
        "<h2>What the results rest on</h2>",
        *map(paragraph, summary.notes),
        *(part for each in inputs for part in _inputs(each, names, is_alone=len(inputs) == 1)),
        paragraph(summary.checks, "small"),
        "<h2>To reproduce it</h2>",
        _element("pre", command),
        _element("p", ", ".join(map(" ".join, versions)), "small"),
        *(_folded(name, _element("pre", text)) for name, text in files.items()),
        "</body>\n</html>\n",
    ]
    return "\n".join(filter(None, parts))


def _for_reader(text: str, names: Names) -> str:
    """Rewrites text for the page: keys become names, and advice on what to type is left out."""
    first, *later = (_LAST_CLAUSE.sub(".", each.strip()) for each in _SENTENCE.findall(text))
    kept = [first, *(each for each in later if not _ADVICE.search(each))]
    return names.in_text(" ".join(kept), is_sentence=True)


def _element(tag: str, text: str, style: str = "") -> str:
    """Every piece of text goes through here, so none of it is ever markup."""
    opening = f'<{tag} class="{style}">' if style else f"<{tag}>"
    return f"{opening}{escape(printable(text.expandtabs(4)))}</{tag}>"


def _folded(heading: str, markup: str) -> str:
    return f"<details>{_element('summary', heading)}{markup}</details>"


def _body(body: Sequence[Table | str], names: Names) -> Iterator[str]:
    """A sentence that ends in a colon heads what follows. Any other goes under its table."""
    groups: list[tuple[str, list[tuple[Table, list[str]]]]] = [("", [])]
    for part in body:
        tables = groups[-1][1]
        if isinstance(part, Table):
            tables.append((_readable(part, names), []))
        elif part.endswith(":"):
            groups.append((_element("h3", _for_reader(part[:-1], names)), []))
        elif tables:
            tables[-1][1].append(_for_reader(part, names))
        else:
            groups.append((_element("p", _for_reader(part, names)), []))
    for heading, tables in groups:
        yield heading
        yield _side_by_side(_table(*each) for each in tables) if tables else ""


def _readable(table: Table, names: Names) -> Table:
    def cell(column: int, text: str) -> str:
        if table.headers[column] == "species":
            return names.species(text)
        return text if column in table.verbatim else names.in_text(text)

    return replace(
        table,
        title=names.in_text(table.title, is_sentence=True),
        headers=[capitalised(names.in_text(each)) for each in table.headers],
        rows=[[cell(*each) for each in enumerate(row)] for row in table.rows],
    )


def _side_by_side(tables: Iterable[str]) -> str:
    return '<div class="tables">\n' + "\n".join(tables) + "\n</div>"


def _table(table: Table, remarks: Iterable[str] = ()) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        shown = (_element(tag, x, "number" * (k in table.right)) for k, x in enumerate(cells))
        return f"<tr>{''.join(shown)}</tr>\n"

    head, body = row("th", table.headers), "".join(row("td", each) for each in table.rows)
    return (
        f'<div class="table{" wide" * (len(table.headers) > _WIDE)}"><table>'
        f"{_element('caption', table.title)}<thead>{head}</thead><tbody>{body}</tbody></table>"
        f"{''.join(_element('p', each, 'small') for each in remarks)}</div>"
    )


def _picture(png: bytes, legend: str, names: Names) -> str:
    source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    text = _for_reader(legend, names)
    caption = _element("figcaption", text)
    return f'<figure><img src="{source}" alt="{escape(printable(text))}">{caption}</figure>'


def _inputs(inputs: Inputs, names: Names, is_alone: bool) -> list[str]:
    shown, folded = input_tables(inputs, names)
    return [
        "" if is_alone else _element("h3", inputs.case.name),
        _side_by_side(map(_table, shown)),
        *(_folded(each.title, _table(each)) for each in folded),
    ]
