"""What the jobs of a shift come to."""

from dataclasses import dataclass, field, fields
from typing import NamedTuple

MOST_STATIONS = 5000
"""Beyond these, the half for which robots have waited least is forgotten."""


class Station(NamedTuple):
    """The stops made at a place, and the seconds that robots queued for it and stood on it."""

    visits: float = 0
    waited: float = 0.0
    occupied: float = 0.0


@dataclass
class JobTotals:
    """Seconds and metres are summed over the robots.

    Attributes:
        late: The jobs that were done after their deadlines.
        service_seconds: Of the jobs that are done, each from when it could begin.
        robot_seconds: The time that robots were in the fleet, whatever they did.
    """

    done: float = 0
    cancelled: float = 0
    failed: float = 0
    late: float = 0
    service_seconds: float = 0.0
    empty_metres: float = 0.0
    loaded_metres: float = 0.0
    empty_seconds: float = 0.0
    loaded_seconds: float = 0.0
    charging_seconds: float = 0.0
    robot_seconds: float = 0.0
    stations: dict[str, Station] = field(default_factory=dict)

    @property
    def has_any(self) -> bool:
        return bool(self.done or self.cancelled or self.failed or self.stations)

    @property
    def empty_share(self) -> float:
        """Of the distance driven."""
        return self.empty_metres / max(self.empty_metres + self.loaded_metres, 1e-9)

    @property
    def charging_share(self) -> float:
        """Of the robots' time."""
        return self.charging_seconds / max(self.robot_seconds, self.charging_seconds, 1e-9)

    def add_change(self, before: "JobTotals", after: "JobTotals") -> None:
        """Add what has been counted elsewhere between two readings."""
        for name in SUMS:
            setattr(self, name, getattr(self, name) + getattr(after, name) - getattr(before, name))
        if after.stations != before.stations:
            for place, now in after.stations.items():
                if now != (then := before.stations.get(place, Station())):
                    self.add_at(place, Station(*(b - a for a, b in zip(then, now, strict=True))))

    def add_at(self, place: str, more: Station) -> None:
        if place not in self.stations and len(self.stations) >= MOST_STATIONS:
            self.stations = dict(self.worst_stations()[: MOST_STATIONS // 2])
        so_far = self.stations.get(place, Station())
        self.stations[place] = Station(*(a + b for a, b in zip(so_far, more, strict=True)))

    def worst_stations(self) -> list[tuple[str, Station]]:
        """All of them, those that robots waited for longest first."""
        return sorted(self.stations.items(), key=lambda item: (-item[1].waited, item[0]))


SUMS = tuple(one.name for one in fields(JobTotals) if one.name != "stations")
