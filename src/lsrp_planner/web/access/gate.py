"""Tells who a request comes from, by its token or by the cookie that stands for one.

A cookie is signed with its token's digest and holds nothing secret. So it outlives a restart, and
it dies when its token leaves the file.
"""

import hmac
import logging
import re
import secrets
import time
from collections.abc import Mapping
from typing import NamedTuple

from lsrp_planner.status import RefusalError
from lsrp_planner.web.access.tokens import Holder, digest_of, load_tokens
from lsrp_planner.web.problems import ProblemError

_log = logging.getLogger("lsrp_planner")

SESSION_SECONDS = 7 * 24 * 3600

_SIGN_OUTS_KEPT = 10_000
_COOKIE = re.compile(r"(([0-9]{1,12})\.[0-9a-f]{32})\.([0-9a-f]{64})")
_ANYONE = Holder("", "operator")


class Caller(NamedTuple):
    """`session` is the signed part of the caller's cookie, if it came with one."""

    holder: Holder
    session: str = ""


class Gate:
    """With no tokens file, everyone is an operator. A bad file raises `RefusalError` at first.

    Attributes:
        cookie_name: A browser shares its cookies among a host's ports, so it names the port.
    """

    def __init__(self, tokens_file: str) -> None:
        self.has_tokens, self.cookie_name = bool(tokens_file), "lsrp_session"
        self._path, self._problem = tokens_file, ""
        self._holders = frozenset(load_tokens(tokens_file) if tokens_file else [_ANYONE])
        self._signed_out: dict[str, None] = {}

    def reload(self) -> None:
        """Read the file again, on any thread. A bad one leaves the last good one in force."""
        try:
            holders, self._problem = frozenset(load_tokens(self._path)), ""
        except RefusalError as error:
            if error.message != self._problem:
                self._problem = error.message
                _log.error(f"The tokens stay as they were. {error.message}")
            return
        if holders != self._holders:
            self._holders = holders
            _log.info(f"Read {self._path} again.")

    def admit(self, headers: Mapping[str, str], role: str) -> Caller:
        """Raises `ProblemError` unless the caller has that role, or a higher one."""
        if not self.has_tokens:
            return Caller(_ANYONE)
        scheme, _, token = headers.get("Authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            caller = Caller(self.holder_of(token))
        elif (caller_of_cookie := self._caller_of_cookie(headers)) is not None:
            caller = caller_of_cookie
        else:
            raise _unknown("Sign in, or send a token as: Authorization: Bearer TOKEN")
        if role == "operator" and caller.holder.role != role:
            detail = f"{caller.holder.name} is a viewer. Commands need an operator's token."
            raise ProblemError(403, "NOT_AN_OPERATOR", detail)
        return caller

    def still_admits(self, caller: Caller) -> bool:
        return caller.holder in self._holders and not self._has_ended(caller.session)

    def holder_of(self, token: str) -> Holder:
        """It takes as long whichever token matches, and however nearly."""
        if not self.has_tokens:
            return _ANYONE
        digest = digest_of(token.strip())
        if found := [one for one in self._holders if hmac.compare_digest(one.digest, digest)]:
            return found[0]
        raise _unknown("That token is not known.")

    def new_cookie(self, holder: Holder) -> str:
        session = f"{int(time.time()) + SESSION_SECONDS}.{secrets.token_hex(16)}"
        return f"{session}.{_signature(holder, session)}"

    def sign_out(self, headers: Mapping[str, str]) -> None:
        if caller := self._caller_of_cookie(headers):
            self._signed_out[caller.session] = None
            if len(self._signed_out) > _SIGN_OUTS_KEPT:
                del self._signed_out[next(iter(self._signed_out))]

    def _caller_of_cookie(self, headers: Mapping[str, str]) -> Caller | None:
        """The header is split here, as another program's odd cookie can stop a full parser."""
        pairs = (pair.strip().partition("=") for pair in headers.get("Cookie", "").split(";"))
        cookie = next((value for name, _, value in pairs if name == self.cookie_name), "")
        if (match := _COOKIE.fullmatch(cookie)) is None or self._has_ended(session := match[1]):
            return None
        found = [h for h in self._holders if hmac.compare_digest(_signature(h, session), match[3])]
        return Caller(found[0], session) if found else None

    def _has_ended(self, session: str) -> bool:
        has_expired = bool(session) and int(session.partition(".")[0]) < time.time()
        return has_expired or session in self._signed_out


def _signature(holder: Holder, session: str) -> str:
    return hmac.new(holder.digest, session.encode(), "sha256").hexdigest()


def _unknown(detail: str) -> ProblemError:
    return ProblemError(401, "NOT_SIGNED_IN", detail, {"WWW-Authenticate": "Bearer"})
