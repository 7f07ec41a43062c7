"""Laws of decay for the ``lumped`` case, and a method of lines that follows them independently."""

import math

import numpy as np
from scipy.integrate import cumulative_simpson, simpson, solve_ivp
from scipy.interpolate import CubicSpline

from tests.support.lumped_case import WALL_AREA, reacting

R, HOUR = 8.314462618, 3600.0


def law(rate, **parameters):
    return {"rate": rate, "parameters": parameters}


def arrhenius(kilojoules, kelvin):
    return np.exp(-1e3 * kilojoules / R * (1 / kelvin - 1 / 500))


def heated(damkohler=2, order=1, heat="0 J/mol"):
    """Sections in which heat speeds the reaction (80 kJ/mol) less than the decay (160 kJ/mol)."""
    rate = f"k * exp(-E/R * (1/T - 1/T0)) * a^{order}"
    return {
        "reactions": reacting(f"{damkohler} * exp(-80000/{R} * (1/T - 1/500)) * y_A", heat),
        "deactivation": {"sintering": law(rate, k="1e-3 1/h", E="160 kJ/mol", T0="500 K")},
    }


def isothermal_run(kelvin_at, hours, damkohler=2, order=1):
    """The times, conversions and activities of the ``heated`` case along a schedule."""
    times = np.linspace(0, hours, 2001)
    kelvins = np.broadcast_to(kelvin_at(times), times.shape)
    dose = cumulative_simpson(1e-3 * arrhenius(160, kelvins), x=times, initial=0)
    activity = np.exp(-dose) if order == 1 else (1 + (order - 1) * dose) ** (1 / (1 - order))
    return times, 1 - np.exp(-damkohler * arrhenius(80, kelvins) * activity), activity


def cooled_tube(rate, decay, hours, heat, coolant=lambda _: 500.0, points=61):
    """The ``PLUG`` bed at an age. ``rate`` and ``decay`` are functions of y_A, T and activity."""
    z = np.linspace(0, 1, points) ** 2

    def gas(time, activities):
        activity = CubicSpline(z, activities)

        def slopes(x, state):
            made = rate(*state, activity(x))
            return -made, (heat * made + 100 * WALL_AREA * (coolant(time) - state[1])) / 30

        return solve_ivp(slopes, (0, 1), [0.1, 500], dense_output=True, rtol=1e-8, atol=1e-10).sol

    def ageing(time, activities):
        return -decay(*gas(time, activities)(z), activities)

    activities = solve_ivp(ageing, (0, hours), np.ones(points), rtol=1e-6, atol=1e-7).y[:, -1]
    fraction, kelvin = gas(hours, activities)(np.linspace(0, 1, 2001))
    return 1 - fraction[-1] / 0.1, kelvin.max(), simpson(activities, x=z)


def breakthrough(x, t):
    """Froment and Bischoff's share of the feed that is left, and the activity, in reduced terms."""
    return 1 / (1 + np.exp(-t) * np.expm1(x)), 1 / (1 + np.exp(-x) * math.expm1(t))
