"""Topic names for robots, and ids for plans."""

import hashlib
import re
import unicodedata
import uuid

_LEGAL = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,99}")
_REWRITTEN = re.compile(r"robot_\w*_x[0-9a-f]{12}")


def robot_namespace(name: str) -> str:
    """The robot's name if a topic may contain it, or else a legal one that no other robot has.

    It depends on this name alone, so a robot's topics stay as they are when the fleet changes.
    """
    if _LEGAL.fullmatch(name) and not _REWRITTEN.fullmatch(name):
        return name
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    readable = "_".join(re.findall(r"[A-Za-z0-9]+", letters[:40])) or "named"
    digest = hashlib.sha256(name.encode(errors="surrogatepass")).hexdigest()
    return f"robot_{readable}_x{digest[:12]}"


def new_plan_id() -> str:
    return uuid.uuid4().hex
