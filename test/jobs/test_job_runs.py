"""A job's way through its stops: actions, waits, cancels, failures and restarts."""

import pytest

from lsrp_planner.jobs.commands import CancelJob, EndJob, ProceedJob, RetryJob
from lsrp_planner.jobs.model import Job, JobStop
from lsrp_planner.service.commands import Resume, SetInService, Stop
from lsrp_planner.sim.equipment import SimulatedActions
from lsrp_planner.traffic.goals import Change
from support.job_floors import JobScene, carry, visit

ONE, TWO = {"a": (4, 2)}, {"a": (4, 2), "b": (10, 6)}
CARRIED = [("a", "pick", "west"), ("a", "drop", "east")]


def remove(scene, name):
    scene.do(Change(remove=(name,)))
    scene.break_down(name)
    scene.vehicles[name].put_down(scene.vehicles[name].pose._replace(x=0.5, y=7.5))


def test_a_stop_has_its_action_then_its_dwell_then_its_wait():
    scene = JobScene(ONE)
    first = JobStop("west", 5.0, "pick", {"height": 1}, wait=True)
    scene.give(Job("j", (first, JobStop("east", action="drop"))))
    assert "does not wait" in scene.do(ProceedJob("j"), ok=False)
    scene.until(lambda: scene.done)
    picked = scene.now
    scene.until_so("j", lambda job: job.can_proceed)
    assert scene.now - picked == pytest.approx(5, abs=0.5)
    assert scene.dispatcher.doing("a") == "It is at west, for the job 'j'."
    scene.restart()
    scene.wait(30)
    assert (scene.at("a"), scene.dispatcher.job_of("a").loaded) == ("west", True)
    scene.do(ProceedJob("j"))
    assert not scene.until_job("j", "done").loaded
    assert scene.done == CARRIED
    assert scene.vehicles["a"].actions.done[0].parameters == '{"height": 1}'
    scene.wait(2)
    assert not scene.state("a").duty.hold


@pytest.mark.parametrize("steps", range(6))
def test_an_action_is_done_once_wherever_a_restart_falls(steps):
    scene = JobScene(ONE)
    scene.give(carry("j"))
    for place in ("west", "east"):
        scene.until(lambda place=place: scene.at("a") == place)
        scene.wait((0, 0.2, 0.4, 1, 3.2, 3.6)[steps])
        scene.restart()
    scene.until_job("j", "done")
    assert scene.done == CARRIED


@pytest.mark.parametrize("was_done", [False, True])
def test_the_load_sensor_settles_a_pick_that_a_driver_has_forgotten(was_done):
    scene = JobScene(ONE)
    scene.give(carry("j"))
    scene.until_acting("a", "pick")
    scene.wait(1)
    scene.vehicles["a"].actions = SimulatedActions(loaded=was_done)
    scene.until_job("j", "done")
    assert scene.done == CARRIED[was_done:]


@pytest.mark.parametrize(("command", "times"), [(RetryJob, 1), (ProceedJob, 0)])
def test_a_person_settles_any_other_action_that_is_in_doubt(command, times):
    scene = JobScene(ONE)
    scene.vehicles["a"].actions.seconds["pour"] = 5
    scene.give(Job("j", (JobStop("west", action="pour"),)))
    scene.until_acting("a", "pour")
    scene.wait(1)
    scene.vehicles["a"].actions = SimulatedActions({"pour": 5})
    assert "not known whether" in scene.until_job("j", "needs_help").message
    scene.restart()
    scene.wait(20)
    scene.do(command("j"))
    scene.until_job("j", "done")
    assert scene.done == [("a", "pour", "west")] * times


def test_a_cancel_before_the_pick_up_frees_the_robot():
    scene = JobScene({"a": (12, 4)})
    scene.give(carry("j"))
    scene.wait(2)
    scene.service.submit(CancelJob("j"), "lead")
    scene.wait(20)
    assert (scene.job("j").state, scene.done) == ("cancelled", [])
    assert scene.events("job")[-1]["by"] == "lead"
    assert "already" in scene.do(CancelJob("j"))
    assert "has ended" in scene.do(RetryJob("j"), ok=False)
    assert "no job" in scene.do(CancelJob("k"), ok=False)


@pytest.mark.parametrize("seconds", [0, 6])
def test_a_cancel_with_a_load_says_where_it_goes(seconds):
    scene = JobScene(ONE)
    scene.give(carry("j"))
    scene.until_acting("a", "pick")
    scene.wait(seconds)
    assert "where to unload" in scene.do(CancelJob("j"), ok=False)
    assert "no place" in scene.do(CancelJob("j", "nowhere"), ok=False)
    scene.do(CancelJob("j", "north"))
    assert scene.job("j").state == "cancelling"
    scene.restart()
    assert not scene.until_job("j", "cancelled").loaded
    assert scene.done == [("a", "pick", "west"), ("a", "drop", "north")]


