"""The key-value properties of points and paths. openTCS's VDA 5050 driver defines some."""

import re
from collections.abc import Callable, Collection
from typing import Any

from lsrp_planner.formats.lanes.builder import GraphBuilder
from lsrp_planner.formats.lanes.keys import Entries, items_of, text_of
from lsrp_planner.formats.reading.field import Field
from lsrp_planner.formats.reading.yaml_tree import TextNode
from lsrp_planner.site.lanes.graph import LaneAction

_ACTION = re.compile(r"vda5050:action\.([^.]+)(?:\.(.+))?")
_ALWAYS = {"PASSING", "ORDER_START", "ORDER_END"}


def properties_of(element: Entries) -> dict[str, Field]:
    rows = (item.given("name") for item in items_of(element, "property"))
    return {row["name"].text(): row["value"] for row in rows if "value" in row}


def actions_of(
    graph: GraphBuilder, name: str, element: Entries, known: Collection[str]
) -> tuple[LaneAction, ...]:
    """The actions that every order must carry at this element.

    Other properties get a warning, unless they are `known`.
    """
    if "vehicleEnvelope" in element:
        graph.note("robots are the discs of their profiles, despite the envelopes of", name)
    by_index: dict[str, dict[str, Field]] = {}
    for key, value in properties_of(element).items():
        if match := _ACTION.fullmatch(key):
            by_index.setdefault(match[1], {})[match[2] or ""] = value
        elif key not in known:
            graph.note_unused(key)
    found = (_action(graph, by_index[index]) for index in sorted(by_index))
    return tuple(action for action in found if action)


def _action(graph: GraphBuilder, parts: Entries) -> LaneAction | None:
    if not (kind := text_of(parts, "")):
        return None
    when, tags = ({w.strip() for w in text_of(parts, key).split("|")} for key in ("when", "tags"))
    if when not in ({""}, _ALWAYS) or tags not in ({""}, {"default"}):
        graph.note("actions that depend on their `when` or `tags` are never ordered", kind)
        return None
    graph.note("required actions take no time in plans, and only VDA 5050 orders them", kind)
    blocking = "none"
    if text_of(parts, "blockingType"):
        blocking = parts["blockingType"].choice(("none", "soft", "hard"))
    parameters = tuple(
        (key.removeprefix("parameter."), _typed(value))
        for key, value in parts.items()
        if key.startswith("parameter.")
    )
    return LaneAction(kind, blocking.upper(), parameters)


def _typed(field: Field) -> Any:
    """A parameter's value. It is text, unless it begins with a type, as `float:1.5` does."""
    kind, colon, rest = field.text().partition(":")
    readers: dict[str, Callable[[Field], Any]] = {
        "string": Field.text,
        "float": Field.number,
        "integer": Field.whole_number,
        "boolean": Field.flag,
    }
    if not colon or kind not in readers:
        return field.text()
    return readers[kind](Field(field.path, field.key, TextNode(rest, field.node.line)))
