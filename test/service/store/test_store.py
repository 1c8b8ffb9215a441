"""The store by itself, on real threads and a real file."""

import contextlib
import json
import queue
import shutil
import sqlite3
import subprocess
import sys
import time
from pathlib import Path

import pytest

from lsrp_planner.planning import Pose, RefusalError
from lsrp_planner.service.store import database, events, store
from lsrp_planner.service.store.format_1 import duty_from
from lsrp_planner.service.store.store import Store
from lsrp_planner.service.threads import Threads
from lsrp_planner.traffic.goals import Duty
from support.command import environment
from support.disks import full_disk
from support.stored_files import STORED

ROOT = Path(__file__).parents[3]


class Opened:
    def __init__(self, path):
        self._calls = queue.SimpleQueue()
        self.store = Store(str(path), Threads(lambda *call: self._calls.put(call)))

    def until(self, happened):
        end = time.monotonic() + 120
        while not happened():
            assert time.monotonic() < end
            self.store.commit()
            with contextlib.suppress(queue.Empty):
                call, *arguments = self._calls.get(timeout=0.01)
                call(*arguments)

    def save(self):
        """The problem, or nothing."""
        told = []
        self.store.when_saved(told.append)
        self.until(lambda: told)
        return told[0]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "state"


def after_a_crash(opened):
    opened.store.abandon()
    return Opened(opened.store.path)


def test_any_text_and_the_order_of_records_outlive_a_crash(path):
    first, keys = Opened(path), ["z", "", "a\0b", "\ud800", "'; DROP TABLE records; --", "Förder"]
    for key in [*keys, "gone"]:
        first.store.put("kind", key, {"key": key})
    first.store.add_event({"type": "\ud800"})
    assert first.store.events.after(0, 9) == []
    assert first.save() == ""
    first.store.put("kind", "z", 1.5)
    first.store.delete("kind", "gone")
    assert first.save() == ""
    second = after_a_crash(first).store
    assert list(second.records("kind").items()) == [
        ("z", 1.5),
        *((k, {"key": k}) for k in keys[1:]),
    ]
    assert [json.loads(event) for _, event in second.events.after(0, 9)] == [
        {"number": 1, "type": "\ud800"}
    ]
    assert not second.was_behind


def test_old_events_go_so_the_file_stops_growing_and_numbers_go_on(path, monkeypatch):
    monkeypatch.setattr(events, "EVENTS_KEPT", 200)
    opened, sizes = Opened(path), []
    for _ in range(12):
        for _ in range(100):
            opened.store.add_event({"type": "x" * 200})
        opened.save()
        sizes.append(path.stat().st_size)
    assert sizes[-1] <= 1.1 * sizes[4]
    log = after_a_crash(opened).store.events
    assert [number for number, _ in log.after(0, 10**6)] == list(range(log.first, 1201))
    assert 1000 < log.first < 1010
    assert [number for number, _ in log.after(1100, 2)] == [1101, 1102]
    assert log.after(1200, 2) == log.after(10**30, 2) == []


def test_a_second_store_on_one_file_is_refused_also_through_a_link(path, monkeypatch):
    monkeypatch.setattr(database, "_OTHER_ENDING", 0.0)
    first = Opened(path)
    path.with_name("link").symlink_to(path)
    for name in (path, path.with_name("link")):
        with pytest.raises(RefusalError, match="in use by another coordinator"):
            Opened(name)
    first.store.close()
    assert Opened(path).save() == ""


def test_a_full_disk_is_told_loses_nothing_and_is_known_after_a_restart(path, expected_errors):
    expected_errors.append("cannot be written")
    opened = Opened(path)
    with full_disk():
        opened.store.put("kind", "key", 1)
        opened.store.add_event({"type": "late"})
        assert "state: cannot be written" in opened.save()
        assert opened.store.is_marked
        assert opened.store.events.last == 0
    assert opened.save() == ""
    assert opened.store.events.last == 1
    opened.until(lambda: not path.with_suffix(".behind").exists())
    with full_disk():
        opened.store.put("kind", "key", 2)
        assert opened.save()
        again = after_a_crash(opened)
        assert (again.store.was_behind, again.store.get("kind", "key")) == (True, 1)
    again.store.close()
    assert not Opened(path).store.was_behind


