"""Robots cross a warehouse with a one-robot door, in Gazebo, through the real nodes."""

import math
from dataclasses import replace
from itertools import pairwise

import pytest
from std_msgs.msg import Header

from lsrp_msgs.msg import Release, RobotReport
from lsrp_planner.planning import Options, Planner, Status
from lsrp_planner.protocol import messages as protocol
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.coordinator.messages import release_to_message
from lsrp_planner.site.fleet import Fleet, Profile
from support.fleet_floors import site
from support.fleet_ros import request_for
from support.gazebo_run import PERIOD, Orchestrator, Run
from support.releases import AMR
from support.ros import wait_until

DOOR = (7.0, 4.0)
WALL = [(6.85, 0, 7.15, 3.5), (6.85, 4.5, 7.15, 8)]
RACKS = [(x, y, x + 2, y + 0.6) for x in (2.5, 9.5) for y in (1.6, 5.8)]
WAREHOUSE = site(14, 8, *WALL, *RACKS)
TRIPS = {
    "west_1": ((1.0, 1.0, 0.0), (13.0, 7.0)),
    "west_2": ((1.0, 3.0, 0.0), (13.0, 5.0)),
    "west_3": ((1.0, 5.0, 0.0), (13.0, 3.0)),
    "west_4": ((1.0, 7.0, 0.0), (13.0, 1.0)),
    "east_1": ((12.3, 1.0, math.pi), (1.7, 7.0)),
    "east_2": ((12.3, 3.0, math.pi), (1.7, 5.0)),
    "east_3": ((12.3, 5.0, math.pi), (1.7, 3.0)),
    "east_4": ((12.3, 7.0, math.pi), (1.7, 1.0)),
}
KINDS = [
    Profile(name=f"kind_{n}", radius=0.25, speed=v, turn_speed=1.2, acceleration=0.8)
    for n, v in enumerate((0.4, 0.6, 0.8))
]
FLEET = Fleet(
    profiles={kind.name: kind for kind in KINDS},
    robots={name: KINDS[n % 3] for n, name in enumerate(TRIPS)},
)
GOALS = {name: goal for name, (_, goal) in TRIPS.items()}


def fleet_of(names, profile=AMR):
    return Fleet(profiles={"default": profile}, robots=dict.fromkeys(names, profile))


@pytest.fixture
def run(tmp_path):
    with Run(tmp_path, WAREHOUSE, FLEET, TRIPS) as run:
        yield run


def test_robots_that_accelerate_drive_curves_and_finish_within_a_tenth_of_the_plans_times(tmp_path):
    with Run(tmp_path, WAREHOUSE, fleet_of(TRIPS), TRIPS) as run:
        orchestrator = Orchestrator(run)
        orchestrator.order(GOALS, "cross")
        began, took, turned = run.gazebo.time, {}, {"rolling": 0.0, "standing": 0.0}

        def estimates():
            return [
                robot.time_to_goal for robot in orchestrator.states[-1].robots if robot.has_goal
            ]

        def all_arrived():
            for speed, turn in run.gazebo.velocities.values():
                turned["rolling" if speed > 0.2 else "standing"] += abs(turn) * PERIOD
            for arrival in orchestrator.arrivals[:]:
                took.setdefault(arrival.name, run.gazebo.time - began)
            return len(took) == len(TRIPS)

        # The first rounds still change the routes. The plan is the one that they settle on.
        run.until(lambda: all_arrived() or run.gazebo.time > began + 3)
        heard = len(orchestrator.states)
        wait_until(lambda: len(orchestrator.states) > heard + 1, "the plan's times")
        planned = [run.gazebo.time - began + seconds for seconds in estimates()]
        run.until(all_arrived)
        verdict = run.verdict(GOALS)
    for measure in (max, sum):
        print(
            f"{measure.__name__}: {measure(took.values()):.1f} s, planned {measure(planned):.1f} s"
        )
    print(f"radians turned: {turned}")
    assert verdict.untouched
    assert verdict.arrival_error < 0.1
    assert turned["rolling"] > turned["standing"]
    for measure in (max, sum):
        assert measure(took.values()) == pytest.approx(measure(planned), rel=0.1)


