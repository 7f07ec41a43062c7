"""The warnings about a plant as a whole, and about its stages between the beds."""

from __future__ import annotations

from collections.abc import Iterator

from reactor_opt.case import quantities as q
from reactor_opt.case.case import Case
from reactor_opt.case.layout import Role
from reactor_opt.case.message import Amount, say
from reactor_opt.case.metrics import CONDENSING_MARGIN, DEW_MARGIN, EXTINCTION_MARGIN
from reactor_opt.case.stages import Compressor, Exchanger, Heater
from reactor_opt.plant.state import PlantChecked

_NEAR_EXTINCTION = 3.0  # K; assumed


def plant_cautions(case: Case, checked: PlantChecked) -> Iterator[str]:
    yield from _steady_states(case, checked)
    for step in case.layout.steps:
        stage, kelvin = case.spec.plant.get(step.stage), checked.streams[step.label].temperature
        margin = kelvin - checked.dew_points.get(step.label, 0.0)
        is_of_stage = step.role in (Role.OWN, Role.HOT_SIDE)
        if is_of_stage and isinstance(stage, Heater | Exchanger) and margin < CONDENSING_MARGIN:
            yield say(
                "Condensation between the beds: the {} is {:.3g} below its dew point. Only a flash "
                "has a liquid, so the heat of condensation is left out there.",
                step.label,
                Amount(q.TEMPERATURE_DIFFERENCE.of(-margin), DEW_MARGIN),
            )
        if step.role is Role.OWN and isinstance(stage, Compressor):
            feed, product = checked.fine.overall.stages[step.stage][:2]
            if product.pressure < (1 - 1e-9) * feed.pressure:
                yield say(
                    "{} lowers the pressure: its gas arrives at {:.4g}, so its power is wrong.",
                    step.stage,
                    q.PRESSURE.of(feed.pressure),
                )


def _steady_states(case: Case, checked: PlantChecked) -> Iterator[str]:
    if (own := next((x for x in checked.steady_states if x.is_reported), None)) is None:
        return
    margin, bed = checked.fine.read(EXTINCTION_MARGIN), case.layout.heated_by_feedback
    kelvin = Amount(q.TEMPERATURE_DIFFERENCE.of(abs(margin)), EXTINCTION_MARGIN)
    if count := len(checked.steady_states[1:]):
        advice = "It holds only once it has been lit." * (own.name == "lit")
        yield (
            f"The plant has {count + 1} steady states: this is the {own.name} one. "
            + (advice if own.is_stable else "It is unstable, and the plant will not stay there.")
            + " Set steady_state to lit, middle or unlit to choose."
        ).replace("  ", " ")
    elif own.name == "unlit" and case.spec.steady_state != "unlit":
        yield say(
            "The plant has gone out: it has no lit steady state here. The gas that enters {} would "
            "have to be at least {:.3g} warmer for one.",
            bed,
            kelvin,
        )
    elif margin < 0 and not own.name:
        yield (
            "The plant is not lit: its gas is too cold to react much, and too little heat is fed "
            "back to keep it hot."
        )
    if own.name == "lit" and margin < _NEAR_EXTINCTION:
        yield say(
            "Near extinction: the plant goes out if the gas that enters {} is cooled by {:.2g}. It "
            "may oscillate before that. Set a floor on {}.",
            bed,
            kelvin,
            EXTINCTION_MARGIN,
        )
