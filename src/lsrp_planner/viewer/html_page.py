"""The replay page: the files in `page/`, the map and the robots, joined into one HTML file."""

import base64
import hashlib
import io
import json
from collections.abc import Mapping, Sequence
from importlib import resources
from string import Template
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from lsrp_planner.viewer.backdrop import Backdrop
from lsrp_planner.viewer.tracks import Track

_SHARED_SCRIPTS = ("basics.js", "canvas.js", "lanes.js", "stage.js")
"""The operator page is built on these too, and on `look.css`."""

_SCRIPTS = ("replay_stage.js", "timeline.js", "details.js", "player.js")


def write_html(
    file: BinaryIO, kind: str, scene: Backdrop, robots: Sequence[Track], own: Mapping[str, Any]
) -> None:
    """`kind` is `plan` or `shift`, and `own` is the data for the script of that name."""
    names = (*_SHARED_SCRIPTS, "robot.js", f"{kind}.js", *_SCRIPTS)
    script = "\n".join(['"use strict";', *map(_asset, names)])
    data = {
        "map": {
            "image": image_url(scene.image),
            "placement": scene.placement.T.ravel().tolist(),
            "size": scene.size,
            "corner": scene.corner,
            "isGrid": scene.is_grid,
        },
        "lanes": {
            "counts": [len(line) for line in scene.lanes],
            "points": packed(scene.lanes, "<f4"),
            "places": scene.places,
        },
        "names": [robot.name for robot in robots],
        "radii": [float(robot.radius) for robot in robots],
        "waypointCounts": [len(robot.t) for robot in robots],
        "t": packed([robot.t for robot in robots], "<f8"),
        "u": packed([robot.points[:, 0] for robot in robots], "<f4"),
        "v": packed([robot.points[:, 1] for robot in robots], "<f4"),
        "heading": packed([robot.heading for robot in robots], "<f4"),
        "activity": packed([robot.activity for robot in robots], "u1"),
        **own,
    }
    page = Template(_asset("page.html")).substitute(
        kind=kind,
        style=_asset("look.css") + _asset("page.css"),
        script=script,
        script_hash=_base64(hashlib.sha256(script.encode()).digest()),
        # With no "<" in it, no name can end the element that holds the data.
        data=json.dumps(data).replace("<", "\\u003c"),
    )
    file.write(page.encode())


def packed(arrays: Sequence[ArrayLike], kind: str) -> str:
    """The robots' arrays end to end, as text."""
    return _base64(b"".join(np.asarray(array).astype(kind).tobytes() for array in arrays))


def image_url(image: Image.Image) -> str:
    png = io.BytesIO()
    image.save(png, "PNG")
    return f"data:image/png;base64,{_base64(png.getvalue())}"


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _asset(name: str) -> str:
    return (resources.files("lsrp_planner.viewer") / "page" / name).read_text("utf-8")
