"""Chemical formulas and reaction equations."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Mapping
from fractions import Fraction

from reactor_opt.case.spelling import quoted
from reactor_opt.case.typography import plain

MAX_TEXT_LENGTH = 500
NAME = r"[A-Za-z][A-Za-z0-9_-]{0,39}"

_ELEMENT = re.compile(r"([A-Z][a-z]?)([0-9]{0,4})")
_ARROW = re.compile("(<=>|<->|\u21cc|\u21c4|\u21cb|\u21c6|\u2194|--?>|=>|\u2192|\u27f6|=)")
_ONE_WAY = ("->", "-->", "=>", "\u2192", "\u27f6")
_TERM = re.compile(rf"([0-9]{{1,4}}(?:\.[0-9]{{1,12}}|/[1-9][0-9]?)?)?\s*({NAME})")


def parse_formula(text: str) -> dict[str, int]:
    """Atoms by element in a formula without brackets, such as ``C2H5OH``."""
    if not text or len(text) > MAX_TEXT_LENGTH or _ELEMENT.sub("", text):
        raise ValueError(f"expected a formula such as C2H6O2, found {quoted(text)}")
    atoms: Counter[str] = Counter()
    for element, count in _ELEMENT.findall(text):
        atoms[element] += int(count or 1)
    return dict(atoms)


def parse_equation(text: str) -> dict[str, float]:
    """Stoichiometric coefficients of ``A + 3 B -> C``, negative for reactants."""
    if len(text) > MAX_TEXT_LENGTH:
        raise ValueError(f"an equation may have at most {MAX_TEXT_LENGTH} characters")
    sides = _ARROW.split(plain(text))[::2]
    if len(sides) != 2:
        raise ValueError(f"expected an equation such as 'A + 2 B -> C', found {quoted(text)}")
    coefficients: dict[str, float] = {}
    for sign, side in zip((-1.0, 1.0), sides, strict=True):
        for term in side.split("+"):
            found = _TERM.fullmatch(term.strip())
            if not found or Fraction(found[1] or 1) == 0:
                raise ValueError(f"cannot read {quoted(term.strip())} as a term such as '3 H2'")
            if found[2] in coefficients:
                raise ValueError(f"{found[2]} appears twice; give its net coefficient once")
            coefficients[found[2]] = sign * float(Fraction(found[1] or 1))
    return coefficients


def is_reversible(equation: str) -> bool:
    return _ARROW.split(plain(equation))[1] not in _ONE_WAY


def consumable(
    reactions: Mapping[str, Mapping[str, float]], reversible: Collection[str]
) -> list[str]:
    """The species that some reaction can use up, in the order that they first appear."""
    used = (
        j for name, each in reactions.items() for j in each if each[j] < 0 or name in reversible
    )
    return list(dict.fromkeys(used))


def away_from(
    key: str, reactions: Mapping[str, Mapping[str, float]], reversible: Collection[str]
) -> list[dict[str, float]]:
    """The reactions, with each reversible one that makes the key reactant turned round."""
    return [
        {j: -n if name in reversible and each.get(key, 0) > 0 else n for j, n in each.items()}
        for name, each in reactions.items()
    ]


def count_atoms(
    amounts: Mapping[str, float], formulas: Mapping[str, Mapping[str, int]]
) -> dict[str, float]:
    """Moles of each element in the given moles of species."""
    atoms: dict[str, float] = {}
    for species, amount in amounts.items():
        for element, count in formulas[species].items():
            atoms[element] = atoms.get(element, 0.0) + amount * count
    return atoms


def key_per_product(key: str, reactions: list[dict[str, float]]) -> dict[str, float]:
    """Moles of the key reactant that go into a mole of each product made from it.

    Each product takes its shortest route from the key, and of equal routes the first listed.
    """
    costs = {key: 1.0}
    sources = [key]
    for source in sources:
        for coefficients in reactions:
            if coefficients.get(source, 0.0) >= 0:
                continue
            for product, made in coefficients.items():
                if made > 0 and product not in costs:
                    costs[product] = costs[source] * -coefficients[source] / made
                    sources.append(product)
    del costs[key]
    return costs
