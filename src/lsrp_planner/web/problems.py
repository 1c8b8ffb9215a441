"""Every error as an RFC 9457 problem, and every other answer as JSON."""

import json
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from aiohttp import web

from lsrp_planner.status import RefusalError, Status

_HTTP_STATUSES = {
    Status.NO_MAP: 503,
    Status.TIMEOUT: 503,
    Status.CANCELLED: 503,
    Status.BUSY: 429,
    Status.TOO_LARGE: 413,
    Status.INTERNAL_ERROR: 500,
}

HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data: blob:; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "Server": "lsrp_planner",
    "X-Content-Type-Options": "nosniff",
}
"""Every response has these."""


class ProblemError(Exception):
    """A refused request. `code` is for programs, and `detail` for people."""

    def __init__(
        self,
        status: int,
        code: str,
        detail: str,
        headers: Mapping[str, str] | None = None,
        **members: Any,
    ) -> None:
        super().__init__(detail)
        self.status, self.headers = status, dict(headers or {})
        title = HTTPStatus(status).phrase
        self.document = {"type": "about:blank", "title": title, "status": status}
        self.document |= {"detail": detail, "code": code, **members}
        if status in (429, 503):
            self.headers["Retry-After"] = "1"

    @classmethod
    def of(cls, error: RefusalError) -> "ProblemError":
        status = _HTTP_STATUSES.get(error.status, 422)
        if error.status is Status.BUSY and error.robots:
            status = 409  # These robots are the cause, so trying again at once would not help.
        return cls(status, error.status.name, error.message, robots=list(error.robots))

    def response(self) -> web.Response:
        response = respond(encode(self.document), self.status, "application/problem+json")
        response.headers.update(self.headers)
        return response


def bad_request(detail: str) -> ProblemError:
    """For a request that can be read, and asks for something wrong."""
    return ProblemError(422, Status.INVALID_REQUEST.name, detail)


def not_found(detail: str) -> ProblemError:
    return ProblemError(404, "NOT_FOUND", detail)


def busy(detail: str) -> ProblemError:
    return ProblemError(429, Status.BUSY.name, detail)


def encode(document: object) -> bytes:
    """On one line, so that it can also be the data of a stream's event."""
    return json.dumps(
        document, allow_nan=False, check_circular=False, separators=(",", ":")
    ).encode()


def respond(body: bytes, status: int = 200, kind: str = "application/json") -> web.Response:
    return web.Response(body=body, status=status, headers={**HEADERS, "Content-Type": kind})


def respond_with(document: object, status: int = 200) -> web.Response:
    return respond(encode(document), status)
