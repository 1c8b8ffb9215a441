"""The operator page's files. Only those that were found at the start can be asked for."""

from collections.abc import Iterator
from importlib import resources
from pathlib import Path

from aiohttp import web

from lsrp_planner.web.description import PREFIX, wrong_method
from lsrp_planner.web.problems import not_found, respond

_KINDS = {
    ".css": "text/css; charset=utf-8",
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".png": "image/png",
    ".svg": "image/svg+xml",
}
_FOLDERS = {"/viewer/": "viewer", "/": "web"}


class PageFiles:
    """They hold nothing of the site, so they need no token."""

    def __init__(self) -> None:
        self._files = dict(_found())
        if "/index.html" in self._files:
            self._files["/"] = self._files["/index.html"]

    def respond(self, method: str, path: str) -> web.Response:
        if path not in self._files:
            raise not_found(f"There is no such file. The page is at /, and the API at {PREFIX}/.")
        if method not in ("GET", "HEAD"):
            raise wrong_method("GET, HEAD")
        content, kind = self._files[path]
        return respond(content, kind=kind)


def _found() -> Iterator[tuple[str, tuple[bytes, str]]]:
    for prefix, package in _FOLDERS.items():
        folder = Path(str(resources.files("lsrp_planner")), package, "page")
        for file in folder.rglob("*"):
            if file.suffix in _KINDS and (package == "web" or file.suffix != ".html"):
                path = prefix + file.relative_to(folder).as_posix()
                yield path, (file.read_bytes(), _KINDS[file.suffix])
