"""A sheet's columns taken together: which of two is used, and which doubts stop the fit."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from reactor_opt.case import quantities as q
from reactor_opt.case.metrics import HOT_SPOT_POSITION
from reactor_opt.case.spelling import quoted
from reactor_opt.case.table import columns as c
from reactor_opt.case.table.cells import Notation
from reactor_opt.case.table.choices import by_letter, folded_header
from reactor_opt.case.table.columns import Column, Doubt, Role
from reactor_opt.case.table.headers import Header
from reactor_opt.case.table.layout import Layout
from reactor_opt.case.table.meanings import EITHER_SIDE, in_or_out
from reactor_opt.case.table.resemblance import LIKE_RESULT
from reactor_opt.errors import InputError

_ONE_COLUMN = "It is the only column. Separate the columns with commas, semicolons or tabs."
_EQUIPMENT = ("tube.", "bed.", "pellet.", "zones.")
_OUTLET = "outlet.mole_fraction."


def settled(layout: Layout, estimates: Sequence[str]) -> Layout:
    """Leaves one column for each condition. Raises InputError for what a user must decide."""
    if is_sweep(layout) and any(each.startswith(_EQUIPMENT) for each in estimates):
        layout = replace(layout, columns=list(map(_with_mass_measured, layout.columns)))
    for step in (_with_sides, _with_one_each, _with_measurement):
        layout = replace(layout, columns=list(step(layout)))
    _check_together(layout)
    _refuse_unclear(layout)
    return layout


def with_inputs_settled(layout: Layout) -> Layout:
    """The same for a sheet of inputs alone, whose headers ``--column`` cannot explain."""
    layout = replace(layout, columns=list(_with_one_each(layout)))
    _check_together(layout)
    for each in layout.of(Role.IGNORED):
        if each.doubt and each.doubt.conditions:
            keys = " or ".join(each.doubt.options) or "its key"
            raise InputError(
                f"{layout.sheet.place(layout.row, each.index)}: {quoted(each.header)} "
                f"{each.doubt.reason}. Name it {keys}."
            )
    return layout


def is_sweep(layout: Layout) -> bool:
    return any(each.name == HOT_SPOT_POSITION for each in layout.columns)


def _with_mass_measured(column: Column) -> Column:
    """In a sweep's file the catalyst mass is a result, from which its bed can be estimated."""
    is_mass = column.name == c.CATALYST_MASS and column.rank != c.EXPLICIT
    return replace(column, role=Role.MEASURED, name="catalyst_mass") if is_mass else column


def _set_aside(column: Column, doubt: Doubt | None) -> Column:
    return Column(
        Role.IGNORED, unit=column.unit, doubt=doubt, index=column.index, header=column.header
    )


def _with_sides(layout: Layout) -> Iterator[Column]:
    """A bare "CO2 (vol%)" is of the feed, unless it may as well be of the outlet."""
    is_analysis = any(each.doubt and each.doubt.reason == EITHER_SIDE for each in layout.columns)
    has_results = layout.of(Role.MEASURED) or any(map(_metrics, layout.columns))
    for each in layout.columns:
        is_bare = each.name.startswith(c.MOLE_FRACTION) and each.rank == c.UNSTATED_SIDE
        has_twin = any(other.name == each.name and other is not each for other in layout.columns)
        is_unsure = is_analysis or not has_results or has_twin
        if is_bare and (is_unsure or _follows_conversion(each, layout)):
            doubt = in_or_out(each.name, _OUTLET + each.species).doubt
            each = replace(_set_aside(each, doubt), rank=c.UNSTATED_SIDE)
        yield each


def _metrics(column: Column) -> list[str]:
    """Returns the metrics that an unclear column may be a measurement of."""
    options = column.doubt.options if column.doubt else ()
    return [each for each in options if each.startswith(("conversion.", "yield.", _OUTLET))]


def _follows_conversion(column: Column, layout: Layout) -> bool:
    """Whether a reactant's column falls in step with its conversion, as that at the outlet does."""
    for other in layout.of(Role.MEASURED):
        if other.name == f"conversion.{column.species}":
            pairs = [(y, x) for y, x in _numbers(layout, column, other) if y > 0 and x < 1]
            shares, fed = [y for y, _ in pairs], [y / (1 - x) for y, x in pairs]
            if len(set(shares)) > 2 and (max(fed) / min(fed)) ** 4 < max(shares) / min(shares):
                return True
    return False


def _numbers(layout: Layout, *columns: Column) -> Iterator[tuple[float, ...]]:
    """Yields these columns' numbers in SI, from each row that has them all."""
    sheet = layout.sheet
    notation = Notation(sheet.cell(n, x.index) for n in sheet.rows for x in columns)
    for row in sheet.rows:
        try:
            texts = [notation.read(sheet.cell(row, x.index)).text(x.unit) for x in columns]
            yield tuple(map(q.read_any, texts))
        except ValueError:
            continue


