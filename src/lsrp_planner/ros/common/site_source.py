"""The map, masks and fleet from files and topics, as a `Planner` that is kept up to date."""

import functools
import logging
from collections.abc import Callable
from typing import Any

from nav_msgs.msg import OccupancyGrid
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node

from lsrp_planner.formats import load_map
from lsrp_planner.planning import check_map
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.declarations import Parameters
from lsrp_planner.ros.common.map_messages import map_from_message, same_grid
from lsrp_planner.ros.common.runner import call_soon
from lsrp_planner.ros.common.site_parameters import MAP_QOS, read_fleet
from lsrp_planner.service.site.builder import Done, SiteBuilder
from lsrp_planner.service.site.edits import SiteEdits
from lsrp_planner.service.site.inputs import SiteInputs, only_refusals
from lsrp_planner.service.threads import Threads
from lsrp_planner.site.maps.occupancy import MapRules
from lsrp_planner.status import RefusalError, Status

_log = logging.getLogger("lsrp_planner")


class SiteSource(SiteBuilder):
    """Use it on the executor's thread, where it also calls back.

    Args:
        parameters: It must declare `site_parameters.SITE`. Call `refresh` when they change.
    """

    def __init__(self, node: Node, parameters: Parameters, edits: SiteEdits | None = None) -> None:
        self._node, self._parameters = node, parameters
        self._topics = {"map": "map"}
        for mask in ("keepout_mask", "speed_mask"):
            if topic := parameters[f"{mask}_topic"]:
                self._topics[mask] = topic
        self._settings = self._read_settings()
        with only_refusals():
            inputs = SiteInputs(
                **{name: self._loader(name)() for name in self._settings},
                awaited=tuple(self._topics),
                edits=edits or SiteEdits(),
            )
        super().__init__(inputs, Threads(call_soon), self._loader("fleet"))
        self._last_grids: dict[str, OccupancyGrid] = {}
        self._subscriptions: list[Any] = []
        self._subscribe()
        if not parameters["fleet_file"]:
            _log.warning("fleet_file is not set: every robot has the size in config/fleet.yaml.")

    def refresh(self) -> None:
        """Reload the inputs whose parameters have changed."""
        before, self._settings = self._settings, self._read_settings()
        for name, value in self._settings.items():
            if value != before[name] and (value or name != "map"):
                self._last_grids.pop(name, None)
                self.change(name, self._loader(name))

    def reload_fleet(self, done: Done) -> None:
        """Read the fleet file again. `done` gets the refusal, or None once the fleet is in use."""
        self.change("fleet", self._loader("fleet"), done)

    def close(self) -> None:
        super().close()
        while self._subscriptions:
            self._node.destroy_subscription(self._subscriptions.pop())

    def _cure_for(self, missing: str) -> str:
        topic = self._node.resolve_topic_name(self._topics[missing])
        otherwise = "set map_file" if missing == "map" else f"clear {missing}_topic"
        return f"Publish one on {topic}, or {otherwise}."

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
            self.change(name, lambda: grid)
