"""`lsrp check`."""

from argparse import Namespace

from lsrp_planner.cli.inputs import load_problem
from lsrp_planner.cli.terminal import Terminal
from lsrp_planner.formats import load_plan
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.wording import number_of


def run(arguments: Namespace, terminal: Terminal) -> int:
    terminal.begin("reading the plan")
    plan = load_plan(arguments.plan)
    if plan.status is not Status.OK:
        terminal.complain(f"FAULT: the file holds no plan, but {plan.status.name}: {plan.message}")
        return 1
    problem = load_problem(arguments, terminal)
    terminal.begin("verifying")
    try:
        problem.verify(plan)
    except RefusalError as error:
        if error.status is not Status.INTERNAL_ERROR:
            raise
        terminal.complain(f"FAULT: {error.message}")
        return 1
    count = len(plan.trajectories)
    costs = f"sum of costs {plan.sum_of_costs:,.1f} s, makespan {plan.makespan:,.1f} s"
    terminal.say(f"OK: a valid plan for {number_of(count, 'robot')}, {costs}.")
    return 0
