"""What a shift's totals come to, in words and figures."""

import math
from typing import NamedTuple

import numpy as np

from lsrp_planner.formats.shifts.totals import Totals, Wait

_MOST_BARS = 40
_COUNT_IN_A_BAR = 10
_MEANINGS = {
    "traffic": "behind another robot",
    "goal": "for its goal",
    "unexplained": "for no named cause",
}


class Rate(NamedTuple):
    """Jobs or goals an hour, from `start` to `end` seconds into the shift."""

    start: float
    end: float
    per_hour: float


def figures(totals: Totals) -> dict[str, str]:
    driving, waiting = (sum(tally[column] for tally in totals.periods) for column in (1, 2))
    jobs, what = totals.jobs, counted(totals)
    count = jobs.done if jobs.has_any else totals.goals
    shown = {
        "Robots": f"{len(totals.robots):,}",
        "Recorded": duration(totals.seconds),
        what: f"{count:,.0f}",
        f"{what} an hour": f"{3600 * count / max(totals.seconds, 1):,.0f}",
        "Waiting": f"{waiting / max(driving + waiting, 1e-9):.0%}",
    }
    if jobs.has_any:
        shown["Driven empty"] = f"{jobs.empty_share:.0%}"
    if jobs.charging_seconds:
        shown["Charging"] = f"{jobs.charging_share:.0%}"
    return shown


def counted(totals: Totals) -> str:
    """What the shift is measured in."""
    return "Jobs" if totals.jobs.has_any else "Goals"


def stations(totals: Totals, most: int) -> list[tuple[str, float, str]]:
    """Those that robots queued for longest, each with its share of all queueing and its times."""
    worst = [(name, one) for name, one in totals.jobs.worst_stations() if one.waited >= 1]
    whole = sum(one.waited for _, one in worst)
    return [
        (
            name,
            one.waited / whole,
            f"{duration(one.waited)}, {one.waited / max(one.visits, 1):,.1f} s a visit",
        )
        for name, one in worst[:most]
    ]


def rates(totals: Totals) -> list[Rate]:
    """In periods long enough for a few jobs or goals each. The last takes in what is left over."""
    count = min(int(totals.seconds / totals.period), len(totals.periods))
    counts = [tally[3 if totals.jobs.has_any else 0] for tally in totals.periods]
    bars = min(max(sum(counts) // _COUNT_IN_A_BAR, 1), _MOST_BARS)
    size = max(math.ceil(count / bars), 1)
    firsts = np.arange(max(count // size, 1)) * size
    goals = np.add.reduceat([*counts, 0], firsts).tolist()
    times = [*(firsts * totals.period).tolist(), totals.seconds]
    return [
        Rate(start, end, 3600 * reached / max(end - start, 1))
        for start, end, reached in zip(times, times[1:], goals, strict=False)
    ]


def causes(totals: Totals) -> list[tuple[str, float, str]]:
    """Each cause with its share of the waiting and its time, the worst first."""
    whole = max(sum(totals.causes.values()), 1e-9)
    worst = sorted(totals.causes.items(), key=lambda cause: -cause[1])
    return [(meaning(cause), seconds / whole, duration(seconds)) for cause, seconds in worst]


def meaning(cause: str) -> str:
    return _MEANINGS.get(cause, cause)


def reason(wait: Wait) -> str:
    why = f"behind {wait.waiting_for}" if wait.cause == "traffic" else meaning(wait.cause)
    line = f", in a line headed by {wait.head}" if wait.head not in ("", wait.waiting_for) else ""
    return f"{why}{line}. {wait.message}".strip()


def report(totals: Totals, waits: int = 5) -> str:
    """For a terminal."""
    lines = [", ".join(f"{name.lower()} {value}" for name, value in figures(totals).items())]
    lines[0] = lines[0].capitalize()
    lines += [f"  {share:4.0%}  {cause} ({time})" for cause, share, time in causes(totals)]
    if (jobs := totals.jobs).has_any:
        mean = duration(jobs.service_seconds / max(jobs.done, 1))
        others = (
            f"{jobs.late:,.0f} late, {jobs.cancelled:,.0f} cancelled, {jobs.failed:,.0f} failed"
        )
        lines.append(f"A job took {mean} on average; {others}.")
    if queues := stations(totals, waits):
        lines.append("Queues at stations:")
        lines += [f"  {share:4.0%}  {name} ({time})" for name, share, time in queues]
    lines += ["The longest waits:"] if totals.waits else []
    lines += [
        f"  {duration(wait.seconds)} from {wait.start:.0f} s: {wait.robot} at "
        f"({wait.x:.1f}, {wait.y:.1f}), {reason(wait)}"
        for wait in totals.waits[:waits]
    ]
    return "\n".join(lines)


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60:,} h {minutes % 60} min"
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"