def _with_one_each(layout: Layout) -> Iterator[Column]:
    inputs = layout.of(Role.INPUT)
    has_mass = any(each.condition == c.BED_SIZE for each in inputs)
    of_sweep = is_sweep(layout)

    def order(column: Column) -> float:
        is_guess = column.rank != c.EXPLICIT
        # Beside a mass, a flow comes before the space velocity that is calculated from the two.
        if has_mass and column.name.endswith("flow") and is_guess:
            return column.rank - c.TOTAL_FLOW + (c.EXPLICIT + c.DIRECT) / 2
        # One per mass of catalyst comes before one per volume, which needs the bed's density.
        if column.name == "feed.gas_space_velocity" and is_guess:
            return column.rank + (0.1 if Header("", column.unit).si == "1/s" else -0.1)
        # A diluted bed is longer than its catalyst alone. A sweep's mass follows from its length.
        is_length = column.name == "tube.length" and column.source == c.Source.KEY
        return c.DERIVED if is_length and not of_sweep else column.rank

    for each in layout.columns:
        rivals = [x for x in inputs if x.condition == each.condition] if each in inputs else []
        best = min(rivals, key=order, default=each)
        if best is each or order(each) == order(best) == c.EXPLICIT:
            yield each
        elif of_sweep and each.condition == c.BED_SIZE:
            yield replace(_set_aside(each, None), source=c.Source.KEY)
        elif order(each) > order(best) or _agree(layout, each, best):
            reason = f"gives {each.condition}, which is taken from {quoted(best.header)} instead"
            yield _set_aside(each, Doubt(reason))
        else:
            raise InputError(
                f"{layout.sheet.place(layout.row, each.index)}: {quoted(each.header)} and "
                f"{quoted(best.header)} both give {each.condition}, and they differ. Leave one "
                f'out, as with --column "{_name_of(each, layout)}=ignore", or say what it holds.'
            )


def _agree(layout: Layout, one: Column, other: Column) -> bool:
    """Whether two columns are the same values in two units, but for rounding."""
    pairs = list(_numbers(layout, one, other))
    tolerance = 1e-3 if "temperature" in one.name else 1e-2
    is_same = all(math.isclose(*each, rel_tol=tolerance) for each in pairs)
    return one.name == other.name and bool(pairs) and is_same


def _with_measurement(layout: Layout) -> Iterator[Column]:
    """If only one column can be a measurement, then it is one, unless it is of a fed species."""
    ignored = layout.of(Role.IGNORED)
    rivals = [x for x in ignored if _metrics(x) or "%" in x.unit or _is_like_result(x)]
    is_alone = not layout.of(Role.MEASURED) and len(rivals) == 1 and len(_metrics(rivals[0])) == 1
    for each in layout.columns:
        if is_alone and each is rivals[0] and each.rank != c.UNSTATED_SIDE:
            each = replace(each, role=Role.MEASURED, name=_metrics(each)[0], doubt=None)
        yield each


def _is_like_result(column: Column) -> bool:
    return column.doubt is not None and column.doubt.reason.startswith(LIKE_RESULT)


def _check_together(layout: Layout) -> None:
    measured = {each.subject for each in layout.of(Role.MEASURED)}
    seen: dict[object, Column] = {}
    for each in layout.columns:
        cause = ""
        # A metric may have several columns, as repeated measurements do.
        first = seen.setdefault((each.role, each.subject), each)
        if first is not each and each.role not in (Role.IGNORED, Role.MEASURED, Role.DEVIATION):
            cause = f"{quoted(each.header)} repeats the column {quoted(first.header)}"
        elif each.role == Role.DEVIATION and each.subject not in measured:
            cause = f"no column has the values that {quoted(each.header)} goes with"
        elif each.name in c.TEMPERATURES and each.position is None and not layout.of(Role.POSITION):
            cause = (
                f"{quoted(each.header)} does not say where. Write feed.temperature, "
                "coolant.temperature, outlet.temperature or 'temperature.axis at 0.5 m'"
            )
        if cause:
            raise InputError(f"{layout.sheet.place(layout.row, each.index)}: {cause}")


def _refuse_unclear(layout: Layout) -> None:
    inputs = layout.of(Role.INPUT)
    fed = {c.feed_condition(each.species) for each in inputs if each.species}
    given = {each.condition for each in inputs} | fed | ({c.COMPOSITION} if fed else set())
    lines = []
    for each in layout.of(Role.IGNORED):
        if each.doubt and not given.issuperset(each.doubt.conditions):
            name = _name_of(each, layout)
            flags = [f'--column "{name}={x}"' for x in (*each.doubt.options, "ignore")]
            lines.append(
                f"{layout.sheet.place(layout.row, each.index)}: {quoted(each.header)} "
                f"{each.doubt.reason}. Say what it holds, with {' or '.join(flags)}."
            )
    if not layout.of(Role.MEASURED) and not any("outlet" in each for each in lines):
        names = ", ".join(quoted(x.header) for x in layout.columns[:20] if x.header)
        doubts = (x for x in layout.columns if _is_like_result(x))
        lines.append(
            f"{layout.sheet.place(layout.row)}: none of these is a measured metric: {names}. "
            + "".join(f"{quoted(x.header)} {x.doubt.reason}. " for x in doubts if x.doubt)
            + (
                'Say which is, with --column "HEADER=METRIC".'
                if layout.columns[1:]
                else _ONE_COLUMN
            )
        )
    if lines:
        raise InputError("\n".join(lines[:10]))


def _name_of(column: Column, layout: Layout) -> str:
    """Returns the name by which ``--column`` refers to a column."""
    own = folded_header(column.header)
    twins = {each.index for each in layout.columns if folded_header(each.header) == own}
    return column.header if own and len(twins) == 1 else by_letter(column.index)
