"""Everything that a `Planner` is built from, as it comes in piece by piece."""

import contextlib
import functools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from lsrp_planner.memory import unexpected
from lsrp_planner.planning import Planner, check_fleet
from lsrp_planner.service.site.edits import SiteEdits
from lsrp_planner.site.fleet import Fleet, SpeedMask
from lsrp_planner.site.lanes.closures import with_closures
from lsrp_planner.site.lanes.floor import lane_frame
from lsrp_planner.site.maps.occupancy import MapRules, OccupancyMap
from lsrp_planner.status import RefusalError, Status


@dataclass(frozen=True, kw_only=True)
class SiteInputs:
    """A mask from a topic takes the place of the fleet file's.

    Attributes:
        fleet: As its file has it.
        speed_scale: How to read `speed_mask`: the other fields of a `SpeedMask`.
        awaited: The names of the grids without which nothing may be planned. Robots that all have
            lanes need no map.
    """

    fleet: Fleet
    rules: MapRules = field(default_factory=MapRules)
    speed_scale: Mapping[str, Any] = field(default_factory=dict)
    awaited: tuple[str, ...] = ("map",)
    map: OccupancyMap | None = None
    keepout_mask: OccupancyMap | None = None
    speed_mask: OccupancyMap | None = None
    edits: SiteEdits = field(default_factory=SiteEdits)

    @functools.cached_property
    def edited_fleet(self) -> Fleet:
        """The fleet with the operator's places, zones and profiles, but without the closures."""
        return self.edits.applied_to(self.fleet)

    def missing(self) -> list[str]:
        absent = (name for name in self.awaited if getattr(self, name) is None)
        return [name for name in absent if name != "map" or self.fleet.needs_map()]

    def build(self, previous: Planner | None = None) -> Planner | None:
        """The planner, or None while an input is missing. It reuses what it can of `previous`."""
        fleet = with_closures(self.edited_fleet, self.edits.closures)
        if self.keepout_mask:
            fleet = replace(fleet, keepout_mask=self.keepout_mask)
        if self.speed_mask:
            fleet = replace(fleet, speed_mask=SpeedMask(mask=self.speed_mask, **self.speed_scale))
        if self.missing():
            check_fleet(fleet)
            return None
        frame = self.map.frame if self.map else lane_frame(fleet)
        for mask in (self.keepout_mask, self.speed_mask):
            if mask and mask.frame != frame:
                problem = f"A mask is in the frame {mask.frame}, and the map in {frame}."
                raise RefusalError(Status.INVALID_REQUEST, f"{problem} Publish both in one frame.")
        return Planner(self.map, fleet, self.rules, previous=previous)

    def changed(
        self, name: str, load: Callable[[], Any], previous: Planner | None
    ) -> tuple["SiteInputs", Planner | None]:
        """These inputs with one replaced, and their planner. Raises nothing but `RefusalError`."""
        with only_refusals():
            inputs = replace(self, **{name: load()})
            return inputs, inputs.build(previous)


@contextlib.contextmanager
def only_refusals() -> Iterator[None]:
    """Turn any other error into a `RefusalError`."""
    try:
        yield
    except RefusalError:
        raise
    except Exception as error:
        raise unexpected(error) from error
