"""A shift is recorded and read back, whatever happens to the process, the clock or the disk."""

import contextlib
import math
import os
import shutil
import sqlite3
import subprocess
import sys
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from lsrp_planner.formats.shifts import frames
from lsrp_planner.formats.shifts.recorder import Recorder
from lsrp_planner.formats.shifts.shift_file import load_shift
from lsrp_planner.formats.shifts.totals import CAUSES, STAYS, Totals
from lsrp_planner.protocol.conditions import Condition
from lsrp_planner.status import RefusalError
from lsrp_planner.traffic.goals import Activity
from support.shifts import record_a_breakdown, state

ALL = 10**9
STORED = Path(__file__).parents[2] / "stored" / "shift1" / "shift.db"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a shift?#.db"


def recorded(path, moments, size=1 << 20):
    recorder = Recorder(path, size)
    for count, (now, robots) in enumerate(moments):
        recorder.add_states(now, robots)
        recorder.add_arrivals(robots[:1])
        if count % 50 == 49:
            recorder.flush()
    recorder.flush()
    recorder.close()
    return recorder


def times_of(shift):
    return np.concatenate([clip.times for clip in shift.clips]).tolist()


def assert_is_the_breakdown(shift):
    totals = shift.totals
    assert (totals.seconds, totals.goals) == (60, 6)
    assert totals.causes == {"stalled": 30, "traffic": 58, "unexplained": 1}
    assert totals.robots["runner"] == [6, 60, 0]
    assert totals.robots["second"] == [0, 30, 30]
    found = {w.robot: (w.start, w.seconds, w.cause, w.waiting_for, w.head) for w in totals.waits}
    assert found == {
        "broken": (10, 30, "stalled", "", ""),
        "second": (10, 30, "traffic", "broken", "broken"),
        "third": (11, 29, "traffic", "second", "broken"),
    }
    assert totals.heat == {(20, 12): 30, (16, 12): 30, (12, 12): 29}
    assert times_of(shift) == list(range(61))
    values = np.concatenate([clip.values for clip in shift.clips], axis=2)
    assert values[:, 2, 20].tolist() == [420, 300, 0, Activity.DRIVING, 0, 1, -1]
    assert {message for clip in shift.clips for message in clip.messages} == {"It is stuck."}


def test_totals_waits_and_frames_come_back(path):
    record_a_breakdown(path)
    assert_is_the_breakdown(load_shift(path, ALL))


def test_a_file_of_format_1_still_opens_whole(path):
    assert_is_the_breakdown(load_shift(shutil.copy(STORED, path), ALL))


@pytest.mark.parametrize(
    ("change", "stay"),
    [
        ({"stopped": True}, "stopped"),
        ({"condition": Condition("a", can_drive=False, cause="PAUSED")}, "stopped"),
        ({"condition": Condition("a", charging=True)}, "charging"),
        ({"condition": Condition("a", action="pick")}, "working"),
    ],
)
def test_a_robot_that_is_meant_to_stand_neither_waits_nor_drives(path, change, stay):
    robot = replace(state("a", 1, 1, Activity.WAITING, waiting_for="b"), **change)
    recorded(path, enumerate([[robot]] * 20 + [[replace(robot, activity=Activity.SILENT)]]))
    shift = load_shift(path, ALL)
    assert (shift.totals.causes, shift.totals.robots["a"][1:]) == ({"silent": 1}, [0, 1])
    assert (CAUSES + STAYS)[shift.clips[0].values[frames.CAUSE, 0, 0]] == stay


def test_noise_does_not_break_a_wait_and_idling_or_turning_is_none(path):
    noise = np.random.default_rng(0).normal(0, 0.015, (60, 2))
    moments = [
        [
            state("queued", *noise[now], Activity.WAITING, message="Its goal is taken by idle."),
            state("idle", 2, 2, Activity.IDLE),
            state("turning", 4, 4, yaw=0.3 * now),
            state("lost", math.nan, 0),
        ]
        for now in range(60)
    ]
    recorded(path, enumerate(moments))
    (wait,) = load_shift(path, ALL).totals.waits
    assert (wait.robot, wait.seconds, wait.cause) == ("queued", 58, "goal")
    assert wait.message == "Its goal is taken by idle."


def test_robots_that_wait_in_a_ring_or_come_and_go(path):
    ring = [state("a", 0, 0, waiting_for="b"), state("b", 1, 0, waiting_for="a")]
    recorded(path, enumerate([ring, ring, [], [state("c", 5e6, -5e6)]]))
    shift = load_shift(path, ALL)
    assert [wait.seconds for wait in shift.totals.waits] == [1, 1]
    last = shift.clips[-1]
    assert last.values[: frames.YAW, last.names.index("c"), -1].tolist() == [5e8, -5e8]


