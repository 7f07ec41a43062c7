"""The stages of a plant in the order of flow, and the names of their inputs."""

from __future__ import annotations

from dataclasses import dataclass

from reactor_opt.case.case import Case
from reactor_opt.case.metrics import Stream
from reactor_opt.numerics.solution import Values
from reactor_opt.reactor.mesh import Size


@dataclass(frozen=True, eq=False)
class Stage:
    """One bed. ``case`` describes it, and it shares every input but those in ``own``."""

    name: str
    case: Case
    own: frozenset[str] = frozenset()

    def key_of(self, key: str) -> str:
        """The plant's name for one of this bed's inputs."""
        return f"plant.{self.name}.{key}" if key in self.own else key

    def own_values(self, values: Values) -> dict[str, float]:
        """The bed's inputs under its case's keys, with the plant's ``values`` on top."""
        return {key: values.get(self.key_of(key), x) for key, x in self.case.inputs.items()}

    def link(self, name: str) -> str:
        """The key of an input by which this stage is solved apart from its neighbours."""
        return f"plant.{self.name}.link.{name}"

    def links(self, inlet: Stream, pressure: float) -> dict[str, float]:
        """The links' values. ``pressure`` is at the end of the bed where the case states it."""
        named = {f"flow.{j}": flow for j, flow in inlet.flows.items()}
        named |= {"temperature": inlet.temperature, "pressure": pressure}
        return {self.link(name): float(number) for name, number in named.items()}

    @property
    def least_mesh(self) -> Size:
        spec = self.case.spec
        elements = max(int(spec.mesh.axial), 2 * (len(spec.zones) + len(spec.coolant.points)))
        elements += 2 * len(spec.cooled_zones) * spec.is_two_dimensional  # for their entrances
        # The check takes a mesh with one radial point to mean that nothing varies across the tube.
        radial = max(int(spec.mesh.radial), 1 + spec.is_two_dimensional)
        return Size(elements, radial, int(spec.mesh.pellet) * spec.pellet.is_resolved)


def stages_of(case: Case) -> list[Stage]:
    """A case file describes a plant of one stage."""
    return [Stage("reactor", case)]
