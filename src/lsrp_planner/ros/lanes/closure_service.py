"""The coordinator's service `change_closures`, and the file in which closures outlive it."""

import functools
import json
import logging
from collections import deque
from pathlib import Path

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future

from lsrp_msgs.srv import ChangeClosures
from lsrp_planner.formats.reading.errors import FORMAT
from lsrp_planner.formats.reading.field import Field
from lsrp_planner.formats.reading.files import replacing
from lsrp_planner.formats.reading.json_tree import parse_json
from lsrp_planner.formats.reading.text import read_text
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.runner import Worker
from lsrp_planner.ros.common.site_source import SiteSource
from lsrp_planner.site.lanes.closures import Closures, changed_closures, closed_names, with_closures
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.wording import listed

_log = logging.getLogger("lsrp_planner")
_NOT_KEPT = "A restart would forget this: set state_file."


def closures_file(state_file: str) -> str:
    return state_file and f"{state_file}.closures"


def load_closures(path: str) -> Closures:
    if not path or not Path(path).exists():
        return {}
    top = Field(path, "", parse_json(read_text(path), path))
    top.check_format()
    entries = top.record(["format", "closed"])["closed"].entries()
    return {name: entry.flag() for name, entry in entries.items()}


def save_closures(closures: Closures, path: str) -> None:
    with replacing(path) as file:
        file.write(json.dumps({"format": FORMAT, "closed": closures}).encode())


class ClosureService:
    """Takes one change at a time, and answers once it is planned with and saved."""

    def __init__(self, node: Node, site: SiteSource, path: str) -> None:
        self._site, self._path = site, path
        self._worker = Worker("closures")
        self._turns: deque[Future] = deque()
        node.create_service(
            ChangeClosures,
            "change_closures",
            self._serve,
            qos_profile=qos.QUEUED,
            callback_group=ReentrantCallbackGroup(),
        )
        closed = self._closed()
        if kept := [name for name in site.closures if name in closed]:
            _log.warning(f"Still closed since before the restart: {listed(kept)}.")
        if lost := [name for name, shut in site.closures.items() if shut and name not in closed]:
            _log.warning(f"Closed before the restart, but unknown now: {listed(lost)}.")

    async def _serve(
        self, request: ChangeClosures.Request, response: ChangeClosures.Response
    ) -> ChangeClosures.Response:
        self._turns.append(turn := Future())
        try:
            if len(self._turns) > 1:
                await turn
            if request.close or request.open:
                await self._change(request)
                response.message = "" if self._path else _NOT_KEPT
        except RefusalError as error:
            response.status, response.message = int(error.status), error.message
        finally:
            self._turns.popleft()
            if self._turns:
                self._turns[0].set_result(None)
        response.closed = self._closed()
        return response

    async def _change(self, request: ChangeClosures.Request) -> None:
        site, built, saved = self._site, Future(), Future()
        wanted = changed_closures(site.fleet, site.closures, request.close, request.open)
        if wanted != site.closures:
            site.set_closures(wanted, built.set_result)
            if refused := await built:
                raise refused
            _log.info(f"Closed now: {listed(self._closed()) or 'nothing'}.")
        if self._path:
            save = functools.partial(save_closures, wanted, self._path)
            self._worker.submit(save, lambda outcome: saved.set_result([outcome.exception()]))
            if failure := (await saved)[0]:
                message = f"The change is in force, but a restart would forget it. {failure}"
                raise RefusalError(Status.INTERNAL_ERROR, message)

    def _closed(self) -> list[str]:
        return closed_names(with_closures(self._site.fleet, self._site.closures))
