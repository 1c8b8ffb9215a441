"""Stopping the fleet, a zone or a robot, and taking a robot out of service."""

import pytest

from lsrp_planner.planning import Fleet, Pose, Profile, Status, Zone
from lsrp_planner.service.commands import ChangeClosures, ChangeSite, Resume, SetInService, Stop
from lsrp_planner.sim.radio import Mishaps
from lsrp_planner.traffic.areas import Area
from lsrp_planner.traffic.goals import Activity, GoalChange
from support.fleet_floors import Scene, box, hall

FLEET = Fleet(
    profiles={"default": Profile(radius=0.25, speed=1.0, acceleration=1.0, turn_speed=2.0)},
    zones=(Zone(name="middle", polygon=box(7, 0, 10, 5)),),
)
STARTS = {"a": (1, 2), "b": (1, 7)}


def driving(**how):
    scene = Scene(hall(), STARTS, FLEET, **how)
    scene.send(a=(15, 2), b=(15, 7))
    scene.until(lambda: scene.place("a")[0] > 3)
    return scene


@pytest.mark.parametrize("mishaps", [Mishaps(), Mishaps(lost=0.2, late=0.1, planning_time=0.6)])
def test_a_stopped_fleet_brakes_keeps_its_goals_and_stays_stopped_over_a_restart(mishaps):
    scene = driving(mishaps=mishaps)
    x = scene.place("a")[0]
    assert "not a safety stop" in scene.do(Stop())
    scene.wait(15)
    places = [scene.place(name) for name in STARTS]
    assert places[0][0] - x < (4.5 if mishaps.lost else 1.0)
    scene.restart()
    scene.wait(30)
    assert [scene.place(name) for name in STARTS] == places
    assert scene.service.message == "The fleet is stopped."
    assert {(s.activity, s.stopped) for s in scene.service.states()} == {(Activity.WAITING, True)}
    scene.send(b=(14, 7))
    scene.wait(5)
    assert [scene.place(name) for name in STARTS] == places
    assert scene.do(Resume()) == ""
    scene.until_arrived("a", "b")


def test_a_robot_that_ignores_recalls_stops_where_its_release_ends():
    scene = driving()
    scene.vehicles["a"].gives_up = False
    end = scene.vehicles["a"].permit.waypoints
    scene.do(Stop())
    scene.wait(30)
    assert 0 <= scene.place("a")[0] - end[-1].x < 1.0
    assert not scene.coordinator.troubles()


def test_others_drive_round_a_stopped_robot_and_resuming_the_fleet_leaves_it_stopped():
    scene = driving()
    scene.do(Stop(robots=("a",)))
    scene.wait(3)
    place = scene.place("a")
    scene.send(b=(1, 1))
    scene.do(Stop())
    assert scene.do(Resume()) == "Still stopped: a."
    scene.until_arrived("b")
    assert (scene.place("a"), scene.state("a").message) == (place, "It is stopped.")
    scene.do(Resume(robots=("a",)))
    scene.until_arrived("a")


def test_in_a_stopped_zone_robots_stand_and_none_enters_while_the_rest_drive():
    scene = Scene(hall(), {**STARTS, "in": (8, 4)}, FLEET)
    scene.do(Stop(zones=("middle",)))
    scene.send(a=(15, 2), b=(15, 7), **{"in": (8, 6)})
    scene.restart()
    scene.wait(40)
    assert scene.state("b").duty.arrived
    assert scene.place("in") == (8, 4)
    assert 4 < scene.place("a")[0] <= 6.75
    assert scene.state("a").message == "Its way leads into the zone 'middle', which is stopped."
    assert scene.state("in").message == "The zone 'middle' is stopped."
    scene.send(a=(2, 2))
    scene.until_arrived("a")
    scene.do(Resume(zones=("middle",)))
    scene.until_arrived("in")


def test_a_robot_out_of_service_loses_its_goal_takes_none_and_is_not_moved_aside():
    scene = driving()
    scene.do(SetInService(robot="a", in_service=False))
    scene.wait(3)
    place = scene.place("a")
    scene.restart()
    refused = scene.ask(GoalChange("a", Pose(9, 4)))
    assert (refused.status, refused.robots_at_fault) == (Status.INVALID_REQUEST, ("a",))
    scene.send(b=place)
    scene.wait(30)
    assert (scene.place("a"), scene.state("a").duty.goal) == (place, None)
    assert scene.state("a").message == "It is out of service."
    scene.do(SetInService(robot="a", in_service=True))
    scene.until_arrived("b")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (Stop(robots=("a", "c")), "There is no robot called c."),
        (Stop(robots=("a",), zones=("midle",)), "Did you mean 'middle'?"),
        (Resume(zones=("",)), "There is no zone ''."),
        (SetInService(robot="", in_service=False), "There is no robot"),
    ],
)
def test_a_bad_command_is_refused_by_name_and_changes_nothing(command, message):
    scene = Scene(hall(), STARTS, FLEET)
    before = scene.service.stops, scene.events()
    assert message in scene.do(command, ok=False)
    assert (scene.service.stops, scene.events()) == before


def test_each_command_is_an_event_that_names_who_gave_it():
    scene = Scene(hall(), STARTS, FLEET)
    answer = scene.service.submit(Stop(request_id="7", robots=("a",)), by="night shift")
    scene.until(answer.done)
    event = scene.events()[-1]
    assert event.pop("time") > 1e9
    assert event == {
        "number": 4,
        "type": "command",
        "command": "stop",
        "by": "night shift",
        "request_id": "7",
        "zones": [],
        "robots": ["a"],
    }


@pytest.mark.parametrize(
    ("path", "touches"),
    [
        ([(1, 1)], True),
        ([(3, 3)], False),
        ([(2.2, 3)], True),
        ([(-1, 1), (9, 1)], True),
        ([(3, 9), (3, 3), (9, 3)], False),
        ([(-0.3, 0), (-0.3, 4)], False),
    ],
)
def test_a_disc_touches_an_area_of_any_shape(path, touches):
    corner = (0, 0), (4, 0), (4, 2), (2, 2), (2, 4), (0, 4)
    assert Area(corner).is_touched(path, 0.25) is touches


def test_a_robot_that_waits_before_a_stopped_zone_goes_round_once_it_is_closed_too():
    scene = Scene(hall(), {"a": (1, 2)}, FLEET)
    scene.do(Stop(zones=("middle",)))
    scene.send(a=(15, 2))
    scene.until(lambda: "Its way leads into the zone" in scene.state("a").message)
    scene.do(ChangeSite(places={"elsewhere": (1.0, 7.0, None)}))
    scene.wait(10)
    assert scene.place("a")[0] <= 6.75
    assert "Its way leads into the zone" in scene.state("a").message
    scene.do(ChangeClosures(close=("middle",)))
    scene.until_arrived("a")
