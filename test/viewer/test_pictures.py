import math

import numpy as np
import pytest
from PIL import Image, ImageColor

from lsrp_planner.fleet_plan import FleetPlan
from lsrp_planner.site.maps.occupancy import OccupancyMap
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.viewer import write_replay
from lsrp_planner.viewer.backdrop import WALL, backdrop
from lsrp_planner.viewer.plan_picture import ROUTE_COLOURS
from lsrp_planner.viewer.tracks import COLOURS, TrackActivity, tracks
from support.small_plans import crossing, plan_of, room, trajectory


def blob(image, colour):
    """The middle and the width of what has this colour, below the caption."""
    rgb = ImageColor.getrgb(colour) if isinstance(colour, str) else colour
    near = np.abs(np.asarray(image.convert("RGB"), int)[36:] - rgb).max(axis=2) < 5
    points = np.argwhere(near)[:, ::-1]
    return (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points[:, 0]) + 1


@pytest.mark.parametrize("yaw", [0, 1, -2.5])
def test_a_picture_puts_robots_and_walls_where_the_frame_has_them(tmp_path, yaw):
    cos, sin = math.cos(yaw), math.sin(yaw)
    block = np.array([7 + cos - 5 * sin, -3 + sin + 5 * cos])
    start = np.array([7 + 6 * cos - 2 * sin, -3 + 6 * sin + 2 * cos])
    robot = trajectory("a", [(0, *start, 0)])
    write_replay(plan_of(robot), room((7, -3, yaw)), tmp_path / "plan.png")
    with Image.open(tmp_path / "plan.png") as image:
        (wall, _), (disc, metre) = blob(image, WALL), blob(image, ROUTE_COLOURS[0])
    assert (disc - wall) / metre * (1, -1) == pytest.approx(start - block, abs=0.12)


def test_an_animation_runs_from_the_starts_to_the_goals(tmp_path):
    robot = trajectory("a", [(0, 3, 1, 0), (1, 8, 1, 0)])
    write_replay(plan_of(robot), room(), tmp_path / "plan.GIF")
    with Image.open(tmp_path / "plan.GIF") as image:
        start, metre = blob(image, COLOURS[TrackActivity.DRIVING])
        assert image.n_frames > 10
        image.seek(image.n_frames - 1)
        goal, _ = blob(image, COLOURS[TrackActivity.ARRIVED])
    assert (goal - start) / metre == pytest.approx([5, 0], abs=0.15)


@pytest.mark.parametrize("suffix", ["png", "gif"])
def test_a_robot_that_never_moves_on_a_grid_of_one_cell(tmp_path, suffix):
    plan = plan_of(trajectory("agent1", [(0, 0, 0, 0)], radius=0))
    write_replay(plan, np.ones((1, 1), bool), tmp_path / f"plan.{suffix}")
    with Image.open(tmp_path / f"plan.{suffix}") as image:
        _, diameter = blob(
            image, ROUTE_COLOURS[0] if suffix == "png" else COLOURS[TrackActivity.ARRIVED]
        )
        assert diameter == pytest.approx(0.7 * image.width, rel=0.05)


def test_a_robot_that_turns_while_it_is_held_is_waiting():
    leader = trajectory("a", [(0, 1, 1, 0), (5, 2, 1, 0)])
    waypoints = [(0, 4, 1, 0), (5, 4, 1, 1), (6, 4, 1, 2), (7, 5, 1, 2)]
    _, held = tracks(plan_of(leader, trajectory("b", waypoints, [(2, 0, 1)])), backdrop(room()))
    names = [TrackActivity(activity).name for activity in held.activity]
    assert names == ["WAITING", "TURNING", "DRIVING", "ARRIVED"]


def test_a_thin_wall_survives_the_shrinking_of_a_huge_map():
    cells = np.zeros((7, 9000), np.int8)
    cells[:, 4501] = 100
    image = backdrop(OccupancyMap(cells, 0.05)).image.convert("RGB")
    assert (image.size, image.getpixel((1500, 2))) == ((3000, 3), WALL)


def test_a_plan_on_the_wrong_map_or_without_radii_is_drawn_with_a_warning(tmp_path, caplog):
    write_replay(plan_of(trajectory("a", [(0, 1e12, 1, 0)], radius=0)), room(), tmp_path / "a.png")
    assert "leaves this map" in caplog.text
    assert "no radius" in caplog.text


def test_a_refusal_or_an_unknown_suffix_writes_nothing(tmp_path):
    with pytest.raises(RefusalError, match="status is TIMEOUT"):
        write_replay(FleetPlan(status=Status.TIMEOUT), room(), tmp_path / "a.html")
    with pytest.raises(RefusalError, match=r"must end in \.html, \.png or \.gif"):
        write_replay(crossing(), room(), tmp_path / "a.mp4")
    assert not list(tmp_path.iterdir())
