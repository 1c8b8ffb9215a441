"""Tells the format of a lane graph file from its content."""

import re
from collections.abc import Callable

from lsrp_planner.formats.lanes import nav2
from lsrp_planner.formats.lanes.builder import Choice, GraphBuilder
from lsrp_planner.formats.lanes.lif import layout
from lsrp_planner.formats.lanes.opentcs import model
from lsrp_planner.formats.lanes.rmf import building, nav_graph
from lsrp_planner.formats.reading.errors import PathLike, invalid
from lsrp_planner.formats.reading.field import Field
from lsrp_planner.formats.reading.json_tree import parse_json
from lsrp_planner.formats.reading.xml_tree import parse_xml
from lsrp_planner.formats.reading.yaml_tree import TextNode, parse_yaml
from lsrp_planner.wording import quoted

Reader = Callable[[Field, Choice, GraphBuilder], None]

_READERS: dict[str, Reader] = {
    "features": nav2.read,
    "levels": nav_graph.read,
    "layouts": layout.read,
    "origins": layout.read,
}
_JSON = re.compile(r'\s*(?:/|\{\s*["/])')
_XML = re.compile(r"\s*<(?!<)")
_RON = re.compile(r"\s*\(\s*format_version\s*:")
_KEY = r"""(?m)(?:^|[{,])[ \t]*["']?(?:%s)["']?[ \t]*:"""
_ONLY_IN_BUILDINGS = {"drawing", "walls", "floors", "measurements", "fiducials"}
_SITE = (
    "this is a site of RMF's site editor, which is not read. Give one of the nav graphs that "
    "`rmf_site_editor FILE --export-nav FOLDER` writes."
)


def is_map(text: str) -> bool:
    return all(key in text and re.search(_KEY % key, text) for key in ("image", "resolution"))


def is_lane_graph(text: str) -> bool:
    return bool(_XML.match(text) or re.search(_KEY % "|".join(_READERS), text))


def parsed(text: str, path: PathLike) -> tuple[Field, Reader]:
    """The top of the file, and the reader for it."""
    if _XML.match(text):
        top = Field(path, "", parse_xml(text, path))
        if (root := next(iter(top.entries()))) != "model":
            problem = f"this XML file has {quoted(root)} at its top, and an openTCS model 'model'."
            raise invalid(path, f"{problem} Give a lane graph or a Nav2 map.")
        return top, model.read
    if _RON.match(text):
        raise invalid(path, _SITE)
    top = Field(path, "", (parse_json if _JSON.match(text) else parse_yaml)(text, path))
    keys = _mapping(top.node)
    if "format_version" in keys and keys.keys() & {"anchors", "navigation", "properties"}:
        raise invalid(path, _SITE)
    readers = {reader for key, reader in _READERS.items() if key in keys}
    if len(readers) != 1:
        raise invalid(
            path,
            "this is no lane graph. It must have one of 'features' (Nav2), 'levels' (Open-RMF) "
            "and 'layouts' (LIF) at its top, or be the XML of an openTCS model.",
        )
    if "levels" in keys and any(map(_is_drawn, _mapping(keys["levels"]).values())):
        return top, building.read
    return top, readers.pop()


def _is_drawn(level: TextNode) -> bool:
    """Whether the level is a building's, whose vertices are `[x, y, z, name]` and more."""
    entries = _mapping(level)
    vertices = entries["vertices"].value if "vertices" in entries else []
    rows = [vertex.value for vertex in vertices] if isinstance(vertices, list) else []
    named = (isinstance(r, list) and len(r) > 3 and isinstance(r[3].value, str) for r in rows)
    return bool(entries.keys() & _ONLY_IN_BUILDINGS) or (bool(rows) and all(named))


def _mapping(node: TextNode) -> dict[str, TextNode]:
    return node.value if isinstance(node.value, dict) else {}
