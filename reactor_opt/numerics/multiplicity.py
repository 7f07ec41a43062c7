"""Which of a counter-current tube's steady states is reported, and what is said of the others."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from reactor_opt.case import quantities as q
from reactor_opt.case.message import joined, say
from reactor_opt.errors import SolverError
from reactor_opt.numerics.bed_solver import BedSolver
from reactor_opt.numerics.branch import entering, offset
from reactor_opt.numerics.refinement import Refined, refine
from reactor_opt.numerics.solution import Solution
from reactor_opt.numerics.survey import Survey, survey

MULTIPLICITY = "The tube has more than one steady state"


def with_other_states(solver: BedSolver, checked: Refined, *, keep: bool) -> Refined:
    """``checked`` with a warning of any others. Unless ``keep``, the coldest takes its place."""
    if not solver.is_countercurrent:
        return checked
    if checked.fine.profiles.mesh.rings:  # the search's light mesh cannot hold a flame
        warning = "A colder steady state is not excluded: none is sought from a tube this hot."
        return replace(checked, warnings=(*checked.warnings, warning))
    found = survey(solver, checked)
    if not keep:
        checked = _coldest(solver, found, checked)
    return replace(checked, warnings=(*checked.warnings, *_sentences(found, checked.fine, keep)))


def _coldest(solver: BedSolver, found: Survey, checked: Refined) -> Refined:
    """The coldest stable state that passes the check; failing any, the one that is known."""
    for state in found.states:
        if state.is_unstable:
            continue
        if state is found.nearest(checked.fine):
            break
        with suppress(SolverError):
            near = state.solution.profiles
            other = refine(solver, solver.solve(state.solution.values, near.mesh, near))
            if state is found.nearest(other.fine):
                return other
    return checked


def _sentences(found: Survey, reported: Solution, is_kept: bool) -> Iterator[str]:
    own = found.nearest(reported)
    if len(found.states) > 1:
        solutions = (reported if each is own else each.solution for each in found.states)
        yield say(
            "{}: their hot spots are about {}, and this is the one at {}. Which one it takes "
            "depends on how it is started.{}{}",
            MULTIPLICITY,
            joined(", ", map(_hot_spot, solutions)),
            _hot_spot(reported),
            " This one is unstable, so the tube will not stay in it." if own.is_unstable else "",
            " The coldest could not be confirmed on a finer mesh."
            * (not is_kept and own is not found.states[0]),
        )
    elif found.turning_points:
        turns = (say("{:.1f}", q.TEMPERATURE.of(each)) for each in sorted(found.turning_points))
        yield say(
            "{} at other values of coolant.temperature: they have a turning point at about {}.",
            MULTIPLICITY,
            joined(" and ", turns),
        )
    if (last := found.coldest_reached) is not None:
        yield _unfinished("colder", last, is_likely=offset(last) > 0)
    if (last := found.hottest_reached) is not None:
        yield _unfinished("hotter", last, is_likely=offset(last) < 0)


def _unfinished(kind: str, last: Solution, *, is_likely: bool) -> str:
    """The curve runs from a cold inlet to a hot one, so on the wrong side it must cross again."""
    # Below the case's, the inlet temperature may be one that only the search passes through.
    coolant = say(", with the coolant entering at {:.1f}", q.TEMPERATURE.of(entering(last)))
    return say(
        "A {} steady state is {}: the search for one stopped at a hot spot of {}{}.",
        kind,
        "likely" if is_likely else "not excluded",
        _hot_spot(last),
        coolant if offset(last) > 0 else "",
    )


def _hot_spot(solution: Solution) -> str:
    return say("{:.0f}", q.TEMPERATURE.of(solution.field.hot_spot))
