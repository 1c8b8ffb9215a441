"""The named places and goals that a robot of one profile cannot use."""

from collections.abc import Mapping

import numpy as np

from lsrp_planner import on_demand
from lsrp_planner.compiled.arrays import Flags, Ids, Reals
from lsrp_planner.site.fleet import Point, Profile
from lsrp_planner.site.maps.clearance import clear_segments, rooms_at
from lsrp_planner.site.site import Site
from lsrp_planner.wording import listed

_ROUNDING = 1e-6
_VERTICES_TRIED = 16


def unusable_places(
    site: Site, profile: Profile, region: Ids, places: Mapping[str, Point]
) -> dict[str, str]:
    """What is wrong with each place that could not be a goal, as the end of a sentence.

    Args:
        region: For each vertex of the profile's roadmap, the number of its connected region.
    """
    if not places:
        return {}
    faults: dict[str, str] = {}
    xy = np.array(list(places.values()), float)
    for what, wrong in _faults(site, profile, region, xy).items():
        for name in (name for name, is_wrong in zip(places, wrong, strict=True) if is_wrong):
            faults.setdefault(name, what)
    return faults


def sentences(plural: str, faults: Mapping[str, str]) -> list[str]:
    """One sentence for each kind of fault."""
    return [
        f"{plural} that are {what}: {listed([name for name in faults if faults[name] == what])}."
        for what in dict.fromkeys(faults.values())
    ]


def _faults(site: Site, profile: Profile, region: Ids, xy: Reals) -> dict[str, Flags]:
    """For each kind of fault, gravest first, which places have it.

    Without a map, faults on the lanes come first, since the floor's edge means nothing.
    """
    clearance, network = site.spaces[site.layer_number(profile)].clearance, site.lanes(profile)
    cells, needed = site.frame.to_cells(xy), site.reach(profile) / site.frame.cell
    outside = ((cells < 0) | (cells > clearance.walls.shape[::-1])).any(axis=1)
    room = np.full(len(xy), needed)
    room[~outside] = rooms_at(clearance, cells[~outside], room[~outside])
    on_floor: dict[str, Flags] = {
        "off the map": np.asarray(outside),
        "in a wall, unknown space or a keep-out area": room <= _ROUNDING,
        "too near a wall or keep-out area": room < needed - _ROUNDING,
        "in a no-stopping zone": site.no_stop(profile, xy),
    }
    if network is None:
        cut_off = np.zeros(len(xy), np.bool_)
        cut_off[~outside] = _cut_off(site, profile, region, cells[~outside])
        return on_floor | {"cut off from the largest region": cut_off}
    off_lanes = {"off the lanes" if network.graph.cut else "not at a node": ~network.can_end(xy)}
    return on_floor | off_lanes if site.has_map else off_lanes | on_floor


def _cut_off(site: Site, profile: Profile, region: Ids, cells: Reals) -> Flags:
    """Which points can drive straight to vertices nearby, but to none of the largest region."""
    number = site.layer_number(profile)
    layer, count = site.layers[number], min(_VERTICES_TRIED, len(region))
    if not count or not len(cells):
        return np.zeros(len(cells), np.bool_)
    near = on_demand.cKDTree(layer.xy).query(cells, count)[1].ravel()
    moves = np.hstack([cells.repeat(count, axis=0), layer.xy[near]])
    radii = np.full(len(near), profile.radius / site.frame.cell)
    clear = clear_segments(site.spaces[number].clearance, moves, radii).reshape(-1, count)
    in_largest = (region[near] == np.bincount(region).argmax()).reshape(-1, count)
    return np.asarray(clear.any(axis=1) & ~(clear & in_largest).any(axis=1))
