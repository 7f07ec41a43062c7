"""The tracer alone, on regions whose shape and area are known."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from reactor_opt.tracing.approach import closest, smallest_conflict
from reactor_opt.tracing.measures import Centre
from reactor_opt.tracing.outline import outlines
from reactor_opt.tracing.plane import Plane, TracingError
from reactor_opt.tracing.regions import Arrangement

pytestmark = pytest.mark.quick

TOLERANCE = 1e-4


def plane(*functions):
    def slacks(point):
        assert ((point >= 0) & (point <= 1)).all()
        return [each(*point) / TOLERANCE for each in functions]

    return Plane(slacks)


def trace(*functions, exact=None):
    indices = range(len(functions))
    found = outlines(Arrangement(plane(*functions), indices), indices, plane(*exact or functions))
    for edge in (edge for each in found for ring in each.rings for edge in ring):
        for point in edge.points:
            values = [each(*point) for each in exact or functions]
            assert min(values) > -TOLERANCE
            assert (
                np.isin(point, (0, 1)).any()
                if edge.index is None
                else (abs(values[edge.index]) < TOLERANCE)
            )
    return found


def areas(found):
    return [each.polygon.area for each in found]


def disc(cx, cy, radius):
    return lambda x, y: radius - math.hypot(x - cx, y - cy)


def outside(function):
    return lambda x, y: -function(x, y)


def either(*functions):
    return lambda x, y: max(each(x, y) for each in functions)


def both(*functions):
    return lambda x, y: min(each(x, y) for each in functions)


def close_to(expected):
    return pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    "where", [(0.5, 0.5, 0.3), (0.5, 0.5, 0.25), (0.43, 0.31, 0.02), (0.05, 0.56, 0.004)]
)
def test_a_disc_even_between_the_scans_nodes(where):
    (found,) = trace(disc(*where))
    assert found.polygon.area == close_to(math.pi * where[2] ** 2)
    centre = Centre.of(shapely.MultiPolygon([found.polygon]))
    assert centre.point == pytest.approx(where[:2], abs=0.02 * where[2])
    assert [*centre.down, *centre.up] == pytest.approx([where[2]] * 4, rel=0.02)
    assert centre.together == pytest.approx([where[2] / 2**0.5] * 2, rel=0.02)


@pytest.mark.parametrize("as_one", [False, True])
@pytest.mark.parametrize(("outer", "inner"), [(0.4, 0.2), (0.3, 0.29), (0.05, 0.03), (0.4, 0.01)])
def test_a_ring_has_a_hole(outer, inner, as_one):
    functions = disc(0.53, 0.46, outer), outside(disc(0.53, 0.46, inner))
    (found,) = trace(both(*functions)) if as_one else trace(*functions)
    assert len(found.rings) == 2
    assert found.polygon.area == close_to(math.pi * (outer**2 - inner**2))


def test_two_islands():
    found = trace(either(disc(0.25, 0.3, 0.15), disc(0.7, 0.8, 0.05)))
    assert areas(found) == close_to([math.pi * 0.15**2, math.pi * 0.05**2])


@pytest.mark.parametrize("width", [0.02, 0.002, 0.0002])
def test_a_bent_sliver_between_two_limits(width):
    def above(x, y):
        return y - 0.5 - 0.2 * math.sin(5 * x)

    (found,) = trace(above, lambda x, y: width - above(x, y))
    assert found.polygon.area == close_to(width)
    assert {edge.index for edge in found.rings[0]} == {0, 1, None}


@pytest.mark.parametrize("width", [0.02, 0.002])
def test_a_sliver_of_one_limit(width):
    assert areas(trace(lambda x, y: width / 2 - abs(y - 0.33 - 0.3 * x))) == close_to([width])


def test_corners_are_solved_for():
    (found,) = trace(disc(0.3, 0.5, 0.25), disc(0.7, 0.5, 0.25))
    corners = sorted(edge.points[0].tolist()[::-1] for edge in found.rings[0])
    assert np.ravel(corners) == pytest.approx([0.35, 0.5, 0.65, 0.5], abs=2e-5)


def test_kinks_are_turned():
    diamond = trace(lambda x, y: 0.3 - abs(x - 0.52) - abs(y - 0.47))
    assert areas(diamond) == close_to([0.18])
    wedge = trace(lambda x, y: 0.1 * (0.8 - x) - abs(y - 0.4))
    assert areas(wedge) == close_to([0.064])
    assert wedge[0].polygon.bounds[2] == pytest.approx(0.8, abs=2e-3)


def test_a_boundary_that_turns_back():
    (found,) = trace(lambda x, y: 0.5 + 0.3 * math.sin(4 * math.pi * y) - x)
    assert found.polygon.area == close_to(0.5)


def test_the_edge_of_a_plateau():
    (found,) = trace(lambda x, y: 1e-10 + min(0.0, 0.3 + 0.2 * x - y))
    assert found.polygon.area == close_to(0.4)


def test_a_notch_with_a_narrow_mouth():
    slot = both(lambda x, y: 0.01 - abs(x - 0.5), lambda x, y: y - 0.2)
    (found,) = trace(both(lambda x, y: 0.7 - y, outside(slot)))
    assert found.polygon.area == pytest.approx(0.7 - 0.02 * 0.5, abs=5e-4)


def test_the_same_boundary_twice():
    found = trace(disc(0.5, 0.4, 0.3), lambda x, y: 0.09 - (x - 0.5) ** 2 - (y - 0.4) ** 2)
    assert areas(found) == close_to([math.pi * 0.09])


def test_everything_and_nothing():
    assert areas(trace(lambda x, y: 1 + x)) == [1]
    assert trace(lambda x, y: -1 - x) == []


def test_an_empty_set_is_explained():
    functions = disc(0.25, 0.5, 0.2), lambda x, y: y - 0.1, disc(0.75, 0.5, 0.2)
    arrangement = Arrangement(plane(*functions), range(3))
    assert arrangement.regions(range(3)) == []
    assert smallest_conflict(arrangement, range(3)) == [0, 2]
    point = closest(arrangement, plane(*functions), 0, [2])
    assert functions[0](*point) == pytest.approx(-0.1, abs=TOLERANCE)


def test_points_settle_on_the_exact_function():
    found = trace(
        disc(0.5, 0.5, 0.3),
        lambda x, y: y - 0.5,
        exact=(disc(0.5, 0.5, 0.303), lambda x, y: y - 0.5),
    )
    assert areas(found) == pytest.approx([math.pi * 0.303**2 / 2], rel=0.004)
    with pytest.raises(TracingError, match="settle"):
        trace(disc(0.5, 0.5, 0.3), exact=[disc(0.5, 0.5, 0.35)])


def test_points_settle_on_an_exact_function_that_jumps_slightly():
    def jumping(x, y):
        """It is never nearer to zero than 0.3 of the tolerance."""
        return 0.501 - y + math.copysign(0.3 * TOLERANCE, 0.501 - y)

    assert areas(trace(lambda x, y: 0.5 - y, exact=[jumping])) == close_to([0.501])


def test_a_limit_that_passes_just_outside_a_corner_of_the_square():
    found = trace(lambda x, y: x - 2 * y, exact=[lambda x, y: x - 2 * y + 0.3 * TOLERANCE])
    assert areas(found) == close_to([0.25])


@settings(max_examples=40)
@given(
    node=st.tuples(st.integers(0, 8), st.sampled_from([0, 8])).flatmap(st.permutations),
    normal=st.tuples(st.integers(-2, 2), st.integers(-2, 2)).filter(any),
    bend=st.sampled_from([0, -1.3, 0.6, 1.5]),
)
def test_a_limit_through_a_node_on_the_border_at_any_angle(node, normal, bend):
    def slack(x, y):
        dx, dy = x - node[0] / 8, y - node[1] / 8
        return normal[0] * dx + normal[1] * dy + bend * (dx**2 + dy**2)

    ticks = (np.arange(400) + 0.5) / 400
    expected = (1 + np.sign(slack(*np.meshgrid(ticks, ticks))).mean()) / 2
    assert sum(areas(trace(slack))) == pytest.approx(expected, abs=0.004)


def test_a_smooth_curve_takes_about_two_values_a_step():
    rough = plane(lambda x, y: 0.7 - math.hypot(x, y))
    (curve,) = Arrangement(rough, [0]).curves_of(0)
    assert len(rough.samples[0]) - 81 < 2 * len(curve.points) + 20


def test_unknown_values_matter_only_at_the_window():
    def partly_known(x, y):
        return math.nan if x > 0.8 else 0.6 - y

    assert areas(trace(partly_known, lambda x, y: 0.5 - x)) == close_to([0.3])
    with pytest.raises(TracingError):
        trace(partly_known, lambda x, y: 0.9 - x)


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_random_landscapes_agree_with_a_dense_grid(seed):
    random = np.random.default_rng(seed)

    def landscape():
        kx, ky, phase = random.uniform(-7, 7, (3, 4, 1))
        level = random.uniform(-0.5, 1)
        return lambda x, y: (level + np.sin(kx * x + ky * y + phase).sum(axis=0)).squeeze()[()]

    functions = [landscape() for _ in range(random.integers(1, 4))]
    shape = shapely.MultiPolygon([each.polygon for each in trace(*functions)])
    x, y = random.uniform(size=(2, 4000))
    holds = np.all([each(x, y) > 0 for each in functions], axis=0)
    wrong = holds != shapely.contains_xy(shape, x, y)
    assert (shapely.distance(shape.boundary, shapely.points(x[wrong], y[wrong])) < 0.002).all()
