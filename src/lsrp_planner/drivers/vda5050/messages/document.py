"""A JSON object from a vehicle, with getters that check the type of each member."""

import json
import math
from typing import Any

from lsrp_planner.wording import quoted

MESSAGE_BYTES = 1 << 20
_SHOWN_LETTERS = 200
_CONTAINERS: dict[type, str] = {dict: "an object", list: "a list"}


class BadMessageError(Exception):
    """The text continues a sentence such as "Its state is ignored: ..."."""


class Document:
    """Each getter takes the names that a member has in the different versions of the standard.

    A member is required unless the getter is given a default.
    """

    def __init__(self, members: dict[str, Any], path: str = "") -> None:
        self._members = members
        self._path = path

    @classmethod
    def parse(cls, payload: bytes) -> "Document":
        if len(payload) > MESSAGE_BYTES:
            raise BadMessageError(f"it is larger than the limit of {MESSAGE_BYTES >> 20} MiB")
        try:
            members = json.loads(payload)
        except (ValueError, RecursionError) as error:
            raise BadMessageError(f"it is not JSON ({printable(str(error))})") from None
        if not isinstance(members, dict):
            raise BadMessageError("it is not a JSON object")
        return cls(members)

    def has(self, *names: str) -> bool:
        return any(self._members.get(name) is not None for name in names)

    def text(self, *names: str, default: str | None = None) -> str:
        return str(self._get(names, (str,), "text", default))

    def flag(self, *names: str, default: bool | None = None) -> bool:
        return bool(self._get(names, (bool,), "true or false", default))

    def number(self, *names: str, default: float | None = None, most: float = 1e18) -> float:
        value = self._get(names, (int, float), "a number", default)
        if value is not default and not abs(value) <= most:
            raise BadMessageError(f"{self._path}{self._name(names)} is out of range")
        return float(value)

    def count(self, *names: str, default: int | None = None) -> int:
        value = self.number(*names, default=default)
        if not value.is_integer():
            raise BadMessageError(f"{self._path}{self._name(names)} must be a whole number")
        return int(value)

    def remark(self, *names: str) -> str:
        """A member that is only shown or compared, as short, printable text. It never raises."""
        value = self._members.get(self._name(names))
        return printable(str(value)) if isinstance(value, str | int | float) else ""

    def figure(self, *names: str) -> float:
        """A number that nothing depends on, or NaN if it is missing or bad. It never raises."""
        try:
            return self.number(*names)
        except BadMessageError:
            return math.nan

    def remarks(self, *names: str) -> "Document":
        """An object that nothing depends on, or an empty one if it is missing or bad."""
        value = self._members.get(self._name(names))
        return Document(value if isinstance(value, dict) else {})

    def listing(self, *names: str) -> list[Any] | None:
        """A list of any values, or None if the member is not a list. It never raises."""
        value = self._members.get(self._name(names))
        return value if isinstance(value, list) else None

    def entries(self, *names: str) -> list["Document"]:
        """The objects in a `listing`. It never raises."""
        return [Document(item) for item in self.listing(*names) or () if isinstance(item, dict)]

    def part(self, *names: str) -> "Document":
        """An object, which is empty if it is missing."""
        members = self._get(names, (dict,), "an object", {})
        return Document(members, f"{self._path}{self._name(names)}.")

    def parts(self, *names: str, required: bool = False) -> list["Document"]:
        items = self._get(names, (list,), "a list", None if required else [])
        path = f"{self._path}{self._name(names)}"
        if not all(isinstance(item, dict) for item in items):
            raise BadMessageError(f"{path} must hold only objects")
        return [Document(item, f"{path}[].") for item in items]

    def _name(self, names: tuple[str, ...]) -> str:
        for name in names:
            if name in self._members:
                return name
        return names[0]

    def _get(self, names: tuple[str, ...], kinds: tuple[type, ...], kind: str, default: Any) -> Any:
        name = self._name(names)
        value = self._members.get(name)
        if type(value) in kinds:
            return value
        if value is None and default is not None:
            return default
        if value is None:
            raise BadMessageError(f"it has no {self._path}{name}")
        found = _CONTAINERS.get(type(value)) or quoted(value)
        raise BadMessageError(f"{self._path}{name} is {found}; it must be {kind}")


def printable(text: str) -> str:
    """Shorten and clean a text, so that it fits one line of a log and a ROS string."""
    text = text if len(text) <= _SHOWN_LETTERS else f"{text[: _SHOWN_LETTERS - 3]}..."
    return text if text.isprintable() else "".join(c if c.isprintable() else "?" for c in text)
