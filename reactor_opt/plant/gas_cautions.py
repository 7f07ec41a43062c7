"""Warnings on the gas's thermodynamics: its equation of state, and its equilibrium constants."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from scipy.optimize import brentq

from reactor_opt.case import quantities as q
from reactor_opt.case.chemistry.cubic import Mixture
from reactor_opt.case.chemistry.rate_law import RateLaw, gibbs_constant
from reactor_opt.case.chemistry.real_gas import RealGas
from reactor_opt.case.chemistry.species import CRITICAL
from reactor_opt.case.fields import BadKey
from reactor_opt.case.message import joined, say
from reactor_opt.case.metrics import Stream
from reactor_opt.case.schema import CaseSpec
from reactor_opt.case.units import GAS_CONSTANT
from reactor_opt.chemistry.curves import polynomial
from reactor_opt.numerics.solution import Solution

# All assumed. An ideal gas is worth a warning if a real one would move its density by this share,
# its outlet's heat by this many K, or a mole fraction at equilibrium by this much or this share.
_DENSITY_SHARE, _KELVIN = 0.05, 2.0
_FRACTION, _FRACTION_SHARE = 0.005, 0.1
_HEAT_SHARE = 0.03  # that heat must also be this share of the duty, or of the gas's own warming
_NEAR_EQUILIBRIUM = 10  # an outlet within this many such shifts of an equilibrium feels it
_LEAST_SHIFT = 0.015  # in ln K. No smaller one can move a mole fraction by those amounts.
_UNKNOWN_FRACTION = 0.02  # this much of the gas may lack critical constants, and count as ideal
_HIGH_PRESSURE = 8e6  # Pa; from here on, a gas that cannot be checked gets a warning too
# A stated constant looks wrong if it is off by both this factor and this Gibbs energy, in J/mol.
_FACTOR, _GIBBS_ALLOWANCE = 2.0, 4e3
_TRIAL_EQUATION = "peng-robinson"


def gas_cautions(spec: CaseSpec, solution: Solution, most: Mapping[str, float]) -> Iterator[str]:
    """``most`` is each species' highest mole fraction in the bed."""
    if spec.real_gas:
        yield from _no_vapor_root(spec.real_gas, solution)
    elif spec.properties.density is None:
        yield from _not_ideal(spec, solution, most)
    for name in spec.reversible:
        if not spec.rate_laws[name].uses_gibbs:
            with suppress(BadKey, ArithmeticError, ValueError):  # no data, or no equilibrium
                yield from _far_from_gibbs(spec, name, solution)


def _numbers(gas: RealGas, solution: Solution) -> dict[str, float]:
    return {key: float(solution.values.get(key, each)) for key, each in gas.inputs.items()}


def _no_vapor_root(gas: RealGas, solution: Solution) -> Iterator[str]:
    field = solution.field
    kelvin, partial = field.temperature[field.trusted], field.partial_pressure[field.trusted]
    amounts, pascal = dict(zip(solution.profiles.species, partial.T, strict=True)), partial.sum(1)
    is_vapor = gas.mixture(_numbers(gas, solution), kelvin, pascal, amounts).has_vapor_root
    if not is_vapor.all():
        first = is_vapor.argmin()
        yield say(
            "The gas is as dense as a liquid: at {:.0f} and {:.4g} the {} equation has no vapour "
            "root, so this result does not hold. Raise the temperature, or lower the pressure.",
            q.TEMPERATURE.of(kelvin[first]),
            q.PRESSURE.of(pascal[first]),
            gas.equation,
        )


def _not_ideal(spec: CaseSpec, solution: Solution, most: Mapping[str, float]) -> Iterator[str]:
    """Tries a real gas at the ideal solution's two ends."""
    known = {
        name: each
        for name, each in spec.species.items()
        if all(getattr(each, key) is not None for key in CRITICAL)
    }
    feed, product = solution.overall.feed, solution.overall.product
    unknown = [name for name in most if name not in known and most[name] > 0]
    if not known or sum(most[name] for name in unknown) > _UNKNOWN_FRACTION:
        if feed.pressure >= _HIGH_PRESSURE:
            yield say(
                "The gas may not be ideal: it is at {:.4g}, and there are no critical constants "
                "for {} to check it with. Give each species its {}, {} and {}.",
                q.PRESSURE.of(feed.pressure),
                ", ".join(unknown),
                *CRITICAL,
            )
        return
    gas = RealGas.of(_TRIAL_EQUATION, known, spec.properties)
    numbers = _numbers(gas, solution)

    def real(stream: Stream) -> Mixture:
        moles = sum(stream.flows.values())
        return gas.mixture(numbers, stream.temperature, stream.pressure, stream.flows, moles)

    shifts = [x for name in spec.reversible for x in _shifted(spec, name, solution, real)]
    findings = [*shifts, *_density(real(feed), real(product)), *_heat(spec, solution, real)]
    if findings:
        yield say(
            "The gas is not ideal: by Peng and Robinson's equation, {}. "
            "Set properties.equation_of_state to {}{}.",
            joined("; ", findings),
            _TRIAL_EQUATION,
            ", and write each reversible rate in fugacities" * bool(shifts),
        )


def _density(*ends: Mixture) -> Iterator[str]:
    if not all(each.has_vapor_root for each in ends):
        yield "it is as dense as a liquid"
    elif abs(change := max((1 / x.compressibility - 1 for x in ends), key=abs)) > _DENSITY_SHARE:
        yield f"its density is {abs(change):.0%} {'higher' if change > 0 else 'lower'}"


