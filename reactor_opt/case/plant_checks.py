"""Whether a plant's stages fit together, and whether its loops can have a steady state."""

from __future__ import annotations

from typing import TYPE_CHECKING

from reactor_opt.case.chemistry.stoichiometry import consumable
from reactor_opt.case.fields import BadKey
from reactor_opt.case.layout import Layout, Role
from reactor_opt.case.spelling import hint, match, quoted
from reactor_opt.case.stages import BedStage, Compressor, Flash, Quench, Recycle, SideFeed

if TYPE_CHECKING:
    from reactor_opt.case.schema import CaseSpec

# A stage's metrics start with its name, so it must not be how the plant's own start.
_RESERVED = ("inlet", "outlet", "conversion", "selectivity", "yield", "production", "approach")


def check_plant(spec: CaseSpec) -> None:
    if not spec.plant:
        return
    layout = Layout(spec.plant)
    if not layout.beds:
        raise BadKey("plant", "it has no stage of the type bed")
    for name, stage in spec.plant.items():
        key = f"plant.{name}"
        if match(name, _RESERVED):
            raise BadKey(key, "the plant's own metrics start with this name; choose another")
        if isinstance(stage, BedStage):
            for each in (x for x in stage.only or () if match(x, spec.reactions) is None):
                cause = f"unknown reaction {quoted(each)}. {hint(each, spec.reactions)}"
                raise BadKey(f"{key}.only", cause)
        elif isinstance(stage, SideFeed):
            for species in stage.stated:
                spec.check_species(species, f"{key}.{stage.composition_key}.{species}")
            if stage.balance:
                spec.check_species(stage.balance, f"{key}.balance")
        elif isinstance(stage, Flash) and not _condensables(spec):
            raise BadKey(key, "no species has a vapor_pressure, so nothing can condense in it")
        elif isinstance(stage, Recycle):
            _check_recycle(spec, layout, name, stage)
    _check_quenches(layout)
    for name, stage in layout.between(-1, layout.place(layout.beds[-1])).items():
        if isinstance(stage, Compressor) and stage.pressure and spec.pressure_at == "outlet":
            raise BadKey(
                f"plant.{name}.pressure",
                "it sets the pressure in the beds, so the case's own pressure must be the feed's. "
                "Give 'pressure_at: inlet', or give the compressor a ratio",
            )


def _condensables(spec: CaseSpec) -> list[str]:
    return [name for name, each in spec.species.items() if each.vapor_pressure]


def _check_quenches(layout: Layout) -> None:
    for start, names in layout.quenches.items():
        split, shares = layout.place(start, Role.SPLIT), 0.0
        for name in names:
            quench = layout.stages[name]
            assert isinstance(quench, Quench)
            if layout.place(name) < split:
                raise BadKey(f"plant.{name}.bypasses", f"{start} comes later than this quench")
            for other, stage in layout.between(split, layout.place(name)).items():
                if isinstance(stage, Compressor):
                    raise BadKey(
                        f"plant.{name}",
                        f"its gas would bypass the compressor {other}, and could not flow in. "
                        "Name the first stage after the compressor as the one that it bypasses",
                    )
            shares += quench.share
        if shares > 1 - 1e-9:
            raise BadKey(
                f"plant.{names[-1]}.share",
                f"the shares of {' and '.join(names)} add up to {100 * shares:.6g}%, which leaves "
                f"no gas for {start or next(iter(layout.stages))}",
            )


def _check_recycle(spec: CaseSpec, layout: Layout, name: str, recycle: Recycle) -> None:
    start, end = layout.place(name, Role.RETURN), layout.place(name)
    if start > end:
        raise BadKey(f"plant.{name}.to", f"{recycle.to} comes later; a recycle goes back")
    if recycle.purge > 0:
        return
    key, inside = f"plant.{name}.purge", layout.between(start, end).values()
    if end < layout.place(layout.beds[-1]):
        raise BadKey(key, f"with no purge, no gas is left for {layout.beds[-1]}")
    if not any(isinstance(each, Flash) for each in inside):
        raise BadKey(key, "with no purge and no flash nothing leaves, so there is no steady state")
    leaving = {*_condensables(spec), *consumable(spec.stoichiometry, spec.reversible)}
    made = (j for each in spec.stoichiometry.values() for j in each)
    fed = (j for feed in spec.feeds for j, amount in feed.amounts.items() if amount > 0)
    if trapped := [j for j in dict.fromkeys([*fed, *made]) if j not in leaving]:
        raise BadKey(
            key,
            f"the loop has no steady state: {' and '.join(trapped)} neither reacts away nor "
            "condenses, and so builds up for ever. Give it a purge",
        )
