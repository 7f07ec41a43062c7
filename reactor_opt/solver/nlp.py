"""A Pyomo block as a scaled CasADi NLP."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import chain, compress, pairwise
from typing import Any

import casadi
import numpy as np
from pyomo.common.collections import ComponentMap
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.suffix import active_export_suffix_generator, active_import_suffix_generator
from pyomo.environ import Constraint, LogicalConstraint, Objective, SOSConstraint, Suffix, value
from pyomo.gdp import Disjunction
from pyomo.mpec import Complementarity
from pyomo.network import Arc

from reactor_opt.arrays import Array
from reactor_opt.errors import SolverError
from reactor_opt.solver.folding import folded
from reactor_opt.solver.mapped import Mapped
from reactor_opt.solver.repeated import as_one_copy, whole_copies
from reactor_opt.solver.substitution import Links
from reactor_opt.solver.tape import Tape
from reactor_opt.solver.values import first_fixed, read_values, write_values

# These suffixes receive the multipliers, which are the objective's derivatives against the limits.
MULTIPLIERS = ("dual", "ipopt_zL_out", "ipopt_zU_out")
_CONSTANT_ROW_TOLERANCE = 1e-8
_NOT_EQUATIONS = (Arc, Complementarity, Disjunction, LogicalConstraint, SOSConstraint)


class Nlp:
    """Minimise ``f(x, p)`` within bounds on ``x`` and ``g(x, p)``, all three scaled.

    With ``is_frozen`` the values of fixed variables and parameters are built in, for one solve.
    The equations in each of ``groups`` are compiled as a pattern, if none holds them yet.
    """

    links: Links | None = None

    def __init__(
        self, block: Any, *, is_frozen: bool = False, groups: Sequence[Sequence[Any]] = ()
    ) -> None:
        _refuse_other_constraints(block)
        objectives = list(block.component_data_objects(Objective, active=True))
        if len(objectives) > 1:
            raise SolverError(
                f"{block.name} has {len(objectives)} active objectives; IPOPT takes one"
            )
        tape = Tape()
        with PauseGC():
            active = block.component_data_objects(Constraint, active=True)
            self.constraints, repeated = (list(active), {}) if is_frozen else whole_copies(active)
            for group in groups:
                self.constraints, grouped = as_one_copy(self.constraints, group)
                repeated |= grouped
            rows = [_row(each) for each in self.constraints]
            objective_slot = tape.record(objectives[0].expr if objectives else 0.0)
            constraint_slots = [tape.record(body) for _, body, _ in rows]
            self.mapped = [Mapped(each, list(copies), tape) for each, copies in repeated.items()]
            if is_frozen:
                tape, (objective_slot, *constraint_slots) = folded(
                    tape, [objective_slot, *constraint_slots]
                )
        # IPOPT would count a row with no free variable against the degrees of freedom.
        is_free = tape.are_free(constraint_slots)
        is_constant = [not each for each in is_free]
        self.constant_rows = list(compress(self.constraints, is_constant))
        constant_slots = list(compress(constraint_slots, is_constant))
        self.constraints = list(compress(self.constraints, is_free))
        constraint_slots = list(compress(constraint_slots, is_free))
        self.variables, self.parameters = tape.variables, tape.parameters
        self._limits = [(low, high) for low, _, high in compress(rows, is_free)]
        is_all_equations = all(each.equality for each in self.constraints)
        for copies in repeated.values():
            self.constraints += chain.from_iterable(copies.values())

        # IDAES solves a group of blocks through a temporary block, which is not their model.
        scale = _scaling_factors(self.constraints[0] if self.constraints else block)
        self.variable_scale = np.array([scale.get(id(each), 1.0) for each in self.variables])
        self.constraint_scale = np.array([scale.get(id(each), 1.0) for each in self.constraints])
        # The sense is 1 to minimise and -1 to maximise.
        self.objective_scale = 1.0
        if objectives:
            self.objective_scale = int(objectives[0].sense) * scale.get(id(objectives[0]), 1.0)

        x = casadi.MX.sym("x", len(self.variables))
        p = casadi.MX.sym("p", len(self.parameters))
        self._unscaled = x / casadi.DM(self.variable_scale)
        f, g, self._constant_bodies = tape.build(
            self._unscaled, p, [objective_slot], constraint_slots, constant_slots
        )
        self._single = g * casadi.DM(self.constraint_scale[: g.numel()])
        self.symbols = {"x": x, "p": p, "f": f * self.objective_scale, "g": self._rows(p)}
        self.is_square = (
            not objectives and len(self.variables) == len(self.constraints) and is_all_equations
        )

    @cached_property
    def mapped_rows(self) -> list[slice]:
        ends = np.cumsum([self._single.numel(), *(each.size for each in self.mapped)]).tolist()
        return [slice(*pair) for pair in pairwise(ends)]

    def _rows(self, p: Any) -> Any:
        repeated = (
            each.values(self._unscaled, p) * casadi.DM(self.constraint_scale[rows])
            for each, rows in zip(self.mapped, self.mapped_rows, strict=True)
        )
        return casadi.vertcat(self._single, *repeated)

    def _mapped_jacobians(self) -> list[Any]:
        p, per_x = self.symbols["p"], 1 / self.variable_scale
        return [
            each.jacobian(self._unscaled, p, self.constraint_scale[rows], per_x)
            for each, rows in zip(self.mapped, self.mapped_rows, strict=True)
        ]

    @cached_property
    def jacobian(self) -> Any:
        single = casadi.jacobian(self._single, self.symbols["x"])
        return casadi.vertcat(single, *self._mapped_jacobians())

    def vectorised_rows(self) -> Any:
        """Returns ``g`` in a form that is slower to build and faster to evaluate."""
        repeated = (
            each.vectorised(self._unscaled, self.symbols["p"]) * self.constraint_scale[rows]
            for each, rows in zip(self.mapped, self.mapped_rows, strict=True)
        )
        return casadi.vertcat(self._single, *repeated)

    def hessian(self, of_objective: Any, of_rows: Any) -> Any:
        """Returns the upper triangle of the Lagrangian's Hessian, given the multipliers."""
        x, p, per_x = self.symbols["x"], self.symbols["p"], 1 / self.variable_scale
        whole = of_objective * self.symbols["f"]
        if self._single.numel():
            whole += casadi.dot(of_rows[: self._single.numel()], self._single)
        hessian = casadi.triu(casadi.hessian(whole, x)[0])
        for each, rows in zip(self.mapped, self.mapped_rows, strict=True):
            weights = of_rows[rows] * casadi.DM(self.constraint_scale[rows])
            hessian += each.hessian(self._unscaled, p, weights, per_x)
        return hessian

    def current_values(self) -> dict[str, Array]:
        """Returns the starting point and the parameters that the Pyomo model holds now."""
        if (fixed := first_fixed(self.variables)) is not None:
            raise SolverError(f"{fixed.name} was fixed after the model was compiled")
        for each in self.parameters:
            if each.is_variable_type() and not each.fixed:
                raise SolverError(f"{each.name} was freed after the model was compiled")
            if each.value is None:
                raise SolverError(f"{each.name} is fixed but has no value")
        return {
            "x0": np.nan_to_num(read_values(self.variables)) * self.variable_scale,
            "p": np.array([each.value for each in self.parameters], dtype=float),
        }

    def violated_constant_row(self) -> Any | None:
        """Returns a constraint that has no free variable and does not hold, if there is one."""
        if not self.constant_rows:
            return None
        bodies = casadi.Function("constant_rows", [self.symbols["p"]], [self._constant_bodies])
        numbers = bodies([each.value for each in self.parameters]).full().ravel()
        for row, body in zip(self.constant_rows, numbers, strict=True):
            low, _, high = _row(row)
            tolerance = _CONSTANT_ROW_TOLERANCE * max(abs(body), 1.0)
            is_above = low is None or body >= _number(low) - tolerance
            if not (is_above and (high is None or body <= _number(high) + tolerance)):
                return row
        return None

    def current_bounds(self) -> dict[str, Array]:
        lbx, ubx = _scaled_bounds([each.bounds for each in self.variables], self.variable_scale)
        limits = [(_number(low), _number(high)) for low, high in self._limits]
        for row, pair in zip(self.constraints, limits, strict=False):
            if any(each is not None and math.isnan(each) for each in pair):
                raise SolverError(f"the limit of {row.name} is not a number")
        repeated = np.zeros(len(self.constraints) - len(limits))
        lbg, ubg = (
            np.append(each, repeated)
            for each in _scaled_bounds(limits, self.constraint_scale[: len(limits)])
        )
        return {"lbx": lbx, "ubx": ubx, "lbg": lbg, "ubg": ubg}

    def set_variables(self, x: Array) -> None:
        write_values(self.variables, x / self.variable_scale)

    def unscaled(self, solution: dict[str, Any]) -> tuple[Array, dict[str, Array]]:
        """Returns a solution's values, and its multipliers under the names of their suffixes."""
        x, lam_x, lam_g = (solution[key].full().ravel() for key in ("x", "lam_x", "lam_g"))
        # CasADi's multipliers are minus the objective's slope, and positive at an upper bound.
        to_slope = -self.variable_scale / self.objective_scale
        multipliers = (
            -lam_g * self.constraint_scale / self.objective_scale,
            np.minimum(lam_x, 0) * to_slope,
            np.maximum(lam_x, 0) * to_slope,
        )
        return x / self.variable_scale, dict(zip(MULTIPLIERS, multipliers, strict=True))

    def starting_multipliers(self, block: Any) -> dict[str, Array]:
        """Returns the multipliers that the block exports for a warm start."""
        suffixes = dict(active_export_suffix_generator(block))

        def read(name: str, components: list[Any]) -> Array:
            return np.array([suffixes.get(name, ComponentMap()).get(x, 0.0) for x in components])

        bounds = read("ipopt_zL_in", self.variables) + read("ipopt_zU_in", self.variables)
        duals, sign = read("dual", self.constraints), -self.objective_scale
        return {
            "lam_g0": sign * duals / self.constraint_scale,
            "lam_x0": sign * bounds / self.variable_scale,
        }

    def load(self, block: Any, solution: dict[str, Any]) -> None:
        """Writes a solution's values and multipliers to the Pyomo model."""
        values, multipliers = self.unscaled(solution)
        for variable, number in zip(self.variables, values.tolist(), strict=True):
            variable.set_value(number, skip_validation=True)  # this also clears "stale"
        for name, suffix in active_import_suffix_generator(block):
            if name in multipliers:
                components = self.constraints if name == "dual" else self.variables
                suffix.clear()
                suffix.update(zip(components, multipliers[name].tolist(), strict=True))


