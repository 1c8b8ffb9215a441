"""The two measurements. Each has a fleet of its own, in another process."""

import contextlib
import http.client
import json
import re
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np

from benchmark.page.chromium import CHROMIUM, Chromium
from benchmark.page.fleet import Tally
from benchmark.setting import Job, Row, Setting

PAGES = 20
_JOBS_A_ROBOT = 10
_SETTLING_METRES = 1.5
"""For each second of a period. The robots drive so far on average before anything is measured."""

_ROUNDS = (0, PAGES, PAGES, 0, PAGES, 0, 0, PAGES)
"""The pages that are open in each period. In this order a drift of the fleet's pace cancels out."""

_OPEN_JOBS = "state=queued&state=assigned&state=running&state=needs_help&state=cancelling"
_READS = (f"jobs?{_OPEN_JOBS}&limit=40", "jobs/-?id=job-0")
_READ_PERIOD, _READ_FRAMES = 2.0, 8
"""A page with the list of jobs and a job's card, its dearest use, reads those once in so many
seconds or frames, whichever is longer."""

_PERIOD = re.compile(rb'"period": ?([0-9.]+)')

_SCENES = {
    "the whole floor": ("#tab=robots", ""),
    "following a robot, and scrolling the jobs": (
        "#tab=jobs&robot=robot_0&follow=1",
        "element('jobs').scrollTop += 6;",
    ),
}
_FRAME_TIMES = """new Promise((done) => {{
    const times = [];
    requestAnimationFrame(function frame(time) {{
        times.push(time);
        {each}
        if (time - times[0] < {milliseconds}) requestAnimationFrame(frame);
        else done(times);
    }});
}})"""


def page(setting: Setting) -> Iterator[Job]:
    robots, seconds = (20, 2.0) if setting.quick else (500, 20.0)
    if CHROMIUM is not None:
        yield Job(f"page frames {robots}", partial(frames, robots, seconds, setting.scratch))
    for size in (robots,) if setting.quick else (100, robots):
        yield Job(f"page cost {size}", partial(cost, size, seconds))


def frames(robots: int, seconds: float, scratch: Path) -> Iterator[Row]:
    """The time from one frame to the next in Chromium, which draws without a graphics card."""
    with (
        _fleet(robots, seconds) as (url, _),
        contextlib.closing(Chromium(scratch / "chromium")) as browser,
    ):
        browser.resize(1440, 900)
        browser.call("Performance.enable", timeDomain="threadTicks")

        def worked() -> float:
            metrics = browser.call("Performance.getMetrics")["metrics"]
            return float(next(one["value"] for one in metrics if one["name"] == "TaskDuration"))

        for scene, (fragment, each) in _SCENES.items():
            browser.visit(f"{url}/{fragment}")
            while not browser.evaluate("Boolean(document.querySelector('.row'))"):
                time.sleep(0.1)
            time.sleep(seconds / 10)
            before = worked()
            script = _FRAME_TIMES.format(each=each, milliseconds=1000 * seconds)
            gaps = np.diff(browser.evaluate(script))
            assert not browser.events("Runtime.exceptionThrown")
            yield {
                "case": "page frames",
                "robots": robots,
                "jobs": _JOBS_A_ROBOT * robots,
                "scene": scene,
                "frames_a_second": float(1000 / gaps.mean()),
                "median_ms": float(np.median(gaps)),
                "p99_ms": float(np.percentile(gaps, 99)),
                "work_ms_a_frame": 1000 * (worked() - before) / len(gaps),
                "period_of_data": _read(url, "fleet")["period"],
            }


def cost(robots: int, seconds: float) -> Iterator[Row]:
    """Periods with and without pages take turns. Too few jobs end in one, so metres count too.

    Real pages run on other machines, so these are threads that only make a page's calls.
    """
    periods: dict[int, list[Tally]] = {pages: [] for pages in _ROUNDS}
    with _fleet(robots, seconds) as (url, tally):
        for pages in _ROUNDS:
            closed = threading.Event()
            with ThreadPoolExecutor(2 * PAGES) as pool:
                opened = [_OpenPage(url, closed) for _ in range(pages)]
                tasks = [pool.submit(use) for one in opened for use in (one.watch, one.browse)]
                try:
                    before = tally()
                    time.sleep(seconds)
                    periods[pages].append(Tally(*np.subtract(tally(), before).tolist()))
                finally:
                    closed.set()
            for task in tasks:
                task.result()
    sums = {pages: np.sum(own, axis=0) for pages, own in periods.items()}
    rates = {pages: Tally(*(total / total[0]).tolist()) for pages, total in sums.items()}
    for pages, rate in rates.items():
        paces = [period.metres / period.seconds for period in periods[pages]]
        yield {
            "case": "page cost",
            "robots": robots,
            "pages": pages,
            "jobs_per_hour": 3600 * rate.jobs_done,
            "metres_a_second": rate.metres,
            "its_standard_error": float(np.std(paces, ddof=1) / np.sqrt(len(paces))),
            "percent_of_metres_lost": 100 * (1 - rate.metres / rates[0].metres),
            "percent_of_a_core_for_http": 100 * rate.serving_seconds,
        }


@contextlib.contextmanager
def _fleet(robots: int, seconds: float) -> Iterator[tuple[str, Callable[[], Tally]]]:
    """Its address, and a function that asks for its tally."""
    sizes = str(robots), str(_JOBS_A_ROBOT * robots)
    command, pipe = [sys.executable, "-m", "benchmark.page.fleet", *sizes], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as process:

        def tally() -> Tally:
            assert process.stdin
            assert process.stdout
            print(file=process.stdin, flush=True)
            return Tally(*json.loads(process.stdout.readline()))

        assert process.stdout
        url = process.stdout.readline().strip()
        while tally().metres < _SETTLING_METRES * seconds * robots:
            time.sleep(1)
        yield url, tally


def _connect(url: str) -> contextlib.closing[http.client.HTTPConnection]:
    return contextlib.closing(http.client.HTTPConnection(urlsplit(url).netloc, timeout=60))


def _get(
    connection: http.client.HTTPConnection, path: str, **headers: str
) -> http.client.HTTPResponse:
    connection.request("GET", f"/api/v1/{path}", headers=headers)
    response = connection.getresponse()
    assert response.status == 200, response.read()
    return response


def _read(url: str, path: str) -> dict[str, object]:
    with _connect(url) as connection:
        return dict(json.load(_get(connection, path)))


class _OpenPage:
    def __init__(self, url: str, closed: threading.Event) -> None:
        self._url, self._closed, self._frame_period = url, closed, 0.0

    def watch(self) -> None:
        with _connect(self._url) as connection:
            for line in _get(connection, "fleet", Accept="text/event-stream"):
                if self._closed.is_set():
                    return
                if found := _PERIOD.search(line[:200]):
                    self._frame_period = float(found[1])
        raise ConnectionError("The stream has ended.")

    def browse(self) -> None:
        with _connect(self._url) as connection:
            while not self._closed.is_set():
                for path in _READS:
                    _get(connection, path).read()
                self._closed.wait(max(_READ_PERIOD, _READ_FRAMES * self._frame_period))
