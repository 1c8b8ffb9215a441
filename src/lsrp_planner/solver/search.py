"""The solver's entry point. It takes a problem, and returns a plan or the reason for none."""

from dataclasses import dataclass, replace

import numpy as np

from lsrp_planner.solver.budget import Budget, Control, OutOfTimeError
from lsrp_planner.solver.build import build_model, overlapping_robots
from lsrp_planner.solver.complete.groups import UnsolvableError, require_solvable
from lsrp_planner.solver.distances import fill_distances
from lsrp_planner.solver.first_plan import StalledError, first_moves, suspects
from lsrp_planner.solver.improvement.improve import improve
from lsrp_planner.solver.lower_bounds import estimated_times, fastest_times, stranded_robots
from lsrp_planner.solver.model import Model
from lsrp_planner.solver.move_order import plan_of
from lsrp_planner.solver.optimal.ccbs import ccbs
from lsrp_planner.solver.options import Options, improves
from lsrp_planner.solver.problem import Problem
from lsrp_planner.solver.pushing.lsrp import lsrp
from lsrp_planner.solver.pushing.push import Rules
from lsrp_planner.solver.retime import time_moves
from lsrp_planner.solver.routing.prioritized import prioritized
from lsrp_planner.solver.visits import Plan
from lsrp_planner.solver.warm_up import warm_up_solver
from lsrp_planner.status import Status

_BASE_PATIENCE, _PATIENCE_PER_ROBOT = 2_000_000, 5000
"""Plain LSRP has no fallback, so it gives up only after this many pushes without progress."""
_MOST_ROBOTS_TO_PROVE, _PROOF_EFFORT = 8, 1_000_000
"""Up to this fleet size, the baselines first spend this effort on proving that there is no plan."""


@dataclass(frozen=True, eq=False)
class Solution:
    """How a search ended.

    Attributes:
        status: `OK`, `OVERLAP`, `UNREACHABLE`, `UNSOLVABLE`, `TIMEOUT` or `CANCELLED`.
        plan: Set exactly when the status is `OK`.
        robots_at_fault: The numbers of the robots that caused a failure, if they are known.
        lower_bound: The sum of the robots' fastest times alone, in microseconds.
        first_plan_time: Seconds from `Control.started` to the first valid plan.
    """

    status: Status
    plan: Plan | None = None
    robots_at_fault: tuple[int, ...] = ()
    lower_bound: int = 0
    first_plan_time: float = 0.0


def solve(
    problem: Problem, options: Options | None = None, control: Control | None = None
) -> Solution:
    """Plan all robots of `problem`. A malformed problem raises `RefusalError`.

    The first call of a process loads the compiled kernels, or compiles them.
    """
    warm_up_solver()
    return solve_within(problem, options or Options(), control or Control(), visit_cost=0.0)


def solve_within(
    problem: Problem, options: Options, control: Control, visit_cost: float
) -> Solution:
    """`solve`, for a caller that needs `visit_cost` seconds per visit of the plan afterwards."""
    search = StagedSearch(problem)
    return search.improved(search.first(options, control, visit_cost), options, control, visit_cost)


class StagedSearch:
    """The two halves of `solve_within`, for a caller that has work to do between them."""

    def __init__(self, problem: Problem) -> None:
        self._model = build_model(problem)

    def first(self, options: Options, control: Control, visit_cost: float = 0.0) -> Solution:
        """The first plan. Its `lower_bound` leaves out turns."""
        model = self._model
        if not len(model.fleet.start):
            return Solution(Status.OK, Plan.from_routes([]))
        for places in (model.fleet.start, model.fleet.goal):
            if pair := overlapping_robots(model.graph, places):
                return Solution(Status.OVERLAP, robots_at_fault=pair)
        with Budget(options, control, model.halt, visit_cost) as budget:
            try:
                return _first(model, budget, options)
            except UnsolvableError as proof:
                return Solution(Status.UNSOLVABLE, robots_at_fault=proof.robots)
            except OutOfTimeError as stop:
                if control.cancel.is_set():
                    return Solution(Status.CANCELLED)
                stuck = stop.robots if isinstance(stop, StalledError) else ()
                return Solution(Status.TIMEOUT, robots_at_fault=stuck)

    def improved(
        self,
        solution: Solution,
        options: Options,
        control: Control,
        visit_cost: float = 0.0,
        exact_bound: bool = True,
    ) -> Solution:
        """The `solution` with its plan improved as far as `options` allow.

        Args:
            exact_bound: Count turns in the lower bound, which takes a search for each robot.
        """
        model, plan = self._model, solution.plan
        if plan is None or not len(model.fleet.start):
            return solution
        model.halt[0] = 0
        with Budget(options, control, model.halt, visit_cost) as budget:
            budget.leave_time_for(len(plan.vertex))
            budget.spent()  # Halts the kernels at once if no time is left.
            alone = fastest_times(model, budget) if exact_bound else estimated_times(model)
            budget.lower_bound = int(alone.sum())
            if improves(options):
                if options.improve_rounds is None:
                    budget.stop_after(options.improve_time)
                plan = improve(model, budget, plan, alone, options)
        return replace(solution, plan=plan, lower_bound=int(np.minimum(alone, plan.costs).sum()))


def _first(model: Model, budget: Budget, options: Options) -> Solution:
    if not len(stranded_robots(model)):
        fill_distances(model, budget)
    if len(stranded := stranded_robots(model)):
        return Solution(Status.UNREACHABLE, robots_at_fault=tuple(stranded.tolist()))
    budget.lower_bound = int(estimated_times(model).sum())
    if options.algorithm == "auto":
        moves = first_moves(model, budget, options.seed)
        first_plan_time = budget.elapsed
        plan = time_moves(model, moves)
    else:
        plan = _run_as_published(model, budget, options)
        first_plan_time = budget.elapsed
    budget.report("planned", plan.costs)
    return Solution(Status.OK, plan, (), budget.lower_bound, first_plan_time)


def _run_as_published(model: Model, budget: Budget, options: Options) -> Plan:
    """The paper's algorithms and baselines, with priorities in the order of the robots."""
    order = np.arange(len(model.fleet.start), dtype=np.int32)
    if options.algorithm in ("lsrp", "lsrp-swap"):
        rules = Rules(swap=options.algorithm == "lsrp-swap", follow=False)
        patience = _BASE_PATIENCE + _PATIENCE_PER_ROBOT * len(order)
        run = lsrp(model, budget, rules, order, options.seed, patience)
        if not run.finished:
            raise StalledError(suspects(model, run))
        return plan_of(model, run.move_order)
    # Neither baseline ends by itself on a problem without a plan.
    if len(order) <= _MOST_ROBOTS_TO_PROVE:
        require_solvable(model, budget, order, effort=_PROOF_EFFORT)
    if options.algorithm == "prioritized":
        return prioritized(model, budget, order, options.seed)
    if (plan := ccbs(model, budget)) is None:
        raise UnsolvableError(order)
    return plan