def test_old_frames_go_and_the_totals_stay(path):
    places = np.random.default_rng(0).uniform(0, 100, (600, 50, 2)).tolist()
    moments = ([state(f"r{k}", *place) for k, place in enumerate(row)] for row in places)
    recorded(path, enumerate(moments), size=100_000)
    shift = load_shift(path, ALL)
    assert 50_000 < path.stat().st_size <= 100_000
    assert (shift.totals.seconds, shift.totals.goals) == (599, 600)
    assert times_of(shift) == list(range(600 - len(times_of(shift)), 600))
    assert len(times_of(shift)) < 500
    recorded(path, [(0, [])], size=50_000)
    assert path.stat().st_size <= 50_000


def test_a_part_of_the_frames_can_be_read(path):
    for _ in range(3):
        recorded(path, [(now, [state("a", now, 0)]) for now in range(10)])
    assert times_of(load_shift(path, 1))[-1] == 27
    assert 12 in times_of(load_shift(path, 1, start=12))
    assert len(times_of(load_shift(path, 1, start=12))) <= 10


def test_the_totals_stay_small_and_exact_over_a_month_and_a_town():
    totals = Totals()
    for step in range(40_000):
        totals.seconds += 60
        totals.of_period()[0] += 1
        totals.add_waiting(step % 200, step // 200, "traffic", 1)
    assert (totals.goals, sum(totals.heat.values())) == (40_000, 40_000)
    assert len(totals.periods) <= 240
    assert len(totals.heat) <= 16_000


def test_a_restart_or_a_clock_that_is_set_continues_the_shift(path):
    record_a_breakdown(path)
    recorded(
        path, [(now, [state("runner", now % 7, 0)]) for now in (5, 6, 6.1, 1e9, 1e9 + 1, 0, 1)]
    )
    totals = load_shift(path, ALL).totals
    assert (totals.seconds, totals.goals, len(totals.waits)) == (63, 13, 3)


def test_moving_the_file_away_begins_a_new_shift(path):
    recorder = Recorder(path, 1 << 20)
    for now in range(10):
        recorder.add_states(now, [state("a", now, 0)])
        recorder.flush()
        if now == 6:
            old = path.rename(path.with_name("old.db"))
    recorder.close()
    assert [load_shift(file, ALL).totals.seconds for file in (old, path)] == [6, 3]


def in_a_process(script, path):
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-c", script, str(path)]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=False)


def test_a_crash_in_the_middle_of_a_write_loses_nothing_that_was_written(path):
    record_a_breakdown(path)
    before = path.read_bytes()
    script = """
import os, sys
from lsrp_planner.formats.shifts import shift_file as f
f._trim = lambda database, size: size == 1 << 30 and os._exit(9)
f.append(sys.argv[1], 1, f.Totals(), [f.PackedClip(0, 1, os.urandom(8 << 20))], 1 << 30)
"""
    assert in_a_process(script, path).returncode == 9
    assert path.read_bytes() != before
    assert_is_the_breakdown(load_shift(path, ALL))


def test_a_full_disk_is_reported_and_all_is_written_once_there_is_room(path):
    script = """
import resource, sys
from support.shifts import Recorder, state
recorder, limits = Recorder(sys.argv[1], 1 << 20), resource.getrlimit(resource.RLIMIT_FSIZE)
for now in range(30):
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]) if now % 15 < 10 else limits)
    recorder.add_states(now, [state("a", now, 0)])
    recorder.add_arrivals([state("a", now, 0)])
    recorder.flush()
    assert ("cannot be written" in recorder.problem) == (now % 15 < 10), (now, recorder.problem)
"""
    result = in_a_process(script, path)
    assert result.returncode == 0, result.stderr
    shift = load_shift(path, ALL)
    assert (shift.totals.goals, times_of(shift)) == (30, list(range(30)))


def change(path, *statement):
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        database.execute(*statement)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda path: path.write_text("robots: []"), "not a shift file"),
        (lambda path: change(path, "PRAGMA application_id = 7"), "another program's"),
        (lambda path: change(path, "PRAGMA user_version = 3"), "Update lsrp_planner"),
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "damaged"),
        (lambda path: change(path, "DROP TABLE clips"), "damaged"),
        (
            lambda path: change(path, "UPDATE totals SET data = ?", [zlib.compress(b"[]")]),
            "damaged",
        ),
    ],
)
def test_any_other_file_is_named_and_left_as_it_is(path, spoil, words):
    record_a_breakdown(path)
    spoil(path)
    before = path.read_bytes()
    assert words in recorded(path, [(0, [state("a", 0, 0)])]).problem
    assert path.read_bytes() == before
    with pytest.raises(RefusalError, match=words):
        load_shift(path, ALL)


def test_a_missing_folder_is_named(tmp_path):
    assert "there is no folder" in recorded(tmp_path / "no" / "shift.db", [(0, [])]).problem
