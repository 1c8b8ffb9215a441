"""The commands that stop and resume robots, and how the store keeps what is stopped."""

import logging
from collections.abc import Callable, Collection
from dataclasses import replace

from lsrp_planner.service.commands import Resume, SetInService, Stop
from lsrp_planner.service.store.store import Store
from lsrp_planner.site.fleet import Fleet
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.traffic.changes import check_known
from lsrp_planner.traffic.goals import Answer, Stops
from lsrp_planner.wording import listed, quoted, suggestion

_log = logging.getLogger("lsrp_planner")

NO_SAFETY_STOP = (
    "This is not a safety stop: a robot that does not brake drives to its release's end."
)

_WAS_BEHIND = (
    "The fleet is stopped, because the state file could not be written before the restart. Goals, "
    "stops and closures may be out of date. Check them, and then resume the fleet."
)


class StopKeeper:
    """Calls `on_change` with each new value of `stops`.

    Args:
        fleet, robots: Return the current fleet, and the names of the current robots.
    """

    def __init__(
        self,
        store: Store,
        fleet: Callable[[], Fleet],
        robots: Callable[[], Collection[str]],
        on_change: Callable[[Stops], object],
    ) -> None:
        self._store, self._fleet, self._robots, self._on_change = store, fleet, robots, on_change
        self.stops = stops = _stored(store)
        if store.was_behind:
            _log.warning(_WAS_BEHIND)
            self._keep(replace(stops, fleet=True, note=_WAS_BEHIND))
        elif stopped := _described(stops):
            _log.warning(f"Still stopped since before the restart: {stopped}.")

    def stop(self, command: Stop) -> Answer:
        check_known(command.robots, self._robots())
        stops, known = self.stops, self._fleet().zones
        _check_zones(command.zones, {zone.name for zone in known if zone.name})
        zones = {n: tuple(z.polygon for z in known if z.name == n) for n in command.zones}
        self._change(
            replace(
                stops,
                fleet=stops.fleet or not (command.zones or command.robots),
                zones={**stops.zones, **zones},
                robots=stops.robots.union(command.robots),
            )
        )
        return Answer(Status.OK, f"Stopped: {_described(self.stops)}. {NO_SAFETY_STOP}")

    def resume(self, command: Resume) -> Answer:
        stops, whole_fleet = self.stops, not (command.zones or command.robots)
        check_known(command.robots, {*self._robots(), *stops.robots})
        _check_zones(
            command.zones, {*stops.zones, *(z.name for z in self._fleet().zones if z.name)}
        )
        self._change(
            replace(
                stops,
                fleet=stops.fleet and not whole_fleet,
                note="" if whole_fleet else stops.note,
                zones={
                    name: zone for name, zone in stops.zones.items() if name not in command.zones
                },
                robots=stops.robots.difference(command.robots),
            )
        )
        still = _described(self.stops)
        return Answer(Status.OK, f"Still stopped: {still}." if still else "")

    def set_in_service(self, command: SetInService) -> Answer:
        out, name = self.stops.out_of_service, command.robot
        check_known([name], {*self._robots(), *out})
        out = out - {name} if command.in_service else out | {name}
        self._change(replace(self.stops, out_of_service=out))
        return Answer(Status.OK)

    def _change(self, stops: Stops) -> None:
        if _described(stops) != _described(self.stops):
            _log.warning(f"Stopped now: {_described(stops) or 'nothing'}.")
        self._keep(stops)
        self._on_change(stops)

    def _keep(self, stops: Stops) -> None:
        self.stops = stops
        sets = {"robots": sorted(stops.robots), "out_of_service": sorted(stops.out_of_service)}
        self._store.put("service", "stops", vars(stops) | sets)


def _stored(store: Store) -> Stops:
    if (values := store.get("service", "stops")) is None:
        return Stops()
    return Stops(
        fleet=values["fleet"],
        note=values["note"],
        zones={
            name: tuple(tuple(map(tuple, polygon)) for polygon in polygons)
            for name, polygons in values["zones"].items()
        },
        robots=frozenset(values["robots"]),
        out_of_service=frozenset(values["out_of_service"]),
    )


def _described(stops: Stops) -> str:
    zones = (f"the zone {name}" for name in stops.zones)
    fleet = ["the fleet"] if stops.fleet else []
    return listed([*fleet, *zones, *sorted(stops.robots)])


def _check_zones(names: Collection[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            problem = f"There is no zone {quoted(name)}. {suggestion(name, sorted(known))}"
            raise RefusalError(Status.INVALID_REQUEST, problem)