def test_a_cancel_unloads_every_load_and_one_during_the_last_drop_is_too_late():
    scene = JobScene(ONE, actions=False)
    scene.give(visit("j", "west", "middle", "east"))
    scene.until_so("j", lambda job: job.stop == 1)
    scene.do(CancelJob("j", "far"))
    assert scene.until_job("j", "cancelled").place == scene.at("a") == "east"
    scene.vehicles["a"].actions = SimulatedActions()
    scene.give(carry("k", "east", "dock"))
    scene.until_acting("a", "drop")
    scene.do(CancelJob("k", "north"))
    assert "too late" in scene.until_job("k", "done").message


@pytest.mark.parametrize("failure", ["breaks", "out of service", "removed", "pick", "by hand"])
def test_before_the_pick_up_another_robot_takes_over(failure):
    scene = JobScene({"a": (7, 2), "b": (12, 6)})
    scene.give(carry("j"))
    assert scene.until_job("j", "assigned").robot == "a"
    {
        "breaks": lambda: scene.break_down("a"),
        "out of service": lambda: scene.do(SetInService(robot="a", in_service=False)),
        "removed": lambda: remove(scene, "a"),
        "pick": lambda: scene.vehicles["a"].actions.failures.update(pick=1),
        "by hand": lambda: scene.do(Change(goals=scene.change(a=(15, 4)).goals)),
    }[failure]()
    assert scene.until_job("j", "done").robot == "b"
    assert scene.done == [("b", "pick", "west"), ("b", "drop", "east")]


def test_a_pick_that_fails_three_times_fails_its_job():
    scene = JobScene(ONE)
    scene.vehicles["a"].actions.failures["pick"] = 9
    scene.give(carry("j"))
    assert "tried 3 times" in scene.until_job("j", "failed").message


def test_an_action_that_no_robot_has_fails_its_job():
    scene = JobScene(ONE)
    scene.give(Job("j", (JobStop("west", action="dance"),)))
    assert "has no action 'dance'" in scene.until_job("j", "failed", 150).message


@pytest.mark.parametrize(
    ("command", "state", "drops"),
    [
        (RetryJob("j"), "done", ["east"]),
        (CancelJob("j", "dock"), "cancelled", ["dock"]),
        (EndJob("j"), "failed", []),
    ],
)
def test_a_drop_that_fails_needs_help(command, state, drops):
    scene = JobScene(ONE)
    scene.vehicles["a"].actions.failures["drop"] = 1
    scene.give(carry("j"), carry("next"))
    assert "needs no help" in scene.do(EndJob("j"), ok=False)
    assert scene.until_job("j", "needs_help").loaded
    scene.send(a=(10, 4))
    scene.until_arrived("a")
    scene.wait(5)
    assert (scene.place("a"), scene.job("next").state) == ((10, 4), "queued")
    scene.do(command)
    scene.until_job("j", state)
    assert [place for _, kind, place in scene.done if kind == "drop"] == drops
    if not drops:
        scene.wait(5)
        assert "carries a load" in scene.job("next").message


def test_with_a_load_a_short_failure_passes_and_a_long_one_needs_help():
    scene = JobScene(TWO)
    scene.give(carry("j"))
    scene.until_so("j", lambda job: job.loaded)
    assert "is doing the job 'j'" in scene.do(scene.change(a=(9, 4)), ok=False)
    scene.break_down("a", 30)
    scene.wait(32)
    scene.do(Stop())
    scene.wait(130)
    assert scene.job("j").state == "running"
    scene.do(Resume())
    scene.vehicles["a"].emergency_stop = True
    assert "emergency stop" in scene.until_job("j", "needs_help", 130).message
    scene.vehicles["a"].emergency_stop = False
    scene.wait(20)
    assert scene.job("j").state == "needs_help"
    scene.do(RetryJob("j"))
    scene.until_job("j", "done")
    assert scene.done == CARRIED


def test_a_restart_right_after_the_last_job_does_not_leave_its_robot_held(monkeypatch):
    scene = JobScene(ONE)
    scene.give(visit("j", "west"))
    scene.until_job("j", "running")
    monkeypatch.setattr(scene.service.rounds, "start", lambda *_: None)
    scene.until_job("j", "done")
    assert scene.state("a").duty.hold
    scene.restart()
    scene.until(lambda: not scene.state("a").duty.hold, 10)


def test_a_job_with_no_load_yet_goes_to_another_robot_even_after_its_first_stop():
    scene = JobScene(TWO)
    scene.give(Job("j", (JobStop("west", 1.0), *carry("j", "north").stops)))
    scene.until_so("j", lambda job: job.stop == 1)
    scene.wait(2)
    scene.do(SetInService(robot="a", in_service=False))
    assert scene.until_job("j", "done").robot == "b"


def test_a_robot_that_is_carried_off_during_its_dwell_goes_back():
    scene = JobScene(ONE, actions=False)
    scene.give(visit("j", "west", dwell=20))
    scene.until_job("j", "running")
    scene.vehicles["a"].put_down(scene.vehicles["a"].pose._replace(x=9.0))
    scene.until_job("j", "done")
    assert scene.at("a") == "west"