def test_robots_queue_for_a_station_and_each_is_in_soon_after_the_last_has_left(tmp_path):
    station = (6.2, 4.0)
    trips = {name: trip for name, trip in TRIPS.items() if name.startswith("west")}
    trips["west_5"] = ((2.2, 4.0, 0.0), station)
    homes = {name: trip[0][:2] for name, trip in trips.items()}
    with Run(tmp_path, site(7, 8, *RACKS[:2]), fleet_of(trips), trips) as run:
        orchestrator, served = Orchestrator(run), []
        for name in trips:
            orchestrator.order({name: station}, f"{name} in")
        for name in trips:
            run.until(lambda n=name: any(a.request_id == f"{n} in" for a in orchestrator.arrivals))
            assert math.dist(run.gazebo.poses[name][:2], station) < 0.1
            served.append(run.gazebo.time)
            orchestrator.order({name: homes[name]}, f"{name} out")
        run.until(lambda: len(orchestrator.arrivals) == 2 * len(trips))
        verdict, pauses = run.verdict(homes), [b - a for a, b in pairwise(served)]
    print(f"seconds between robots at the station: {', '.join(f'{p:.1f}' for p in pauses)}")
    assert verdict.untouched
    assert verdict.arrival_error < 0.1
    assert max(pauses) < 10


def test_nav2_robots_with_drifting_odometry_reach_their_goals_through_the_adapter(tmp_path):
    trips = {name: TRIPS[name] for name in ("west_1", "west_3", "east_2")}
    goals = {name: GOALS[name] for name in trips}
    fleet = fleet_of(trips, replace(AMR, safety_margin=0.1))
    with Run(tmp_path, WAREHOUSE, fleet, trips, nav2=True) as run:
        orchestrator = Orchestrator(run)
        orchestrator.order(goals, "cross")
        run.until(lambda: len(orchestrator.arrivals) == len(trips))
        verdict = run.verdict(goals)
    assert verdict.untouched
    assert verdict.arrival_error < 0.1


def test_all_arrive_untouched_though_one_is_held_and_two_get_new_goals(run):
    orchestrator = Orchestrator(run)
    orchestrator.order(GOALS, "cross")
    run.wait(3)
    run.until(lambda: len(run.moving()) >= 2)
    other_side = {"west": [(8.5, 7.0), (8.5, 1.0)], "east": [(5.5, 7.0), (5.5, 1.0)]}
    new_goals = {name: other_side[name[:4]].pop() for name in run.moving()[:2]}
    answer = orchestrator.send(new_goals, "turn off")
    run.hold_the_first_at(DOOR)
    run.until(answer.done)
    assert answer.result().status == 0
    run.until(orchestrator.all_arrived)
    verdict = run.verdict(GOALS | new_goals)
    assert run.gazebo.time > run.held[1]
    assert verdict.untouched
    assert verdict.arrival_error < 0.1


def test_robots_that_drive_the_plan_without_waiting_for_releases_fail_the_same_check(run):
    """Each keeps to its own timetable, which is safe only until one is late."""
    plan = Planner(WAREHOUSE, FLEET).plan(request_for(TRIPS), Options(improve_time=0.0))
    assert plan.status is Status.OK, plan.message
    reports = run.probe.listen(RobotReport, "robot_reports")
    radios = {name: run.probe.publisher(Release, f"{name}/release", qos.LATEST) for name in TRIPS}

    def hailed():
        for name, radio in radios.items():
            radio.publish(Release(name=name, epoch=1))
        return len({report.name for report in reports if report.epoch == 1}) == len(TRIPS)

    run.until(hailed)
    began, sent = run.gazebo.time, dict.fromkeys(TRIPS, 0)

    def keep_to_the_timetable():
        for path in plan.trajectories:
            count = sum(t <= run.gazebo.time - began + PERIOD for t in path.t[:-1]) + 1
            if count > sent[path.name]:
                sent[path.name] = count
                seconds = [0.0] + [b - a for a, b in zip(path.t, path.t[1:], strict=False)]
                rows = tuple(map(protocol.Waypoint, path.x, path.y, path.yaw, seconds))[:count]
                release = protocol.Release(path.name, 1, 0, rows)
                radios[path.name].publish(release_to_message(release, Header()))

    run.before_step = keep_to_the_timetable
    run.hold_the_first_at(DOOR)
    run.until(lambda: run.gaps.between_robots <= 0 or run.gazebo.time > began + 2 * plan.makespan)
    run.wait(2)
    assert run.verdict(GOALS).gap <= 0
