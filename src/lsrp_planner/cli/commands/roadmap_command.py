"""`lsrp roadmap`."""

from argparse import Namespace
from collections.abc import Hashable, Sequence

from lsrp_planner import limits
from lsrp_planner.cli.file_paths import check_output, is_grid
from lsrp_planner.cli.inputs import load_planner
from lsrp_planner.cli.outcome import bad_input
from lsrp_planner.cli.place_findings import sentences, unusable_places
from lsrp_planner.cli.terminal import Terminal
from lsrp_planner.formats import load_goals
from lsrp_planner.planning import Planner, Profile, RobotGoal
from lsrp_planner.planning.places import ends_of
from lsrp_planner.viewer.roadmap_picture import Crop, Reach, write_roadmaps
from lsrp_planner.wording import quoted, suggestion

_MOST_PANELS = 12
_LEAST_AREA = 0.1

_Panel = tuple[str, Profile, Sequence[RobotGoal]]


def run(arguments: Namespace, terminal: Terminal) -> int:
    if is_grid(arguments.map):
        raise bad_input("On a .map file every free cell is on the roadmap. Give a Nav2 map.")
    check_output(arguments)
    area = _area(arguments.area)
    terminal.begin("reading the files")
    trips = load_goals(arguments.goals).robots if arguments.goals else ()
    planner = load_planner(arguments, terminal)
    panels = _panels(planner, trips)
    if arguments.profile is not None:
        panels = _chosen(arguments.profile, panels, planner, trips)
    if len(panels) > _MOST_PANELS:
        raise bad_input(f"{len(panels)} roadmaps are too many to draw. Choose one with --profile.")
    terminal.begin("drawing")
    reaches, lines = [], []
    for panel in panels:
        reach, findings = _inspected(planner, *panel)
        reaches.append(reach)
        lines += [reach.summary(), *(f"  {finding}" for finding in findings)]
    unnamed = write_roadmaps(reaches, planner.occupancy, planner.fleet, arguments.output, area)
    if unnamed:
        lines.append(f"Names that found no room: {unnamed:,}. Draw a part with --area to see them.")
    terminal.say("\n".join([*lines, f"Wrote {arguments.output}"]))
    return 0


def _area(corners: Sequence[float] | None) -> Crop | None:
    if corners is None:
        return None
    (left, right), (bottom, top) = sorted(corners[::2]), sorted(corners[1::2])
    known = all(abs(value) <= limits.COORDINATE for value in corners)
    if not known or min(right - left, top - bottom) < _LEAST_AREA:
        raise bad_input(f"--area needs two corners, {_LEAST_AREA:g} m or more apart in x and in y.")
    return Crop(left, bottom, right, top)


def _inspected(
    planner: Planner, title: str, profile: Profile, trips: Sequence[RobotGoal]
) -> tuple[Reach, list[str]]:
    """What to draw, and the sentences that say what is wrong."""
    site, fleet, roadmap = planner._site, planner.fleet, planner.roadmap(profile)
    marks = [(trip.name, *ends_of(trip, fleet)) for trip in trips]
    named = {name: place[:2] for name, place in fleet.places.items()}
    places = unusable_places(site, profile, roadmap.region, named)
    moving = {trip.name for trip in trips if not trip.fixed}
    goals = {name: (goal.x, goal.y) for name, _, goal in marks if name in moving}
    network, of_lanes = site.lanes(profile), planner.lane_findings(profile)
    closed = network.closed.tolist() if network else []
    reach = Reach(title, profile, *roadmap, marks, not of_lanes, closed, places)
    of_goals = sentences("Goals", unusable_places(site, profile, roadmap.region, goals))
    return reach, [*of_lanes, *sentences("Places", places), *of_goals]


def _panels(planner: Planner, trips: Sequence[RobotGoal]) -> list[_Panel]:
    """One for each profile, and one for each robot that overrides its profile's radius or lanes."""
    kinds: dict[Hashable, tuple[str, Profile, list[RobotGoal]]] = {}
    named = [*planner.fleet.profiles.items(), *planner.fleet.robots.items()]
    for title, profile in named:
        kinds.setdefault(_kind(profile), (title, profile, []))
    for trip in trips:
        profile = planner.profile(trip)
        kinds.setdefault(_kind(profile), (trip.name, profile, []))[2].append(trip)
    return list(kinds.values())


def _kind(profile: Profile) -> Hashable:
    return profile.name, profile.radius, profile.lanes


def _chosen(
    name: str, panels: list[_Panel], planner: Planner, trips: Sequence[RobotGoal]
) -> list[_Panel]:
    fleet = planner.fleet
    if name in fleet.profiles:
        return [next(panel for panel in panels if panel[0] == name)]
    if own := [trip for trip in trips if trip.name == name]:
        return [(name, planner.profile(own[0]), own)]
    if name in fleet.robots:
        return [(name, fleet.robots[name], ())]
    advice = suggestion(name, [*fleet.profiles, *fleet.robots, *(trip.name for trip in trips)])
    raise bad_input(f"--profile {quoted(name)} is neither a profile nor a robot. {advice}")
