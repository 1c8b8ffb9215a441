"""Keeps the robots in the store, and holds back each release until a restart would be safe.

A restarted service knows each robot's duty. For a robot at rest it also knows the floor that it
stands on, so that the others can avoid a robot that is switched off. That record must be gone from
the disk before the robot moves.
"""

from collections.abc import Iterable, Mapping

from lsrp_planner.formats import load_goals
from lsrp_planner.planning.places import ends_of
from lsrp_planner.protocol.messages import Release, Waypoint
from lsrp_planner.service.journal import Journal
from lsrp_planner.service.store.format_1 import duty_from
from lsrp_planner.service.store.store import Store
from lsrp_planner.site.fleet import Fleet
from lsrp_planner.traffic.coordinator import Coordinator
from lsrp_planner.traffic.goals import Duty

Floor = tuple[Waypoint, ...]


class Roster:
    """Starts with the robots in the store, or with `first` if the store is new.

    Attributes:
        duties, floors: The latest values, by robot.
    """

    def __init__(self, store: Store, journal: Journal, first: Mapping[str, Duty]) -> None:
        self._store, self._journal = store, journal
        self.duties = {name: duty_from(values) for name, values in store.records("duty").items()}
        self.floors: dict[str, Floor] = {
            name: tuple(Waypoint(*point) for point in points)
            for name, points in store.records("floor").items()
        }
        self._revision = -1
        self._needs: dict[str, int] = {}
        self._unsent: dict[str, Release] = {}
        if store.was_behind:
            self.keep_floors({})
        if is_new(store):
            store.put("service", "has_started", True)
            self._keep_duties(dict(first))

    def follow(self, coordinator: Coordinator) -> None:
        if self._revision != coordinator.revision:
            self._revision = coordinator.revision
            self._keep_duties(coordinator.duties())

    def keep_floors(self, floors: Mapping[str, Floor]) -> None:
        for name in self.floors.keys() - floors.keys():
            self._forget_floor(name)
        for name, floor in floors.items():
            if self.floors.get(name) != floor:
                self._store.put("floor", name, [point[:3] for point in floor])
        self.floors = dict(floors)

    def hold(self, releases: Iterable[Release]) -> None:
        """Queue releases for `let_go`. Each replaces the one that is still queued for its robot."""
        for release in releases:
            self._unsent[release.name] = release
            if release.waypoints[1:]:
                self._forget_floor(release.name)

    def let_go(self, coordinator: Coordinator) -> list[Release]:
        """Take the releases that need not wait for the disk. Call it right after a commit.

        Moves for a stopped robot are dropped. Its reports show that it lacks them, so they are sent
        again once it may drive.
        """
        store = self._store
        self._needs = {name: need for name, need in self._needs.items() if need > store.saved}
        names = [name for name in self._unsent if name not in self._needs or store.is_marked]
        releases = [self._unsent.pop(name) for name in names]
        return [r for r in releases if not (r.waypoints[1:] and coordinator.is_stopped(r.name))]

    def _forget_floor(self, name: str) -> None:
        if self.floors.pop(name, None):
            self._store.delete("floor", name)
            self._needs[name] = self._store.version

    def _keep_duties(self, duties: dict[str, Duty]) -> None:
        before, self.duties = self.duties, duties
        for name, duty in duties.items():
            if before.get(name) is not duty:
                self._store.put("duty", name, vars(duty))
            if name not in before:
                self._journal.add("robot_joined", robot=name)
                self._needs[name] = self._store.version
        for name in (name for name in before if name not in duties):
            self._store.delete("duty", name)
            self._forget_floor(name)
            self._unsent.pop(name, None)
            self._journal.add("robot_removed", robot=name)


def is_new(store: Store) -> bool:
    """Whether no service has stored its first robots yet."""
    return not store.get("service", "has_started")


def first_duties(fleet: Fleet, goals_file: str = "") -> dict[str, Duty]:
    """The robots that a new store begins with: those of the goals file, or else the fleet's."""
    if not goals_file:
        return dict.fromkeys(fleet.robots, Duty())
    return {
        robot.name: Duty(
            goal=None if robot.fixed else ends_of(robot, fleet)[1],
            profile=robot.profile,
            hold=robot.fixed,
        )
        for robot in load_goals(goals_file).robots
    }
