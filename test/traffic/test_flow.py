"""A fleet keeps flowing: through a bottleneck, and past those that stay."""

import itertools

import numpy as np
import pytest

from lsrp_planner.motion.improver import Improver
from lsrp_planner.motion.move_table import stops_of
from lsrp_planner.motion.router import Router
from lsrp_planner.motion.running import routes
from lsrp_planner.sim import sites
from lsrp_planner.sim.radio import Mishaps
from lsrp_planner.sim.soaking.scenarios import at_workplace
from lsrp_planner.sim.soaking.soak import Soak
from lsrp_planner.traffic.control.deadlocks import circles_in
from lsrp_planner.traffic.goals import Settings
from support.fleet_floors import Scene, hall


@pytest.mark.parametrize("robots", [16, 32])
def test_a_crowded_door_is_crossed_in_convoys_with_no_work_to_spare(robots):
    work = Soak(
        at_workplace(sites.doors(), robots, 0), 0, Settings(improving=0), Mishaps(), upsets=1e12
    )
    vehicles, crossings = work.floor.vehicles.values(), []
    while len(crossings) < 40:
        before = [vehicle.pose.x > 12.2 for vehicle in vehicles]
        work.step()
        crossings += [
            was for was, v in zip(before, vehicles, strict=True) if was != (v.pose.x > 12.2)
        ]
    groups = len(list(itertools.groupby(crossings)))
    assert len(crossings) / groups > 3


@pytest.mark.parametrize("seed", range(2))
def test_a_goal_behind_robots_that_work_in_a_dead_end_is_not_called_unreachable(seed):
    scenario = at_workplace(sites.dead_ends(3), 10, seed)
    work, reasons = Soak(scenario, seed, Settings(improving=0), Mishaps(), upsets=1e12), set()
    while work.floor.now < 150:
        work.step()
        reasons |= {state.message for state in work.floor.coordinator.states(work.floor.now)}
    assert any("cut off by" in reason for reason in reasons)
    assert not any("UNREACHABLE" in reason for reason in reasons)


def test_a_robot_that_was_to_cross_where_another_stays_after_all_is_led_round(monkeypatch):
    """Else each would wait for the other: one for the floor, and one for its turn."""
    monkeypatch.setattr(Improver, "improve", lambda *_: 0)  # It might part them by luck.
    scene = Scene(hall(), {"crossing": (1, 4), "staying": (12, 4)})
    scene.send(staying=(12, 4))
    scene.until_arrived("staying")
    plan = scene.coordinator._rounds._memory.plan
    staying = plan.members["staying"].number
    plan.routes.table.expect_stay(staying, 1.0)
    scene.send(crossing=(15, 4))
    assert plan.routes.table.route(plan.members["crossing"].number)["y"] == pytest.approx(4)
    late = np.array([1000.0, 1003.0])
    plan.routes.table.put(
        staying, 0, stops_of(np.array([[12, 4], [12, 7]]), late, late, np.array([3.0]))
    )
    scene.until_arrived("crossing", seconds=40)


def test_robots_that_a_faulty_plan_sends_head_on_are_routed_anew(monkeypatch, caplog):
    def blindly(router, number, goal, *_):
        xy = np.linspace(router.table.end_of(number), goal[:2], 13)
        times = scene.now + 0.5 * np.arange(13)
        router.table.put(number, 0, stops_of(xy, times, times, np.full(12, 0.5)))
        return True

    scene = Scene(hall(), {"east": (5, 4), "west": (11, 4)}, settings=Settings(improving=0))
    monkeypatch.setattr(routes, "make_room", lambda *_: [])  # It would mend this fault.
    with monkeypatch.context() as fault:
        fault.setattr(Router, "route", blindly)
        scene.send(east=(11, 4), west=(5, 4))
    scene.until_arrived("east", "west", seconds=30)
    assert "east, west wait for each other" in caplog.text


def test_a_circle_leaves_out_those_that_only_wait_behind_it():
    awaited = {"tail": "a", "a": "b", "b": "c", "c": "a", "d": "driving", "e": "f", "f": "e"}
    assert circles_in(awaited) == {frozenset("abc"), frozenset("ef")}
