"""Signing in and out. A page needs a cookie, since a browser's EventSource sends no token."""

from aiohttp import web

from lsrp_planner.web.access.gate import SESSION_SECONDS
from lsrp_planner.web.access.tokens import Holder
from lsrp_planner.web.calls.call import Call
from lsrp_planner.web.problems import HEADERS, respond_with


async def who_am_i(call: Call) -> web.Response:
    assert call.caller is not None
    return _introduce(call, call.caller.holder)


async def sign_in(call: Call) -> web.Response:
    gate = call.api.gate
    response = _introduce(call, holder := gate.holder_of(call.body["token"]))
    if gate.has_tokens:
        gate.sign_out(call.request.headers)
        _set_cookie(call, response, gate.new_cookie(holder), SESSION_SECONDS)
    return response


async def sign_out(call: Call) -> web.Response:
    call.api.gate.sign_out(call.request.headers)
    call.api.stored.ring()
    _set_cookie(call, response := web.Response(status=204, headers=HEADERS), "", 0)
    return response


def _introduce(call: Call, holder: Holder) -> web.Response:
    has_tokens = call.api.gate.has_tokens
    return respond_with({"name": holder.name, "role": holder.role, "has_tokens": has_tokens})


def _set_cookie(call: Call, response: web.Response, value: str, seconds: int) -> None:
    """With no Path, it goes only to the API, also where a proxy serves that under a prefix."""
    request = call.request
    is_secure = request.secure or request.headers.get("Origin", "").startswith("https:")
    cookie = f"{call.api.gate.cookie_name}={value}; Max-Age={seconds}; HttpOnly; SameSite=Strict"
    response.headers["Set-Cookie"] = cookie + "; Secure" * is_secure


CALLS = (who_am_i, sign_in, sign_out)
