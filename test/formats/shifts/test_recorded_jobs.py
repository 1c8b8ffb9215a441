"""A shift keeps its jobs, gives them to a spreadsheet safely, and plays them again."""

import csv
import io
import random
import shutil
from pathlib import Path

import pytest

from lsrp_planner.formats.shifts.job_totals import MOST_STATIONS, JobTotals, Station
from lsrp_planner.formats.shifts.recorder import JobsNow, Recorder
from lsrp_planner.formats.shifts.shift_file import load_jobs, load_shift
from lsrp_planner.formats.shifts.tables import write_shift_table
from lsrp_planner.formats.streams.stream import StreamJob, StreamStop
from lsrp_planner.formats.streams.stream_file import load_stream
from lsrp_planner.status import RefusalError
from support.shifts import DATE, job_record, record_jobs, state

ALL = 10**9
STORED = Path(__file__).parents[2] / "stored"
STOPS = (StreamStop("rack", 3.0, "pick"), StreamStop("pack", 2.0))
PLAYED = [StreamJob(f"order-{k}", 10.0 * k, STOPS, 1, 10.0 * k + 30) for k in range(7)]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "shift.db"


def table(path, name, delimiter=","):
    write_shift_table(path, name, output := path.with_suffix(".csv"))
    assert output.read_bytes().startswith(b"\xef\xbb\xbf")
    text = output.read_bytes().decode("utf-8-sig")
    return list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))


@pytest.mark.parametrize("is_stored", [False, True])
def test_the_totals_and_each_job_come_back(path, is_stored):
    shutil.copy(STORED / "shift2" / "shift.db", path) if is_stored else record_jobs(path)
    totals = load_shift(path, ALL).totals
    jobs = totals.jobs
    assert (jobs.done, jobs.service_seconds) == (6, 60)
    assert (jobs.empty_share, jobs.charging_share) == (0.25, 0.25)
    assert jobs.stations == {"rack": (6, 6, 0), "pack": (6, 18, 12)}
    assert [period[3] for period in totals.periods] == [1] * 6
    found = [(r.state, r.assigned and r.assigned - r.released, r.ended) for r in load_jobs(path)]
    assert found == [*(("done", 2, DATE + 10 * k) for k in range(1, 7)), ("queued", None, None)]
    assert load_stream(path, {"rack", "pack"}, 9.0) == PLAYED


def test_a_file_of_format_1_is_added_to_and_loses_nothing(path):
    shutil.copy(STORED / "shift1" / "shift.db", path)
    before = load_shift(path, ALL)
    assert len(table(path, "jobs")) == 1
    with pytest.raises(RefusalError, match="has no jobs"):
        load_stream(path, {"rack"}, 0)
    record_jobs(path)
    after = load_shift(path, ALL)
    assert (after.totals.seconds, after.totals.goals, after.totals.jobs.done) == (120, 6, 6)
    assert (after.totals.waits, after.totals.heat) == (before.totals.waits, before.totals.heat)
    assert all(
        (a.values == b.values).all() for a, b in zip(after.clips, before.clips, strict=False)
    )
    assert [record.job.time for record in load_jobs(path)] == list(range(60, 121, 10))


def test_a_job_that_spans_a_restart_is_one_job(path):
    for date, ages in ((0, (0, 2)), (500, (510,))):
        recorder = Recorder(path, 1 << 20)
        for now in range(11):
            totals = JobTotals(done=int(now == 10))
            recorder.add_states(now, [state("a", now, 0)], JobsNow(totals, {}), DATE + date + now)
            if now == 4:
                for age in ages:
                    recorder.add_job(job_record("o", 4, age), DATE + date + now)
        recorder.close()
    (record,) = load_jobs(path)
    assert (record.job.time, record.assigned, record.state) == (4, DATE + 6, "done")
    assert load_shift(path, ALL).totals.jobs.done == 2


def test_a_full_file_keeps_its_size_and_the_latest_of_both_jobs_and_frames(path, caplog):
    recorder, rng = Recorder(path, 100_000), random.Random(0)
    for now in range(400):
        robots = [state(f"r{k}", rng.uniform(0, 99), rng.uniform(0, 99)) for k in range(30)]
        recorder.add_states(now, robots, JobsNow(JobTotals(done=5 * now + 5), {}), DATE + now)
        for _ in range(5):
            recorder.add_job(job_record(rng.randbytes(50).hex(), now - 10, 10), DATE + now)
        if now % 10 == 9:
            recorder.flush()
    recorder.close()
    shift, records = load_shift(path, ALL), load_jobs(path)
    assert path.stat().st_size <= 100_000
    assert (shift.totals.jobs.done, shift.clips[-1].times[-1]) == (2000, 399)
    assert 300 < len(records) < 1000
    assert records[-1].ended == DATE + 399
    table(path, "jobs")
    assert f"lost its {2000 - len(records):,} oldest jobs" in caplog.text


def test_the_worst_stations_stay_however_many_there_are():
    totals = JobTotals()
    for k in range(3 * MOST_STATIONS):
        totals.add_at(str(k), Station(1, 99 if k == 7 else 1))
    assert len(totals.stations) <= MOST_STATIONS
    assert totals.worst_stations()[0] == ("7", (1, 99, 0))


def test_the_tables(path, caplog):
    record_jobs(path)
    assert table(path, "stations")[1] == ["pack", "6", "18", "3", "12"]
    assert table(path, "robots")[1:] == [["amr", "0", "48", "0"], ["spare", "0", "0", "0"]]
    assert table(path, "periods")[-1] == ["50", "60", "0", "8", "0", "1"]
    headings, first, *_ = table(path, "jobs")
    job = dict(zip(headings, first, strict=True))
    assert [job[f"seconds to {what}"] for what in ("a robot", "its end")] == ["2", "10"]
    assert load_stream(path.with_suffix(".csv"), {"rack", "pack"}, 9.0) == PLAYED
    assert not caplog.text


@pytest.mark.parametrize(
    "name", ["=1+1", "+1", "-A1", "@SUM(A1)", "a;=1", 'a",=1', "a\n=1", "'=1", "\uff1d1", "Förder"]
)
def test_no_cell_is_a_formula_and_every_name_comes_back(path, name):
    record_jobs(path, name, (name, "pack"))
    for kind in ("stations", "jobs"):
        for delimiter in ",;":
            cells = [cell.strip() for row in table(path, kind, delimiter) for cell in row]
            assert not [cell for cell in cells if cell.startswith(tuple("=+-@\uff1d"))]
    job = load_stream(path.with_suffix(".csv"), {name, "pack"}, 0)[0]
    assert (job.id, job.stops[0].place) == (f"{name}-0", name)
