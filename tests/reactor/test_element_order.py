import pytest

from reactor_opt.case.case import load_case
from reactor_opt.plant import Accuracy, new_plant
from reactor_opt.solver.routes import Route


@pytest.mark.quick
def test_each_point_of_an_element_has_its_variables_in_the_same_order():
    """A march copies one point's numbers to the others, so a hash's order would scramble them."""
    plant = new_plant(load_case("ec-adiabatic"), Route("builtin"))
    state = plant.solve({}, plant.resolution([{}], Accuracy.SEARCH))
    bed = plant.solvers[0].holding(state.beds[0]).bed
    slopes = [
        x.index() for x in bed.elements.chain.leaves if x.parent_component() is bed.flow_slope
    ]
    assert slopes == [(*node, j) for node in bed.nodes for j in bed.package.species]
