"""Runs large neighbourhood search on several cores, a round at a time."""

from lsrp_planner.solver.arrays import new_dice
from lsrp_planner.solver.budget import Budget
from lsrp_planner.solver.kernel import Times
from lsrp_planner.solver.lns import Objective, adopt, copy_from, new_lane, restarted, search_round
from lsrp_planner.solver.model import Model
from lsrp_planner.solver.plan import Plan
from lsrp_planner.solver.schedule import costs_in, is_worn_out, plan_in


class Lanes:
    """Between rounds, all lanes hold the same valid plan."""

    def __init__(self, model: Model, budget: Budget, plan: Plan, lanes: int, seed: int) -> None:
        self._model, self._budget = model, budget
        self._lanes = budget.in_parallel(
            lambda k: new_lane(model, plan, new_dice(seed, k)), range(lanes)
        )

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

    def run_round(self, objective: Objective, groups: int) -> None:
        """Every lane gets the same work, so none waits long: that of so many average `groups`."""
        work = 300 + groups * self.work * len(self._lanes) // (self.attempts + groups)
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
