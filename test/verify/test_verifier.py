"""The verifier finds each kind of fault in plans written by hand."""

from dataclasses import replace

import numpy as np
import pytest

from lsrp_planner.motion import trajectories
from lsrp_planner.planning import Fleet, GridPlanner, Planner, Profile, RefusalError, Status, Zone
from lsrp_planner.planning.anytime import pipeline
from support.sites import QUICK, fleet_of, hall, trips, two_rooms
from support.written_plans import written

LEADER = ([(0, 2, 1), (1, 3, 1)], [])
FOLLOWER = [(0, 1, 1), (1, 1, 1), (2, 2, 1)]
FAULTS = {
    "does not wait for a": [LEADER, (FOLLOWER, [])],
    "waits for a waypoint that comes later": [LEADER, (FOLLOWER, [(0, 0, 1)])],
    "names no waypoint": [LEADER, (FOLLOWER, [(1, 0, 2)])],
    "do not rise": [([(0, 1, 1), (0, 1, 1)], [])],
    "does not begin at time 0": [([(1, 1, 1)], [])],
    "not finite": [([(0, 1, np.nan)], [])],
}
TOO_CLOSE = {
    "follows at a constant distance, which is safe only at equal accelerations": [
        LEADER,
        ([(0, 1, 1), (1, 2, 1)], []),
    ],
    "drives into one that stands": [([(0, 2, 1)], []), (FOLLOWER, [])],
    "drives into one that has arrived": [([(0, 3, 1), (1, 2, 1)], []), (FOLLOWER, [(1, 0, 1)])],
    "drives into one that waits": [
        ([(0, 2, 2), (1, 2, 1), (5, 2, 1), (6, 3, 1)], []),
        ([*FOLLOWER, (3, 1, 1)], []),
    ],
    "starts on another": [([(0, 1, 1)], []), ([(0, 1, 1)], [])],
}


@pytest.fixture(scope="module", params=["metres", "grid"])
def planner(request):
    return (
        GridPlanner(np.ones((4, 8), bool))
        if request.param == "grid"
        else Planner(two_rooms(), fleet_of(0.3))
    )


def test_a_sound_plan_passes_and_a_wrong_sum_does_not(planner):
    plan = written(LEADER, (FOLLOWER, [(1, 0, 1)]))
    planner.verify(plan)
    with pytest.raises(RefusalError, match="sum_of_costs is 3"):
        planner.verify(replace(plan, sum_of_costs=2.0))


@pytest.mark.parametrize("words", FAULTS)
def test_a_fault_is_named(planner, words):
    with pytest.raises(RefusalError, match=words) as fault:
        planner.verify(written(*FAULTS[words]))
    assert fault.value.status == Status.INTERNAL_ERROR


@pytest.mark.parametrize("case", TOO_CLOSE)
def test_robots_that_could_touch_are_a_fault(planner, case):
    with pytest.raises(RefusalError, match=r"too close|enters a cell|shares its start"):
        planner.verify(written(*TOO_CLOSE[case]))


def test_a_plan_must_answer_its_request(planner):
    with pytest.raises(RefusalError, match="a is not on its goal"):
        planner.verify(written(LEADER), trips(((2, 1), (3, 2))))


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([(0, 3, 0.5), (9, 5, 0.5)], "too close to a wall"),
        ([(0, 3, 1.8), (9, 5, 1.8)], "too close to a wall"),
        ([(0, 1, 1), (9, 1, -1)], "too close to a wall"),
        ([(0, 4, 0.5)], "stands too close to a wall"),
        ([(0, 1, 1), (0.9, 2, 1)], "drives too fast"),
        ([(0, 6, 3), (1.9, 7, 3)], "drives too fast"),
        ([(0, 7, 3), (9, 6, 3)], "against a one-way zone"),
    ],
)
def test_walls_and_the_rules_of_the_road_are_checked(rows, words):
    zone = Zone(polygon=((5, 2.5), (8, 2.5), (8, 4), (5, 4)), speed_limit=0.5, one_way=0.0)
    with pytest.raises(RefusalError, match=words):
        Planner(two_rooms(), fleet_of(0.3, zones=(zone,))).verify(written((rows, [])))


def test_a_robot_with_a_turn_speed_may_not_slide_sideways():
    planner = Planner(
        hall(4, 4), Fleet(profiles={"default": Profile(radius=0.3, speed=1.0, turn_speed=1.0)})
    )
    with pytest.raises(RefusalError, match="does not face the way it drives"):
        planner.verify(written(([(0, 1, 1), (1, 1, 2)], [])))


def test_a_plan_that_fails_its_check_never_leaves(monkeypatch):
    convert = trajectories.waypoints_in

    def too_quick(*arguments):
        waypoints = convert(*arguments)
        return waypoints._replace(t=waypoints.t / 2)

    for module in (trajectories, pipeline):
        monkeypatch.setattr(module, "waypoints_in", too_quick)
    plan = Planner(hall(4, 4), fleet_of(0.3)).plan(trips(((1, 1), (3, 3))), QUICK)
    assert (plan.status, plan.trajectories, plan.robots_at_fault) == (
        Status.INTERNAL_ERROR,
        (),
        ("a",),
    )
