"""Checks a command that changes the site, and works out the edits that it would leave."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import TypeVar

from lsrp_planner import limits
from lsrp_planner.planning import check_fleet
from lsrp_planner.service.commands import ChangeClosures, ChangeSite, SetProfile
from lsrp_planner.service.site.edits import SiteEdits
from lsrp_planner.service.site.inputs import SiteInputs
from lsrp_planner.site.fleet import Fleet
from lsrp_planner.site.lanes.closures import changed_closures
from lsrp_planner.site.lanes.names import all_places
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.traffic.goals import Duty
from lsrp_planner.wording import quoted, suggestion

Entry = TypeVar("Entry")


def with_closures_changed(inputs: SiteInputs, command: ChangeClosures) -> SiteEdits:
    edits = inputs.edits
    wanted = changed_closures(inputs.edited_fleet, edits.closures, command.close, command.open)
    return replace(edits, closures=wanted)


def with_profile(inputs: SiteInputs, command: SetProfile) -> SiteEdits:
    profiles, known = dict(inputs.edits.profiles), inputs.fleet.profiles
    if not command.profile:
        profiles.pop(command.robot, None)
    elif command.profile in known:
        profiles[command.robot] = command.profile
    else:
        name = command.profile
        raise _invalid(f"There is no profile {quoted(name)}. {suggestion(name, known)}")
    return replace(inputs.edits, profiles=profiles)


def with_site_changed(inputs: SiteInputs, command: ChangeSite) -> SiteEdits:
    edits, in_file, now = inputs.edits, inputs.fleet, inputs.edited_fleet
    zones = {zone.name: zone for zone in command.zones}
    _check_names("place", [*command.places, *command.remove_places])
    _check_names("zone", [*(zone.name for zone in command.zones), *command.remove_zones])
    if not (command.places or command.remove_places or zones or command.remove_zones):
        raise _invalid("The change is empty. Give a place or a zone, or one to remove.")
    for name in command.remove_places:
        if name not in now.places and name in all_places(now):
            raise _invalid(f"The place {quoted(name)} belongs to a lane graph. Remove it there.")
    _check_present("place", command.remove_places, now.places)
    _check_present("zone", command.remove_zones, {zone.name for zone in now.zones if zone.name})
    check_fleet(replace(in_file, zones=command.zones, places={**now.places, **command.places}))
    touched = {*zones, *command.remove_zones}
    wanted = replace(
        edits,
        places=_edited(edits.places, command.places, command.remove_places, in_file.places),
        zones=_edited(edits.zones, zones, command.remove_zones, {z.name for z in in_file.zones}),
        closures={name: shut for name, shut in edits.closures.items() if name not in touched},
    )
    if len(wanted.places) > limits.ROBOTS:
        raise RefusalError(Status.TOO_LARGE, f"At most {limits.ROBOTS:,} places can be edited.")
    _check_edits_fit(wanted, in_file, edits.misfits(in_file))
    return wanted


def reloaded(
    read_fleet: Callable[[], Fleet], inputs: SiteInputs, duties: Mapping[str, Duty]
) -> Fleet:
    fleet, edits = read_fleet(), inputs.edits
    if fleet.needs_map() and inputs.map is None and not inputs.missing():
        raise _invalid("The new fleet file has robots without lanes, and there is no map for them.")
    _check_edits_fit(edits, fleet, edits.misfits(inputs.fleet))
    _check_robots_fit(inputs.edited_fleet, edits.applied_to(fleet), duties)
    return fleet


def _check_edits_fit(edits: SiteEdits, fleet: Fleet, known_misfits: Collection[str]) -> None:
    for misfit in edits.misfits(fleet):
        if misfit not in known_misfits:
            raise _invalid(misfit)


def _check_robots_fit(before: Fleet, fleet: Fleet, duties: Mapping[str, Duty]) -> None:
    """Refuse a new fleet file in which a robot on the floor would lose its profile."""
    for name, duty in duties.items():
        wanted = duty.profile or "default"
        if _has_profile(before, name, wanted) and not _has_profile(fleet, name, wanted):
            raise _invalid(
                f"{name} is in the fleet, and the new file has neither it nor the profile "
                f"{wanted}. Add either, or first remove the robot or set its profile."
            )


def _has_profile(fleet: Fleet, robot: str, profile: str) -> bool:
    return robot in fleet.robots or profile in fleet.profiles or profile in fleet.robots


def _edited(
    edits: Mapping[str, Entry | None],
    given: Mapping[str, Entry],
    removed: Collection[str],
    in_file: Collection[str],
) -> dict[str, Entry | None]:
    """Merge new edits. A removal is kept only if it hides an entry of the fleet file."""
    wanted = {**edits, **given, **dict.fromkeys(removed)}
    return {name: entry for name, entry in wanted.items() if entry is not None or name in in_file}


def _check_names(what: str, names: list[str]) -> None:
    for name, count in Counter(names).items():
        if not (name.strip() and name.isprintable() and len(name) <= limits.NAME_LENGTH):
            raise _invalid(
                f"A {what}'s name must be 1 to {limits.NAME_LENGTH} printable characters."
            )
        if count > 1:
            raise _invalid(f"The {what} {quoted(name)} is named {count} times. Name it once.")


def _check_present(what: str, names: Collection[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise _invalid(f"There is no {what} {quoted(name)}. {suggestion(name, sorted(known))}")


def _invalid(message: str) -> RefusalError:
    return RefusalError(Status.INVALID_REQUEST, message)
