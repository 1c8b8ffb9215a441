"""docs/http.md, followed and held against the code."""

import json
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from lsrp_planner.compiled.kernel import COMPILED
from lsrp_planner.jobs.model import MOST_OPEN_JOBS
from lsrp_planner.web import connections, errands, front, ration, streams
from lsrp_planner.web.access.tokens import load_tokens
from lsrp_planner.web.description import PREFIX, Description
from support.command import lsrp
from support.serve_process import ServeProcess

PAGE = (Path(__file__).parents[2] / "docs/http.md").read_text("utf-8")


def blocks_under(title):
    section = PAGE.partition(f"\n## {title}\n")[2].partition("\n## ")[0]
    return re.findall(r"^```sh\n(.*?)^```", section, re.DOTALL | re.MULTILINE)


def shell(script, folder):
    script = f"export no_proxy=127.0.0.1\n{script}"
    ran = subprocess.run(["bash", "-ec", script], cwd=folder, capture_output=True, timeout=300)
    assert ran.returncode == 0, ran
    return ran.stdout.decode()


@pytest.mark.skipif(not (COMPILED and shutil.which("curl")), reason="needs Numba and curl")
def test_the_guide_leads_from_nothing_to_a_finished_job(tmp_path):
    start, *steps = blocks_under("From nothing to a finished job")
    with ServeProcess(*shlex.split(start)[2:], "--speed-up", 10) as demo:
        output = shell("".join(steps).replace("http://127.0.0.1:8080", demo.url), tmp_path)
        figures = demo.client.get("fleet")["figures"]
        assert demo.stop() == 0
        assert "ERROR" not in demo.log
    answers = []
    while output := output.strip():
        answer, end = json.JSONDecoder().raw_decode(output)
        answers.append(answer)
        output = output[end:]
    places, given, stopped, resumed, done, events = answers
    assert done["place"] in places["groups"]["packing"]
    assert (given["id"], done["state"]) == ("order-1", "done")
    assert (stopped["message"].startswith("Stopped"), resumed["message"]) == (True, "")
    assert events["events"][0]["type"] == "started"
    assert figures["jobs_failed"] == 0


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl")
def test_its_tokens_file_serves(tmp_path):
    shell(*blocks_under("Access"), tmp_path)
    assert [holder.role for holder in load_tokens(tmp_path / "tokens")] == ["operator", "viewer"]


def test_it_lists_every_call_and_every_flag():
    calls = {
        f"{one.method} {one.path.removeprefix(PREFIX)[1:]}" for one in Description().operations
    }
    assert set(re.findall(r"`((?:GET|POST|DELETE) [^`?]+)`", PAGE)) == calls
    flags = set(re.findall(r"--[a-z]+(?:-[a-z]+)*", lsrp("serve", "--help").out)) - {"--help"}
    assert set(re.findall(r"--[a-z][a-z-]+", PAGE)) == flags


def test_its_limits_are_the_code_s():
    section = PAGE.partition("\n## Limits\n")[2].partition("\n## ")[0]
    stated = [int(value.replace(",", "")) for value in re.findall(r" \| ([\d,]+) \| ", section)]
    pages = (p for one in Description().operations for p in one.parameters if p["name"] == "limit")
    assert stated == [
        front.BODY_BYTES,
        *{page["schema"]["maximum"] for page in pages},
        MOST_OPEN_JOBS,
        streams.MOST_STREAMS,
        connections.MOST_CONNECTIONS,
        connections.PATIENCE,
        errands.ANSWER_SECONDS,
        ration.READING_SHARE * 100,
    ]