def _refuse_other_constraints(block: Any) -> None:
    """Ignoring these components would silently give the optimum of another problem."""
    for each in block.component_data_objects(_NOT_EQUATIONS, active=True):
        remedy = "apply network.expand_arcs" if each.ctype is Arc else "transform it to equations"
        raise SolverError(f"IPOPT cannot take the {each.ctype.__name__} {each.name}; {remedy}")


def _row(constraint: Any) -> tuple[Any, Any, Any]:
    """Returns the lower limit, body and upper limit. An equation's limits are made constant."""
    low, body, high = constraint.to_bounded_expression()
    if constraint.equality and not isinstance(low, float | int):
        return 0.0, body - low, 0.0
    return low, body, high


def _number(limit: Any) -> Any:
    return limit if limit is None or isinstance(limit, float | int) else value(limit)


def _scaled_bounds(pairs: list[Any], scale: Array) -> tuple[Array, Array]:
    # None becomes NaN here.
    low, high = np.array(pairs, dtype=float).reshape(-1, 2).T * scale
    return np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)


def _scaling_factors(member: Any) -> dict[int, float]:
    """Returns factors by component id. It ranks them like Pyomo's ``SuffixFinder``, which is slow.

    A member's entry overrules its container's, and an outer block's suffix an inner one's.
    """
    of_containers: dict[int, float] = {}
    of_members: dict[int, float] = {}
    for suffix in reversed(list(member.model().component_objects(Suffix, active=True))):
        if suffix.local_name != "scaling_factor" or not suffix.export_enabled():
            continue
        for component, factor in suffix.items():
            if component is None:
                continue
            # IPOPT's AMPL interface also ignores a factor that would remove or flip a constraint.
            factor = float(factor) if 0 < factor < math.inf else 1.0
            if component.is_indexed():
                of_containers |= dict.fromkeys(map(id, component.values()), factor)
            else:
                of_members[id(component)] = factor
    return of_containers | of_members
