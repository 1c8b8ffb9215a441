"""Failed requests, saved as files that `lsrp plan` replays."""

import dataclasses
import logging
import shlex
import tempfile
import time
from concurrent.futures import Future
from pathlib import Path

from lsrp_planner.formats import save_fleet, save_goals, save_map, save_plan
from lsrp_planner.planning import FleetPlan, Options, Planner, Request
from lsrp_planner.ros.common.runner import Worker
from lsrp_planner.status import Status

MOST_SAVED = 1000
"""The most requests in one folder, so that a client that retries for ever cannot fill the disk."""

_MOST_UNSAVED = 100
_NOT_THE_REQUESTS_FAULT = (Status.OK, Status.CANCELLED)
_log = logging.getLogger("lsrp_planner")


class FailureFolder:
    def __init__(self) -> None:
        self._worker = Worker("failures")
        self._unsaved = 0

    def save(
        self, folder: str, planner: Planner, request: Request, options: Options, plan: FleetPlan
    ) -> None:
        """Write in the background. A failure to write is logged, and harms no request."""
        if not folder or plan.status in _NOT_THE_REQUESTS_FAULT:
            return
        if self._unsaved >= _MOST_UNSAVED:
            _log.warning("A failed request is not saved: they come faster than they are written.")
            return
        self._unsaved += 1
        self._worker.submit(
            lambda: _write(Path(folder).expanduser(), planner, request, options, plan), self._report
        )

    def _report(self, outcome: Future[Path]) -> None:
        self._unsaved -= 1
        if error := outcome.exception():
            _log.warning(f"A failed request could not be saved: {error}")
        else:
            _log.info(f"To replay the failed request: sh {shlex.quote(str(outcome.result()))}")


def _write(
    root: Path, planner: Planner, request: Request, options: Options, plan: FleetPlan
) -> Path:
    root.mkdir(parents=True, exist_ok=True)
    if sum(1 for _ in root.glob("*/replay.sh")) >= MOST_SAVED:
        raise OSError(f"{root} holds {MOST_SAVED} already. Delete some.")
    with tempfile.TemporaryDirectory(prefix=".", dir=root) as scratch:
        draft = Path(scratch, "draft")
        draft.mkdir()
        save_map(planner.occupancy, draft / "map.yaml")
        save_fleet(planner.fleet, draft / "fleet.yaml")
        save_goals(request, draft / "goals.yaml")
        save_plan(plan, draft / "answer.json")
        (draft / "replay.sh").write_text(_script(planner, options))
        name = f"{time.strftime('%Y%m%d-%H%M%S')}-{plan.status.name}-{Path(scratch).name[1:]}"
        return draft.rename(root / name) / "replay.sh"


def _script(planner: Planner, options: Options) -> str:
    command = ["lsrp plan map.yaml goals.yaml --fleet fleet.yaml"]
    for name, value in (dataclasses.asdict(options) | dataclasses.asdict(planner.rules)).items():
        flag = f"--{name.replace('_', '-')}"
        if value is not None and value is not False:
            command.append(flag if value is True else f"{flag} {value}")
    return f'#!/bin/sh\ncd "$(dirname "$0")" && exec {" ".join(command)} "$@"\n'
