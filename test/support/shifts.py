"""Robots' states for the recorder, and small shifts whose figures are known."""

from lsrp_planner.formats.shifts.job_records import JobRecord
from lsrp_planner.formats.shifts.job_totals import JobTotals, Station
from lsrp_planner.formats.shifts.recorder import JobsNow, Recorder
from lsrp_planner.formats.streams.stream import StreamJob, StreamStop
from lsrp_planner.planning import Pose
from lsrp_planner.traffic.goals import Activity, Duty, RobotState

DATE = 1_900_000_000.0


def state(name, x, y, activity=Activity.DRIVING, waiting_for="", message="", yaw=0.0):
    return RobotState(name, activity, message, Duty(), Pose(x, y, yaw), 0.3, waiting_for)


def record_a_breakdown(path, names=("runner", "broken", "second", "third"), message="It is stuck."):
    """A minute. One robot drives and reaches 6 goals. From 10 to 40 s two stand behind a third."""
    recorder, (runner, broken, second, third) = Recorder(path, 1 << 20), names
    for now in range(61):
        jammed, gone = 10 < now <= 40, 0.12 * (min(now, 10) + max(now - 40, 0))
        doing = Activity.STALLED if jammed else Activity.DRIVING
        robots = [
            state(runner, 1 + 0.125 * now, 1),
            state(broken, 4 + gone, 3, doing, message=message * jammed),
            state(second, 3 + gone, 3, waiting_for=broken * jammed),
            state(third, 2 + gone, 3, waiting_for=second * (12 < now <= 40)),
        ]
        recorder.add_arrivals(robots[:1] if now % 10 == 5 else [])
        recorder.add_states(1000.0 + now, robots)
    recorder.flush()
    recorder.close()


def job_record(name, released, age, stops=("rack", "pack")):
    """Queued at first, with a robot from 2 s, and done at 10 s. Its pick takes 3 s."""
    stops = (StreamStop(stops[0], action="pick"), StreamStop(stops[1], 2.0))
    state = "done" if age >= 10 else "running" if age >= 2 else "queued"
    now = DATE + released + age
    return JobRecord(
        StreamJob(name, 0.0, stops, priority=1, deadline=30.0),
        state,
        "amr" * (age >= 2),
        "",
        False,
        DATE + released,
        now if age >= 2 else None,
        now if age >= 10 else None,
        (3.0 if age == 5 else None, 2.0),
    )


def record_jobs(path, name="order", stops=("rack", "pack")):
    """A minute. A job comes every 10 s, and the seventh is still queued at the end."""
    recorder = Recorder(path, 1 << 20)
    for now in range(61):
        done = now // 10
        totals = JobTotals(
            done=done,
            service_seconds=10.0 * done,
            empty_metres=now / 4,
            loaded_metres=now * 3 / 4,
            charging_seconds=now / 2,
            stations={stops[0]: Station(done, 1.0 * done), stops[1]: Station(done, 3.0 * done)},
        )
        robots = [state("amr", 1 + 0.125 * now, 1), state("spare", 2, 3, Activity.IDLE)]
        working = {"amr": stops[1]} if now % 10 >= 8 else {}
        recorder.add_states(now, robots, JobsNow(totals, working), DATE + now)
        for k in range(7):
            if (age := now - 10 * k) in (0, 2, 5, 10):
                recorder.add_job(job_record(f"{name}-{k}", 10 * k, age, stops), DATE + now)
        if now % 7 == 0:
            recorder.flush()
    recorder.close()
