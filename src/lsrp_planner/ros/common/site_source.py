"""The map, masks and fleet from files and topics, as a `Planner` that is kept up to date."""

import dataclasses
import functools
import logging
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from nav_msgs.msg import OccupancyGrid
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node

from lsrp_planner.formats import load_map
from lsrp_planner.planning import Planner, check_map
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.declarations import Parameters
from lsrp_planner.ros.common.map_messages import map_from_message, same_grid
from lsrp_planner.ros.common.runner import Worker, call_soon
from lsrp_planner.ros.common.site_parameters import MAP_QOS, read_fleet
from lsrp_planner.service.site.inputs import SiteInputs, only_refusals
from lsrp_planner.site.fleet import Fleet
from lsrp_planner.site.lanes.closures import Closures
from lsrp_planner.site.maps.occupancy import MapRules
from lsrp_planner.status import RefusalError, Status

Done = Callable[[RefusalError | None], object]
_log = logging.getLogger("lsrp_planner")


@dataclasses.dataclass
class _Change:
    load: Callable[[], Any]
    listeners: list[Done]


class SiteSource:
    """Builds planners off the executor. Use it on the executor's thread, where it also calls back.

    A refused input leaves the last good one in force. Bad files at the start raise `RefusalError`.

    Args:
        parameters: Declares `settings.SITE`. Call `refresh` when they change.
        on_change: Gets each new planner, the first included.
        on_refusal: Gets the error of each refused input, which is logged too.

    Attributes:
        planner: None until the map and the configured masks have come.
        problems: Why the newest of an input was refused, by the input's name.
    """

    def __init__(
        self,
        node: Node,
        parameters: Parameters,
        on_change: Callable[[Planner], object],
        on_refusal: Callable[[RefusalError], object] = lambda _: None,
        closures: Closures | None = None,
    ) -> None:
        self._node, self._parameters = node, parameters
        self._on_change, self._on_refusal = on_change, on_refusal
        self._topics = {"map": "map"}
        for mask in ("keepout_mask", "speed_mask"):
            if topic := parameters[f"{mask}_topic"]:
                self._topics[mask] = topic
        self._settings = self._read_settings()
        with only_refusals():
            self._inputs = SiteInputs(
                **{name: self._loader(name)() for name in self._settings},
                awaited=tuple(self._topics),
                closures=closures or {},
            )
            self.planner = self._inputs.build()
        self.problems: dict[str, str] = {}
        self._pending: dict[str, _Change] = {}
        self._last_grids: dict[str, OccupancyGrid] = {}
        self._misfits: dict[str, _Change] = {}
        self._working = self._closed = False
        self._worker = Worker("site")
        self._subscriptions: list[Any] = []
        self._subscribe()
        if not parameters["fleet_file"]:
            _log.warning("fleet_file is not set: every robot has the size in config/fleet.yaml.")
        if self.planner:
            call_soon(self._announce, self.planner)

    @property
    def building(self) -> bool:
        """Whether an input has come that `planner` does not reflect yet."""
        return self._working or bool(self._pending)

    @property
    def fleet(self) -> Fleet:
        """As its file has it."""
        return self._inputs.fleet

    @property
    def closures(self) -> Closures:
        return self._inputs.closures

    def set_closures(self, closures: Closures, done: Done) -> None:
        """`done` gets the refusal, or None once they are in use."""
        self._change("closures", lambda: closures, done)

    def absence(self) -> RefusalError:
        """Why there is no planner yet."""
        name = self._inputs.missing()[0]
        topic = self._node.resolve_topic_name(self._topics[name])
        cure = ", or set map_file" if name == "map" else f", or clear {name}_topic"
        message = f"There is no {name.replace('_', ' ')} yet. Publish one on {topic}{cure}."
        return RefusalError(Status.NO_MAP, f"{message} {self.problems.get(name, '')}".strip())

    def refresh(self) -> None:
        """Follow the parameters that have changed."""
        before, self._settings = self._settings, self._read_settings()
        for name, value in self._settings.items():
            if value != before[name] and (value or name != "map"):
                self._last_grids.pop(name, None)
                self._change(name, self._loader(name))

    def reload_fleet(self, done: Done) -> None:
        """Read the fleet file again. `done` gets the refusal, or None once the fleet is in use."""
        self._change("fleet", self._loader("fleet"), done)

    def close(self) -> None:
        self._closed = True
        while self._subscriptions:
            self._node.destroy_subscription(self._subscriptions.pop())

    def _read_settings(self) -> dict[str, Any]:
        get = self._parameters.__getitem__
        return {
            "map": get("map_file"),
            "fleet": get("fleet_file"),
            "rules": MapRules(
                occupied_threshold=get("occupied_threshold"), unknown_is_free=get("unknown_is_free")
            ),
            "speed_scale": {
                "base": get("speed_mask_base"),
                "multiplier": get("speed_mask_multiplier"),
                "percent": get("speed_mask_unit") == "percent",
            },
        }

    def _loader(self, name: str) -> Callable[[], Any]:
        value = self._settings[name]
        if name == "map":
            return lambda: load_map(value) if value else None
        return lambda: read_fleet(value) if name == "fleet" else value

    def _subscribe(self) -> None:
        profiles = MAP_QOS[self._parameters["map_qos"]]
        events = qos.NO_SUBSCRIPTION_EVENTS if len(profiles) > 1 else None
        for name, topic in self._topics.items():
            hear = functools.partial(self._hear, name)
            try:
                self._subscriptions += [
                    self._node.create_subscription(
                        OccupancyGrid, topic, hear, profile, event_callbacks=events
                    )
                    for profile in profiles
                ]
            except InvalidTopicNameException as error:
                self.close()
                raise RefusalError(Status.INVALID_REQUEST, f"{name}_topic: {error}") from None

    def _hear(self, name: str, message: OccupancyGrid) -> None:
        if name in self._last_grids and same_grid(message, self._last_grids[name]):
            return
        self._last_grids[name] = message
        try:
            with only_refusals():
                grid = map_from_message(message)
                check_map(grid)
        except RefusalError as error:
            self._refuse(name, error)
        else:
            self._change(name, lambda: grid)

    def _change(self, name: str, load: Callable[[], Any], *listeners: Done) -> None:
        """Queue a new value for an input, in place of any that is still waiting."""
        earlier = self._pending[name].listeners if name in self._pending else []
        self._pending[name] = _Change(load, [*earlier, *listeners])
        self._build_next()

    def _build_next(self) -> None:
        if self._working or not self._pending:
            return
        name = next(iter(self._pending))
        change, inputs = self._pending.pop(name), self._inputs
        self._working = True
        self._worker.submit(
            lambda: inputs.changed(name, change.load), functools.partial(self._built, name, change)
        )

    def _built(
        self, name: str, change: _Change, outcome: Future[tuple[SiteInputs, Planner | None]]
    ) -> None:
        self._working = False
        refused = None
        try:
            self._inputs, self.planner = outcome.result()
            self.problems.pop(name, None)
        except RefusalError as error:
            refused = error
        self._retry_misfits(name, change, refused is not None)
        self._build_next()
        if refused:
            self._refuse(name, refused)
        elif self.planner:
            self._announce(self.planner)
        for listener in change.listeners:
            listener(refused)

    def _retry_misfits(self, name: str, change: _Change, refused: bool) -> None:
        """A grid may be refused for another input's fault, and a latched one is not sent again."""
        self._misfits.pop(name, None)
        if not refused:
            self._pending = self._misfits | self._pending
            self._misfits = {}
        elif name in self._topics:
            self._misfits[name] = change

    def _announce(self, planner: Planner) -> None:
        if not self._closed:
            _log.info(f"Planning on {describe_map(planner)}.")
            self._on_change(planner)

    def _refuse(self, name: str, error: RefusalError) -> None:
        self.problems[name] = f"The new {name.replace('_', ' ')} was refused: {error.message}"
        if not self._closed:
            _log.error(f"{error.status.name}: {self.problems[name]}")
            self._on_refusal(RefusalError(error.status, self.problems[name], error.robots))


def describe_map(planner: Planner) -> str:
    occupancy = planner.occupancy
    if not planner.has_map:
        return f"lanes alone, with no map, in frame {occupancy.frame}"
    height, width = occupancy.cells.shape
    return f"{width} x {height} cells of {occupancy.resolution:g} m in frame {occupancy.frame}"
