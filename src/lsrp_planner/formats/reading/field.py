"""Typed access to the values of a YAML, JSON or XML file, with errors that say where they are."""

import math
import os
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from lsrp_planner import limits
from lsrp_planner.formats.reading import errors
from lsrp_planner.formats.reading.errors import PathLike
from lsrp_planner.formats.reading.files import moved_file
from lsrp_planner.formats.reading.text import to_number, to_whole_number
from lsrp_planner.formats.reading.yaml_tree import TextNode, read_yaml
from lsrp_planner.formats.references import beside
from lsrp_planner.status import RefusalError
from lsrp_planner.wording import number_of, quoted, suggestion

_FLAGS = dict.fromkeys(("true", "yes", "on", "y", "1"), True)
_FLAGS |= dict.fromkeys(("false", "no", "off", "n", "0"), False)
_MOST_RADIANS = 7
"""A little over a full turn. A larger heading was most likely given in degrees."""


@dataclass(slots=True)
class Field:
    """A value in a file. `key` is its path from the top of the file, such as `robots[3].start`."""

    path: PathLike
    key: str
    node: TextNode

    @classmethod
    def read(cls, path: PathLike) -> "Field":
        return cls(path, "", read_yaml(path))

    def error(self, problem: str) -> RefusalError:
        """`problem` continues a sentence that begins with the key."""
        return errors.invalid(self.path, f"{self.key or 'the file'} {problem}", self.node.line)

    def entries(self, limit: int = limits.YAML_NODES) -> dict[str, "Field"]:
        if self.node.is_null:
            return {}
        if not isinstance(self.node.value, dict):
            raise self._mistyped("'key: value' pairs")
        self._check_count(len(self.node.value), limit)
        prefix = f"{self.key}." if self.key else ""
        return {
            key: Field(self.path, prefix + _shown(key), node)
            for key, node in self.node.value.items()
        }

    def given(self, *required: str) -> dict[str, "Field"]:
        """The entries that are not null. Unknown keys are allowed, as in other programs' files."""
        entries = {}
        for key, entry in self.entries().items():
            if not entry.node.is_null:
                entries[key] = entry
            elif not entry.node.value and (advice := _slip_in_braces(key)):
                raise entry.error(f"is a key with no value. {advice}")
        for key in required:
            if key not in entries:
                raise self.error(f"has no '{key}'. Add it.")
        return entries

    def record(
        self, required: Collection[str] = (), optional: Collection[str] = ()
    ) -> dict[str, "Field"]:
        """The entries, which must have every required key and no unknown one."""
        entries = self.entries()
        for key, entry in entries.items():
            if key not in required and key not in optional:
                raise entry.error(f"is not a known key. {_advice(key, [*required, *optional])}")
        for key in required:
            if key not in entries:
                raise self.error(f"has no '{key}'. Add it.")
        return entries

    def check_format(self) -> None:
        """Refuse an unknown format. Call this first, or a newer file is refused for new keys."""
        declared = self.entries().get("format")
        if declared and (problem := errors.format_problem(declared.number())):
            raise declared.error(problem)

    def items(self, limit: int = limits.YAML_NODES) -> list["Field"]:
        if self.node.is_null:
            return []
        if not isinstance(self.node.value, list):
            raise self._mistyped("a list, with '- ' before each item or in [brackets]")
        self._check_count(len(self.node.value), limit)
        return [Field(self.path, f"{self.key}[{i}]", v) for i, v in enumerate(self.node.value)]

    def text(self) -> str:
        if not isinstance(self.node.value, str):
            raise self._mistyped("a single value")
        return self.node.value

    def name(self) -> str:
        return self.checked_name(self.text())

    def checked_name(self, name: str) -> str:
        if not name.strip():
            raise self.error("has an empty name. Give it one.")
        if len(name) > limits.NAME_LENGTH:
            raise self.error(f"has a name of over {limits.NAME_LENGTH} characters. Shorten it.")
        return name

    def choice(self, choices: Collection[str]) -> str:
        """One of some lower-case words, written in any case."""
        word = self.text().strip().lower()
        if word not in choices:
            raise self.error(f"is {quoted(self.text())}. {suggestion(word, choices)}")
        return word

    def flag(self) -> bool:
        word = self.text().strip().lower()
        if word not in _FLAGS:
            raise self._mistyped("true or false")
        return _FLAGS[word]

    def number(self, least: float = -math.inf, most: float = math.inf) -> float:
        try:
            value = to_number(self.text())
        except ValueError as error:
            raise self.error(str(error)) from None
        if not least <= value <= most:
            wanted = f"{least:g} or more" if most == math.inf else f"from {least:g} to {most:g}"
            raise self.error(f"is {value:g}; it must be {wanted}.")
        return value

    def positive(self) -> float:
        if (value := self.number()) <= 0:
            raise self.error(f"is {value:g}; it must be above 0.")
        return value

    def whole_number(self) -> int:
        try:
            return to_whole_number(self.text())
        except ValueError as error:
            raise self.error(str(error)) from None

    def coordinate(self) -> float:
        return self.number(-limits.COORDINATE, limits.COORDINATE)

    def point(self) -> tuple[float, float]:
        x, y = self.coordinates((2,), "[x, y]")
        return x.coordinate(), y.coordinate()

    def pose(self) -> tuple[float, float, float | None]:
        x, y, *yaw = self.coordinates((2, 3), "[x, y] or [x, y, yaw]")
        return x.coordinate(), y.coordinate(), yaw[0].heading() if yaw else None

    def heading(self) -> float:
        if self.text().isalpha():
            raise self.error("must be a heading in radians, such as 0 for +x or 1.5708 for +y.")
        if abs(heading := self.number()) > _MOST_RADIANS:
            raise self.error(f"is {heading:g}, more than a full turn. Give radians, not degrees.")
        return heading

    def coordinates(self, counts: Collection[int], shape: str) -> list["Field"]:
        if not isinstance(self.node.value, list):
            raise self._mistyped(shape)
        if (count := len(self.node.value)) not in counts:
            raise self.error(f"has {number_of(count, 'value')}; it must be {shape}.")
        return self.items()

    def file(self) -> Path:
        """An existing file, named relative to the file that this field is in."""
        file = beside(self.path, self.text())
        if not os.path.isfile(file):  # noqa: PTH113 - Path.is_file raises for a very long name
            hint = moved_file(self.text(), file, self.path)
            advice = f"Paths are relative to this file's folder. {hint}"
            raise self.error(f"is {quoted(self.text())}, and there is no such file. {advice}")
        return file

    def _mistyped(self, wanted: str) -> RefusalError:
        value = self.node.value
        if isinstance(value, str):
            return self.error(f"is {quoted(value) if value else 'empty'}; it must be {wanted}.")
        found = "a list" if isinstance(value, list) else "a mapping"
        return self.error(f"is {found}; it must be {wanted}.")

    def _check_count(self, count: int, limit: int) -> None:
        if count > limit:
            problem = f"{self.key} has {count:,} entries, and the limit is {limit:,}."
            raise errors.too_large(self.path, problem, self.node.line)


def _shown(key: str) -> str:
    return key if 0 < len(key) <= 60 and key.isprintable() and " " not in key else quoted(key)


def _advice(key: str, known: Sequence[str]) -> str:
    return _slip_in_braces(key) or suggestion(key, known)


def _slip_in_braces(key: str) -> str:
    """Advice for a key that is really a part of a value, or nothing for any other key."""
    if key.isdigit():  # {radius: 0,25} is a radius of 0 and a key "25"
        return "Write numbers with a decimal point and no comma."
    return "Put a space after the colon." if re.match(r"\w+:.", key) else ""
