"""Nodes and edges, and which of their rules hold for a type of vehicle."""

from collections.abc import Iterator
from typing import NamedTuple

from lsrp_planner.formats.lanes.builder import GraphBuilder
from lsrp_planner.formats.lanes.keys import Entries, items_of, spelt_as, text_of
from lsrp_planner.formats.reading.field import Field
from lsrp_planner.wording import quoted

_TYPE_KEYS = ("vehicleTypeId", "vehicleTypeIds", "vehicleTypes")


class Kind(NamedTuple):
    """The keys of nodes, or of edges.

    Attributes:
        by_type: The key of the list with an entry for each type of vehicle.
        rules: The keys of such an entry.
    """

    plural: str
    required: tuple[str, ...]
    optional: tuple[str, ...]
    by_type: str
    rules: tuple[str, ...]


NODE = Kind(
    "nodes",
    ("nodeId", "nodePosition"),
    ("nodeName", "nodeDescription", "nodeDescriptor", "mapId"),
    "vehicleTypeNodeProperties",
    ("theta", "actions", "loadRestriction"),
)
LEFT_TO_VEHICLE = (
    "maxRotationSpeed",
    "minHeight",
    "maxHeight",
    "minimumLoadHandlingDeviceHeight",
    "maximumMobileRobotHeight",
)
EDGE = Kind(
    "edges",
    ("edgeId", "startNodeId", "endNodeId"),
    ("edgeName", "edgeDescription", "edgeDescriptor"),
    "vehicleTypeEdgeProperties",
    (
        *("maxSpeed", "trajectory", "actions", "loadRestriction", "reentryAllowed"),
        *("vehicleOrientation", "vehicleOrientations", "orientationType"),
        *("rotationAllowed", "reachOrientationBeforeEntering"),
        *("rotationAtStartNodeAllowed", "rotationAtEndNodeAllowed", *LEFT_TO_VEHICLE),
    ),
)


class Element(NamedTuple):
    field: Field
    entries: Entries
    by_type: dict[str, Entries]


def read_elements(field: Field, kind: Kind, graph: GraphBuilder) -> list[Element]:
    keys, elements = (*kind.required, *kind.optional, kind.by_type, *kind.rules), []
    for item in field.items():
        entries = graph.known(item.given(*kind.required), keys)
        for key in entries.keys() - keys if kind.by_type not in entries else ():
            if key.casefold().startswith(("vehicle", "mobilerobot")):  # It would admit every type.
                raise entries[key].error(
                    f"is not a known key. Did you mean {quoted(kind.by_type)}?"
                )
        by_type: dict[str, Entries] = {}
        for row in items_of(entries, kind.by_type):
            rules = spelt_as(row.given(), _TYPE_KEYS)
            by_type.update(dict.fromkeys(_types_of(row, rules), rules))
        elements.append(Element(item, entries, by_type))
    return elements


def _types_of(row: Field, rules: Entries) -> list[str]:
    """The vehicle types of an entry. LIF 1 has one; LIF 2 drafts list names or models."""
    if not rules.keys() & _TYPE_KEYS:
        raise row.error("has no 'vehicleTypeId'. Add it.")
    names = [rules["vehicleTypeId"].name()] if "vehicleTypeId" in rules else []
    names += [item.name() for item in items_of(rules, "vehicleTypeIds")]
    for item in items_of(rules, "vehicleTypes"):
        parts = item.given("manufacturer", "seriesName")
        names.append(f"{text_of(parts, 'manufacturer')}.{text_of(parts, 'seriesName')}")
    return names


def rules_for(
    vehicle: str | None, elements: list[Element], kind: Kind, graph: GraphBuilder
) -> Iterator[tuple[Element, Entries]]:
    """The elements that the vehicle may use, each with its rules.

    If no element lists a type, the layout's editor does not write types, and all may be used. All
    may also be used without a `vehicle`; each then has the rules of the one type that it lists. A
    rule that stands beside the list of types, and not in it, holds for every type.
    """
    untyped = not any(element.by_type for element in elements)
    if untyped and elements:
        graph.note("no vehicle types are listed, so every vehicle may use all of the", kind.plural)
    elif vehicle is None and elements:
        graph.note("no `vehicle_type` is chosen, so every vehicle may use all of the", kind.plural)
    keys = (*_TYPE_KEYS, *kind.rules)
    for element in elements:
        if untyped or vehicle is None or vehicle in element.by_type:
            own = element.by_type.get(vehicle or next(iter(element.by_type), ""), {})
            shared = {key: entry for key, entry in element.entries.items() if key in kind.rules}
            yield element, shared | graph.known(own, keys)
