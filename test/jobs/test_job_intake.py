"""Taking jobs, refusing them, keeping them and listing them."""

from dataclasses import replace

import pytest

from lsrp_planner.jobs import model
from lsrp_planner.jobs.commands import CancelJob
from lsrp_planner.jobs.model import JobState, Verdict
from lsrp_planner.service.commands import ChangeClosures, Stop
from lsrp_planner.site.fleet import Zone
from lsrp_planner.status import RefusalError, Status
from support.fleet_floors import box, two_rooms
from support.job_floors import PLACES, SITE, JobScene, carry, visit

ONE = {"a": (4, 2)}


def test_an_id_is_taken_once_also_across_a_restart(tmp_path):
    scene = JobScene(ONE, state_file=str(tmp_path / "state"))
    job = carry("<o 1>", deadline=2e9, robots=("a",))
    twins = [scene.dispatcher.submit(job, "wms") for _ in range(2)]
    scene.until(twins[1].done)
    assert [twin.result().verdict for twin in twins] == [Verdict.CREATED, Verdict.SAME_AGAIN]
    scene.restart()
    assert scene.offer(job).verdict is Verdict.SAME_AGAIN
    assert scene.offer(replace(job, priority=1)).verdict is Verdict.CONFLICT
    scene.until_job(job.id, "done")
    assert scene.offer(job).job.state is JobState.DONE
    assert scene.history(job.id) == [
        ("queued", 0), ("assigned", 0), ("running", 0), ("running", 1), ("done", 1)
    ]  # fmt: skip
    assert scene.events("job")[0]["by"] == "wms"


def test_a_job_that_can_never_be_done_is_refused_and_one_behind_a_closure_waits():
    door = Zone(name="door", polygon=box(7.5, 3, 8.5, 5))
    fleet = replace(SITE, zones=(door,), places=PLACES | {"wall": (8.0, 1.0, None)})
    scene = JobScene(ONE, fleet, two_rooms())
    scene.do(ChangeClosures(close=("door",)))
    for job, said in (
        (carry("j", "wset"), "Did you mean 'west'"),
        (carry("j", target="wall"), "can get to 'wall'"),
        (carry("j", "wall"), "can get to 'wall'"),
        (visit("j", "wall"), "can get to 'wall'"),
        (carry("j", robots=("b",)), "no robot 'b'"),
        (carry("j", profiles=("tugger",)), "no profile 'tugger'"),
    ):
        receipt = scene.offer(job)
        assert (receipt.verdict, scene.job("j")) == (Verdict.REFUSED, None)
        assert said in receipt.message
    scene.give(carry("across"), carry("beyond", "east", "dock"), visit("near", "west", "north"))
    scene.until_job("near", "done")
    for job_id in ("across", "beyond"):
        assert "a way to east for now. Closed: door." in scene.job(job_id).message
    scene.do(ChangeClosures(open=("door",)))
    scene.until_so("across", lambda job: job.loaded)
    scene.do(ChangeClosures(close=("door",)))
    scene.wait(20)
    assert scene.job("across").state is JobState.RUNNING
    assert scene.job("across").message
    scene.do(ChangeClosures(open=("door",)))
    scene.until_job("across", "done")
    scene.until_job("beyond", "done")


def test_the_queue_and_the_ended_jobs_are_bounded(monkeypatch):
    monkeypatch.setattr(model, "MOST_OPEN_JOBS", 3)
    monkeypatch.setattr(model, "ENDED_JOBS_KEPT", 2)
    scene = JobScene(ONE)
    scene.do(Stop())
    scene.give(*(carry(f"j{k}") for k in range(3)))
    assert scene.offer(carry("more")).verdict is Verdict.QUEUE_FULL
    assert scene.offer(carry("j0")).verdict is Verdict.SAME_AGAIN
    assert scene.job("j0").message == "The fleet is stopped."
    for job_id in ("j1", "j0", "j2"):
        scene.do(CancelJob(job_id))
    scene.restart()
    assert [status.job.id for status in scene.dispatcher.jobs()] == ["j0", "j2"]
    assert len(scene.service.store.records("job")) == 2
    assert scene.offer(carry("j1")).job.number == 4


def test_no_action_begins_while_nothing_can_be_saved(tmp_path, monkeypatch):
    def fail(*_):
        raise RefusalError(Status.INTERNAL_ERROR, "The disk is full.")

    scene = JobScene(ONE, state_file=str(tmp_path / "state"))
    with monkeypatch.context() as patch:
        patch.setattr("lsrp_planner.service.store.database.Database.write", fail)
        assert scene.offer(carry("j")).verdict is Verdict.NOT_SAVED
        scene.until_job("j", "running")
        scene.wait(10)
        assert not scene.done
        assert "The disk is full." in scene.job("j").message
    scene.until_job("j", "done")


def test_pages_and_filters():
    scene = JobScene(ONE)
    date = scene.service.clock.date
    later = [visit(f"j{k}", "north", earliest_start=date + 1000) for k in range(5)]
    scene.give(*later, visit("Late", "middle", deadline=date + 1))
    scene.until_job("Late", "done")

    def ids(**how):
        return [status.job.id for status in scene.dispatcher.jobs(**how)]

    assert ids(after=2, limit=2) == ["j2", "j3"]
    assert ids(after=3, newest_first=True) == ["j1", "j0"]
    assert ids(late=True) == ids(robot="a") == ids(text="MIDD") == ["Late"]
    assert ids(states=[JobState.DONE]) == ["Late"]
    assert "may not start before" in scene.job("j0").message
    assert scene.dispatcher.counts()[JobState.QUEUED] == 5
    figures = scene.dispatcher.figures()
    assert (figures.done, figures.late, figures.waits["middle"].visits) == (1, 1, 1)
    assert figures.empty_metres == pytest.approx(2.8, abs=0.6)


def test_it_does_nothing_with_no_job_and_no_charger(monkeypatch):
    scene = JobScene(ONE, levels={"a": 0.1})
    monkeypatch.setattr(scene.service, "states", None)
    scene.send(a=(9, 4))
    scene.until_arrived("a")
    scene.wait(70)
    assert scene.place("a") == (9, 4)
