"""The queue's handling of a changed map, step by step, with a real planner."""

from concurrent.futures import Future
from types import SimpleNamespace

import pytest

from lsrp_planner.planning import Control, Fleet, Options, Planner, Profile, Status
from lsrp_planner.ros.planner.request_queue import QueuedRequest, RequestQueue
from support.planner import crossing_height, hall, request_for

FLEET = Fleet(profiles={"default": Profile(radius=0.25, speed=0.5)})


class Scene:
    """A queue with one request, whose worker does its work only when the test says so."""

    def __init__(self):
        self.site = SimpleNamespace(planner=Planner(hall(door=1), FLEET), building=False)
        self.queue = RequestQueue(self.site, self)
        self.answers, self._requests = [], []
        request = request_for({"a": ((1, 1), (9, 1))})
        options = Options(time_limit=1000, improve_time=0)
        self.queued = QueuedRequest(
            request, options, Control(), lambda _, plan: self.answers.append(plan)
        )
        self.queue.submit(self.queued, 0)

    def submit(self, queued, then):
        self._requests.append((queued, then))

    def work(self):
        queued, then = self._requests.pop()
        outcome = Future()
        outcome.set_result(queued())
        then(outcome)

    def finish_building(self, occupancy):
        self.site.planner, self.site.building = Planner(occupancy, FLEET), False
        self.queue.advance()


@pytest.fixture
def scene():
    """A plan is ready, but a new map has come in the meantime and is not."""
    scene = Scene()
    scene.site.building = True
    scene.work()
    assert scene.queued.plan.status is Status.OK
    assert not scene.answers
    return scene


def test_a_plan_that_the_new_map_blocks_is_made_again(scene):
    scene.finish_building(hall(door=5))
    scene.work()
    [plan] = scene.answers
    assert crossing_height(plan.trajectories[0]) > 4.25


def test_a_plan_that_the_new_map_allows_is_kept(scene):
    first = scene.queued.plan
    scene.finish_building(hall())
    scene.work()
    assert scene.answers == [first]


def test_time_that_runs_out_before_the_new_map_is_ready_gives_no_plan(scene):
    scene.queued.control.started -= 1000
    scene.queue.advance()
    scene.finish_building(hall())
    assert [plan.status for plan in scene.answers] == [Status.TIMEOUT]
