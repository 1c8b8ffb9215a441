"""What the coordinator tells `/diagnostics`."""

from collections.abc import Collection, Mapping

from diagnostic_msgs.msg import DiagnosticStatus

from lsrp_planner.ros.common.diagnostics import OK, WARN, status_of
from lsrp_planner.service.pacing import Usage
from lsrp_planner.wording import listed


def fleet_status(robots: int, message: str, troubles: Collection[str]) -> DiagnosticStatus:
    values = {"robots": robots, "robots in trouble": len(troubles)}
    if troubles:
        message = f"{message} In trouble: {listed(list(troubles))}. See fleet_state.".lstrip()
    return status_of("fleet", WARN if message else OK, message or "OK", values)


def load_status(usage: Usage, open_changes: int) -> DiagnosticStatus:
    seconds = max(usage.seconds, 1e-3)
    values = {
        "busy": f"{usage.busy / seconds:.0%}",
        "longest wait of a report": f"{usage.lag:.3f} s",
        "reports a second": round(usage.reports / seconds),
        "reports skipped a second": round(usage.skipped / seconds),
        "planning rounds a second": f"{usage.rounds / seconds:.1f}",
        "longest planning round": f"{usage.planning:.3f} s",
        "unanswered changes": open_changes,
    }
    if not usage.overload:
        return status_of("load", OK, "OK", values)
    message = (
        f"The coordinator is overloaded: {usage.overload}. The fleet stays safe, but may slow "
        "down. Give it more CPU, have the robots report less often, or raise look_ahead."
    )
    return status_of("load", WARN, message, values)


def files_status(problems: Mapping[str, str]) -> DiagnosticStatus:
    """`problems` is keyed by the name of the parameter that names the file."""
    message = " ".join(f"{name}: {problem}" for name, problem in problems.items() if problem)
    return status_of("files", WARN if message else OK, message or "OK", {})
