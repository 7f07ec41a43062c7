"""What a steady state would be with the standard form of a law, where its case took the default."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

from reactor_opt.case.message import Amount, joined, say
from reactor_opt.case.metrics import COLD_SPOT, TUBE_TEMPERATURE, built_in_metrics
from reactor_opt.case.quantities import Kind
from reactor_opt.case.schema import CaseSpec
from reactor_opt.errors import SolverError
from reactor_opt.numerics.bed_solver import BedSolver
from reactor_opt.numerics.choking import Choked
from reactor_opt.numerics.ignited import marched_again
from reactor_opt.numerics.refinement import Refined
from reactor_opt.reactor.alternatives import Alternative

# The changes that matter. All are assumed.
_SHARE, _KELVIN = 0.005, 1.0
_RELATIVE = 0.05  # of a pressure drop or a mole fraction, if the change is also above one of these
_PASCAL, _TRACE = 100.0, 1e-9
_MOST_QUOTED = 3
# By case key: what the default does, and the value that states it.
_DEFAULTS = {
    "pellet.geometry": ("Each pellet is taken as a slab by the thiele model", "slab"),
    "bed.ergun_diameter": (
        "The diameter in Ergun's equation is that of a sphere with the pellet's volume",
        "volume",
    ),
}


@dataclass(frozen=True)
class StandardForm:
    """The metrics with ``key`` set to ``choice``, on the same mesh. None if there is no answer."""

    key: str
    choice: str
    metrics: dict[str, float] | None

    def warnings(
        self, spec: CaseSpec, reported: Mapping[str, float], decisive: Collection[str]
    ) -> Iterator[str]:
        """``decisive`` are the metrics that a study limits or optimises, however small they are."""
        effect = "no steady state was found near this one"
        if (other := self.metrics) is not None:
            kinds = {
                name: each.kind
                for name, each in built_in_metrics(spec).items()
                if name in decisive or name not in (COLD_SPOT, TUBE_TEMPERATURE)
            }
            moved = [
                name
                for name, kind in kinds.items()
                if _matters(name, kind, reported[name], other[name], name in decisive)
            ]
            if not moved:
                return
            # One of each group is quoted. A yield only repeats a conversion and a selectivity.
            moved.sort(
                key=lambda name: (name not in (*decisive, "pressure_drop"), "yield." in name)
            )
            quoted: dict[str, str] = {}
            for name in moved:
                quoted.setdefault(name.rsplit(".", 1)[0], name)
            changes = (
                say(
                    "{} would be {:.4g}, not {:.4g}",
                    name,
                    *(Amount(kinds[name].of(each[name]), name) for each in (other, reported)),
                )
                for name in list(quoted.values())[:_MOST_QUOTED]
            )
            effect = joined("; ", changes)
        default, as_stated = _DEFAULTS[self.key]
        yield say(
            "{}. With {}={}, the standard form for this shape, {}. {}",
            default,
            self.key,
            self.choice,
            effect,
            f"Set that, or {self.key}={as_stated} to keep this result.",
        )


def standard_forms(solver: BedSolver, refined: Refined) -> tuple[StandardForm, ...]:
    """They are found on the coarser mesh, and corrected by what the finer one changed."""
    return tuple(
        StandardForm(each.key, each.choice, _metrics_with(solver, refined, each))
        for each in solver.holding(refined.coarse).bed.alternatives
    )


def _metrics_with(
    solver: BedSolver, refined: Refined, alternative: Alternative
) -> dict[str, float] | None:
    like, fine = refined.coarse, refined.fine.metrics
    try:
        alternative.switch.value = 1.0
        if like.profiles.mesh.grid.degree == 1 and like.profiles.mesh.rings:
            other = marched_again(solver, like).metrics  # a front leaves the elements made for it
        else:
            other = solver.solve(like.values, like.profiles.mesh, like.profiles).metrics
        moved = {name: fine[name] + x - like.metrics[name] for name, x in other.items()}
        return moved | {name: fine[name] for name in refined.bounds}
    except (SolverError, Choked):
        return None
    finally:
        alternative.switch.value = 0.0


def _matters(name: str, kind: Kind, reported: float, other: float, is_decisive: bool) -> bool:
    change = abs(other - reported)
    if name == "pressure_drop" or name.startswith("outlet.mole_fraction."):
        least = _TRACE if name != "pressure_drop" else 0.0 if is_decisive else _PASCAL
        return change > max(_RELATIVE * reported, least)
    if kind.si == "K":
        return change > _KELVIN
    return kind.usual == "%" and change > _SHARE
