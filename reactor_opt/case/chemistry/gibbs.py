"""A reaction's equilibrium constant, from the Gibbs energies of its species as ideal gases."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

from reactor_opt.case import quantities as q
from reactor_opt.case.chemistry.species import ENTROPY, GIBBS_ENERGY, Species
from reactor_opt.case.fields import BadKey
from reactor_opt.case.formula import Term, number
from reactor_opt.case.quantities import Quantity
from reactor_opt.case.units import GAS_CONSTANT

# Published: the standard state of tabulated formation enthalpies, Gibbs energies and entropies.
STANDARD_TEMPERATURE = 298.15  # K
STANDARD_PRESSURE = 1e5  # Pa

Leaf = Callable[[str, Quantity], Term]  # makes the term for a number of the case, by its key
_T = Term("T")


def datum_for(counts: Mapping[str, float], species: Mapping[str, Species]) -> str:
    """Whether a reaction uses Gibbs energies of formation or entropies. They do not mix."""
    is_stated = any(getattr(species[j], GIBBS_ENERGY) is not None for j in counts)
    return GIBBS_ENERGY if is_stated else ENTROPY


def equilibrium_constant(reaction: str, chemistry: Any, leaf: Leaf) -> Term:
    """Returns K for fugacities in Pa, as a term in T. Raises BadKey if a datum is missing."""
    counts = chemistry.reactions[reaction].stoichiometry
    datum = datum_for(counts, chemistry.species)

    def data(name: str, key: str) -> Any:
        if (found := getattr(chemistry.species[name], key)) is None:
            raise BadKey(f"species.{name}.{key}", _missing(reaction, key, chemistry.species[name]))
        return found

    def change(key: str) -> Term:
        parts = (leaf(f"species.{j}.{key}", data(j, key)) * n for j, n in counts.items())
        return reduce(Term.__add__, parts)

    enthalpy, entropy = change("formation_enthalpy"), change(datum)
    if datum == GIBBS_ENERGY:
        entropy = (enthalpy - entropy) / STANDARD_TEMPERATURE
    exponent, more_moles = entropy - enthalpy / _T, sum(counts.values())
    if (constant := chemistry.properties.heat_capacity) is None:
        by_power: dict[int, list[Term]] = {}
        for j, n in counts.items():
            for letter, each in data(j, "heat_capacity").coefficients.items():
                term = leaf(f"species.{j}.heat_capacity.{letter}", each) * n
                by_power.setdefault("abcde".index(letter), []).append(term)
        for power, terms in by_power.items():
            exponent = exponent + reduce(Term.__add__, terms) * _warming(power)
    elif constant.kind.si == q.MOLAR_HEAT.si:  # one per mass is the same on both sides
        exponent = exponent + leaf("properties.heat_capacity", constant) * more_moles * _warming(0)
    return Term("exp", (exponent / GAS_CONSTANT,)) * STANDARD_PRESSURE**more_moles


def _warming(power: int) -> Term:
    """Returns what a heat capacity of T^power adds to ``S - H/T``, from 298.15 K to T."""

    def integral(n: int) -> Term:
        """That of T^(n - 1)."""
        if n == 0:
            return Term("ln", (_T / STANDARD_TEMPERATURE,))
        return (_T**n - number(STANDARD_TEMPERATURE**n)) / n

    return integral(power) - integral(power + 1) / _T


def _missing(reaction: str, key: str, species: Species) -> str:
    is_looked_up = bool(species.database) and key != GIBBS_ENERGY
    cause = (
        f"missing{' from the database' * is_looked_up}; {reaction} takes its equilibrium constant "
        "from Gibbs energies, which need it"
    )
    either = f". Give all of its species a {ENTROPY}, or else all of them a {GIBBS_ENERGY}"
    return cause + either * (key in (ENTROPY, GIBBS_ENERGY))
