"""Places, zones, profiles and the fleet file, changed while the fleet drives."""

import math
from dataclasses import replace

import pytest

from lsrp_planner.planning import Pose, Profile, Status, Zone
from lsrp_planner.service.commands import (
    ChangeClosures,
    ChangeSite,
    PlaceTrip,
    ReloadFleet,
    SendToPlaces,
    SetProfile,
)
from lsrp_planner.service.site.edits import SiteEdits
from lsrp_planner.service.travel import travel_times
from lsrp_planner.status import RefusalError
from lsrp_planner.traffic.goals import Answer, GoalChange
from support import fleet_floors
from support.fleet_floors import Scene, box, hall, two_rooms

SMALL, LARGE = fleet_floors.FLEET.profiles["default"], Profile(name="large", radius=0.6, speed=1.0)
FLEET = replace(
    fleet_floors.FLEET,
    profiles={"default": SMALL, "large": LARGE},
    places={"dock": (14.0, 4.0, None), "plug": (1.0, 7.0, None)},
    chargers=("plug",),
    zones=(Zone(name="middle", polygon=box(7, 2, 9, 6)),),
)


def send(scene, place, **how):
    return scene.do(SendToPlaces(goals=(PlaceTrip("a", place),)), **how)


def test_places_and_zones_are_added_changed_and_removed_and_outlive_a_restart(tmp_path):
    scene = Scene(hall(), {"a": (1, 4)}, FLEET, state_file=str(tmp_path / "state"))
    send(scene, "dock")
    wall = Zone(name="wet floor", polygon=box(10, 2, 11, 8), keep_out=True)
    change = ChangeSite(places={"new": (3.0, 6.0, 1.0)}, zones=(wall,), remove_zones=("middle",))
    assert scene.do(change) == ""
    scene.until(lambda: scene.place("a")[0] > 10.4)
    assert scene.place("a")[1] < 2
    scene.do(ChangeSite(remove_places=("dock",)))
    scene.restart()
    assert scene.coordinator.planner.fleet.zones == (wall,)
    assert "There is no place 'dock'" in send(scene, "dock", ok=False)
    send(scene, "new")
    scene.until_arrived("a")
    assert scene.vehicles["a"].pose == pytest.approx((3, 6, 1))
    scene.do(ChangeSite(remove_places=("new",), remove_zones=("wet floor",)))
    assert scene.service.site.inputs.edits == SiteEdits(
        places={"dock": None}, zones={"middle": None}
    )


def test_changes_that_come_together_each_build_on_the_last():
    scene = Scene(hall(), {"a": (1, 4)}, FLEET)
    changes = [ChangeSite(places={str(k): (k, 1.0, None)}) for k in range(3)]
    changes[1:1] = [ChangeSite(), ChangeSite(remove_places=("0",))]
    answers = list(map(scene.service.submit, changes))
    scene.until(lambda: all(answer.done() for answer in answers))
    assert [answer.result().status is Status.OK for answer in answers] == [1, 0, 1, 1, 1]
    assert list(scene.coordinator.planner.fleet.places) == ["dock", "plug", "1", "2"]
    assert "set state_file" in answers[0].result().message


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (ChangeSite(), "The change is empty"),
        (ChangeSite(places={"x": (math.nan, 1.0, None)}), "The place x is"),
        (ChangeSite(places={"a\nb": (1.0, 1.0, None)}), "printable"),
        (ChangeSite(places={"x": (1.0, 1.0, None)}, frame="odom"), "in frame 'odom'"),
        (ChangeSite(places={"dock": (1.0, 1.0, None)}, remove_places=("dock",)), "2 times"),
        (ChangeSite(remove_places=("dok",)), "Did you mean 'dock'?"),
        (ChangeSite(remove_places=("plug",)), "is a charger or in a group"),
        (ChangeSite(remove_zones=("midle",)), "Did you mean 'middle'?"),
        (ChangeSite(zones=(Zone(polygon=box(0, 0, 1, 1)),)), "A zone's name"),
        (ChangeSite(zones=(Zone(name="z", polygon=((0, 0), (1, 1))),)), "polygon of zone z"),
        (ChangeSite(zones=(Zone(name="z", polygon=box(0, 0, 1, 1), profiles=("x",)),)), "lacks"),
        (ChangeClosures(close=("midle",)), "Did you mean 'middle'?"),
        (SetProfile(robot="a", profile="larg"), "Did you mean 'large'?"),
        (SetProfile(robot="b", profile="large"), "There is no robot called b"),
        (ReloadFleet(), "not read from a file"),
    ],
)
def test_a_bad_change_is_refused_by_name_and_changes_nothing(command, message):
    scene = Scene(hall(), {"a": (1, 4)}, FLEET)
    planner = scene.coordinator.planner
    assert message in scene.do(command, ok=False)
    assert (scene.coordinator.planner, scene.service.site.inputs.edits) == (planner, SiteEdits())
    assert not scene.service.site.problems


def test_closing_a_zone_names_who_is_inside_and_an_event_says_when_it_is_clear():
    scene = Scene(hall(), {"a": (8, 4), "b": (1, 1)}, FLEET)
    assert "In the zone middle, or released into it: a." in scene.do(
        ChangeClosures(close=("middle",))
    )
    scene.until(lambda: scene.events("zone_clear"))
    x, y = scene.place("a")
    assert not (6.75 < x < 9.25 and 1.75 < y < 6.25)
    scene.wait(10)
    assert [event["zone"] for event in scene.events("zone_clear")] == ["middle"]


