"""Standard forms that a study's bed can switch to, to learn how far a default moves its result."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pyomo.environ import Param

from reactor_opt.transport.algebra import Value

if TYPE_CHECKING:
    from reactor_opt.reactor.bed import Bed


@dataclass(frozen=True)
class Alternative:
    """With ``switch`` at 1, the bed behaves as if its case set ``key`` to ``choice``."""

    key: str
    choice: str
    switch: Any

    @classmethod
    def added_to(cls, bed: Bed, key: str, choice: str) -> Alternative:
        switch = Param(initialize=0.0, mutable=True)
        bed.add_component(f"{key.replace('.', '_')}_switch", switch)
        bed.alternatives.append(alternative := cls(key, choice, switch))
        return alternative

    def select(self, default: Value, standard: Value) -> Value:
        return default + self.switch * (standard - default)
