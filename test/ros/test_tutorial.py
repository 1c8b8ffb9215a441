"""docs/tutorial.md, from top to bottom. The nodes are started as its launch files start them."""

import contextlib
import shlex
from pathlib import Path

import pytest
import yaml

from lsrp_msgs import srv
from lsrp_msgs.msg import FleetPlan
from lsrp_planner.compiled.kernel import COMPILED
from support.command import lsrp
from support.manual import ROOT, blocks_of
from support.ros import Probe, message_from, new_namespace, start_node, wait_until


def commands():
    """Saves each file when the reader would, and yields the words of each command."""
    for block in blocks_of("tutorial.md"):
        if block.title:
            Path(block.title).write_text(block.body, "utf-8")
        else:
            yield from map(shlex.split, block.body.replace("\\\n", "").splitlines())


def start_the_demo(stack, namespace, given):
    files = {name: Path(given[name]).resolve() for name in ("goals_file", "fleet_file")}
    for executable, own in {
        "simulator": {"map_file": Path(given["map_file"]).resolve(), "speed_up": 10.0},
        "follower": {"use_sim_time": True},
        "coordinator": {"use_sim_time": True, "http": "127.0.0.1:0"},
    }.items():
        node = stack.enter_context(start_node(executable, namespace, files | own))
    node.wait_for_log("Ready", patience=900)


@pytest.mark.skipif(not COMPILED, reason="interpreted, the warehouse takes too long")
def test_the_tutorial_ends_with_a_finished_job(tmp_path, monkeypatch):
    def call(name, kind, fields):
        service = getattr(srv, kind.rpartition("/")[2])
        request = message_from(service.Request, yaml.safe_load(fields))
        answer = probe.call(service, name.removeprefix("/"), request)
        assert answer.status == FleetPlan.OK, (name, answer.message)
        return answer

    monkeypatch.chdir(tmp_path)
    namespace = new_namespace()
    with contextlib.ExitStack() as stack, Probe(namespace) as probe:
        for words in commands():
            match words:
                case ["cd", folder]:
                    monkeypatch.chdir(folder)
                case ["lsrp", *arguments]:
                    result = lsrp(*arguments)
                    assert (result.code, result.err) == (0, ""), arguments
                case ["ros2", "launch", "lsrp_planner", file, *arguments]:
                    assert (ROOT / "launch" / file).is_file()
                    if file == "demo.launch.py":
                        start_the_demo(stack, namespace, dict(a.split(":=") for a in arguments))
                case ["ros2", "service", "call", *last_call]:
                    call(*last_call)
                case _:
                    pytest.fail(f"The test cannot run {words}.")
        wait_until(lambda: call(*last_call).jobs[0].state == "done", "the job")