def _heat(spec: CaseSpec, solution: Solution, real: Callable[[Stream], Mixture]) -> Iterator[str]:
    feed, product = solution.overall.feed, solution.overall.product
    if not (real(feed).has_vapor_root and real(product).has_vapor_root):
        return
    fed, left = (
        GAS_CONSTANT * x.temperature * real(x).moles * real(x).enthalpy_departure
        for x in (feed, product)
    )
    capacity = sum(
        flow * _heat_capacity(spec, j, solution) for j, flow in product.flows.items() if flow
    )
    kelvin, rise = (fed - left) / capacity, product.temperature - feed.temperature
    moved = max(abs(rise), abs(solution.overall.heat_duty / capacity))
    if abs(kelvin) > max(_KELVIN, _HEAT_SHARE * moved):
        yield say(
            "it {} more heat, as much as would change its temperature by {:.2g}",
            "gives off" if kelvin > 0 else "takes up",
            q.TEMPERATURE_DIFFERENCE.of(abs(kelvin)),
        )


def _heat_capacity(spec: CaseSpec, name: str, solution: Solution) -> float:
    """That of a species at the outlet, in J/mol/K."""
    if (constant := spec.properties.heat_capacity) is not None:
        is_molar = constant.kind.si == q.MOLAR_HEAT.si
        mass = spec.properties.molar_mass or spec.species[name].molar_mass or math.nan
        return constant * (1 if is_molar else mass)
    curve = spec.species[name].curves["heat_capacity"]
    return float(polynomial(curve.coefficients, solution.overall.product.temperature))


def _shifted(
    spec: CaseSpec, name: str, solution: Solution, real: Callable[[Stream], Mixture]
) -> Iterator[str]:
    """Brings the outlet to one reaction's equilibrium, on partial pressures and on fugacities."""
    outlet, counts = solution.overall.product, spec.stoichiometry[name]
    law = spec.rate_laws[name].with_values(solution.values)

    def log_coefficients(stream: Stream) -> dict[str, float]:
        gas = real(stream)
        return {j: gas.log_fugacity_coefficient(j) for j in counts if j in gas.species}

    if abs(sum(counts[j] * x for j, x in log_coefficients(outlet).items())) < _LEAST_SHIFT:
        return

    def after(extent: float) -> dict[str, float]:
        flows = {j: max(x, 0.0) + counts.get(j, 0) * extent for j, x in outlet.flows.items()}
        moles = sum(flows.values())
        return {j: flow / moles for j, flow in flows.items()}

    def rate(extent: float, is_real: bool) -> float:
        fractions = after(extent)
        logs = log_coefficients(outlet._replace(flows=fractions)) if is_real else {}
        activities = {j: y * math.exp(logs.get(j, 0.0)) for j, y in fractions.items()}
        return law.at(outlet.temperature, outlet.pressure, activities)

    try:
        low = max(-outlet.flows[j] / n for j, n in counts.items() if n > 0)
        high = min(-outlet.flows[j] / n for j, n in counts.items() if n < 0)
        inside = 1e-9 * (high - low)
        ideal, true = (
            brentq(rate, low + inside, high - inside, args=(x,), xtol=inside) for x in (False, True)
        )
    except (ArithmeticError, RuntimeError, ValueError):
        return  # it runs to completion, or the law has no value on the way
    before, now = after(ideal), after(true)
    made = max((j for j, n in counts.items() if n > 0), key=lambda j: abs(now[j] - before[j]))
    is_large = abs(now[made] - before[made]) > min(_FRACTION, _FRACTION_SHARE * before[made])
    if is_large and abs(ideal) < _NEAR_EQUILIBRIUM * abs(true - ideal):
        shares = f"{100 * now[made]:#.3g}% of {made} and not {100 * before[made]:#.3g}%"
        yield f"the equilibrium of {name} at the outlet has {shares}"


def _far_from_gibbs(spec: CaseSpec, name: str, solution: Solution) -> Iterator[str]:
    by_gibbs = gibbs_constant(name, spec).with_values(solution.values)
    law, counts = spec.rate_laws[name].with_values(solution.values), spec.stoichiometry[name]
    field, pascal = solution.field, solution.overall.product.pressure

    def log_ratio(kelvin: float) -> float:
        stated = _log_constant(law, counts, list(spec.species), kelvin, pascal)
        return stated - math.log(by_gibbs.at(kelvin, pascal, {}))

    ends = float(field.temperature[field.trusted].min()), field.hot_spot
    kelvin, gap = max(((x, log_ratio(x)) for x in ends), key=lambda each: abs(each[1]))
    if abs(gap) > max(math.log(_FACTOR), _GIBBS_ALLOWANCE / (GAS_CONSTANT * kelvin)):
        yield say(
            "The equilibrium constant of {} looks wrong: at {:.0f} it is {} times {} than the "
            "species' Gibbs energies give. Check its unit, and that it is for the equation as "
            "written.",
            name,
            q.TEMPERATURE.of(kelvin),
            f"{math.exp(abs(gap)):.3g}",
            "larger" if gap > 0 else "smaller",
        )


def _log_constant(
    law: RateLaw, counts: Mapping[str, float], species: list[str], kelvin: float, pascal: float
) -> float:
    """Returns ln K, for pressures in Pa, from the composition at which the law's rate is zero.

    That serves a formula too, in which nothing says which part is the constant.
    """
    ideal, norm = replace(law, gas=None), sum(n**2 for n in counts.values())

    def rate(log_quotient: float) -> float:
        fractions = {j: 0.1 * math.exp(log_quotient * counts.get(j, 0) / norm) for j in species}
        return math.copysign(1.0, ideal.at(kelvin, pascal, fractions))

    root = brentq(rate, -150, 150, xtol=1e-4)
    return float(root + sum(counts.values()) * math.log(0.1 * pascal))
