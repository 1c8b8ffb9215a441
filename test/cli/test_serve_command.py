"""`lsrp serve`. `test/vda5050_broker/` has it with a broker and vehicles."""

import signal
import socket
from pathlib import Path

import pytest

from lsrp_planner.cli.serving import demo, options
from lsrp_planner.formats import load_fleet, load_map
from lsrp_planner.formats.shifts.shift_file import is_shift
from lsrp_planner.jobs.dispatcher import Dispatcher
from lsrp_planner.planning import Planner, Pose
from lsrp_planner.sim.simulation import Simulation
from support.command import lsrp, write_inputs
from support.serve_process import ServeProcess
from support.served import until

SITE = ["rooms.yaml", "--fleet", "fleet.yaml"]
ANY_PORT = ["--http", "127.0.0.1:0"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    write_inputs(tmp_path)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "lsrp serve --demo"),
        (["rooms.yaml"], "--fleet FILE"),
        (["grid.map", "--fleet", "fleet.yaml"], "a .map file"),
        (["--demo", "rooms.yaml"], "takes no MAP"),
        (["--demo", "--broker", "mqtt://127.0.0.1:1"], "takes no --broker"),
        (["--demo", "--http", "8080"], "HOST:PORT"),
        (["--demo", "--look-ahead", "nan"], "from 0.1 to 60"),
        (["--demo", "--goal-order", "sonest"], "Did you mean 'soonest'"),
        (["--demo", "--state", "a", "--record", "./a"], "the same file"),
        ([*SITE, "--speed-up", "2"], "simulated robots of --demo"),
        (["room.yaml", *SITE[1:]], "Did you mean 'rooms.yaml'"),
        ([*SITE, *ANY_PORT, "--http-tokens-file", "none"], "no such file"),
        ([*SITE, *ANY_PORT, "--broker", "mqtt://a:b@127.0.0.1"], "no user or password"),
        ([*SITE, *ANY_PORT, "--broker", "none", "--state", "fleet.yaml"], "fleet.yaml"),
        ([*SITE, *ANY_PORT, "--broker", "none", "--record", "fleet.yaml"], "fleet.yaml"),
    ],
)
def test_bad_input_is_refused_and_spoils_no_file(arguments, cause):
    before = Path("fleet.yaml").read_bytes()
    result = lsrp("serve", *arguments)
    assert (result.code, result.out) == (2, "")
    assert cause in result.err
    assert Path("fleet.yaml").read_bytes() == before


def test_it_refuses_to_start_off_loopback_without_tokens(monkeypatch):
    monkeypatch.setattr(socket, "create_server", lambda *_, **__: pytest.fail("It has bound."))
    assert "Give a tokens file" in lsrp("serve", "--demo", "--http", "0.0.0.0:8080").err


def test_its_defaults_and_ranges_are_those_of_the_nodes():
    pytest.importorskip("rclpy")
    from lsrp_planner.ros.coordinator.parameters import OWN
    from lsrp_planner.ros.vda5050.parameters import PARAMETERS

    assert {one.name: one.default for one in PARAMETERS} == options.BROKER_DEFAULTS | {
        "fleet_file": ""
    }
    assert {one.name: one.bounds for one in OWN if one.bounds}.items() <= options.RANGES.items()


def test_it_waits_for_its_broker_ends_cleanly_and_keeps_its_state_without_ros():
    for name in ("rclpy", "lsrp_msgs"):
        Path(f"{name}.py").write_text("raise ImportError")  # `python -m` looks here first.
    with socket.socket() as nobody:
        nobody.bind(("127.0.0.1", 0))
        arguments = [*SITE, "--broker", f"mqtt://127.0.0.1:{nobody.getsockname()[1]}"]
        arguments += ["--state", "state", "--record", "shift"]
        with ServeProcess(*arguments) as first, first.client.stream("fleet"):
            until(lambda: "refused" in first.client.get("fleet")["message"])
            first.client.post("site/changes", {"places": {"door": {"x": 4, "y": 2}}})
            Path("fleet.yaml").write_text("profiles: {default: {radius: 0.2, speed: 1}}")
            first.client.post("fleet/reload")
            assert first.client.get("site")["profiles"][0]["radius"] == 0.2
            robot = {"robot": "r", "start": {"x": 1, "y": 1}, "goal": "door"}
            first.client.post("fleet/goals", {"goals": [robot]})
            until(lambda: first.client.get("fleet")["figures"]["seconds"] > 3)
            assert first.stop(signal.SIGTERM) == 0
        with ServeProcess(*arguments, address=first.url.removeprefix("http://")) as second:
            assert second.client.get("places")["places"][0]["name"] == "door"
            assert second.stop() == 0
    assert is_shift("shift")


def test_the_demo_does_jobs_and_charges():
    def start(service):
        demo.Demo(service, jobs := Dispatcher(service))
        started.append(jobs)

    started = []
    planner = Planner(load_map(demo.MAP), load_fleet(demo.FLEET))
    floor = Simulation(planner, {"bystander": Pose(58.5, 10.5)}, on_start=start)
    while (figures := started[0].figures()).done < 5 or not figures.charging_seconds:
        assert floor.now < 200
        floor.step()
    assert figures.failed == 0
