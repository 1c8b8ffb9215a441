"""`lsrp plan`."""

import contextlib
import signal
import threading
from argparse import Namespace
from collections.abc import Iterator

from lsrp_planner.cli.file_paths import check_output, is_standard_output
from lsrp_planner.cli.inputs import given, load_problem
from lsrp_planner.cli.outcome import as_refusal, exit_status
from lsrp_planner.cli.terminal import Terminal
from lsrp_planner.formats import save_plan
from lsrp_planner.planning import Control, FleetPlan, Options, Progress, refusal
from lsrp_planner.planning.warm_up import warm_up_for
from lsrp_planner.status import Status
from lsrp_planner.wording import number_of


def run(arguments: Namespace, terminal: Terminal) -> int:
    if arguments.output:
        check_output(arguments)
    plan = _answer(arguments, terminal)
    piped = arguments.output and is_standard_output(arguments.output)
    if arguments.output:
        terminal.begin("writing the plan")
        save_plan(plan, arguments.output)
    if plan.status is not Status.OK:
        terminal.complain(f"{plan.status.name}: {plan.message}")
    elif not piped:
        terminal.say(_summary(plan))
    return exit_status(plan.status)


def _answer(arguments: Namespace, terminal: Terminal) -> FleetPlan:
    try:
        options = Options(**given(arguments, Options))
        problem = load_problem(arguments, terminal)
        terminal.begin("loading the solver")
        warm_up_for(problem.planner)
        with _cancel_on_interrupt() as cancel:
            terminal.begin("planning")
            control = Control(cancel=cancel, on_progress=lambda p: terminal.update(_progress(p)))
            return problem.plan(options, control)
    except KeyboardInterrupt:
        return FleetPlan(status=Status.CANCELLED, message="Interrupted before there was a plan.")
    except Exception as error:  # noqa: BLE001 - the output is written for every status
        return refusal(as_refusal(error))


@contextlib.contextmanager
def _cancel_on_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C asks for the best plan so far, and a second one does not wait for it."""
    cancel = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield cancel
        return

    def interrupted(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        cancel.set()

    previous = signal.signal(signal.SIGINT, interrupted)
    try:
        yield cancel
    finally:
        signal.signal(signal.SIGINT, previous)


def _progress(progress: Progress) -> str:
    if progress.sum_of_costs is None:
        return f"{progress.stage}: no plan yet"
    costs = _costs(progress.sum_of_costs, progress.lower_bound)
    return f"{progress.stage}: sum of costs {costs}"


def _summary(plan: FleetPlan) -> str:
    count = len(plan.trajectories)
    lines = [
        f"OK: {number_of(count, 'robot')}. {plan.message}".strip(),
        f"  sum of costs  {_costs(plan.sum_of_costs, plan.lower_bound)}",
        f"  makespan      {plan.makespan:,.1f} s",
        f"  planned in    {plan.planning_time:.3f} s (first plan in {plan.first_plan_time:.3f} s)",
    ]
    return "\n".join(lines)


def _costs(total: float, lower_bound: float) -> str:
    ratio = f" ({total / lower_bound:.2f} times the lower bound)" if lower_bound else ""
    return f"{total:,.1f} s{ratio}"
