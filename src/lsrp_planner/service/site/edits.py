"""The operators' changes to what the fleet file says, and how the store keeps them."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from lsrp_planner.service.store.store import Store
from lsrp_planner.site.fleet import Fleet, Place, Zone
from lsrp_planner.site.lanes.closures import Closures


@dataclass(frozen=True, kw_only=True)
class SiteEdits:
    """An edit overrides the fleet file's entry of the same name. None removes that entry.

    Attributes:
        profiles: By robot, the name of the profile that it has been given.
    """

    closures: Closures = field(default_factory=dict)
    places: Mapping[str, Place | None] = field(default_factory=dict)
    zones: Mapping[str, Zone | None] = field(default_factory=dict)
    profiles: Mapping[str, str] = field(default_factory=dict)

    def applied_to(self, fleet: Fleet) -> Fleet:
        """The fleet with these edits, but without the closures.

        An edit that no longer fits the file is dropped, except that a zone with an unknown profile
        applies to all robots. `misfits` lists such edits.
        """
        if not (self.places or self.zones or self.profiles):
            return fleet
        needed, kinds = places_in_use(fleet), _profile_names(fleet)
        places = {**fleet.places, **{n: p for n, p in self.places.items() if p or n not in needed}}
        zones = [zone for zone in fleet.zones if zone.name not in self.zones]
        zones += (
            zone if kinds.issuperset(zone.profiles) else replace(zone, profiles=())
            for zone in self.zones.values()
            if zone
        )
        given = {r: fleet.profiles[p] for r, p in self.profiles.items() if p in fleet.profiles}
        return replace(
            fleet,
            places={name: place for name, place in places.items() if place},
            zones=tuple(zones),
            robots={**fleet.robots, **given},
        )

    def misfits(self, fleet: Fleet) -> list[str]:
        """A sentence for each edit that this fleet file does not allow as it was made."""
        needed, kinds = places_in_use(fleet), _profile_names(fleet)
        return [
            *(
                f"The place {name} is a charger or in a group, so it cannot be removed."
                for name, place in self.places.items()
                if place is None and name in needed
            ),
            *(
                f"The zone {name} names a profile that the fleet lacks."
                for name, zone in self.zones.items()
                if zone and not kinds.issuperset(zone.profiles)
            ),
            *(
                f"{robot} has been given the profile {name}, which the fleet lacks."
                for robot, name in self.profiles.items()
                if name not in fleet.profiles
            ),
        ]


def places_in_use(fleet: Fleet) -> set[str]:
    return {*fleet.chargers, *(place for group in fleet.groups.values() for place in group)}


def stored_edits(store: Store) -> SiteEdits:
    return SiteEdits(
        closures=store.records("closure"),
        places={name: xy and tuple(xy) for name, xy in store.records("place").items()},
        zones={name: values and _zone(values) for name, values in store.records("zone").items()},
        profiles=store.records("profile"),
    )


def save_edits(store: Store, before: SiteEdits, edits: SiteEdits) -> None:
    for kind, old, new in (
        ("closure", before.closures, edits.closures),
        ("place", before.places, edits.places),
        ("zone", before.zones, edits.zones),
        ("profile", before.profiles, edits.profiles),
    ):
        for name in old.keys() - new.keys():
            store.delete(kind, name)
        for name, value in new.items():
            if name not in old or old[name] is not value:
                store.put(kind, name, asdict(value) if isinstance(value, Zone) else value)


def _zone(values: dict[str, Any]) -> Zone:
    zone = Zone(**values)
    polygon = tuple((x, y) for x, y in zone.polygon)
    return replace(zone, polygon=polygon, profiles=tuple(zone.profiles))


def _profile_names(fleet: Fleet) -> set[str]:
    return {*fleet.profiles, *(profile.name for profile in fleet.robots.values())}
