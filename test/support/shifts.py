"""Robots' states for the recorder, and a small shift whose figures are known."""

from lsrp_planner.formats.shifts.recorder import Recorder
from lsrp_planner.planning import Pose
from lsrp_planner.traffic.goals import Activity, Duty, RobotState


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
