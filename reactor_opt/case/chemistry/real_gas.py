"""The numbers of a case that its equation of state uses, by their keys."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from reactor_opt.case.chemistry.cubic import CUBICS, BySpecies, Critical, Mixture, Value
from reactor_opt.case.chemistry.species import CRITICAL, Properties, Species
from reactor_opt.case.quantities import Quantity


@dataclass(frozen=True)
class RealGas:
    """``pairs`` has the key of each binary interaction parameter."""

    equation: str
    species: tuple[str, ...]
    pairs: Mapping[tuple[str, str], str]
    inputs: Mapping[str, Quantity]

    @classmethod
    def of(cls, equation: str, species: Mapping[str, Species], properties: Properties) -> RealGas:
        """Each of ``species`` must have its critical constants."""
        inputs = {
            f"species.{name}.{key}": getattr(each, key)
            for name, each in species.items()
            for key in CRITICAL
        }
        pairs = {}
        for (i, j), number in properties.interactions.items():
            if i in species and j in species:
                pairs[i, j] = f"properties.binary_interaction.{i}.{j}"
                inputs[pairs[i, j]] = number
        return cls(equation, tuple(species), pairs, inputs)

    def mixture(
        self,
        numbers: Mapping[str, Value],
        kelvin: Value,
        pascal: Value,
        amounts: BySpecies,
        moles: Value = None,
        **arithmetic: Any,
    ) -> Mixture:
        """``numbers`` has a value or a variable for each of ``inputs``."""
        critical = {
            j: Critical(*(numbers[f"species.{j}.{key}"] for key in CRITICAL)) for j in self.species
        }
        interactions = {pair: numbers[key] for pair, key in self.pairs.items()}
        amounts = {j: amounts.get(j, 0.0) for j in self.species}
        moles = sum(amounts.values()) if moles is None else moles
        cubic = CUBICS[self.equation]
        return Mixture(cubic, critical, interactions, kelvin, pascal, amounts, moles, **arithmetic)
