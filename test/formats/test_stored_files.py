"""Files of format 1 must open, with the same meaning, in every later release."""

from lsrp_planner import formats
from lsrp_planner.planning.request import Pose, Request, RobotGoal
from lsrp_planner.site.fleet import Passage, Profile, Zone
from lsrp_planner.status import Status
from support.stored_files import STORED


def test_the_map():
    site = formats.load_map(STORED / "map.yaml")
    assert site.cells.tolist() == [[0] * 8] * 3 + [[100] * 7 + [-1]]
    assert (site.resolution, site.origin, site.frame) == (0.5, (-1, -2, 0), "map")


def test_the_fleet():
    fleet = formats.load_fleet(STORED / "fleet.yaml")
    assert fleet.safety_margin == 0.02
    assert fleet.profiles == {
        "default": Profile(radius=0.25, speed=0.5),
        "tugger": Profile(name="tugger", radius=0.4, speed=1.2, turn_speed=1),
    }
    assert fleet.robots == {
        "amr_1": Profile(name="tugger", radius=0.4, speed=1, turn_speed=1),
        "amr_2": Profile(radius=0.25, edge_duration=2),
        "Förder-1": Profile(name="tugger", radius=0.3, speed=1.2),
    }
    ramp = ((0, -2), (1, -2), (1, -1))
    assert fleet.zones == (
        Zone(name="ramp", polygon=ramp, speed_limit=0.3, one_way=1.5, profiles=("tugger",)),
        Zone(polygon=((2, -2), (3, -2), (3, -1.5)), keep_out=True),
    )
    assert fleet.passages == (Passage(robot="amr_1", start=(0, -1), end=(1, -1), seconds=12),)
    assert fleet.keepout_mask.cells.tolist() == [[0, 100]]
    speed = fleet.speed_mask
    assert speed.mask.cells.tolist() == [[0, 40]]
    assert (speed.base, speed.multiplier, speed.percent) == (0.1, 0.01, False)


def test_the_goals():
    robots = (
        RobotGoal("amr_1", Pose(1, -1.25, 0), Pose(2, -1, 1.57)),
        RobotGoal("007", Pose(-0.5, -1), Pose(0.25, -1), profile="tugger"),
        RobotGoal("Förder-1", Pose(2.5, -1.5), Pose(2.5, -1.5), fixed=True),
    )
    assert formats.load_goals(STORED / "goals.yaml") == Request(robots, "map")


def test_the_plan():
    plan = formats.load_plan(STORED / "plan.json")
    assert (plan.status, plan.message, plan.robots_at_fault) == (Status.OK, "", ())
    assert (plan.sum_of_costs, plan.makespan, plan.lower_bound) == (5, 3, 3)
    assert (plan.first_plan_time, plan.planning_time) == (0.001, 0.002)
    robots = [
        (r.name, r.radius, *(column.tolist() for column in (r.t, r.x, r.y, r.yaw, r.after)))
        for r in plan.trajectories
    ]
    assert robots == [
        ("a", 0, [0, 2, 3], [0, 0, 1], [0, 0, 0], [0, 0, 0], [[1, 1, 1]]),
        ("b", 0.25, [0, 2], [1, 2], [0, 0], [0, 0], []),
    ]


def test_the_refusal():
    plan = formats.load_plan(STORED / "refusal.json")
    assert (plan.status, plan.message) == (Status.OVERLAP, "The starts of a and b overlap.")
    assert (plan.robots_at_fault, plan.trajectories) == (("a", "b"), ())


def test_the_grid_with_its_scenario_and_durations():
    assert formats.load_grid(STORED / "grid.map").tolist() == [[1, 1, 1, 1], [0, 0, 1, 1]]
    assert formats.load_scenario(STORED / "grid.scen").robots == (
        RobotGoal("agent1", Pose(0, 0), Pose(3, 1)),
        RobotGoal("agent2", Pose(2, 1), Pose(1, 0)),
    )
    assert formats.load_durations(STORED / "durations.txt") == [2.5, 1]
