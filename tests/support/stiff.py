"""A stiff integrator for reaction networks: the linearly implicit Euler method, extrapolated.

SciPy's integrators stall or drift on one random network in eight. They keep a Jacobian across the
kink where a reactant runs out, and in it a very fast reaction drowns the others. Here each step has
a fresh one, and each rate has a row of its own in the linear system.
"""

import casadi
import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs

SUBSTEPS = (1, 2, 3, 4, 5)


def on_arrays(state, output):
    function = casadi.Function("f", [state], [casadi.densify(output)])
    buffer, run = function.buffer()

    def evaluate(y, _kept=function):
        found = np.empty(output.numel())
        buffer.set_arg(0, np.ascontiguousarray(y).data)
        buffer.set_res(0, found.data)
        run()
        return found

    return evaluate


@np.errstate(invalid="ignore")  # a step that overflows is refused
def integrate(start, counts, state, rates, tolerance=1e-7, floor=1e-32, most_steps=4000):
    """``dy/dz = counts @ rates(y)`` from 0 to 1. Each flow is followed down to ``floor``."""
    rate, slopes = on_arrays(state, rates), on_arrays(state, casadi.jacobian(rates, state))
    n, m = counts.shape
    y, left, step = start, 1.0, floor / max(np.abs(rate(start)).max(), 1.0)
    for _ in range(most_steps):
        step, jacobian, table = min(step, left), slopes(y).reshape(n, m).T, []
        # Each row is scaled by its terms, so that a trace is found from the rate that holds it.
        sizes, speeds = np.abs(y) + floor, np.abs(rate(y))
        for substeps in SUBSTEPS:
            h, z = step / substeps, y
            matrix = np.block([[np.eye(n), -counts], [-h * jacobian, np.eye(m)]])
            rows = 1 / (np.abs(matrix) @ np.append(sizes, h * speeds + floor))
            factors, pivots, _ = dgetrf(matrix * rows[:, None])
            for _ in range(substeps):
                z = z + dgetrs(factors, pivots, rows * np.append(np.zeros(n), h * rate(z)))[0][:n]
            row = [z]
            for k, earlier in enumerate(table, 1):
                row.append(row[-1] + (row[-1] - earlier) * (substeps - k) / k)
            table = row
        # What a fast reaction would undo at once need not be so exact, and is hard to make so.
        missed, sizes = table[-1] - table[-2], np.maximum(np.abs(y), np.abs(table[-1]))
        lasting = dgetrs(factors, pivots, rows * np.append(missed, np.zeros(m)))[0][:n]
        errors = np.append(lasting / (tolerance * sizes + 1e-19), missed / (1e-3 * sizes + floor))
        error = np.nan_to_num(np.abs(errors).max(), nan=1e9)
        if (table[-1] < -1e3 * floor).any():  # it has stepped over the end of a reactant
            error = max(error, 10.0)
        if error <= 1:
            if step == left:
                return table[-1]
            y, left = table[-1], left - step
        step *= np.clip(0.8 * max(error, 1e-9) ** (-1 / len(SUBSTEPS)), 0.1, 5)
    return None
