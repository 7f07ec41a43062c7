"""Pure-species properties against temperature, in SI, on plain numbers.

``k`` holds the coefficients that the case gives, by letter; the others are zero.
"""

from __future__ import annotations

from collections.abc import Mapping

from reactor_opt.case.chemistry.gibbs import STANDARD_TEMPERATURE
from reactor_opt.transport.algebra import Value, log, positive, total

Coefficients = Mapping[str, Value]

REFERENCE_TEMPERATURE = STANDARD_TEMPERATURE


def polynomial(k: Coefficients, t: Value) -> Value:
    """``a + b T + c T^2 + d T^3 + e T^4``."""
    result = None
    for letter in reversed("abcde"):
        if result is not None:
            result = result * t
        if letter in k:
            result = k[letter] if result is None else result + k[letter]
    return result


def polynomial_integral(k: Coefficients, t: Value) -> Value:
    """The integral of ``polynomial`` from zero."""
    return t * polynomial({letter: k[letter] / ("abcde".index(letter) + 1) for letter in k}, t)


def polynomial_integral_over_t(k: Coefficients, t: Value) -> Value:
    """An antiderivative of ``polynomial`` over T."""
    powers = {letter: "abcde".index(letter) for letter in k}
    return total(k[x] * (t**n / n if n else log(t)) for x, n in powers.items())


def dippr102(k: Coefficients, t: Value) -> Value:
    """``a T^b / (1 + c/T + d/T^2)``."""
    power_law = k["a"] * t ** k["b"] if "b" in k else k["a"]
    corrections = [k[letter] / t**n for letter, n in (("c", 1), ("d", 2)) if letter in k]
    if not corrections:
        return power_law
    divisor = 1 + total(corrections)  # for some species it is negative, and so is a
    return power_law * divisor / positive(divisor**2)


def antoine(k: Coefficients, t: Value) -> Value:
    """``ln p = a - b / (T + c)``."""
    return k["a"] - k["b"] / (t + k.get("c", 0))


def dippr101(k: Coefficients, t: Value) -> Value:
    """``ln p = a + b/T + c ln T + d T^e``."""
    return k["a"] + k["b"] / t + k.get("c", 0) * log(t) + k.get("d", 0) * t ** k.get("e", 0)


EQUATIONS = {each.__name__: each for each in (polynomial, dippr102, antoine, dippr101)}
