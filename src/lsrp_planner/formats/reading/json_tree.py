"""JSON as the tree of text that `Field` reads, within the limits that hold for YAML."""

import json
from typing import Any

from lsrp_planner import limits
from lsrp_planner.formats.reading.errors import PathLike, invalid, too_large
from lsrp_planner.formats.reading.yaml_tree import TOO_DEEP, TextNode
from lsrp_planner.wording import quoted

_WORDS = {None: "null", True: "true", False: "false"}


def parse_json(text: str, path: PathLike) -> TextNode:
    """Parse JSON. The nodes have no line numbers, so a refusal names only the value's key."""
    builder = _Builder(path)
    if text.count(",") > 4 * limits.YAML_NODES:  # before the parser builds lists of any length
        raise builder.too_many()
    try:
        top = json.loads(
            text,
            object_pairs_hook=builder.mapping,
            parse_float=_plain,
            parse_int=_plain,
            parse_constant=_plain,
        )
        return builder.node(top, 1)
    except json.JSONDecodeError as error:
        problem = f"not valid JSON at column {error.colno}: {error.msg.removesuffix(' at')}."
        advice = "Check the commas, brackets and quotes; JSON has no comments."
        raise invalid(path, f"{problem} {advice}", error.lineno) from None
    except RecursionError:
        raise too_large(path, TOO_DEEP) from None
    except UnicodeEncodeError:
        raise invalid(path, "not valid JSON: an escape stands for no character.") from None


def value_of(node: TextNode) -> Any:
    """What the node was in its file: text, a number, a flag, null, a list or a mapping."""
    if isinstance(node.value, list):
        return list(map(value_of, node.value))
    if isinstance(node.value, dict):
        return {key: value_of(inner) for key, inner in node.value.items()}
    try:
        return json.loads(node.value, parse_constant=str) if node.plain else node.value
    except ValueError:
        return node.value


def _plain(text: str) -> TextNode:
    return TextNode(text, 0, plain=True)


class _Builder:
    def __init__(self, path: PathLike) -> None:
        self._path = path
        self._count = 0

    def too_many(self) -> Exception:
        return too_large(self._path, f"there are over {limits.YAML_NODES:,} values.")

    def mapping(self, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        for key, value in pairs:
            if key in entries:
                raise invalid(self._path, f"an object has the key {quoted(key)} twice. Keep one.")
            key.encode()  # Raises for a lone surrogate.
            entries[key] = value
        return entries

    def node(self, value: Any, depth: int) -> TextNode:
        self._count += 1
        if self._count > limits.YAML_NODES:
            raise self.too_many()
        if isinstance(value, TextNode):
            return value
        if isinstance(value, str):
            value.encode()  # Raises for a lone surrogate.
            return TextNode(value, 0)
        if not isinstance(value, (list, dict)):
            return _plain(_WORDS[value])
        if depth > limits.NESTING:
            raise too_large(self._path, TOO_DEEP)
        if isinstance(value, list):
            return TextNode([self.node(inner, depth + 1) for inner in value], 0)
        return TextNode({key: self.node(inner, depth + 1) for key, inner in value.items()}, 0)
