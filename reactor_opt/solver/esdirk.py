"""The coefficients of a Runge-Kutta method for stiff equations, and its choice of step.

It is Kennedy and Carpenter's ESDIRK4(3)6L[2]SA (Appl. Numer. Math. 2003, 44, 139), of fourth order
and L-stable. Each stage after the first is one implicit solve, and the last is the step's result.
The paper was not opened, so a test checks these numbers against the conditions of order.
"""

import numpy as np

DIAGONAL = 1 / 4
_BELOW_DIAGONAL = (
    (),
    (1 / 4,),
    (8611 / 62500, -1743 / 31250),
    (5012029 / 34652500, -654441 / 2922500, 174375 / 388108),
    (
        *(15267082809 / 155376265600, -71443401 / 120774400),
        *(730878875 / 902184768, 2285395 / 8070912),
    ),
    (82889 / 524892, 0.0, 15625 / 83664, 69875 / 102672, -2260 / 8211),
)
# Each stage's weights on the slopes of the stages before it, and its share of the step.
EARLIER = [np.array(row) for row in _BELOW_DIAGONAL]
NODES = (0.0, 1 / 2, 83 / 250, 31 / 50, 17 / 20, 1.0)
WEIGHTS = np.append(EARLIER[-1], DIAGONAL)
# These give a result of third order, whose distance from the step's is the estimate of its error.
EMBEDDED_WEIGHTS = np.array(
    [
        *(4586570599 / 29645900160, 0.0, 178811875 / 945068544),
        *(814220225 / 1159782912, -3700637 / 11593932, 61727 / 225920),
    ]
)


def step_factor(error: float) -> float:
    """By how much to change a step whose error was this many times the tolerance."""
    return float(np.clip(0.85 * max(error, 1e-9) ** -0.25, 0.2, 6.0))
