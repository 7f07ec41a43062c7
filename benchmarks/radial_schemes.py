"""Why the bed uses Lobatto collocation in r squared: the Graetz problem, two ways.

Both take Pyomo.DAE's Radau elements along the tube. Across it, one uses Pyomo.DAE in r with a flux
variable, and the other the project's grid. In the bed each radial point also carries a state
block, so the count of points matters more than the times here show.
"""

import time

import numpy as np
import pyomo.environ as pyo
from pyomo.dae import ContinuousSet, DerivativeVar
from scipy.special import j0, j1, jn_zeros

from reactor_opt.reactor.radial_grid import Lobatto
from reactor_opt.solver.routes import Route

FOURIER = 0.05
TOLERANCE = 1e-3
ROOTS = jn_zeros(0, 50)


def exact(radii):
    return 2 / (ROOTS * j1(ROOTS)) * np.exp(-(ROOTS**2) * FOURIER) @ j0(np.outer(ROOTS, radii))


def tube(across):
    m = pyo.ConcreteModel()
    m.z, m.r = ContinuousSet(bounds=(0, 1)), across
    m.t = pyo.Var(m.z, m.r, initialize=1)
    m.dt_dz = DerivativeVar(m.t, wrt=m.z)
    return m


def collocate(m, domain, elements, points):
    pyo.TransformationFactory("dae.collocation").apply_to(m, wrt=domain, nfe=elements, ncp=points)


def pyomo_dae_in_r(points):
    m = tube(ContinuousSet(bounds=(0, 1)))
    m.flux = pyo.Var(m.z, m.r, initialize=0)
    m.dt_dr, m.dflux_dr = DerivativeVar(m.t, wrt=m.r), DerivativeVar(m.flux, wrt=m.r)
    collocate(m, m.z, 12, 3)
    collocate(m, m.r, 1, points - 1)
    m.rows = pyo.ConstraintList()
    for r in m.r:
        m.t[0, r].fix(1)
        m.flux[0, r].fix(0)
    for z in list(m.z)[1:]:
        m.flux[z, 0].fix(0)
        m.t[z, 1].fix(0)
        for r in list(m.r)[1:]:
            m.rows.add(m.flux[z, r] == r * m.dt_dr[z, r])
            m.rows.add(r * m.dt_dz[z, r] == FOURIER * m.dflux_dr[z, r])
    return m, list(m.r)


def lobatto_in_r_squared(points):
    grid, m = Lobatto(points), tube(pyo.RangeSet(0, points - 1))
    collocate(m, m.z, 12, 3)
    laplacian = (4 * FOURIER * grid.derivative @ (grid.nodes[:, None] * grid.derivative)).tolist()
    m.t[0, :].fix(1)
    m.rows = pyo.ConstraintList()
    for z in list(m.z)[1:]:
        m.t[z, points - 1].fix(0)
        for i in range(points - 1):
            m.rows.add(m.dt_dz[z, i] == sum(laplacian[i][k] * m.t[z, k] for k in m.r))
    return m, np.sqrt(grid.nodes)


def main():
    print("| scheme | radial points | error | seconds |\n|---|---|---|---|")
    for scheme in (pyomo_dae_in_r, lobatto_in_r_squared):
        for points in range(3, 15):
            started = time.perf_counter()
            m, radii = scheme(points)
            if not Route("builtin").open(m).solve({}).converged:
                continue
            seconds = time.perf_counter() - started
            error = np.abs([m.t[1, r].value for r in m.r] - exact(radii)).max()
            if error < TOLERANCE:
                print(f"| {scheme.__name__} | {points} | {error:.0e} | {seconds:.3f} |")
                break


if __name__ == "__main__":
    main()
