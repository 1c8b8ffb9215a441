"""The manual's links, and its guides to service and to robots that stand."""

import ast
import configparser
import json
import re
import shlex
import shutil
import signal
import socket
import subprocess
from pathlib import Path

import pytest

import lsrp_planner
from support.command import write_inputs
from support.manual import ROOT, blocks_of, text_of
from support.serve_process import ServeProcess

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def prose_of(path):
    return re.sub(r"(?ms)^ *```.*?^ *```", "", path.read_text("utf-8"))


def anchors_of(path):
    headings = re.findall(r"(?m)^#+ (.*)", prose_of(path))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_and_anchor_resolves(page):
    for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"]+)', prose_of(page)):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        assert not anchor or anchor in anchors_of(target), link


def test_the_readme_lists_every_page():
    table = prose_of(PAGES[0]).partition("\n## Documentation\n")[2]
    assert set(re.findall(r"\(docs/(.*?)\)", table)) == {page.name for page in PAGES[1:]}


def test_the_architecture_names_only_files_that_exist():
    folders = (ROOT / "src", ROOT / "test")
    paths = [path.as_posix() for folder in folders for path in (folder, *folder.rglob("*"))]
    names = re.findall(r"`([\w/]+(?:/|\.py|\.js|\.yaml))`", text_of("architecture.md"))
    assert len(names) > 50
    assert [n for n in names if not any(p.endswith(f"/{n.rstrip('/')}") for p in paths)] == []


def sentences_in(path):
    """Each string of a module, with … in place of what an f-string fills in."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.JoinedStr):
            yield "".join(p.value if isinstance(p, ast.Constant) else "…" for p in node.values)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield node.value


def test_the_messages_of_a_standing_robot_are_the_code_s():
    source = Path(lsrp_planner.__file__).parent
    parts = ("planning", "traffic", "service", "jobs")
    files = [path for part in parts for path in (source / part).rglob("*.py")]
    said = "\n".join(sentence for path in files for sentence in sentences_in(path))
    cells = re.findall(r"(?m)^\| (`.*?`) \|", text_of("troubleshooting.md"))
    quoted = [message for cell in cells for message in re.findall(r"`(.*?)`", cell)]
    assert len(quoted) > 30
    assert [message for message in quoted if message not in said] == []


@pytest.mark.skipif(
    not all(map(shutil.which, ("curl", "openssl", "sqlite3"))),
    reason="needs curl, openssl and sqlite3",
)
def test_the_unit_starts_with_its_tokens_and_again_from_its_backup(tmp_path):
    def here(text):
        return re.sub(r"/etc/lsrp|/var/lib/lsrp|/var/backups", lambda m: f"{tmp_path}{m[0]}", text)

    def shell(script, url=""):
        script = here(script).replace("http://127.0.0.1:8080", url)
        script = "export no_proxy=127.0.0.1\n" + script.replace("chgrp lsrp", "chgrp $(id -g)")
        return subprocess.check_output(["bash", "-ec", script], text=True, timeout=120)

    settings, state, backups = map(Path, here("/etc/lsrp /var/lib/lsrp /var/backups").split())
    for folder in (settings, state, backups):
        folder.mkdir(parents=True)
    write_inputs(settings)
    (settings / "rooms.yaml").rename(settings / "warehouse.yaml")
    (settings / "fleet.yaml").write_text("robots: {amr_1: {radius: 0.25, speed: 1}}")
    tokens, unit_text, check, back_up = (block.body for block in blocks_of("deployment.md"))
    shell(tokens)
    token = (settings / "tokens").read_text().split()[2]
    signed = f'curl() {{ command curl -f -H "Authorization: Bearer {token}" "$@"; echo; }}\n'
    unit = configparser.ConfigParser()
    unit.read_string(unit_text.replace("\\\n", ""))
    with socket.socket() as no_broker:
        no_broker.bind(("127.0.0.1", 0))
        command = unit["Service"]["ExecStart"].replace(":1883", f":{no_broker.getsockname()[1]}")
        _, verb, *arguments = shlex.split(here(command))
        assert verb == "serve"
        with ServeProcess(*arguments) as first:
            assert "# HELP" in shell(check, first.url)
            shell(f"{signed}curl -X POST {first.url}/api/v1/fleet/stop\n{back_up}", first.url)
            assert first.stop(signal.SIGTERM) == 0
        shutil.rmtree(state)
        shutil.copytree(backups, state)
        with ServeProcess(*arguments) as second:
            (questions,) = blocks_of("troubleshooting.md")
            answers = shell(signed + questions.body, second.url)
    fleet, robot, jobs = map(json.loads, answers.splitlines())
    assert (fleet["stops"]["fleet"], robot["name"], jobs["jobs"]) == (True, "amr_1", [])
