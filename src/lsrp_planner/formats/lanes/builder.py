"""What every reader fills: nodes, lanes and names, and what of the file cannot be honoured."""

import math
from collections import Counter
from collections.abc import Collection, Mapping
from typing import NamedTuple

from lsrp_planner.formats.reading.field import Field
from lsrp_planner.site.lanes.graph import Lane, Node
from lsrp_planner.wording import listed, quoted, suggestion


class Choice(NamedTuple):
    """The part of a file that is wanted. Where the file has only one, none need be named.

    Attributes:
        profile: Serves as the vehicle type, if the file has one of that name.
    """

    level: str | None = None
    vehicle_type: str | None = None
    loaded: bool | None = None
    profile: str = ""


class GraphBuilder:
    """Attributes:
    chosen: The options that the reader went by, and that the format therefore has.
    """

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.lanes: list[Lane] = []
        self.places: dict[str, int] = {}
        self.numbers: dict[str, int] = {}
        self.chosen: dict[str, str | bool | None] = {}
        self.frame = ""
        self.cut = True
        self._notes: dict[str, dict[str, None]] = {}

    def add_node(self, field: Field, node: Node) -> int:
        if node.id in self.numbers:
            raise field.error(f"repeats the node {quoted(node.id)}. Give each a name of its own.")
        self.numbers[node.id] = len(self.nodes)
        self.nodes.append(node)
        return len(self.nodes) - 1

    def add_lane(self, lane: Lane) -> None:
        if lane.start == lane.end:
            self.note("lanes that lead from a node to itself are left out", lane.id)
        else:
            self.lanes.append(lane)

    def add_place(self, name: str, number: int) -> None:
        """A name keeps its first meaning."""
        if name and self.places.setdefault(name, number) != number:
            self.note("names that are given twice stand for the first node that has them", name)

    def number_of(self, field: Field, node_id: str) -> int:
        if node_id not in self.numbers:
            raise field.error(f"is {quoted(node_id)}, and there is no such node.")
        return self.numbers[node_id]

    def note(self, what: str, element: str) -> None:
        """There is one warning for each `what`, which names its elements."""
        self._notes.setdefault(what, {})[element] = None

    def note_unused(self, options: Mapping[str, Field], known: Collection[str]) -> None:
        for key in options:
            if key not in known:
                self.note("these keys have no effect on plans", key)

    def warnings(self) -> list[str]:
        for lane_id, count in Counter(lane.id for lane in self.lanes).items():
            if count > 1:
                self.note("lanes that share an id are opened and closed together", lane_id)
        first: dict[tuple[int, int], Node] = {}
        for node in self.nodes:
            other = first.setdefault((round(1000 * node.x), round(1000 * node.y)), node)
            if other is not node:
                self.note("nodes in one place count as one", f"{other.id} and {node.id}")
        return [f"{what}: {listed(list(elements))}." for what, elements in self._notes.items()]


def chosen_one(field: Field, option: str, wanted: str | None, offered: Collection[str]) -> str:
    """Which of the levels or vehicle types of `field` is meant."""
    if wanted is None and len(offered) == 1:
        return next(iter(offered))
    if wanted is not None and wanted in offered:
        return wanted
    what = option.replace("_", " ")
    if wanted is not None or not offered:
        named = f"{what} {quoted(wanted)}" if wanted else what
        raise field.error(f"has no {named}. {suggestion(wanted or '', offered)}")
    raise field.error(
        f"has {len(offered)} {what}s: {listed(list(offered))}. Choose one in the fleet file, "
        f"with lanes: {{file: FILE, {option}: NAME}}."
    )


def text_of(entries: Mapping[str, Field], key: str) -> str:
    """An optional name, which may be empty."""
    return entries[key].name() if key in entries and entries[key].text().strip() else ""


def speed_of(entries: Mapping[str, Field], key: str) -> float:
    """An optional limit, where 0 is none."""
    if key not in entries or entries[key].number(least=0) == 0:
        return math.inf
    return entries[key].number(least=1e-3)
