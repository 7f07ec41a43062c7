"""The start of a FixedBedReactor in a flowsheet with several times."""

from __future__ import annotations

from typing import Any

from idaes.core.initialization.initializer_base import InitializationStatus
from pyomo.environ import Param, Suffix, Var, is_constant

from reactor_opt.numerics.bed_solver import set_mesh
from reactor_opt.numerics.initializer import FixedBedInitializer
from reactor_opt.reactor.attachments import held
from reactor_opt.reactor.bed import Bed
from reactor_opt.reactor.in_time import moments_of, share_design
from reactor_opt.reactor.part import Magnitudes


class InTimeInitializer(FixedBedInitializer):
    """Puts the steady state of the first time's inputs at every time."""

    def initialize(self, model: Any, *arguments: Any, **keywords: Any) -> Any:
        first, *others = moments_of(model)
        share_design(model)
        rates = list(getattr(first.component("warming"), "values", tuple)())
        for each in rates:
            each.value = 0.0
        with held(rates):
            super().initialize(first, *arguments, **keywords)
        for bed in others:
            _copy(first, bed)
        if model.config.dynamic:
            _start_accumulation(model, first)
        self._update_summary(model, "status", InitializationStatus.Ok)
        return InitializationStatus.Ok


def _copy(first: Bed, bed: Bed) -> None:
    """Its own inputs stay as they are."""
    for kind in (Var, Param):
        pairs = zip(
            first.component_data_objects(kind), bed.component_data_objects(kind), strict=False
        )
        for own, other in pairs:
            if not other.fixed if kind is Var else not is_constant(other):
                other.value = own.value
    set_mesh(bed, first.mesh)
    bed.default_scaler().scale_model(bed)


def _start_accumulation(model: Any, first: Bed) -> None:
    if model.component("scaling_factor") is None:
        model.scaling_factor = Suffix(direction=Suffix.EXPORT)
    for (t, z, k), each in model.temperature.items():
        if not each.fixed:
            each.value = first.component("held_temperature")[z, k].value
        for member in (each, model.same_temperature[t, z, k]):
            model.scaling_factor[member] = 1 / Magnitudes.temperature
