"""Keeps another site's page from using a visitor's browser to read or command the fleet.

Such a page either calls across origins, which the Origin header shows, or points a name of its own
at this server, which the Host header shows.
"""

import socket
from collections.abc import Mapping

from lsrp_planner.web.problems import ProblemError
from lsrp_planner.web.settings import HttpSettings, ip_address, is_loopback, split_authority
from lsrp_planner.wording import quoted

_DEFAULT_PORTS = {"http": 80, "https": 443}


class Origins:
    def __init__(self, settings: HttpSettings) -> None:
        host = settings.host_and_port()[0]
        self._is_local, self._listed = is_loopback(host), settings.other_hosts()
        self._scheme = "https" if settings.cert_file else "http"
        self._names = {host, *dict(self._listed)}
        if not self._is_local:
            self._names.add(socket.gethostname().lower())

    def check(self, method: str, headers: Mapping[str, str]) -> None:
        """Raises `ProblemError`."""
        authority = headers.get("Host", "")
        host, port = split_authority(authority)
        is_address = not self._is_local and ip_address(host) is not None
        if not (is_loopback(host) or is_address or host in self._names):
            detail = f"This server does not answer to {quoted(authority)}. Add it to its hosts."
            raise ProblemError(403, "WRONG_HOST", detail)
        if "Origin" in headers:
            is_foreign = not self._is_own(headers["Origin"], host, port)
        else:
            site = headers.get("Sec-Fetch-Site", "none")
            is_foreign = method not in ("GET", "HEAD") and site not in ("none", "same-origin")
        if is_foreign:
            raise ProblemError(403, "WRONG_ORIGIN", "Another site's page may not use this server.")

    def _is_own(self, origin: str, host: str, port: int | None) -> bool:
        """A proxy may add TLS and change the Host, so the listed hosts count as its own too."""
        scheme, _, authority = origin.partition("://")
        if scheme not in (self._scheme, "https"):
            return False
        name, number = split_authority(authority)
        default = _DEFAULT_PORTS[scheme]
        own = [*self._listed, *[(host, port)] * (scheme == self._scheme)]
        return (name, number or default) in {(one, its or default) for one, its in own}
