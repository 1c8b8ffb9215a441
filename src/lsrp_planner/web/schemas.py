"""Checks a value against the part of JSON Schema that `openapi.yaml` uses."""

from collections.abc import Iterator, Mapping
from typing import Any

from lsrp_planner.wording import quoted, suggestion

Schema = Mapping[str, Any]

KEYWORDS = frozenset(
    (
        *("$ref", "oneOf", "type", "enum", "minimum", "maximum", "minLength", "maxLength"),
        *("items", "minItems", "maxItems", "properties", "required", "additionalProperties"),
        *("description", "default", "examples", "format", "pattern", "writeOnly"),
    )
)
"""All that it knows. The choices of a `oneOf` must differ in their types."""

NO_NUL = r"^[^\x00]*$"
"""The only `pattern` that it knows. ROS would cut such text short."""

_TYPES: dict[str, tuple[tuple[type, ...], str]] = {
    "null": ((type(None),), "null"),
    "boolean": ((bool,), "true or false"),
    "integer": ((int,), "a whole number"),
    "number": ((int, float), "a number"),
    "string": ((str,), "text"),
    "array": ((list,), "a list"),
    "object": ((dict,), "an object"),
}


class Schemas:
    """`named` holds the schemas that a `$ref` can name."""

    def __init__(self, named: Mapping[str, Schema]) -> None:
        self._named = named

    def resolved(self, schema: Schema) -> Schema:
        return self._named[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema

    def faults(self, value: Any, schema: Schema, key: str = "") -> Iterator[str]:
        """A sentence for each. `key` is the way to the value, such as `goals[3].robot`."""
        schema, subject = self.resolved(schema), key or "The body"
        choices = [self.resolved(choice) for choice in schema.get("oneOf", [schema])]
        fitting = [one for one in choices if any(_is_a(value, kind) for kind in _types(one))]
        if not fitting:
            wanted = " or ".join(_TYPES[kind][1] for one in choices for kind in _types(one))
            yield f"{subject} must be {wanted}."
            return
        schema = fitting[0]
        if value not in schema.get("enum", [value]):
            yield f"{subject} is {quoted(value)}. {suggestion(str(value), schema['enum'])}"
        if isinstance(value, dict):
            yield from self._object_faults(value, schema, key)
        elif isinstance(value, list):
            yield from _out_of_range(len(value), schema, "Items", f"The length of {subject}")
            for index, item in enumerate(value):
                yield from self.faults(item, schema.get("items", {}), f"{key}[{index}]")
        elif isinstance(value, str):
            yield from _out_of_range(len(value), schema, "Length", f"The length of {subject}")
            if schema.get("pattern") == NO_NUL and "\0" in value:
                yield f"{subject} has a NUL character. Leave it out."
        elif value is not None:
            yield from _out_of_range(value, schema, "imum", subject)

    def _object_faults(self, value: dict[str, Any], schema: Schema, key: str) -> Iterator[str]:
        known, others = schema.get("properties", {}), schema.get("additionalProperties", {})
        subject = key or "The body"
        for name, inner in value.items():
            if name in known:
                yield from self.faults(inner, known[name], f"{key}.{name}".lstrip("."))
            elif others is False:
                yield f"{subject} has the unknown key {quoted(name)}. {suggestion(name, known)}"
            else:
                yield from self.faults(inner, others, f"{key}[{quoted(name)}]")
        for name in schema.get("required", ()):
            if name not in value:
                yield f"{subject} has no {quoted(name)}. Add it."


def _types(schema: Schema) -> list[str]:
    kinds = schema.get("type", _TYPES)
    return [kinds] if isinstance(kinds, str) else list(kinds)


def _is_a(value: Any, kind: str) -> bool:
    is_whole = kind == "integer" and isinstance(value, float) and value.is_integer()
    return is_whole or type(value) in _TYPES[kind][0]


def _out_of_range(number: float, schema: Schema, suffix: str, subject: str) -> Iterator[str]:
    if number < (least := schema.get(f"min{suffix}", number)):
        yield f"{subject} is {number:,}; it must be at least {least:,}."
    if number > (most := schema.get(f"max{suffix}", number)):
        yield f"{subject} is {number:,}; it must be at most {most:,}."
