"""XML as the tree of text that `Field` reads, within the limits that hold for YAML."""

from typing import NoReturn
from xml.parsers import expat

from lsrp_planner import limits
from lsrp_planner.formats.reading.errors import PathLike, invalid, too_large
from lsrp_planner.formats.reading.yaml_tree import TOO_DEEP, TextNode


def parse_xml(text: str, path: PathLike) -> TextNode:
    """Parse XML. An element becomes a mapping of its attributes, plus a list for each child tag.

    The result maps the root's tag to the root. Text between tags is dropped. A DOCTYPE is refused
    before it is read, so no entity can be defined beyond XML's own five.
    """
    return _Builder(path, text).top()


class _Builder:
    def __init__(self, path: PathLike, text: str) -> None:
        self._path, self._text = path, text.lstrip()  # Nothing may stand before the declaration.
        self._lines_above = text.count("\n", 0, len(text) - len(self._text))
        self._parser = expat.ParserCreate()
        self._open: list[dict[str, TextNode]] = [{}]
        self._count = 0

    def top(self) -> TextNode:
        parser = self._parser
        parser.StartDoctypeDeclHandler = self._refuse_doctype
        parser.StartElementHandler = self._start
        parser.EndElementHandler = lambda _: self._open.pop()
        if self._text.count("=") > 2 * limits.YAML_NODES:  # before one tag's attributes are built
            raise self._too_many()
        try:
            parser.Parse(self._text, True)
        except expat.ExpatError as error:
            problem = (
                f"not valid XML at column {error.offset + 1}: {expat.ErrorString(error.code)}."
            )
            advice = "Check the tags and quotes, and write & as &amp;."
            line = self._lines_above + error.lineno
            raise invalid(self._path, f"{problem} {advice}", line) from None
        return TextNode(self._open[0], 0)

    @property
    def _line(self) -> int:
        return self._lines_above + self._parser.CurrentLineNumber

    def _too_many(self) -> Exception:
        return too_large(self._path, f"there are over {limits.YAML_NODES:,} values.")

    def _refuse_doctype(self, *_: object) -> NoReturn:
        problem = "a DOCTYPE can define entities, which are not read. Remove it."
        raise invalid(self._path, problem, self._line)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        line, parent = self._line, self._open[-1]
        self._count += 1 + len(attributes)
        if self._count > limits.YAML_NODES:
            raise self._too_many()
        if len(self._open) > limits.NESTING:
            raise too_large(self._path, TOO_DEEP, line)
        entries = {key: TextNode(value, line) for key, value in attributes.items()}
        element = TextNode(entries, line)
        if len(self._open) == 1:
            parent[tag] = element
        elif tag in parent and isinstance(siblings := parent[tag].value, list):
            siblings.append(element)
        else:
            parent[tag] = TextNode([element], line)
        self._open.append(entries)