def test_a_refusal_names_a_guessed_profile_and_setting_another_mends_it():
    fleet = replace(FLEET, profiles={"small": replace(SMALL, name="small"), "large": LARGE})
    scene = Scene(two_rooms(), {"a": (2, 4)}, fleet)
    refused = scene.ask(GoalChange("a", Pose(14, 4)))
    assert "has the profile large with a radius of 0.6 m" in refused.message
    scene.do(SetProfile(robot="a", profile="small"))
    scene.restart()
    scene.vehicles["a"].permit.profile = "small"
    scene.watch()
    scene.send(a=(14, 4))
    scene.until_arrived("a")
    assert scene.state("a").profile == "small"


def test_a_robot_that_grows_while_it_drives_is_recalled_and_keeps_its_goal():
    scene = Scene(hall(), {"a": (1, 4), "post": (5, 4.7), "b": (1, 1)}, FLEET)
    scene.ask(GoalChange("post", None, hold=True))
    scene.send(a=(15, 4), b=(15, 1))
    scene.wait(1)
    scene.do(SetProfile(robot="a", profile="large"))
    scene.watch()
    scene.until_arrived("a", "b")
    assert scene.state("a").radius == 0.6
    scene.do(SetProfile(robot="a", profile=""))
    assert scene.state("a").radius == 0.25


def test_a_reload_keeps_goals_and_edits_and_refuses_to_leave_a_robot_without_a_profile(
    expected_errors,
):
    expected_errors.append("The new fleet was refused")
    scene = Scene(hall(), {"a": (1, 4), "b": (15, 5)}, FLEET)
    site = scene.service.site
    scene.do(ChangeSite(places={"own": (2.0, 2.0, None)}))
    scene.send(a=(15, 4), b=(1, 3))
    scene.wait(2)
    site.read_fleet = lambda: replace(FLEET, profiles={"large": LARGE})
    assert "has neither it nor the profile default" in scene.do(ReloadFleet(), ok=False)
    wider = replace(SMALL, radius=0.4, speed=0.8)
    site.read_fleet = lambda: replace(FLEET, profiles={"default": wider}, safety_margin=0.1)
    scene.do(ReloadFleet())
    scene.watch()
    scene.until_arrived("a", "b")
    assert (scene.state("a").radius, "own" in site.fleet.places, site.problems) == (0.4, True, {})


def test_edits_that_a_new_fleet_file_does_not_allow_are_eased_and_named():
    zone = Zone(name="z", polygon=box(0, 0, 1, 1), keep_out=True, profiles=("gone",))
    edits = SiteEdits(places={"plug": None}, zones={"z": zone}, profiles={"a": "gone"})
    fleet = edits.applied_to(FLEET)
    assert (fleet.places, fleet.robots, fleet.zones[-1].profiles) == (FLEET.places, {}, ())
    assert len(edits.misfits(FLEET)) == 3


def test_a_map_in_another_frame_is_refused_and_later_closures_reach_the_fleet(expected_errors):
    expected_errors.append("frame upstairs")
    scene = Scene(hall(), {"a": (1, 4)}, FLEET)
    scene.service.site.change("map", lambda: replace(hall(), frame="upstairs"))
    scene.until(lambda: not scene.service.site.building)
    scene.do(ChangeClosures(close=("middle",)))
    assert [zone.keep_out for zone in scene.coordinator.planner.fleet.zones] == [True]
    assert "the fleet is in map" in scene.service.site.problems["map"]


def test_a_command_that_was_cancelled_by_a_shutdown_can_be_repeated():
    scene = Scene(hall(), {"a": (1, 4)}, FLEET)
    scene.service.desk.handle(ChangeClosures, lambda _: Answer(Status.CANCELLED))
    closing = ChangeClosures(request_id="once", close=("middle",))
    scene.do(closing, ok=False)
    scene.restart()
    scene.do(closing)
    assert scene.service.editor.closed() == ["middle"]


def test_a_change_that_fails_on_its_way_in_is_answered_and_holds_up_no_other(
    monkeypatch, expected_errors
):
    expected_errors.append("could not be taken into use")
    scene = Scene(hall(), {"a": (1, 4)}, FLEET)
    with monkeypatch.context() as patch:
        patch.setattr(scene.coordinator, "set_planner", lambda _: 1 / 0)
        assert "ZeroDivisionError" in scene.do(ChangeClosures(close=("middle",)), ok=False)
    scene.do(ChangeSite(places={"new": (3.0, 6.0, None)}))
    assert (scene.service.editor.closed(), "new" in scene.service.site.fleet.places) == ([], True)


def test_travel_times_are_refused_while_too_many_queries_wait():
    scene = Scene(hall(), {"a": (1, 4)}, FLEET)
    assert travel_times(scene.service, [(10, 4)], ["dock"], "a").result()[0, 0] == pytest.approx(
        4, 0.1
    )
    scene.service.threads.backlog["travel"] = 100
    with pytest.raises(RefusalError, match="Too many queries"):
        travel_times(scene.service, ["dock"], ["dock"], "")
