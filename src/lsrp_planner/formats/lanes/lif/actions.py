"""The actions that a vehicle must be ordered to do at a LIF node or along an edge."""

from lsrp_planner.formats.lanes.builder import GraphBuilder
from lsrp_planner.formats.lanes.keys import Entries, flag_of, items_of, spelt_as, text_of
from lsrp_planner.formats.reading.json_tree import value_of
from lsrp_planner.site.lanes.graph import LaneAction

_KEYS = ("requirementType", "required", "actionParameters")


def required_actions(graph: GraphBuilder, rules: Entries) -> tuple[LaneAction, ...]:
    actions = []
    for item in items_of(rules, "actions"):
        entries = spelt_as(item.given("actionType"), _KEYS)
        kind = entries["actionType"].name()
        required = text_of(entries, "requirementType").strip().upper() == "REQUIRED"
        if not required and not flag_of(entries, "required"):  # the key of older drafts
            graph.note("actions that are not REQUIRED are never ordered", kind)
            continue
        graph.note("required actions take no time in plans, and only VDA 5050 orders them", kind)
        blocking = item.given("blockingType")["blockingType"].choice(("none", "soft", "hard"))
        pairs = (pair.given("key", "value") for pair in items_of(entries, "actionParameters"))
        parameters = tuple((pair["key"].text(), value_of(pair["value"].node)) for pair in pairs)
        actions.append(LaneAction(kind, blocking.upper(), parameters))
    return tuple(actions)
