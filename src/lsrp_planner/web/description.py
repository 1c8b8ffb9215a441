"""The OpenAPI file, which is also the server's table of routes and its check on each request."""

import functools
import json
import re
from collections.abc import Iterator, Mapping
from importlib import resources
from typing import Any, NamedTuple
from urllib.parse import unquote

import yaml
from aiohttp import web

from lsrp_planner.web.problems import ProblemError, bad_request, not_found
from lsrp_planner.web.schemas import Schema, Schemas
from lsrp_planner.wording import quoted, suggestion

PREFIX = "/api/v1"

_METHODS = ("get", "post", "delete")
_WHOLE_NUMBER = re.compile(r"-?[0-9]{1,400}")
_EXACT_DIGITS = 18
"""A longer whole number in a body is read as a float, so that no later conversion overflows."""


class Operation(NamedTuple):
    """One method on one path.

    Attributes:
        role: Who may call it: anyone, viewer or operator.
        body: The schema of its body, if it takes one.
    """

    name: str
    method: str
    path: str
    role: str
    parameters: list[Mapping[str, Any]]
    body: Schema | None
    needs_body: bool


class Description:
    def __init__(self) -> None:
        text = (resources.files("lsrp_planner.web") / "openapi.yaml").read_text("utf-8")
        self.document = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        self.schemas = Schemas(self.document["components"]["schemas"])
        self.operations = list(_operations(self.document["paths"]))

    def find(self, method: str, raw_path: str) -> tuple[Operation, dict[str, str]]:
        """The operation, and the names in the path. Each may be any text, so none is tidied."""
        try:
            parts = [unquote(part, errors="strict") for part in raw_path.split("/")]
        except UnicodeDecodeError:
            raise ProblemError(400, "MALFORMED", "The path is not UTF-8.") from None
        found = {
            operation.method: (operation, names)
            for operation in self.operations
            if (names := _names_in(parts, operation.path)) is not None
        }
        if not found:
            advice = f"{PREFIX}/openapi.json lists the calls."
            raise not_found(f"There is no call {quoted(raw_path)}. {advice}")
        if "GET" in found:
            found["HEAD"] = found["GET"]
        if method not in found:
            raise wrong_method(", ".join(found))
        return found[method]

    def parameters(self, operation: Operation, request: web.BaseRequest) -> dict[str, Any]:
        """Those of the query and the headers, each with its type or its default."""
        known = [one["name"] for one in operation.parameters if one["in"] == "query"]
        for name in request.query:
            if name not in known:
                advice = suggestion(name, known) if known else "This call takes none."
                raise bad_request(f"There is no parameter {quoted(name)}. {advice}")
        values = {}
        for parameter in operation.parameters:
            name, schema = parameter["name"], self.schemas.resolved(parameter["schema"])
            source = request.query if parameter["in"] == "query" else request.headers
            if texts := source.getall(name, []):
                values[name] = self.checked(_typed(name, texts, schema), schema, name)
            elif "default" in schema:
                values[name] = schema["default"]
        return values

    def checked(self, value: Any, schema: Schema, key: str = "") -> Any:
        if fault := next(self.schemas.faults(value, schema, key), ""):
            raise bad_request(fault)
        return value


def wrong_method(allowed: str) -> ProblemError:
    return ProblemError(405, "WRONG_METHOD", f"This path takes {allowed}.", {"Allow": allowed})


def parse_body(body: bytes) -> Any:
    """An empty body is an empty object. Nothing passes that could not be stored or sent again."""
    try:
        value = json.loads(body or b"{}", object_pairs_hook=_object, parse_int=_number)
        json.dumps(value, allow_nan=False, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        cause = f"{error.msg.removesuffix(' at')} at line {error.lineno}, column {error.colno}"
    except UnicodeError:
        cause = "it has bytes or escapes that stand for no character"
    except ValueError:
        cause = "it has a number that is not finite"
    except RecursionError:
        cause = "it is nested too deeply"
    else:
        return value
    raise ProblemError(400, "MALFORMED", f"The body is not valid JSON: {cause}.")


def _operations(paths: Mapping[str, Any]) -> Iterator[Operation]:
    for path, item in paths.items():
        for method in (method for method in _METHODS if method in item):
            entry = item[method]
            parameters = [*item.get("parameters", ()), *entry.get("parameters", ())]
            body = entry.get("requestBody")
            yield Operation(
                entry["operationId"],
                method.upper(),
                PREFIX + path,
                entry["x-role"],
                [parameter for parameter in parameters if parameter["in"] != "path"],
                body and body["content"]["application/json"]["schema"],
                bool(body and body.get("required")),
            )


@functools.cache
def _parts_of(path: str) -> list[str]:
    return path.split("/")


def _names_in(parts: list[str], path: str) -> dict[str, str] | None:
    if len(parts) != len(wanted := _parts_of(path)):
        return None
    names = {}
    for part, pattern in zip(parts, wanted, strict=True):
        if part and pattern.startswith("{"):
            names[pattern.strip("{}")] = part
        elif part != pattern:
            return None
    return names


def _typed(name: str, texts: list[str], schema: Schema) -> Any:
    """Text that is not of the type stays text, which the check then refuses."""
    if schema["type"] == "array":
        return texts
    if len(texts) > 1:
        raise bad_request(f"{name} is given {len(texts)} times. Give it once.")
    if schema["type"] == "integer" and _WHOLE_NUMBER.fullmatch(texts[0]):
        return int(texts[0])
    if schema["type"] == "boolean":
        return {"true": True, "false": False}.get(texts[0], texts[0])
    return texts[0]


def _number(text: str) -> float:
    return int(text) if len(text) <= _EXACT_DIGITS else float(text)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for key, value in pairs:
        if key in entries:
            raise ProblemError(400, "MALFORMED", f"An object has the key {quoted(key)} twice.")
        entries[key] = value
    return entries
