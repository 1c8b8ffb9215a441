"""Reads YAML as a tree of text. It works from the parser's events, to check limits as it goes.

YAML's own typing would turn the robot `007` into 7 and `no` into False. Here a scalar stays text
until `Field` is asked for a number or a flag.
"""

from dataclasses import dataclass
from typing import Any

import yaml

from lsrp_planner import limits
from lsrp_planner.formats.reading.errors import PathLike, invalid, too_large
from lsrp_planner.formats.reading.files import replacing
from lsrp_planner.formats.reading.text import read_text
from lsrp_planner.wording import quoted

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_Dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
TOO_DEEP = f"nesting is deeper than {limits.NESTING} levels."
_TAGS = {None, "!"} | {
    f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "seq", "map")
}


@dataclass(slots=True)
class TextNode:
    """A value, and the line that it is on.

    Attributes:
        plain: Whether it is a scalar without quotes. Only such a scalar can mean null or a merge.
        size: The nodes in it once aliases are expanded, itself included.
    """

    value: "str | list[TextNode] | dict[str, TextNode]"
    line: int
    plain: bool = False
    size: int = 1

    @property
    def is_null(self) -> bool:
        return self.plain and self.value in ("", "~", "null", "Null", "NULL")


def read_yaml(path: PathLike) -> TextNode:
    return parse_yaml(read_text(path), path)


def parse_yaml(text: str, path: PathLike) -> TextNode:
    try:
        documents = _Builder(path, text).documents()
    except yaml.YAMLError as error:
        if "nesting depth" in str(error):  # libyaml looks ahead, and may meet its own limit first
            raise too_large(path, TOO_DEEP) from None
        raise invalid(path, *_syntax_problem(error, text)) from None
    except (ValueError, OverflowError):
        raise invalid(path, "not valid YAML: an escape stands for no character.") from None
    if not documents:
        raise invalid(path, "the file is empty.")
    if len(documents) > 1:
        problem = "a second YAML document begins. Remove the '---' before it."
        raise invalid(path, problem, documents[1].line)
    return documents[0]


def write_yaml(content: dict[str, Any], path: PathLike) -> None:
    style: dict[str, Any] = {"default_flow_style": None, "sort_keys": False, "width": 1000}
    text = yaml.dump(content, Dumper=_Dumper, allow_unicode=True, **style)
    with replacing(path) as file:
        file.write(text.encode())


class _Builder:
    def __init__(self, path: PathLike, text: str) -> None:
        self._path = path
        self._next_event = _Loader(text).get_event
        self._anchors: dict[str, TextNode] = {}
        self._aliases = 0
        self._nodes = 0

    def documents(self) -> list[TextNode]:
        found: list[TextNode] = []
        while len(found) < 2 and (event := self._next_event()):
            if isinstance(event, yaml.NodeEvent) and not (node := self._node(event, 1)).is_null:
                found.append(node)
        return found

    def _node(self, event: Any, depth: int) -> TextNode:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            return self._alias(str(event.anchor), line)
        if event.tag not in _TAGS:
            raise invalid(self._path, f"the tag {quoted(event.tag)} has no meaning here.", line)
        before = self._nodes
        self._count(1, line)
        if isinstance(event, yaml.ScalarEvent):
            event.value.encode()  # unlike libyaml, PyYAML's own parser lets "\ud800" through
            node = TextNode(event.value, line, plain=not event.style)
        elif depth > limits.NESTING:
            raise too_large(self._path, TOO_DEEP, line)
        else:
            items = []
            while not isinstance(inner := self._next_event(), yaml.CollectionEndEvent):
                items.append(self._node(inner, depth + 1))
            value = self._mapping(items) if isinstance(event, yaml.MappingStartEvent) else items
            node = TextNode(value, line, size=self._nodes - before)
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _alias(self, anchor: str, line: int) -> TextNode:
        if anchor not in self._anchors:
            problem = f"the alias {quoted('*' + anchor)} has no finished anchor above it."
            raise invalid(self._path, f"{problem} If it is a name, put it in quotes.", line)
        self._aliases += 1
        if self._aliases > limits.YAML_ALIASES:
            raise too_large(self._path, f"there are over {limits.YAML_ALIASES:,} aliases.", line)
        self._count(self._anchors[anchor].size, line)
        return self._anchors[anchor]

    def _count(self, nodes: int, line: int) -> None:
        self._nodes += nodes
        if self._nodes > limits.YAML_NODES:
            problem = f"there are over {limits.YAML_NODES:,} values, with aliases expanded."
            raise too_large(self._path, problem, line)

    def _mapping(self, items: list[TextNode]) -> dict[str, TextNode]:
        entries: dict[str, TextNode] = {}
        merged: dict[str, TextNode] = {}
        for key, node in zip(items[::2], items[1::2], strict=True):
            if not isinstance(key.value, str):
                raise invalid(self._path, "a key is a list or a mapping, not text.", key.line)
            if key.plain and key.value == "<<":
                self._merge(node, merged)
            elif key.value in entries:
                first = entries[key.value].line
                problem = f"the key {quoted(key.value)} is repeated from line {first}."
                raise invalid(self._path, f"{problem} Remove or rename one of them.", key.line)
            else:  # Errors should name the key's line. A block's own line is the one below.
                entries[key.value] = TextNode(node.value, key.line, node.plain)
        return {**merged, **entries} if merged else entries

    def _merge(self, node: TextNode, merged: dict[str, TextNode]) -> None:
        for source in node.value if isinstance(node.value, list) else [node]:
            if not isinstance(source.value, dict):
                raise invalid(self._path, "'<<' merges mappings only, as in '<<: *a'.", node.line)
            for key, value in source.value.items():
                merged.setdefault(key, value)


def _syntax_problem(error: yaml.YAMLError, text: str) -> tuple[str, int]:
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        control = yaml.reader.Reader.NON_PRINTABLE.search(text)
        line = text.count("\n", 0, control.start()) + 1 if control else 0
        found = quoted(control[0]) if control else "a character"
        return f"YAML does not allow {found}. Remove it.", line
    line = error.problem_mark.line + 1
    above, content = ["", *text.split("\n"), *[""] * line][line - 1 : line + 1]
    if "\N{NO-BREAK SPACE}" in above + content:
        near = line if "\N{NO-BREAK SPACE}" in content else line - 1
        return "YAML does not take a no-break space for a space. Type it again.", near
    indent = content[: len(content) - len(content.lstrip())]
    if indent.strip(" "):
        return f"the indentation has {quoted(indent.strip(' ')[0])}. Indent with spaces.", line
    began = error.context_mark.line + 1 if error.context_mark else line
    context = f" ({error.context} from line {began})" if began != line else ""
    advice = "Check the indentation, brackets and quotes."
    return f"not valid YAML: {error.problem}{context}. {advice}", line
