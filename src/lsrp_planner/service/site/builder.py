"""Keeps a `Planner` up to date with its inputs, and builds each new one on another thread."""

import dataclasses
import functools
import logging
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from lsrp_planner.memory import unexpected
from lsrp_planner.planning import Planner
from lsrp_planner.service.site.inputs import SiteInputs, only_refusals
from lsrp_planner.service.threads import Threads
from lsrp_planner.site.fleet import Fleet
from lsrp_planner.status import RefusalError, Status

Done = Callable[[RefusalError | None], object]
_log = logging.getLogger("lsrp_planner")


@dataclasses.dataclass
class _Change:
    load: Callable[[], Any]
    listeners: list[Done]


class SiteBuilder:
    """A refused input leaves the last good one in force. Bad first inputs raise `RefusalError`.

    Args:
        read_fleet: Reads the fleet file again. Without it, the fleet cannot be reloaded.
        planner: None until the map and the awaited masks have come.

    Attributes:
        planner: None until the map and the awaited masks have come.
        problems: By the name of an input, why its newest value was refused.
        keeps_frame: Set it to refuse any input that would change the planner's frame.
        on_change: Gets each new planner, the first included.
        on_refusal: Gets the error of each refused input, which is logged too.
    """

    def __init__(
        self,
        inputs: SiteInputs,
        threads: Threads,
        read_fleet: Callable[[], Fleet] | None = None,
        planner: Planner | None = None,
    ) -> None:
        self.inputs, self.read_fleet = inputs, read_fleet
        with only_refusals():
            self.planner = planner or inputs.build()
        self.problems: dict[str, str] = {}
        self.keeps_frame = False
        self.on_change: Callable[[Planner], object] = lambda _: None
        self.on_refusal: Callable[[RefusalError], object] = lambda _: None
        self._threads = threads
        self._pending: dict[str, _Change] = {}
        self._misfits: dict[str, _Change] = {}
        self._working = self._closed = False
        if self.planner:
            threads.call_soon(self._announce, self.planner, True)

    @property
    def building(self) -> bool:
        """Whether an input has come that `planner` does not reflect yet."""
        return self._working or bool(self._pending)

    @property
    def fleet(self) -> Fleet:
        """The fleet with the operator's places, zones and profiles, but without the closures."""
        return self.inputs.edited_fleet

    def absence(self) -> RefusalError:
        """Why there is no planner yet."""
        name = self.inputs.missing()[0]
        message = f"There is no {name.replace('_', ' ')} yet. {self._cure_for(name)}"
        return RefusalError(Status.NO_MAP, f"{message} {self.problems.get(name, '')}".strip())

    def change(self, name: str, load: Callable[[], Any], *listeners: Done) -> None:
        """Queue a new value for an input, in place of any that is still waiting.

        Each listener gets the refusal, or None once the value is in use.
        """
        earlier = self._pending[name].listeners if name in self._pending else []
        self._pending[name] = _Change(load, [*earlier, *listeners])
        self._build_next()

    def close(self) -> None:
        self._closed = True

    def _cure_for(self, missing: str) -> str:
        return f"Give it a {missing.replace('_', ' ')}."

    def _build_next(self) -> None:
        if self._working or not self._pending:
            return
        name = next(iter(self._pending))
        change, self._working = self._pending.pop(name), True
        build = functools.partial(self.inputs.changed, name, change.load, self.planner)
        self._threads.submit("site", build, functools.partial(self._built, name, change))

    def _built(
        self, name: str, change: _Change, outcome: Future[tuple[SiteInputs, Planner | None]]
    ) -> None:
        self._working = False
        refused, before = None, (self.inputs, self.planner)
        try:
            inputs, planner = outcome.result()
            self._check_frame(planner)
            self.inputs, self.planner = inputs, planner
            self.problems.pop(name, None)
        except RefusalError as error:
            refused = error
        self._retry_misfits(name, change, refused is not None)
        self._build_next()
        if refused and name != "edits":  # A refused edit is reported only to whoever made it.
            self._refuse(name, refused)
        elif self.planner and not refused:
            try:
                self._announce(self.planner, name != "edits")
            except Exception as error:  # noqa: BLE001 - the listeners must hear of it
                _log.exception("The new site could not be taken into use.")
                refused, (self.inputs, self.planner) = unexpected(error), before
        for listener in change.listeners:
            listener(refused)

    def _check_frame(self, planner: Planner | None) -> None:
        if self.keeps_frame and planner and self.planner:
            new, own = planner.occupancy.frame, self.planner.occupancy.frame
            if new != own:
                message = f"A map in frame {new} is ignored: the fleet is in {own}."
                raise RefusalError(Status.INVALID_REQUEST, message)

    def _retry_misfits(self, name: str, change: _Change, refused: bool) -> None:
        """Keep a refused map or mask, and try it again once another input has changed.

        It may have been refused for that other input's fault, and a latched topic will not send it
        again.
        """
        self._misfits.pop(name, None)
        if not refused:
            self._pending = self._misfits | self._pending
            self._misfits = {}
        elif name in self.inputs.awaited:
            self._misfits[name] = change

    def _announce(self, planner: Planner, is_news: bool) -> None:
        if not self._closed and planner is self.planner:
            if is_news:
                _log.info(f"Planning on {describe_map(planner)}.")
            self.on_change(planner)

    def _refuse(self, name: str, error: RefusalError) -> None:
        self.problems[name] = f"The new {name.replace('_', ' ')} was refused: {error.message}"
        if not self._closed:
            _log.error(f"{error.status.name}: {self.problems[name]}")
            self.on_refusal(RefusalError(error.status, self.problems[name], error.robots))


def describe_map(planner: Planner) -> str:
    occupancy = planner.occupancy
    if not planner.has_map:
        return f"lanes alone, with no map, in frame {occupancy.frame}"
    height, width = occupancy.cells.shape
    return f"{width} x {height} cells of {occupancy.resolution:g} m in frame {occupancy.frame}"
