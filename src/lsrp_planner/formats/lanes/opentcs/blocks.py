"""Turns openTCS's blocks into mutex groups."""

from lsrp_planner.formats.lanes.builder import GraphBuilder
from lsrp_planner.formats.lanes.keys import Entries, items_of, text_of
from lsrp_planner.wording import quoted


def mutex_groups(graph: GraphBuilder, model: Entries) -> dict[str, str]:
    """The group of each point and path that is in a block. A location stands for its points.

    This is stricter than openTCS in two ways. Blocks that share a member are merged, since a node
    or lane has only one group. And a block for one direction at a time admits one robot at a time.
    """
    stands_for = _elements(model)
    leaders: dict[str, str] = {}
    first_block: dict[str, str] = {}

    def leader(block: str) -> str:
        while leaders[block] != block:
            leaders[block] = leaders[leaders[block]]
            block = leaders[block]
        return block

    for item in items_of(model, "block"):
        block = item.given("name")
        name = block["name"].name()
        leaders.setdefault(name, name)
        if text_of(block, "type").strip().upper() == "SAME_DIRECTION_ONLY":
            graph.note("blocks for one direction at a time take one robot at a time", name)
        for member in (one.given("name")["name"] for one in items_of(block, "member")):
            if member.text() not in stands_for:
                problem = (
                    f"is {quoted(member.text())}, and there is no such point, path or location."
                )
                raise member.error(problem)
            for element in stands_for[member.text()]:
                other = first_block.setdefault(element, name)
                if leader(other) != leader(name):
                    graph.note("blocks that share a member count as one", f"{other} and {name}")
                    leaders[leader(name)] = leader(other)
    return {element: leader(block) for element, block in first_block.items()}


def _elements(model: Entries) -> dict[str, list[str]]:
    """The points and paths that each name of the model stands for."""
    found: dict[str, list[str]] = {}
    for tag in ("location", "point", "path"):
        for entries in (item.given("name") for item in items_of(model, tag)):
            links = [text_of(link.given(), "point") for link in items_of(entries, "link")]
            name = entries["name"].name()
            found.setdefault(name, []).extend(links if tag == "location" else [name])
    return found
