import math
import random

from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.messages import Release, Waypoint
from lsrp_planner.protocol.permit import Permit

ORIGIN = Pose(0.0, 0.0, 0.0)


def stretch(first, last, epoch=5):
    return Release("a", epoch, first, tuple(Waypoint(x, 0, 0, 1) for x in range(first, last + 1)))


def hailed():
    permit = Permit("a", ORIGIN)
    permit.accept(Release("a", 5), ORIGIN)
    return permit


def test_waypoints_count_only_under_the_epoch_of_the_latest_hail():
    permit = Permit("a", ORIGIN)
    permit.accept(stretch(0, 3), ORIGIN)
    assert len(permit.waypoints) == 1
    for release in Release("a", 5), stretch(0, 2), Release("a", 6), Release("a", 5), stretch(0, 4):
        permit.accept(release, ORIGIN)
    assert (permit.epoch, permit.waypoints[-1].x) == (6, 2)


def test_releases_in_any_order_never_shorten_or_break_the_path():
    rng, permit = random.Random(1), hailed()
    for _ in range(500):
        end = permit.waypoints[-1].x
        first = rng.randrange(40)
        permit.accept(stretch(first, first + rng.randrange(5)), ORIGIN)
        if len(permit.waypoints) > 1 and rng.random() < 0.3:
            permit.advance()
        assert permit.waypoints[-1].x >= end
        assert [w.x for w in permit.waypoints] == list(
            range(permit.reached, int(permit.waypoints[-1].x) + 1)
        )
    assert permit.reached > 20


def test_a_release_that_starts_elsewhere_or_holds_a_nan_is_ignored():
    permit = hailed()
    permit.accept(Release("a", 5, 0, (Waypoint(3, 3, 0), Waypoint(4, 3, 0))), ORIGIN)
    permit.accept(Release("a", 5, 0, (Waypoint(0, 0, 0), Waypoint(math.nan, 0, 0))), ORIGIN)
    assert len(permit.waypoints) == 1


def test_a_hail_moves_the_waypoint_of_a_robot_that_was_carried_but_not_of_one_a_little_off():
    permit = hailed()
    permit.accept(Release("a", 6), Pose(0.03, 0.0, 0.0))
    assert permit.waypoints[0].x == 0
    permit.accept(Release("a", 7), Pose(2.0, 0.0, 0.0))
    assert permit.waypoints[0].x == 2
