"""Reports which robots are in a zone that has been closed, and when the last has left it."""

import logging

from lsrp_planner.service.journal import Journal
from lsrp_planner.site.fleet import Fleet, Zone
from lsrp_planner.traffic.areas import Area
from lsrp_planner.traffic.coordinator import Coordinator
from lsrp_planner.wording import listed

_log = logging.getLogger("lsrp_planner")


class ClosedZones:
    """Each closing of a named zone gets one event `zone_clear`, at once if the zone is empty.

    Args:
        settled: The fleet as its file has it. Zones that the file closes get no event.
    """

    def __init__(self, journal: Journal, settled: Fleet) -> None:
        self._journal = journal
        self._closed = _closed_zones(settled)
        self._watched: dict[str, list[tuple[Area, Zone]]] = {}
        self._newest: list[str] = []

    def follow(self, fleet: Fleet) -> None:
        before, self._closed = self._closed, _closed_zones(fleet)
        self._newest = [name for name, zones in self._closed.items() if before.get(name) != zones]
        self._watched = {name: w for name, w in self._watched.items() if name in self._closed}
        for name in self._newest:
            self._watched[name] = [(Area(zone.polygon), zone) for zone in self._closed[name]]

    def remarks(self, coordinator: Coordinator) -> str:
        """Sentences that name the robots in the zones that the last change has closed."""
        inside = {name: self._inside(name, coordinator) for name in self._newest}
        return " ".join(
            f"In the zone {name}, or released into it: {listed(robots)}. The event zone_clear "
            "says when all have left."
            for name, robots in inside.items()
            if robots
        )

    def watch(self, coordinator: Coordinator) -> None:
        """Report the zones that have become clear, once every robot's place is known."""
        if not coordinator.ready:
            return
        for name in list(self._watched):
            if not self._inside(name, coordinator):
                del self._watched[name]
                self._journal.add("zone_clear", zone=name)
                _log.info(f"The closed zone {name} is clear of robots.")

    def _inside(self, name: str, coordinator: Coordinator) -> list[str]:
        parts = self._watched.get(name, ())
        robots = (r for area, zone in parts for r in coordinator.robots_in(area, zone.profiles))
        return list(dict.fromkeys(robots))


def _closed_zones(fleet: Fleet) -> dict[str, list[Zone]]:
    closed: dict[str, list[Zone]] = {}
    for zone in fleet.zones:
        if zone.keep_out and zone.name:
            closed.setdefault(zone.name, []).append(zone)
    return closed
