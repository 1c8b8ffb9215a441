"""Converts the requests of the coordinator's ROS services into commands."""

from collections import Counter

from lsrp_msgs import msg, srv
from lsrp_planner.ros.common.pose_messages import frame_of, yaw_of
from lsrp_planner.service import commands
from lsrp_planner.site.fleet import Place, Zone
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.wording import quoted


def send_to_places(request: srv.SendToPlaces.Request) -> commands.SendToPlaces:
    trips = (commands.PlaceTrip(g.name, g.goal, g.start, g.profile) for g in request.goals)
    return commands.SendToPlaces(
        request_id=request.request_id, goals=tuple(trips), hold=request.hold
    )


def stop(request: srv.StopFleet.Request) -> commands.Stop:
    zones, robots = tuple(request.zones), tuple(request.robots)
    return commands.Stop(request_id=request.request_id, zones=zones, robots=robots)


def resume(request: srv.StopFleet.Request) -> commands.Resume:
    return commands.Resume(**vars(stop(request)))


def set_in_service(request: srv.SetInService.Request) -> commands.SetInService:
    return commands.SetInService(
        request_id=request.request_id, robot=request.name, in_service=request.in_service
    )


def locate(request: srv.LocateRobot.Request) -> commands.Locate:
    place = request.place or (request.position.x, request.position.y)
    return commands.Locate(request_id=request.request_id, robot=request.name, place=place)


def set_profile(request: srv.SetProfile.Request) -> commands.SetProfile:
    return commands.SetProfile(
        request_id=request.request_id, robot=request.name, profile=request.profile
    )


def change_closures(request: srv.ChangeClosures.Request) -> commands.ChangeClosures:
    return commands.ChangeClosures(close=tuple(request.close), open=tuple(request.open))


def change_site(request: srv.ChangeSite.Request) -> commands.ChangeSite:
    return commands.ChangeSite(
        request_id=request.request_id,
        places=_places(request.places),
        remove_places=tuple(request.remove_places),
        zones=tuple(map(_zone, request.zones)),
        remove_zones=tuple(request.remove_zones),
        frame=frame_of(request.places.header),
    )


def reload_fleet(request: srv.ReloadFleet.Request) -> commands.ReloadFleet:
    return commands.ReloadFleet(request_id=request.request_id)


def _places(places: msg.Places) -> dict[str, Place]:
    """Read named places. If `has_yaw` is empty, no place has a heading."""
    names, has_yaw = places.names, list(places.has_yaw) or [False] * len(places.names)
    if not len(names) == len(places.poses) == len(has_yaw):
        raise _invalid("The names, poses and has_yaw of the places differ in length.")
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise _invalid(f"The place {quoted(twice[0])} is named twice. Name it once.")
    return {
        name: (pose.position.x, pose.position.y, yaw_of(pose.orientation) if turns else None)
        for name, pose, turns in zip(names, places.poses, has_yaw, strict=True)
    }


def _zone(zone: msg.Zone) -> Zone:
    if len(zone.x) != len(zone.y):
        raise _invalid(f"The x and y of the zone {quoted(zone.name)} differ in length.")
    return Zone(
        name=zone.name,
        polygon=tuple(zip(zone.x, zone.y, strict=True)),
        speed_limit=zone.speed_limit or None,
        keep_out=zone.keep_out,
        one_way=zone.one_way if zone.is_one_way else None,
        no_stopping=zone.no_stopping,
        profiles=tuple(zone.profiles),
    )


def _invalid(message: str) -> RefusalError:
    return RefusalError(Status.INVALID_REQUEST, message)
