"""Which robot gets which job, and where robots wait."""

from dataclasses import replace

from lsrp_planner.jobs.model import Job, JobStop
from lsrp_planner.planning import Fleet, Pose, Profile
from lsrp_planner.service.commands import SetInService
from lsrp_planner.site.lanes.graph import Lane, LaneGraph, LaneNode
from lsrp_planner.traffic.goals import GoalChange
from support.fleet_floors import site
from support.job_floors import PLACES, SITE, JobScene, carry, visit


def order_of(scene, state="done"):
    return [e["job"]["id"] for e in scene.events("job") if e["job"]["state"] == state]


def test_the_robot_with_the_shorter_way_goes_and_not_the_nearer_one():
    scene = JobScene({"near": (3.5, 2), "far": (1, 7)}, occupancy=site(16, 8, (2.6, 0, 2.9, 7)))
    scene.give(visit("j", "west"))
    assert scene.until_job("j", "done").robot == "far"


def test_a_busy_robot_that_will_end_next_to_a_job_gets_it():
    scene = JobScene({"busy": (13, 2), "idle": (1, 7)})
    scene.give(visit("first", "east", dwell=3))
    scene.until_job("first", "running")
    scene.give(visit("second", "dock"))
    scene.wait(1)
    assert scene.job("second").message == "It is next for busy."
    assert scene.until_job("second", "done").robot == "busy"


def test_a_job_is_matched_again_when_a_better_robot_becomes_free():
    scene = JobScene({"held": (3, 3), "far": (15, 7)})
    scene.ask(GoalChange("held", Pose(3, 3), hold=True))
    scene.give(visit("j", "west"))
    assert scene.until_job("j", "assigned").robot == "far"
    scene.ask(GoalChange("held", None))
    assert scene.until_job("j", "done").robot == "held"


def test_only_a_robot_that_may_do_a_job_gets_it():
    big = Profile(name="big", radius=0.4, speed=0.8)
    fleet = replace(SITE, profiles={**SITE.profiles, "big": big}, robots={"b": big})
    scene = JobScene({"a": (3, 2), "b": (8, 6), "c": (12, 4)}, fleet, actions=["c"])
    scene.give(
        visit("1", "north", profiles=("big",)), carry("2"), visit("3", "dock", robots=("a",))
    )
    scene.give(carry("4", robots=("a",)))
    assert [scene.until_job(job, "done").robot for job in "123"] == ["b", "c", "a"]
    assert scene.job("4").message == "It needs a robot that takes actions."


def test_priority_and_a_near_deadline_go_first_and_an_earliest_start_is_kept():
    scene = JobScene({"a": (3, 2)})
    date = scene.service.clock.date
    scene.give(
        visit("near", "west"),
        visit("due", "east", deadline=date + 200),
        visit("urgent", "dock", priority=1),
        visit("later", "west", priority=9, earliest_start=date + 60),
    )
    scene.until_job("later", "assigned")
    assert scene.service.clock.date >= date + 60
    assert order_of(scene) == ["urgent", "due", "near"]


def test_a_far_job_does_not_starve_among_near_ones():
    scene, count = JobScene({"a": (3, 2)}), 0
    scene.give(visit("far", "dock"))
    while scene.job("far").state != "done":
        assert scene.now < 200
        if scene.dispatcher.counts()["queued"] < 4:
            scene.give(visit(f"near {count}", "west"))
            count += 1
        scene.step()
    assert count > 3


def test_a_group_gives_the_place_that_serves_soonest():
    scene = JobScene({"a": (13, 2), "b": (10, 1)})
    scene.give(visit("long", "east", dwell=60))
    scene.until_job("long", "running")
    scene.give(visit("first", "far"))
    assert scene.until_job("first", "done", 30).place == "dock"
    scene.give(Job("last", (JobStop("plug"), JobStop("far"))))
    assert scene.until_job("last", "done", 40).place == "dock"


def test_a_group_avoids_a_place_on_which_a_robot_has_failed_with_its_load():
    scene = JobScene({"a": (13, 2), "b": (2, 1)})
    scene.give(Job("stuck", (JobStop("east", dwell=3), JobStop("west"))))
    scene.until_job("stuck", "running")
    scene.do(SetInService(robot="a", in_service=False))
    scene.until_job("stuck", "needs_help")
    scene.give(visit("next", "far"))
    assert scene.until_job("next", "done", 30).place == "dock"


def test_a_station_serves_robots_as_they_come_whatever_the_goal_order():
    scene = JobScene({"a": (2, 2), "b": (14, 6)})
    scene.give(visit("long way", "west", "east", dwell=1))
    scene.until_so("long way", lambda job: job.loaded)
    scene.give(visit("short way", "dock", "east", dwell=1))
    scene.until_job("long way", "done")
    assert order_of(scene) == ["short way", "long way"]


def test_no_more_robots_set_out_for_a_station_than_it_can_serve():
    scene = JobScene({f"r{k}": (4 + 1.5 * k, 7) for k in range(6)})
    scene.give(*(visit(f"j{k}", "east", dwell=60) for k in range(6)), visit("other", "west"))
    scene.until_job("other", "done", 30)
    assert scene.dispatcher.counts()["queued"] >= 3
    assert scene.job("j5").message == "It waits for its turn at east."


def test_on_lanes_jobs_are_done_between_nodes_and_a_robot_then_parks_on_a_parking_place():
    points = {"a": (2, 2), "b": (8, 2), "c": (14, 2), "d": (14, 6), "e": (8, 6), "f": (2, 6)}
    nodes = [LaneNode(name, *xy, label=name) for name, xy in points.items()]
    nodes += [
        LaneNode("bay", 8, 4.5, parking=True),
        LaneNode("plug", 8, 0.7, label="plug", charger=True),
    ]
    ends = [(k, (k + 1) % 6) for k in range(6)] + [(4, 6), (6, 4), (1, 7), (7, 1)]
    lanes = tuple(Lane(str(pair), *pair) for pair in ends)
    places = {node.id: number for number, node in enumerate(nodes)}
    graph = LaneGraph(nodes=tuple(nodes), lanes=lanes, places=places)
    fleet = Fleet(profiles={"default": Profile(radius=0.25, speed=1.0, lanes=graph)})
    scene = JobScene({"one": (2, 2), "two": (14, 6)}, fleet, levels={"one": 0.2})
    scene.give(carry("1", "f", "c"), carry("2", "e", "b"))
    assert scene.until_job("1", "done", 200).robot == "two"
    scene.until_job("2", "done", 200)
    scene.until(lambda: (8, 4.5) in map(scene.place, scene.vehicles))
    assert scene.vehicles["one"].battery.level > 0.3


def test_an_idle_robot_waits_near_where_jobs_begin_and_not_in_a_door():
    fleet = replace(SITE, places=PLACES | {"door": (8.0, 4.0, None)})
    occupancy = site(16, 8, (7, 0, 9, 3.5), (7, 4.5, 9, 8))
    scene = JobScene({"a": (3, 2), "stranger": (15, 7)}, fleet, occupancy)
    scene.give(visit("j", "west", "door"))
    scene.until_job("j", "done")
    scene.wait(45)
    assert scene.dispatcher.doing("a") == "It is parked."
    assert scene.place("a")[0] < 5
    assert scene.place("stranger") == (15, 7)
