"""A recorded shift as a replay page, or as a picture of where robots waited."""

import logging
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsrp_planner.compiled.arrays import Ids, Reals
from lsrp_planner.formats.reading.errors import PathLike, invalid
from lsrp_planner.formats.reading.files import replacing
from lsrp_planner.formats.shifts import frames
from lsrp_planner.formats.shifts.shift_file import Shift
from lsrp_planner.formats.shifts.totals import CAUSES, STAYS
from lsrp_planner.traffic.goals import Activity
from lsrp_planner.viewer import shift_summary as summary
from lsrp_planner.viewer import tracks
from lsrp_planner.viewer.backdrop import Backdrop
from lsrp_planner.viewer.heat_map import SHADES, heat_map
from lsrp_planner.viewer.html_page import image_url, packed, write_html
from lsrp_planner.viewer.picture import Picture

MOST_SAMPLES = 600_000
"""Robots times frames on one page, which makes it about 25 MB at most."""

_MOST_STATIONS = 10

COLOURS = {
    "driving": tracks.COLOURS[tracks.TrackActivity.DRIVING],
    "waiting": tracks.COLOURS[tracks.TrackActivity.WAITING],
    "troubled": "#b91c1c",
    "idle": tracks.COLOURS[tracks.TrackActivity.ARRIVED],
}
_DRIVING, _WAITING, _TROUBLED, _IDLE, _ABSENT = range(5)
_log = logging.getLogger("lsrp_planner")


class _Recording(NamedTuple):
    """One robot's frames: `values[column, frame]`, as in a clip but numbered for the whole page."""

    radius: float
    times: list[Reals]
    values: list[Ids]


def write_shift(shift: Shift, scene: Backdrop, output: PathLike) -> None:
    """Write an `.html` or `.png` file, as the suffix of `output` says."""
    write = {".html": _write_page, ".png": _write_picture}.get(Path(output).suffix.lower())
    if write is None:
        raise invalid(output, "for a shift, the name must end in .html or .png, or in .csv.")
    places = scene.to_view(*np.reshape([(w.x, w.y) for w in shift.totals.waits], (-1, 2)).T)
    if (places < 0).any() or (places > scene.size).any():
        _log.warning("Robots waited outside this map. Is it the map that the shift was driven on?")
    with replacing(output) as file:
        write(shift, scene, file)


def _write_picture(shift: Shift, scene: Backdrop, file: BinaryIO) -> None:
    heat, figures = heat_map(shift.totals, scene), summary.figures(shift.totals)
    canvas = Picture(scene, 1400)
    canvas.cover(heat.image)
    rate = f"{summary.counted(shift.totals)} an hour"
    title = f"Waiting in {figures['Recorded']}, at {figures[rate]} {rate.lower()}"
    times = (summary.duration(heat.most * share) for share in (0.25, 1))
    canvas.caption(title, list(zip(times, SHADES[1:], strict=True)) if heat.most else ())
    canvas.finished().save(file, "PNG")


def _write_page(shift: Shift, scene: Backdrop, file: BinaryIO) -> None:
    totals, heat = shift.totals, heat_map(shift.totals, scene)
    times = np.concatenate([clip.times for clip in shift.clips] or [np.full(1, totals.seconds)])
    recordings, messages = _recordings(shift)
    robots, states = [], []
    for name, recording in recordings.items():
        t, values = _changes(recording, times)
        points = scene.to_view(*values[: frames.YAW] / frames.PER_UNIT)
        heading = values[frames.YAW] / frames.PER_UNIT * scene.y_sign
        robots.append(
            tracks.Track(name, recording.radius, t - times[0], points, heading, _doing(values))
        )
        states.append(values)
    own = {
        "figures": summary.figures(totals),
        "activities": list(COLOURS),
        "colours": list(COLOURS.values()),
        "start": float(times[0]),
        "end": float(times[-1]),
        "tallies": [totals.robots.get(name, [0, 0, 0]) for name in recordings],
        "meanings": list(map(summary.meaning, CAUSES + STAYS)),
        "messages": messages,
        "cause": packed([values[frames.CAUSE] for values in states], "i1"),
        "blocker": packed([values[frames.WAITING_FOR] for values in states], "<i4"),
        "message": packed([values[frames.MESSAGE] for values in states], "<i4"),
        "overlay": image_url(heat.image),
        "heat": {"shades": SHADES, "most": summary.duration(heat.most)},
        "rates": summary.rates(totals),
        "counted": summary.counted(totals),
        "causes": summary.causes(totals),
        "stations": summary.stations(totals, _MOST_STATIONS),
        "waits": [
            wait._asdict() | {"took": summary.duration(wait.seconds), "why": summary.reason(wait)}
            for wait in totals.waits
        ],
    }
    write_html(file, "shift", scene, robots, own)


def _recordings(shift: Shift) -> tuple[dict[str, _Recording], list[str]]:
    recordings: dict[str, _Recording] = {}
    numbers: dict[str, int] = {}
    messages: dict[str, int] = {}
    for clip in shift.clips:
        values = clip.values.copy()
        for column, known, texts in (
            (frames.WAITING_FOR, numbers, clip.names),
            (frames.MESSAGE, messages, clip.messages),
        ):
            renumbered = [known.setdefault(text, len(known)) for text in texts]
            values[column] = np.array([*renumbered, -1])[values[column]]
        for row, (name, radius) in enumerate(zip(clip.names, clip.radii, strict=True)):
            recording = recordings.setdefault(name, _Recording(radius, [], []))
            recording.times.append(clip.times)
            recording.values.append(values[:, row])
    return recordings, list(messages)


def _changes(recording: _Recording, times: Reals) -> tuple[Reals, Ids]:
    """Only the frames next to a change. It is absent from the page's `times` that it lacks."""
    own = np.concatenate(recording.times)
    later = np.searchsorted(times, [part[-1] for part in recording.times], "right")
    gaps = np.setdiff1d([times[0], *times.take(later, mode="clip"), times[-1]], own)
    absent = np.full((len(frames.COLUMNS), len(gaps)), -1, np.int32)
    order = np.argsort(np.append(own, gaps), kind="stable")
    values = np.hstack([*recording.values, absent])[:, order]
    changes = np.pad(np.diff(values).any(axis=0), 1, constant_values=True)
    kept = changes[:-1] | changes[1:]
    return np.append(own, gaps)[order][kept], values[:, kept]


def _doing(values: Ids) -> NDArray[np.uint8]:
    activity, cause = values[frames.ACTIVITY], values[frames.CAUSE]
    cases = {
        _ABSENT: activity < 0,
        _TROUBLED: activity >= Activity.SILENT,
        _WAITING: (cause >= 0) & (cause < len(CAUSES)),
        _IDLE: (activity <= Activity.IDLE) | (cause >= 0),
    }
    return np.select(list(cases.values()), list(cases), _DRIVING).astype(np.uint8)
