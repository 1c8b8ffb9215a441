"""The tokens file. Each line is a role, a name and a token. No message ever quotes a line."""

import hashlib
import re
from dataclasses import dataclass, field

from lsrp_planner import limits
from lsrp_planner.formats.reading.errors import invalid
from lsrp_planner.formats.reading.files import read_bytes

ROLES = ("viewer", "operator")

SHORTEST_TOKEN = 16
"""Characters. Wrong tokens are answered at once, so a token must be too long to guess."""

_FILE_BYTES = 1 << 20
_LINE = re.compile(r"(\S+)\s+(\S.*?)\s+(\S+)")
_TOKEN = re.compile(rf"[!-~]{{{SHORTEST_TOKEN},1000}}")


@dataclass(frozen=True)
class Holder:
    """Whoever has one token. Only the token's digest is kept."""

    name: str
    role: str
    digest: bytes = field(default=b"", repr=False)


def digest_of(token: str) -> bytes:
    return hashlib.sha256(token.encode(errors="replace")).digest()


def load_tokens(path: str) -> list[Holder]:
    content = read_bytes(path, _FILE_BYTES)
    try:
        text = content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
    except UnicodeDecodeError:
        raise invalid(path, "it must be UTF-8 text.") from None
    holders: dict[bytes, Holder] = {}
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        if line and not line.startswith("#"):
            holder = _holder(line, path, number)
            if holders.setdefault(holder.digest, holder) is not holder:
                raise invalid(path, "an earlier line has this token. Give each its own.", number)
    if not holders:
        raise invalid(path, "it has no token. Add a line such as: operator NAME TOKEN")
    return list(holders.values())


def _holder(line: str, path: str, number: int) -> Holder:
    if "#" in (word[0] for word in line.split()):
        raise invalid(path, "a comment must have a line of its own.", number)
    match = _LINE.fullmatch(" ".join(line.split()))
    if not match or match[1].lower() not in ROLES:
        raise invalid(path, "it must be viewer or operator, a name, and then a token.", number)
    role, name, token = match.groups()
    if not _TOKEN.fullmatch(token):
        problem = f"the token must be {SHORTEST_TOKEN} to 1000 ASCII characters with no spaces."
        raise invalid(path, f"{problem} Make one with: openssl rand -hex 24", number)
    if len(name) > limits.NAME_LENGTH or not name.isprintable():
        problem = f"the name must be at most {limits.NAME_LENGTH} printable characters."
        raise invalid(path, problem, number)
    return Holder(name, role.lower(), digest_of(token))
