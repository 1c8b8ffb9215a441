"""Anytime improvement: a valid plan in, one that costs no more out."""

from lsrp_planner.solver.arrays import new_dice
from lsrp_planner.solver.budget import Budget, OutOfTimeError
from lsrp_planner.solver.ccbs import ccbs
from lsrp_planner.solver.kernel import Times
from lsrp_planner.solver.lns import Objective, adopt, copy_from, new_lane, restarted, search_round
from lsrp_planner.solver.model import Model
from lsrp_planner.solver.options import Options
from lsrp_planner.solver.plan import NEVER, Plan
from lsrp_planner.solver.retime import retime
from lsrp_planner.solver.schedule import costs_in, is_worn_out, plan_in


def improve(model: Model, budget: Budget, plan: Plan, alone: Times, options: Options) -> Plan:
    """Improve `plan` until the budget is spent or nothing more can be gained."""
    robots, by_makespan = len(alone), options.objective == "makespan"
    rounds = NEVER if options.improve_rounds is None else options.improve_rounds
    if plan.sum_of_costs <= alone.sum():
        return plan
    lanes = budget.cores if options.improve_rounds is None else 2
    search = Neighbourhoods(model, budget, plan, lanes, options.seed)
    objective = Objective(alone, by_makespan, 0.0, 0.01)
    best, gained_at = plan.sum_of_costs, 0
    while rounds and not budget.spent() and search.attempts - gained_at < 500 + 20 * robots**2:
        rounds -= 1
        search.run_round(objective, 10_000)
        budget.report("improving", search.costs)
        if (total := int(search.costs.sum())) < best:
            best, gained_at = total, search.attempts
        if total <= alone.sum():
            break
    plan = retime(model, search.plan)
    if robots <= 8 and not by_makespan:
        try:
            plan = ccbs(model, budget, plan.sum_of_costs, effort=1000) or plan
        except OutOfTimeError:
            pass
    return plan


class Neighbourhoods:
    """Large neighbourhood search in several lanes, a round at a time."""

    def __init__(self, model: Model, budget: Budget, plan: Plan, lanes: int, seed: int) -> None:
        self._model, self._budget = model, budget
        self._lanes = budget.in_parallel(
            lambda k: new_lane(model, plan, new_dice(seed, k)), range(lanes)
        )
        self._stale = False

    @property
    def costs(self) -> Times:
        return costs_in(self._lanes[0].schedule.routes)

    @property
    def plan(self) -> Plan:
        return plan_in(self._lanes[0].schedule.routes)

    @property
    def attempts(self) -> int:
        return sum(int(lane.attempts[0]) for lane in self._lanes)

    @property
    def work(self) -> int:
        return int(self._lanes[0].labels.work[0])

    def restart(self, plan: Plan) -> None:
        self._lanes = self._budget.in_parallel(
            lambda lane: restarted(self._model, lane, plan), self._lanes
        )

    def run_round(self, objective: Objective, work: int) -> None:
        model, (main, *others) = self._model, self._lanes
        self._budget.in_parallel(
            lambda lane: search_round(model, lane, objective, work), self._lanes
        )
        for lane in others:
            adopt(model, main, lane, objective)
        self._budget.in_parallel(
            lambda lane: copy_from(model, lane.schedule, main.schedule.routes), others
        )
        if any(is_worn_out(lane.schedule) for lane in self._lanes):
            self.restart(self.plan)
