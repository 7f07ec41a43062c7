"""A study's bed repeats each equation, so it must refuse any rule that depends on position."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest

from reactor_opt import SolverError, optimize, simulate, sweep, window
from reactor_opt.reactor.pellets.uniform import Pellet
from reactor_opt.reactor.walls.fixed import FixedWall
from reactor_opt.reactor.zones import OneZone
from tests.support.textbook_case import DAMKOHLER

COOLED = {"coolant.type": "boiling", "coolant.temperature": "500 K", "mesh.axial": 2}
REFUSAL = "depends on its position"


def with_factor(monkeypatch, factor, declare=lambda bed: None):
    """Make the plain pellet multiply each rate by ``factor(bed, z, r)``."""
    build, rate = Pellet.__init__, Pellet.rate
    monkeypatch.setattr(Pellet, "__init__", lambda self, bed: build(self, bed) or declare(bed))
    monkeypatch.setattr(
        Pellet, "rate", lambda self, node, x: factor(self._reactor, *node) * rate(self, node, x)
    )


def declare_tables(bed):
    points = bed.axial_points
    steps = {z: 1.0 + (z == points.at(2)) for z in points}
    bed.steps, bed.odd_ones = steps, {points.at(2)}
    bed.constant_steps = pyo.Param(points, initialize=steps)
    bed.listed_steps = pyo.Expression(points, initialize=steps)
    bed.ruled_steps = pyo.Expression(points, rule=lambda _, z: 1.0 + (0.4 < z < 0.6))
    bed.edited_steps = pyo.Expression(points, initialize=1.0)
    bed.edited_steps[points.at(2)] = 2.0


POSITIONAL = {
    "a slope": lambda b, z, r: 1 + z,
    "a function": lambda b, z, r: math.exp(-z),
    "an interpolation": lambda b, z, r: float(np.interp(z, [0, 1], [1, 2])),
    "a product with a variable": lambda b, z, r: b.tube_count * z,
    "a stretch with no node in it": lambda b, z, r: 1 + (0.7001 < z < 0.7002),
    "the outlet alone": lambda b, z, r: 1 + (z == 1),
    "one element": lambda b, z, r: 1 + (b.element_of[z] == 1),
    "a count of nodes": lambda b, z, r: 1 + (b.axial_points.ord(z) == 2),
    "a table": lambda b, z, r: b.steps[z],
    "a table with a default": lambda b, z, r: b.steps.get(z, 1.0),
    "a set": lambda b, z, r: 1 + (z in b.odd_ones),
    "a constant Param": lambda b, z, r: b.constant_steps[z],
    "a listed Expression": lambda b, z, r: b.listed_steps[z],
    "an Expression's rule": lambda b, z, r: b.ruled_steps[z],
    "an edited Expression": lambda b, z, r: b.edited_steps[z],
    "the first node's gas": lambda b, z, r: b.gas(b.nodes.first()).fraction("I"),
}


@pytest.mark.parametrize("name", POSITIONAL)
def test_a_rate_that_depends_on_position_is_refused(textbook, monkeypatch, name):
    with_factor(monkeypatch, POSITIONAL[name], declare_tables)
    with pytest.raises(SolverError, match=REFUSAL):
        simulate(textbook, set=COOLED)


@pytest.mark.parametrize(
    "factor", [lambda b, z, r: 1 + r, lambda b, z, r: b.gas((z, 0)).fraction("I")]
)
def test_an_equation_of_each_node_may_not_depend_on_the_radius(textbook, monkeypatch, factor):
    def declare(bed):
        bed.extra = pyo.Var(bed.nodes)

        @bed.each_node()
        def extra_law(b, z, r):
            return b.extra[z, r] == factor(b, z, r)

    with_factor(monkeypatch, lambda b, z, r: b.extra[z, r], declare)
    with pytest.raises(SolverError, match=REFUSAL):
        simulate(textbook, set=COOLED)


@pytest.mark.parametrize("seed", range(4))
def test_a_wall_that_differs_on_any_stretch_is_refused(textbook, monkeypatch, seed):
    random = np.random.default_rng(seed)
    start, width = random.uniform(), 10 ** random.uniform(-6, 0)

    def stepped(self, z):
        return self._reactor.coolant_temperature + 20 * (start < z < start + width)

    monkeypatch.setattr(FixedWall, "coolant_temperature", stepped)
    with pytest.raises(SolverError, match=f"wall_condition {REFUSAL}"):
        simulate(textbook, set=COOLED)


def test_every_study_gives_the_reason(textbook, monkeypatch):
    monkeypatch.setattr(OneZone, "diluted", lambda _, z, x: x * (0.5 if 0.4 < z < 0.6 else 1))
    length, require = {"tube.length": ("0.5 m", "1 m")}, ["conversion.A >= 50%"]
    with pytest.raises(SolverError, match=REFUSAL):
        optimize(textbook, minimize="catalyst_mass", vary=length, require=require)
    with pytest.raises(SolverError, match=REFUSAL):
        window(textbook, x=length, y={"pressure": ("1 bar", "2 bar")}, require=require)
    with pytest.raises(SolverError, match=REFUSAL):
        sweep(textbook, vary={"tube.length": "0.5m:1m:2"})


def test_a_fault_of_another_kind_keeps_its_own_error(textbook, monkeypatch):
    with_factor(monkeypatch, lambda b, z, r: b.misspelt)
    with pytest.raises(AttributeError, match="misspelt"):
        simulate(textbook)


def test_a_rule_may_index_the_beds_components_and_ask_for_the_inlet(textbook, monkeypatch):
    def declare(bed):
        bed.share = pyo.Param(["A"], bed.axial_points, initialize=0.5, mutable=True)
        bed.squared = pyo.Expression(bed.axial_points, rule=lambda b, z: b.share["A", z] ** 2)

    with_factor(monkeypatch, lambda b, z, r: b.squared[z] if z > 0 and z != 0 else 1, declare)
    conversion = simulate(textbook).metrics["conversion.A"]
    assert conversion == pytest.approx(1 - math.exp(-DAMKOHLER / 4), abs=1e-5)
