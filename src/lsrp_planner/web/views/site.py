"""The site as one document and a picture. Both are made once for each revision."""

import asyncio
import hashlib
import io
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from PIL import ImageOps

from lsrp_planner.planning import Planner
from lsrp_planner.site.fleet import Fleet, Zone
from lsrp_planner.site.lanes.closures import closed_names
from lsrp_planner.site.lanes.names import all_chargers, all_places, closed_lanes
from lsrp_planner.site.maps.occupancy import OccupancyMap
from lsrp_planner.viewer.backdrop import backdrop
from lsrp_planner.web.problems import encode


class SiteSnapshot(NamedTuple):
    revision: str
    planner: Planner
    stopped_zones: frozenset[str]


class MapPicture(NamedTuple):
    occupancy: OccupancyMap
    png: bytes
    document: dict[str, Any]


class ShownSite(NamedTuple):
    document: bytes
    places: bytes
    picture: MapPicture


class SiteView:
    """Use it on the server's loop. A large map takes seconds, so the work is done off it."""

    def __init__(self) -> None:
        self._revision, self._lock = "", asyncio.Lock()
        self._shown: ShownSite | None = None

    async def of(self, snapshot: SiteSnapshot) -> ShownSite:
        async with self._lock:
            if self._shown is None or self._revision != snapshot.revision:
                last = self._shown.picture if self._shown else None
                self._shown = await asyncio.to_thread(_show, snapshot, last)
                self._revision = snapshot.revision
            return self._shown


def _show(snapshot: SiteSnapshot, picture: MapPicture | None) -> ShownSite:
    planner, fleet = snapshot.planner, snapshot.planner.fleet
    if picture is None or picture.occupancy is not planner.occupancy:
        picture = _picture(planner.occupancy)
    document = {
        "revision": snapshot.revision,
        "frame": planner.occupancy.frame,
        "map": picture.document | {"is_blank": not planner.has_map},
        "lanes": list({encode(lane): lane for lane in _lanes(fleet)}.values()),
        "zones": [_zone(zone, zone.name in snapshot.stopped_zones) for zone in fleet.zones],
        "places": [
            {"name": name, "x": x, "y": y, "yaw": yaw, "on_lanes": name not in fleet.places}
            for name, (x, y, yaw) in all_places(fleet).items()
        ],
        "chargers": all_chargers(fleet),
        "groups": dict(fleet.groups),
        "profiles": [
            {"name": name, "radius": one.radius, "speed": one.speed, "on_lanes": bool(one.lanes)}
            for name, one in fleet.profiles.items()
        ],
        "closed": closed_names(fleet),
    }
    places = {key: document[key] for key in ("places", "chargers", "groups")}
    return ShownSite(encode(document), encode(places), picture)


def _picture(occupancy: OccupancyMap) -> MapPicture:
    scene, file = backdrop(occupancy), io.BytesIO()
    ImageOps.flip(scene.image).save(file, "PNG")
    document = {
        "url": f"site/map.png?v={hashlib.sha256(file.getvalue()).hexdigest()[:16]}",
        "resolution": round(math.hypot(*scene.placement[:, 0].tolist()), 12),
        "origin": dict(zip(("x", "y", "yaw"), map(float, occupancy.origin), strict=True)),
        "width": scene.image.width,
        "height": scene.image.height,
    }
    return MapPicture(occupancy, file.getvalue(), document)


def _lanes(fleet: Fleet) -> Iterator[dict[str, Any]]:
    for graph in (graph.for_any_load() for graph in fleet.lane_graphs()):
        closed = closed_lanes(fleet, graph).tolist()
        for lane, is_closed in zip(graph.lanes, closed, strict=True):
            yield {
                "id": lane.id,
                "name": graph.names_of(lane)[1],
                "door": lane.door,
                "points": graph.line(lane).round(3).tolist(),
                "closed": is_closed,
            }


def _zone(zone: Zone, is_stopped: bool) -> dict[str, Any]:
    return {
        "name": zone.name,
        "polygon": zone.polygon,
        "closed": zone.keep_out,
        "stopped": is_stopped,
        "speed_limit": zone.speed_limit,
        "one_way": zone.one_way,
        "no_stopping": zone.no_stopping,
        "profiles": zone.profiles,
    }
