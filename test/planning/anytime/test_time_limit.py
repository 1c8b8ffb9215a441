"""The time limit is a promise, whichever stage is slow. Stages are stalled here, not timed."""

import math
import threading
from dataclasses import replace

import pytest

from lsrp_planner.motion.fleet.afresh import Afresh
from lsrp_planner.planning import (
    Control,
    Fleet,
    Options,
    Planner,
    Profile,
    RefusalError,
    Status,
    warm_up,
)
from lsrp_planner.planning.anytime import best_routes, passes, pipeline
from lsrp_planner.solver import Progress, Solution
from support.sites import QUICK, assert_safe, crowd, rooms

ROBOT = Profile(radius=0.3, speed=1.2, acceleration=0.6, turn_speed=1.3)
LIMIT = Options(time_limit=2.0, improve_time=0.1)


@pytest.fixture(scope="module")
def case():
    warm_up()
    return Planner(rooms(), Fleet(profiles={"default": ROBOT})), crowd(rooms(), [ROBOT] * 12, 0)


class Stall:
    """Makes functions wait until it ends."""

    def __init__(self, monkeypatch):
        self._monkeypatch, self._over = monkeypatch, threading.Event()

    def __call__(self, owner, name):
        real, over = getattr(owner, name), self._over
        self._monkeypatch.setattr(owner, name, lambda *a, **k: over.wait(120) and real(*a, **k))

    def end(self):
        """Planning that was given up must then end by itself."""
        self._over.set()
        for thread in threading.enumerate():
            if thread.name == "lsrp-planning":
                thread.join(60)
                assert not thread.is_alive()


@pytest.fixture
def stall(monkeypatch):
    yield (stalled := Stall(monkeypatch))
    stalled.end()


@pytest.mark.parametrize(
    "stage",
    [(Afresh, "run"), (pipeline.ShortestWays, "_least_radii"), (best_routes, "merged_waypoints")],
)
def test_the_plan_in_hand_is_given_when_time_is_up_and_says_so(case, stall, stage, monkeypatch):
    planner, request = case
    monkeypatch.setattr(pipeline._Stages, "_rough_bound", lambda _: 1.0)
    stall(*stage)
    plan = planner.plan(request, LIMIT)
    assert_safe(rooms(), plan, request)
    assert "time limit of 2 s ended the search early" in plan.message
    assert plan.lower_bound <= plan.sum_of_costs


@pytest.mark.parametrize("stage", [(pipeline, "lay_out"), (pipeline.HeldPlan, "offer")])
def test_timeout_comes_only_when_the_time_is_used_up(case, stall, stage):
    planner, request = case
    stall(*stage)
    plan = planner.plan(request, replace(LIMIT, time_limit=0.5))
    assert plan.status is Status.TIMEOUT
    assert plan.planning_time >= 0.49
    assert not plan.trajectories


def test_an_answer_with_time_to_spare_has_no_message(case):
    planner, request = case
    assert planner.plan(request, QUICK).message == ""


def test_no_progress_is_told_after_the_answer(case, stall):
    (planner, request), told = case, []
    stall(Afresh, "run")
    planner.plan(request, LIMIT, control=Control(on_progress=told.append))
    told_in_time = len(told)
    stall.end()
    assert len(told) == told_in_time > 0


def test_cancelling_gives_the_best_plan_so_far(case):
    (planner, request), control, costs = case, Control(), []

    def watch(progress):
        if progress.stage == "improving" and progress.sum_of_costs:
            costs.append(progress.sum_of_costs)
            control.cancel.set()

    control.on_progress = watch
    plan = planner.plan(request, Options(time_limit=600, improve_time=500), control=control)
    assert (plan.status, plan.message) == (Status.OK, "")
    assert plan.sum_of_costs <= costs[0] + 1e-3
    assert plan.planning_time < 400


def test_a_better_plan_that_fails_its_check_leaves_the_verified_one(case, monkeypatch, caplog):
    planner, request = case

    def wrong(*_, **__):
        raise RefusalError(Status.INTERNAL_ERROR, "The plan is not safe to drive.")

    monkeypatch.setattr(best_routes, "merged_waypoints", wrong)
    assert_safe(rooms(), planner.plan(request, QUICK), request)
    assert "Please report this" in caplog.text


@pytest.mark.parametrize("pass_ends", [True, False])
def test_a_pass_overtakes_a_solver_that_has_stalled(case, monkeypatch, pass_ends):
    planner, request = case

    def stalled(self, options, control):
        while not control.cancel.is_set() and not given_up.wait(0.01):
            control.on_progress(Progress("searching", 0.0, None, None, 0.0))
        return Solution(Status.CANCELLED if pass_ends else Status.UNSOLVABLE)

    given_up = threading.Event()
    monkeypatch.setattr(pipeline.StagedSearch, "first", stalled)
    monkeypatch.setattr(pipeline, "_PATIENCE", 0.0)
    monkeypatch.setattr(passes, "_CROWDED", math.inf)
    if not pass_ends:
        monkeypatch.setattr(Afresh, "run", lambda *_: given_up.set())
    plan = planner.plan(request, Options(time_limit=600, improve_time=0.1, threads=2))
    assert plan.status is (Status.OK if pass_ends else Status.UNSOLVABLE)
    if pass_ends:
        assert 0 < plan.first_plan_time <= plan.planning_time
        assert_safe(rooms(), plan, request)
