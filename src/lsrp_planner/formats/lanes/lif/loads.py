"""Which edges a vehicle may use, by whether it carries a load."""

import numpy as np

from lsrp_planner import on_demand
from lsrp_planner.compiled.arrays import Flags
from lsrp_planner.formats.lanes.builder import GraphBuilder
from lsrp_planner.formats.lanes.keys import Entries, items_of
from lsrp_planner.site.lanes.graph import Lane

Loads = frozenset[bool]
"""True is among them if a loaded vehicle is allowed, and False if an empty one is."""

_KEYS = {"unloaded": False, "loaded": True}


def loads_of(graph: GraphBuilder, rules: Entries, element: str, loaded: bool | None) -> Loads:
    given = rules["loadRestriction"].given() if "loadRestriction" in rules else {}
    rule = graph.known(given, (*_KEYS, "loadSetNames"))
    loads = frozenset(load for key, load in _KEYS.items() if key not in rule or rule[key].flag())
    if True in loads and loaded is not False and items_of(rule, "loadSetNames"):
        graph.note("load sets are not told apart on", element)
    return loads


def add_for_load(graph: GraphBuilder, lanes: list[tuple[Lane, Loads]], loaded: bool | None) -> None:
    """Add the lanes for a loaded vehicle, for an empty one, or for one whose load is not known.

    A vehicle of unknown load keeps to lanes that suit any load, and gets another lane only where
    those give no way. The other lanes are kept as spare, for when it says what it carries.
    """
    marked = [
        x if len(loads) > 1 else x._replace(loaded=True in loads) for x, loads in lanes if loads
    ]
    if loaded is None:
        left_out = _have_a_way_round(marked, len(graph.nodes)).tolist()
    else:
        left_out = [lane.loaded != loaded for lane in marked]
    for lane, is_left_out in zip(marked, left_out, strict=True):
        if lane.loaded is None or not is_left_out:
            graph.add_lane(lane)
        elif lane.start != lane.end:
            graph.spare_lanes.append(lane)
        if lane.loaded is not None and loaded is None:
            fate = "left out where other edges do" if is_left_out else "used whatever the load"
            graph.note(f"without the option `loaded`, edges that depend on it are {fate}", lane.id)


def _have_a_way_round(lanes: list[Lane], count: int) -> Flags:
    """For each lane that depends on the load, whether the others lead from its start to its end."""
    free = np.array([lane.loaded is None for lane in lanes], np.bool_)
    if free.all():
        return ~free
    ends = np.array([(lane.start, lane.end) for lane in lanes])
    links = on_demand.csr_matrix((np.ones(free.sum()), tuple(ends[free].T)), shape=(count, count))
    part = on_demand.connected_components(links, connection="strong")[1]
    found = part[ends[:, 0]] == part[ends[:, 1]]
    doubtful = np.flatnonzero(~free & ~found)
    for lane in doubtful.tolist():
        reached = on_demand.breadth_first_order(links, ends[lane, 0], return_predecessors=False)
        found[lane] = ends[lane, 1] in reached
    return np.asarray(found)