def test_a_disk_that_hangs_is_told_and_written_when_it_answers(path, monkeypatch, expected_errors):
    expected_errors.append("does not answer")
    opened = Opened(path)
    with monkeypatch.context() as patch, contextlib.closing(sqlite3.connect(path)) as holder:
        patch.setattr(store, "HANG_SECONDS", 0.05)
        holder.execute("BEGIN EXCLUSIVE")
        opened.store.put("kind", "key", 1)
        assert "the disk does not answer" in opened.save()
        assert "the disk does not answer" in opened.save()
    opened.until(lambda: not opened.store.problem)
    assert opened.save() == ""
    assert after_a_crash(opened).store.get("kind", "key") == 1


def test_a_file_that_is_deleted_is_written_again_whole(path):
    opened = Opened(path)
    opened.store.put("kind", "old", 1)
    opened.store.add_event({"type": "old"})
    opened.save()
    path.unlink()
    opened.store.put("kind", "new", 2)
    assert opened.save() == ""
    again = after_a_crash(opened).store
    assert (again.records("kind"), again.events.last) == ({"old": 1, "new": 2}, 1)


@pytest.mark.parametrize(
    "robots",
    [
        "[]",
        '{"a": 1}',
        '{"a": {"hold": 1}}',
        '{"a": {"goal": [NaN, 0, null]}}',
        '{"a": {"x": 1}}',
        "{",
    ],
)
def test_a_damaged_file_of_format_1_is_refused_by_name_and_left_alone(path, robots):
    path.write_text(text := f'{{"format": 1, "robots": {robots}}}')
    with pytest.raises(RefusalError, match="state: is not a state file"):
        Opened(path)
    assert [file.read_text() for file in path.parent.iterdir()] == [text]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        ("PRAGMA user_version = 2", "has schema 2, and this release reads schema 1. Update"),
        ("PRAGMA application_id = 5", "another kind of database"),
        ("DROP TABLE events", "cannot be read .* Restore a backup"),
        ("INSERT INTO records VALUES ('a', '1', '{')", "cannot be read .* Restore a backup"),
    ],
)
def test_a_newer_foreign_or_damaged_store_is_refused(path, spoil, message):
    Opened(path).store.close()
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as file:
        file.execute(spoil)
    with pytest.raises(RefusalError, match=message):
        Opened(path)


def test_a_folder_that_is_missing_is_refused(path):
    with pytest.raises(RefusalError, match="cannot be written: there is no such folder"):
        Opened(path / "state")


def test_the_first_releases_state_file_keeps_its_meaning(path):
    shutil.copy(STORED / "state.json", path)
    duties = after_a_crash(Opened(path)).store.records("duty")
    assert {name: duty_from(values) for name, values in duties.items()} == {
        "a": Duty(goal=Pose(1, 1, 1.5), request_id="order-7", serial=2),
        "Förder-1": Duty(
            goal=Pose(12, 2, -1.5), request_id="charge", serial=1, hold=True, arrived=True
        ),
        "007": Duty(goal=Pose(3, 6), request_id="join", serial=3, profile="tugger", hold=True),
    }


def test_a_migration_waits_for_room_on_the_disk_and_keeps_a_backup(tmp_path, expected_errors):
    expected_errors.append("cannot be written")
    old = {file.name: file.read_bytes() for file in (STORED.parent / "state1").iterdir()}
    shutil.copytree(STORED.parent / "state1", tmp_path, dirs_exist_ok=True)
    with full_disk():
        opened = Opened(tmp_path / "state.json")
        assert opened.save()
        assert {name: (tmp_path / name).read_bytes() for name in old} == old
    assert opened.save() == ""
    opened.store.close()
    assert {name: (tmp_path / f"{name}.backup").read_bytes() for name in old} == old
    assert not (tmp_path / "state.json.closures").exists()
    again = Opened(tmp_path / "state.json").store
    assert again.records("closure") == {"aisle": True, "dock": False}
    assert list(again.records("duty")) == ["a", "Förder-1", "007"]


def test_kills_at_random_moments_lose_nothing_and_repeat_nothing():
    command = [sys.executable, "-m", "benchmark.kills", "20"]
    run = subprocess.run(command, cwd=ROOT, env=environment(), capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    assert json.loads(run.stdout)["answers OK"] > 0
