"""The replay page: the files in `page/`, the map and the plan, joined into one HTML file."""

import base64
import hashlib
import io
import json
from importlib import resources
from string import Template
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from lsrp_planner.fleet_plan import FleetPlan
from lsrp_planner.viewer.backdrop import Backdrop
from lsrp_planner.viewer.tracks import COLOURS, tracks

_SCRIPTS = ("plan.js", "canvas.js", "stage.js", "timeline.js", "details.js", "player.js")


def write_page(plan: FleetPlan, scene: Backdrop, file: BinaryIO) -> None:
    script = "\n".join(['"use strict";', *map(_asset, _SCRIPTS)])
    # With no "<" in it, no name can end the element that holds the data.
    data = json.dumps(_data(plan, scene)).replace("<", "\\u003c")
    page = Template(_asset("page.html")).substitute(
        style=_asset("page.css"),
        script=script,
        script_hash=_base64(hashlib.sha256(script.encode()).digest()),
        data=data,
    )
    file.write(page.encode())


def _data(plan: FleetPlan, scene: Backdrop) -> dict[str, Any]:
    robots = tracks(plan, scene)
    image = io.BytesIO()
    scene.image.save(image, "PNG")
    return {
        "map": {
            "image": f"data:image/png;base64,{_base64(image.getvalue())}",
            "placement": scene.placement.T.ravel().tolist(),
            "size": scene.size,
            "corner": scene.corner,
            "isGrid": scene.is_grid,
        },
        "colours": list(COLOURS.values()),
        "sumOfCosts": float(plan.sum_of_costs),
        "lowerBound": float(plan.lower_bound),
        "names": [robot.name for robot in plan.trajectories],
        "radii": [float(robot.radius) for robot in robots],
        "waypointCounts": [len(robot.t) for robot in robots],
        "afterCounts": [len(robot.after) for robot in plan.trajectories],
        "t": _packed([robot.t for robot in robots], "<f8"),
        "u": _packed([robot.points[:, 0] for robot in robots], "<f4"),
        "v": _packed([robot.points[:, 1] for robot in robots], "<f4"),
        "heading": _packed([robot.heading for robot in robots], "<f4"),
        "activity": _packed([robot.activity for robot in robots], "u1"),
        "after": _packed([robot.after.ravel() for robot in plan.trajectories], "<i4"),
    }


def _packed(arrays: list[ArrayLike], kind: str) -> str:
    return _base64(np.concatenate(arrays).astype(kind).tobytes())


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _asset(name: str) -> str:
    return (resources.files("lsrp_planner.viewer") / "page" / name).read_text("utf-8")
