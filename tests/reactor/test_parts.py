"""What mypy is told of the bed is true, and a part is built and scaled in its phases."""

import pyomo.environ as pyo
import pytest
from idaes.core import FlowsheetBlock

import reactor_opt
from reactor_opt.reactor.bed import Bed
from reactor_opt.reactor.options import Options
from reactor_opt.reactor.walls import WALLS
from reactor_opt.reactor.walls.fixed import FixedWall

pytestmark = pytest.mark.filterwarnings("ignore:The kinetics are illustrative")


def small_bed(case, **options):
    m = pyo.ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    bed = reactor_opt.add_reactor(m.fs, case, set=options)
    bed.default_scaler().scale_model(bed)
    return m, bed


def test_each_declared_attribute_and_option_exists():
    _, bed = small_bed("o-xylene", **{"mesh.axial": 2, "mesh.radial": 2})
    assert [name for name in Bed.__annotations__ if not hasattr(bed, name)] == []
    assert [name for name in Options.__annotations__ if not hasattr(bed.config, name)] == []


def test_a_parts_equations_may_use_a_later_part_and_are_scaled_by_it(monkeypatch):
    class GaugedWall(FixedWall):
        def add_variables(self):
            super().add_variables()
            self.bed.gauge = pyo.Var(self.bed.axial_points, initialize=0.0)

        def add_equations(self):
            @self.bed.each_section()
            def gauge_law(b, z):
                return b.gauge[z] == b.friction[z, 0]

        def typical_sizes(self, size):
            yield 4 * size.temperature, "gauge", "gauge_law"

    monkeypatch.setitem(WALLS, "boiling", GaugedWall)
    _, bed = small_bed("ec-water", **{"mesh.axial": 2, "mesh.radial": 2})
    assert bed.scaling_factor[bed.gauge[1]] == bed.scaling_factor[bed.gauge_law[1]] == 1 / 400
