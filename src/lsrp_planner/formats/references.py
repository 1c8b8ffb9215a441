"""Finds the files that a map or fleet file names, so that no output overwrites one."""

import os
from pathlib import Path

from lsrp_planner.formats.reading.errors import PathLike
from lsrp_planner.formats.reading.yaml_tree import TextNode, read_yaml
from lsrp_planner.status import RefusalError

_FILE_KEYS = (("image",), ("keepout_mask",), ("speed_mask",), ("speed_mask", "file"))
_LANE_KEYS = (("lanes",), ("lanes", "file"))


def named_files(path: PathLike) -> list[Path]:
    """The images, lane graphs and masks that a file names, and the masks' own images.

    A file that cannot be read names none.
    """
    direct = _named_in(path)
    masks = [file for key, file in direct if key.endswith("mask")]
    return [file for _, file in direct] + [file for mask in masks for _, file in _named_in(mask)]


def _named_in(path: PathLike) -> list[tuple[str, Path]]:
    if not os.path.isfile(path):  # noqa: PTH113 - a pipe can be read only once
        return []
    try:
        top = read_yaml(path)
    except RefusalError:
        return []
    ways: list[tuple[str, ...]] = [*_FILE_KEYS, *_LANE_KEYS]
    for section in ("profiles", "robots"):
        entries = top.value.get(section) if isinstance(top.value, dict) else None
        if entries and isinstance(entries.value, dict):
            ways += [(section, name, *way) for name in entries.value for way in _LANE_KEYS]
    names = {way: _text_at(top, way) for way in ways}
    return [(way[0], beside(path, name)) for way, name in names.items() if name]


def beside(path: PathLike, name: str) -> Path:
    """The file that `name` means when it stands in the file `path`."""
    if name.startswith("~/"):
        return Path.home() / name[2:]
    return Path(path).parent / name


def _text_at(node: TextNode, way: tuple[str, ...]) -> str:
    for key in way:
        if not isinstance(node.value, dict) or key not in node.value:
            return ""
        node = node.value[key]
    return node.value if isinstance(node.value, str) and not node.is_null else ""
