"""The summary of the comparison with the literature."""

from __future__ import annotations

from itertools import groupby
from typing import TYPE_CHECKING

from reactor_opt.report.summary import Summary, Table, accuracy_reached, shown

if TYPE_CHECKING:
    from reactor_opt.studies.validation import Figure, Validation

_HEADERS = ("use", "case", "figure", "source", "model", "off", "target")
_LEGEND = (
    "fit: constants are fitted to it. check: held back from any fit. open: a known disagreement."
)


def summarise_validation(validation: Validation) -> Summary:
    body: list[Table | str] = []
    for about, figures in groupby(validation._figures, lambda each: each[0].about):
        body += [about, Table(_HEADERS, [_row(*each) for each in figures], right=(3, 4, 5))]
    return Summary("", "", [*body, _LEGEND], checks=accuracy_reached(validation.to_dict()))


def _row(figure: Figure, computed: float) -> tuple[str, ...]:
    entry, published, target = figure.entry, figure.published, figure.target
    model, difference = published.like(computed), computed - published
    if entry["measure"][:7] == "outlet." and published.unit.text == "%":
        numbers = f"{model.number:#.4g}%", f"{difference / published:+.1%} of it"
    else:
        numbers = shown(model), f"{difference / published.unit.factor:+.2f}"
    verdict = "" if target is None else "met" if abs(difference) <= target else "MISSED"
    return entry["use"], entry["case"], entry["figure"], published.show(), *numbers, verdict
