"""A plan as a PNG of all its paths, or as a GIF of the fleet in motion."""

import itertools
from typing import BinaryIO

import numpy as np
from PIL import Image, ImageColor

from lsrp_planner.fleet_plan import FleetPlan
from lsrp_planner.viewer.backdrop import FREE, PAPER, UNKNOWN, WALL, Backdrop
from lsrp_planner.viewer.picture import Picture
from lsrp_planner.viewer.tracks import COLOURS, Track, TrackActivity, tracks
from lsrp_planner.wording import number_of

ROUTE_COLOURS = (
    "#2563eb", "#ea580c", "#059669", "#db2777", "#7c3aed",
    "#ca8a04", "#0891b2", "#dc2626", "#65a30d", "#92400e",
)  # fmt: skip

_PATH = "#b4c9f7"
_FRAMES = 150
_FRAME_MILLISECONDS = 80
_PAUSE_MILLISECONDS = 1500
_TRAIL_FRAMES = 6
_NO_DITHER = getattr(Image, "Dither", Image).NONE  # Pillow 9.0 has no such enum


def write_picture(plan: FleetPlan, scene: Backdrop, file: BinaryIO) -> None:
    robots = tracks(plan, scene)
    canvas = Picture(scene, 1400)
    inked = list(zip(robots, itertools.cycle(ROUTE_COLOURS)))
    for robot, colour in inked:
        canvas.line(robot.points, colour, 2.5 if len(robots) <= 40 else 1)
    for robot, colour in inked:
        canvas.ring(robot.points[-1], robot.radius, colour)
    for robot, colour in inked:
        canvas.disc(robot.points[0], robot.radius, colour)
    arrived = f"all arrived after {_makespan(robots):.1f} s"
    canvas.caption(f"{_count(robots)}, each from its disc to its ring, {arrived}")
    canvas.finished().save(file, "PNG")


def write_animation(plan: FleetPlan, scene: Backdrop, file: BinaryIO) -> None:
    robots = tracks(plan, scene)
    canvas = Picture(scene, 880)
    makespan = _makespan(robots)
    count = min(_FRAMES, round(makespan * 1000 / _FRAME_MILLISECONDS) + 2)
    palette = _palette()
    frames = []
    for time in np.linspace(0, makespan, count).tolist():
        _draw_moment(canvas, robots, time, trail=_TRAIL_FRAMES * makespan / count)
        frames.append(canvas.finished().quantize(palette=palette, dither=_NO_DITHER))
    durations = [_FRAME_MILLISECONDS] * (count - 1) + [_PAUSE_MILLISECONDS]
    frames[0].save(file, "GIF", save_all=True, append_images=frames[1:], duration=durations, loop=0)


def _draw_moment(canvas: Picture, robots: list[Track], time: float, trail: float) -> None:
    canvas.clear()
    for robot in robots:
        passed = robot.points[robot.segment(time - trail) + 1 : robot.segment(time) + 1]
        canvas.line(
            np.vstack([robot.position(time - trail), passed, robot.position(time)]), _PATH, 2
        )
    for robot in robots:
        activity = TrackActivity(int(robot.activity[robot.segment(time)]))
        canvas.disc(robot.position(time), robot.radius, COLOURS[activity])
    legend = [(activity.name.lower(), colour) for activity, colour in COLOURS.items()]
    canvas.caption(f"{_count(robots)} at {time:.1f} s", legend)


def _palette() -> Image.Image:
    """One palette for all frames, against flicker: each colour, and its blends with the floor."""
    inks = [WALL, UNKNOWN, *map(ImageColor.getrgb, [_PATH, *COLOURS.values()])]
    blends = np.concatenate([np.linspace(ink, FREE, 4, endpoint=False) for ink in inks])
    palette = Image.new("P", (1, 1))
    palette.putpalette([*FREE, *PAPER, *blends.round().astype(int).ravel().tolist()])
    return palette


def _makespan(robots: list[Track]) -> float:
    return max(float(robot.t[-1]) for robot in robots)


def _count(robots: list[Track]) -> str:
    return number_of(len(robots), "robot")
