import pytest

from lsrp_planner.drivers.vda5050.actions import new_run
from lsrp_planner.status import RefusalError
from support.vda_floor import WITH_HORIZON, Agv, Floor


def result(floor, run):
    floor.until(lambda: run.ended)
    return run.status, run.message


@pytest.mark.parametrize("version", ["2.0.0", "3.0.0"])
def test_a_pick_is_on_a_node_and_the_vehicle_stays_until_it_is_done(version):
    floor = Floor(Agv(version=version), WITH_HORIZON)
    floor.release((-1, 0), (1, 0))
    floor.vehicle.expect(floor.leg((1, 1)), floor.now)
    floor.until(lambda: len(floor.agv.orders) == 2)
    floor.until_driven()
    run, heard = floor.ask("pick", '{"loadType": "EPAL", "height": 0.2}'), []
    run.on_change = lambda run: heard.append(run.status)
    floor.release((2, 0))
    assert result(floor, run) == ("FINISHED", "finished")
    assert (heard, floor.agv.x) == (["RUNNING", "FINISHED"], pytest.approx(1, abs=0.06))
    (done,) = floor.agv.done
    assert done["blockingType"] == "HARD"
    assert done["actionParameters"][1] == {"key": "height", "value": 0.2}
    floor.until_driven()


@pytest.mark.parametrize("seed", range(10))
def test_actions_are_done_once_and_in_order_though_messages_are_lost(seed):
    floor = Floor(seed=seed)
    floor.down.loss = floor.up.loss = 0.2
    runs = [floor.ask(kind) for kind in ("pick", "drop", "pick")]
    assert [result(floor, run)[0] for run in runs] == ["FINISHED"] * 3
    assert [action["actionType"] for action in floor.agv.done] == ["pick", "drop", "pick"]


def test_pause_and_resume_while_it_drives():
    floor = Floor()
    floor.release((5, 0))
    floor.wait(1)
    floor.down.loss = 1
    run = floor.ask("startPause")
    floor.wait(0.2)
    floor.down.loss = 0
    assert (result(floor, run)[0], floor.agv.paused) == ("FINISHED", True)
    assert result(floor, floor.ask("startPause"))[0] == "FINISHED"
    assert result(floor, floor.ask("stopPause"))[0] == "FINISHED"
    floor.until_driven()


def test_a_lost_instant_action_of_unknown_meaning_is_not_repeated():
    floor = Floor()
    floor.down.loss = 1
    run = floor.ask("beep", instant=True)
    floor.wait(0.2)
    floor.down.loss = 0
    assert "may have been lost" in result(floor, run)[1]
    assert "beep" not in floor.agv.instants


def test_a_rejection_is_the_result():
    floor = Floor(Agv(rejects="no forks"))
    assert "not supported" in result(floor, floor.ask("dance", instant=True))[1]
    assert "no forks" in result(floor, floor.ask("pick"))[1]


def test_an_action_can_be_cancelled_before_and_after_it_starts():
    floor = Floor()
    running, waiting = floor.ask("pick"), floor.ask("drop")
    floor.until(lambda: running.status)
    running.withdrawn = waiting.withdrawn = True
    assert [result(floor, run)[0] for run in (running, waiting)] == ["FAILED", "FAILED"]
    assert floor.agv.done == []


def test_a_restarted_bridge_lets_a_pick_finish_and_tells_its_result():
    floor = Floor()
    run = floor.ask("pick", action_id="order-7")
    floor.until(lambda: run.status)
    floor.restart_master()
    floor.hail()
    assert "until its action pick has ended" in floor.health.message
    floor.release((1, 0))
    assert result(floor, floor.ask("pick", action_id="order-7"))[0] == "FINISHED"
    floor.until_driven()
    assert (len(floor.agv.done), floor.agv.errors) == (1, [])


@pytest.mark.parametrize("mishap", ["restart", "vanish"])
def test_an_action_fails_if_its_result_can_no_longer_be_known(mishap):
    floor = Floor()
    run = floor.ask("pick")
    floor.until(lambda: run.status)
    floor.agv.restart()
    floor.up.loss = mishap == "vanish"
    floor.wait(61)
    assert (run.status, "result is unknown" in run.message) == ("FAILED", True)


def test_a_node_action_is_refused_on_the_way_and_a_wrong_name_gets_a_suggestion():
    floor = Floor()
    floor.release((5, 0))
    with pytest.raises(RefusalError, match="once it has arrived"):
        floor.ask("pick")
    with pytest.raises(RefusalError, match="Did you mean 'agv'"):
        floor.master.submit("agw", new_run("pick", ""), floor.now)


@pytest.mark.parametrize(
    ("kind", "parameters", "cause"),
    [
        ("", "", "action_type must be given"),
        ("cancelOrder", "", "Cancel the goal"),
        ("pick", "{a: 1}", "not JSON"),
        ("pick", '{"a": NaN}', "not JSON"),
        ("pick", "[1]", "must be an object"),
        ("pick", '{"a": null}', "no null"),
    ],
)
def test_a_bad_request_is_refused(kind, parameters, cause):
    with pytest.raises(RefusalError, match=cause):
        new_run(kind, parameters)
