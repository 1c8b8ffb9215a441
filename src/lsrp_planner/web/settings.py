"""Where the server listens and whom it lets in. This does not import aiohttp."""

import importlib.util
import ipaddress
import re
import socket
import ssl
from dataclasses import dataclass

from lsrp_planner.formats.reading.errors import invalid
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.wording import quoted

_AUTHORITY = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]+))(?::([0-9]{1,5}))?")
_BACKLOG = 256


@dataclass(frozen=True, kw_only=True)
class HttpSettings:
    """It holds no secret, only the names of files that do.

    Attributes:
        address: HOST:PORT. With the port 0, the system chooses one.
        hosts: Further names by which clients reach the server, with commas between them.
    """

    address: str
    tokens_file: str = ""
    cert_file: str = ""
    key_file: str = ""
    hosts: str = ""

    def host_and_port(self) -> tuple[str, int]:
        host, port = split_authority(self.address)
        if not host or port is None:
            raise _refusal(
                f"The HTTP address is {quoted(self.address)}. It must be HOST:PORT, such as "
                "127.0.0.1:8080."
            )
        return host, port

    def other_hosts(self) -> list[tuple[str, int | None]]:
        names = [name.strip() for name in self.hosts.split(",") if name.strip()]
        for name in names:
            if not split_authority(name)[0]:
                raise _refusal(f"{quoted(name)} is no host name. Give NAME or NAME:PORT.")
        return list(map(split_authority, names))

    def check(self) -> None:
        """Refuse settings that would let other machines in without a token. It binds nothing."""
        host, other_hosts = self.host_and_port()[0], self.other_hosts()
        reached_by = [name for name in (host, *dict(other_hosts)) if not is_loopback(name)]
        if reached_by and not self.tokens_file:
            raise _refusal(
                f"Other machines could command the fleet through {reached_by[0]}. Give a tokens "
                "file, or listen on 127.0.0.1 alone."
            )
        if self.key_file and not self.cert_file:
            raise _refusal("The server has a key file, so it needs a certificate file too.")
        if importlib.util.find_spec("aiohttp") is None:
            raise _refusal("aiohttp is missing. Install python3-aiohttp.")

    def tls(self) -> ssl.SSLContext | None:
        def no_passphrase() -> str:  # OpenSSL would ask on the terminal
            raise invalid(self.key_file or self.cert_file, "the key must have no passphrase.")

        if not self.cert_file:
            return None
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        try:
            context.load_cert_chain(self.cert_file, self.key_file or None, no_passphrase)
        except OSError as error:
            files = " with ".join(filter(None, (self.cert_file, self.key_file)))
            problem = f"cannot be read as a PEM certificate and its key: {error.strerror or error}."
            raise invalid(files, problem) from None
        return context

    def listen(self) -> socket.socket:
        host, port = self.host_and_port()
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        address = "127.0.0.1" if host == "localhost" else host, port
        try:
            return socket.create_server(address, family=family, backlog=_BACKLOG)
        except OSError as error:
            cause = str(error.strerror or error).partition(" (while")[0].lower()
            raise _refusal(f"Cannot listen on {self.address}: {cause}.") from None


def split_authority(text: str) -> tuple[str, int | None]:
    """The host and the port of HOST or HOST:PORT. The host is empty if the text is neither."""
    if not (match := _AUTHORITY.fullmatch(text.lower())) or int(match[3] or 0) > 65535:
        return "", None
    return match[1] or match[2], int(match[3]) if match[3] else None


def ip_address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    """No name is looked up, since whoever controls a name also controls where it points."""
    address = ip_address(host)
    return host == "localhost" if address is None else address.is_loopback


def _refusal(message: str) -> RefusalError:
    return RefusalError(Status.INVALID_REQUEST, message)
