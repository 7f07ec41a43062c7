"""The order in which a square system's equations can be solved, a few at a time."""

from __future__ import annotations

from graphlib import TopologicalSorter
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, maximum_bipartite_matching


class Stage(NamedTuple):
    """Equations, and the unknowns that they give once the earlier stages are solved."""

    rows: Any
    columns: Any


def stages(jacobian: Any) -> list[Stage]:
    """Returns the block triangular form of a Jacobian, with independent blocks in one stage.

    An equation that gives one unknown alone joins the stage that it follows. A bed without
    back-mixing then has about one stage for each element. A singular pattern has no stages.
    """
    pattern = jacobian.tocsr()
    row_of = maximum_bipartite_matching(pattern, perm_type="row")
    if (row_of < 0).any():
        return []
    needs = pattern[row_of].tocoo()  # each unknown, and those in the equation that gives it
    count, block_of = connected_components(needs, connection="strong")
    ends = block_of[needs.row], block_of[needs.col]
    is_between = ends[0] != ends[1]
    graph = coo_array(
        (np.ones(is_between.sum()), (ends[0][is_between], ends[1][is_between])), (count, count)
    )
    earlier = dict(enumerate(graph.tolil().rows))
    depth = (np.bincount(block_of) > 1).astype(int).tolist()
    for block in TopologicalSorter(earlier).static_order():
        depth[block] += max((depth[each] for each in earlier[block]), default=0)
    stage_of = np.array(depth)[block_of]
    columns = (np.flatnonzero(stage_of == each) for each in np.unique(stage_of))
    return [Stage(row_of[each], each) for each in columns]
