"""Programs return results from process pools, and the released version allowed that."""

import pickle

import pytest

import reactor_opt
from tests.support.lumped_case import reacting

RANGE = {"feed.temperature": "450K:550K"}
HOT = "hot_spot_temperature <= 560 K"
BEST = {"maximize": "conversion.A", "vary": RANGE, "require": HOT}
STUDIES = {
    "simulate": (reactor_opt.simulate, {}),
    "optimize": (reactor_opt.optimize, BEST | {"require": [HOT, "runaway_margin >= 1 K"]}),
    "pareto": (reactor_opt.optimize, BEST | {"pareto": "hot_spot_temperature=550K:560K:2"}),
    "sweep": (reactor_opt.sweep, {"vary": {"pressure": "2 bar,3 bar"}}),
    "window": (reactor_opt.window, {"x": RANGE, "y": {"tube.length": "1m:2m"}, "require": HOT}),
}


@pytest.mark.parametrize("study", STUDIES)
def test_a_result_is_the_same_after_pickling(study, lumped):
    run, arguments = STUDIES[study]
    reactions = reacting("exp(1 - 1000 / T) * y_A", "-30 kJ/mol")
    result = run(lumped(reactions=reactions, coolant={"type": "none"}), **arguments)
    sent = pickle.loads(pickle.dumps(result))
    assert sent.to_dict() == result.to_dict()
    assert str(sent) == str(result)
