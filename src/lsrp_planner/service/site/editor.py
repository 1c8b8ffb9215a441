"""Carries out the commands that change the site, one at a time and in order."""

import functools
import logging
from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from typing import Any

from lsrp_planner.service.commands import ChangeClosures, ChangeSite, ReloadFleet, SetProfile
from lsrp_planner.service.desk import answer_of
from lsrp_planner.service.site import changes
from lsrp_planner.service.site.builder import SiteBuilder
from lsrp_planner.service.site.edits import SiteEdits, save_edits
from lsrp_planner.service.site.inputs import SiteInputs, only_refusals
from lsrp_planner.service.store.store import Store
from lsrp_planner.site.lanes.closures import closed_names, with_closures
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.traffic.changes import check_known
from lsrp_planner.traffic.goals import Answer, Duty
from lsrp_planner.wording import listed

_log = logging.getLogger("lsrp_planner")

SiteCommand = ChangeClosures | ChangeSite | SetProfile | ReloadFleet

_QUEUE_LENGTH = 1000
_NOT_KEPT = "A restart would forget this: set state_file."


class SiteEditor:
    """A command is answered once the planner has been rebuilt with its change.

    Args:
        duties: Returns the robots' current duties.
        remarks: Returns what a caller should know about a change that has just been made.
    """

    def __init__(
        self,
        site: SiteBuilder,
        store: Store,
        duties: Callable[[], Mapping[str, Duty]],
        remarks: Callable[[], str],
    ) -> None:
        self._site, self._store, self._duties, self._remarks = site, store, duties, remarks
        self._queue: deque[tuple[SiteCommand, Future[Answer]]] = deque()
        edits, closed = site.inputs.edits, self.closed()
        if kept := [name for name in edits.closures if name in closed]:
            _log.warning(f"Still closed since before the restart: {listed(kept)}.")
        if lost := [name for name, shut in edits.closures.items() if shut and name not in closed]:
            _log.warning(f"Closed before the restart, but unknown now: {listed(lost)}.")
        for misfit in edits.misfits(site.inputs.fleet):
            _log.warning(f"A change from before the restart no longer fits. {misfit}")

    def closed(self) -> list[str]:
        """All lanes, doors and zones that are closed, by a command or by the fleet file."""
        return closed_names(with_closures(self._site.fleet, self._site.inputs.edits.closures))

    def submit(self, command: SiteCommand) -> Future[Answer]:
        if len(self._queue) >= _QUEUE_LENGTH:
            raise RefusalError(Status.BUSY, "Too many changes are queued. Try again soon.")
        self._queue.append((command, answer := Future[Answer]()))
        if len(self._queue) == 1:
            self._begin_next()
        return answer

    def _begin_next(self) -> None:
        while self._queue:
            inputs = self._site.inputs
            try:
                with only_refusals():
                    name, load = self._prepare(self._queue[0][0], inputs)
            except RefusalError as error:
                self._answer(answer_of(error))
            else:
                self._site.change(name, load, functools.partial(self._built, inputs.edits))
                return

    def _prepare(self, command: SiteCommand, inputs: SiteInputs) -> tuple[str, Callable[[], Any]]:
        """The name of the input to change, and a function that computes it on the site's thread."""
        if isinstance(command, ReloadFleet):
            if (read_fleet := self._site.read_fleet) is None:
                raise RefusalError(Status.INVALID_REQUEST, "The fleet was not read from a file.")
            return "fleet", functools.partial(changes.reloaded, read_fleet, inputs, self._duties())
        if isinstance(command, ChangeClosures):
            return "edits", functools.partial(changes.with_closures_changed, inputs, command)
        if isinstance(command, SetProfile):
            check_known([command.robot], {*self._duties(), *inputs.edited_fleet.robots})
            return "edits", functools.partial(changes.with_profile, inputs, command)
        planner, frame = self._site.planner, command.frame.lstrip("/")
        if planner and frame not in ("", own := planner.occupancy.frame.lstrip("/")):
            message = f"The places are in frame {frame!r}; give them in {own!r}."
            raise RefusalError(Status.INVALID_REQUEST, message)
        return "edits", functools.partial(changes.with_site_changed, inputs, command)

    def _built(self, before: SiteEdits, refused: RefusalError | None) -> None:
        if refused:
            self._answer(answer_of(refused))
        else:
            edits = self._site.inputs.edits
            save_edits(self._store, before, edits)
            if edits.closures != before.closures:
                _log.info(f"Closed now: {listed(self.closed()) or 'nothing'}.")
            forgotten = not self._store.path and edits != before
            warning = _NOT_KEPT if forgotten else ""
            self._answer(Answer(Status.OK, f"{self._remarks()} {warning}".strip()))
        self._begin_next()

    def _answer(self, answer: Answer) -> None:
        self._queue[0][1].set_result(answer)
        self._queue.popleft()
