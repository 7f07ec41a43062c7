"""Schema of the stages of a plant."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated, Any, Self

from pydantic import Field, WrapValidator, model_validator

from reactor_opt.case import quantities as q
from reactor_opt.case.feed import COMPOSITIONS, Feed
from reactor_opt.case.fields import BadKey, Section, one_of, reads
from reactor_opt.case.quantities import Kind, Quantity
from reactor_opt.case.spelling import hint, match, quoted

MAX_STAGES = 40
STEADY_STATES = ("lit", "middle", "unlit")
OWN_FEED = "own-feed"  # the coolant.type of a bed that its own feed cools
# The sections that a bed takes from the case, and may override key by key.
BED_SECTIONS = (
    *("tube", "bed", "pellet", "coolant", "shell", "zones"),
    *("reactions", "deactivation", "parameters"),
)
USUAL_EFFICIENCY = q.SHARE.read("75%")  # isentropic; assumed

_CONDUCTANCE = Kind("a heat transfer coefficient times an area", "W/K", "kW/K").between(0)
_SHARE = replace(q.SHARE.between(0, 1), basis=q.NUMBER.basis)
Share = Annotated[Quantity, reads(_SHARE)]
Efficiency = Annotated[Quantity, reads(_SHARE.between(0.01, 1))]
Temperature = Annotated[Quantity, reads(q.TEMPERATURE)]
Pressure = Annotated[Quantity, reads(q.PRESSURE)]
PressureDrop = Annotated[Quantity, reads(q.PRESSURE_DIFFERENCE.between(0))]


class BedStage(Section):
    """Its sections stay text here, and are read once they have been laid over the case's."""

    type: Annotated[str, one_of("bed")]
    tube: dict[str, Any] = Field(default_factory=dict)
    bed: dict[str, Any] = Field(default_factory=dict)
    pellet: dict[str, Any] = Field(default_factory=dict)
    coolant: dict[str, Any] = Field(default_factory=dict)
    shell: dict[str, Any] = Field(default_factory=dict)
    zones: dict[str, Any] = Field(default_factory=dict)
    reactions: dict[str, Any] = Field(default_factory=dict)
    deactivation: dict[str, Any] = Field(default_factory=dict)
    parameters: dict[str, Any] = Field(default_factory=dict)
    only: list[str] | None = None  # the reactions that run in it


class Heater(Section):
    type: Annotated[str, one_of("heater")]
    temperature: Temperature
    pressure_drop: PressureDrop | None = None


class Quench(Section):
    """Its share is of the feed, or of the gas that is about to enter the stage it ``bypasses``."""

    type: Annotated[str, one_of("quench")]
    share: Share
    bypasses: str | None = None


class SideFeed(Feed):
    """With a ``pressure`` of its own, it is compressed to that of the gas which it joins."""

    type: Annotated[str, one_of("feed")]
    key: str = ""
    pressure: Pressure | None = None
    efficiency: Efficiency | None = None

    @classmethod
    def _completed(cls, data: dict[str, Any]) -> dict[str, Any]:
        for key in data.keys() & {"space_velocity", "mass_flux", "gas_space_velocity"}:
            raise BadKey(key, "a side feed takes a flow or a mass_flow")
        for key in data.keys() & {"key", "ratio"}:
            raise BadKey(key, "a side feed takes fractions, or a flow for each species")
        if "pressure" in data:
            data.setdefault("efficiency", USUAL_EFFICIENCY)
        return super()._completed(data)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.exactly_one("flow", "mass_flow")
        if not isinstance(self.flow, dict):
            self.exactly_one(*COMPOSITIONS[1:])
        if self.pressure is None:
            self.refuse("goes with a pressure to compress the feed from", "efficiency")
        self._check_composition()
        return self


class Exchanger(Section):
    """The cold side stands here. The hot side takes what leaves the stage ``hot``."""

    type: Annotated[str, one_of("exchanger")]
    hot: str
    ua: Annotated[Quantity, reads(_CONDUCTANCE)] | None = None
    effectiveness: Share | None = None
    pressure_drop: PressureDrop | None = None  # of each side

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.exactly_one("ua", "effectiveness")
        if self.effectiveness == 1:
            raise BadKey("effectiveness", "100% would take an infinite area; give less")
        return self


class Compressor(Section):
    type: Annotated[str, one_of("compressor")]
    pressure: Pressure | None = None
    ratio: Annotated[Quantity, reads(q.NUMBER.between(1))] | None = None
    efficiency: Efficiency = USUAL_EFFICIENCY

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.exactly_one("pressure", "ratio")
        return self


class Flash(Section):
    type: Annotated[str, one_of("flash")]
    temperature: Temperature
    pressure_drop: PressureDrop | None = None


class Recycle(Section):
    """The ``purge`` goes on. The rest is compressed, and joins the gas before the stage ``to``."""

    type: Annotated[str, one_of("recycle")]
    to: str
    purge: Share
    efficiency: Efficiency = USUAL_EFFICIENCY


AnyStage = BedStage | Heater | Quench | SideFeed | Exchanger | Compressor | Flash | Recycle
_TYPES: dict[str, type[Section]] = {
    "bed": BedStage,
    "heater": Heater,
    "quench": Quench,
    "feed": SideFeed,
    "exchanger": Exchanger,
    "compressor": Compressor,
    "flash": Flash,
    "recycle": Recycle,
}


def type_of(stated: object) -> str | None:
    """The type of a stage that has not been validated yet, if it has a known one."""
    if not isinstance(stated, dict):
        return None
    return match(str(stated.get(match("type", stated) or "")), _TYPES)


def _read_stage(stated: object, _: object) -> Section:
    if kind := type_of(stated):
        return _TYPES[kind].model_validate(stated)
    if not isinstance(stated, dict):
        raise ValueError(f"expected a stage, as in {{type: bed}}, found {quoted(stated)}")
    if (key := match("type", stated)) is None:
        raise BadKey("type", f"missing; give one of {', '.join(_TYPES)}")
    advice = "A heater cools too." if match(str(stated[key]), ["cooler"]) else ""
    advice = advice or hint(str(stated[key]), _TYPES)
    raise BadKey("type", f"unknown type {quoted(stated[key])}. {advice}")


StatedStage = Annotated[AnyStage, WrapValidator(_read_stage)]
