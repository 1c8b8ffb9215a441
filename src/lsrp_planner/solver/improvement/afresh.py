"""Whole new plans, side by side: by routing, by guidance, and by routing under guidance."""

import contextlib
import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from lsrp_planner.compiled.arrays import Ids, Times, new_dice
from lsrp_planner.solver.budget import Budget, OutOfTimeError
from lsrp_planner.solver.distances import table_bytes
from lsrp_planner.solver.lower_bounds import estimated_times
from lsrp_planner.solver.model import Model
from lsrp_planner.solver.options import Options
from lsrp_planner.solver.pushing.guidance import guided_model, push_along
from lsrp_planner.solver.routing.prioritized import Routing
from lsrp_planner.solver.visits import Plan

SMALL_FLEET = 8
_CROWDED, _QUEUEING = 2.0, 1.5
"""Ratios of cost to lower bound: of a first plan that calls for guidance, and of a routed one
that calls for routing again."""

_MOST_EXTRA_TABLE_BYTES = 256 << 20
"""Above this, guidance works alone and in the true tables' memory. Routing would take too long."""

_TRESPASS, _GREED, _MOST_GREED = 2.6, 0.03, 0.25
"""Over and times the first plan's ratio: in a crowd, many share the blame for one robot's delay."""

_PATIENCE, _PATIENCE_BESIDE_GUIDANCE = 100, 40
_SHARE = 0.65
"""Of the time for improvement, the most for routing that has another new plan to fall back on."""

_OVERESTIMATES = 1.6, 2.6
"""Priced distances over true ones. The lower finds the better routes, and the higher sooner."""

_MOST_ROUTINGS, _WORTHWHILE = 8, 0.997

_Method = Callable[[Budget], Plan | None]


class Afresh:
    """Valid plans that owe nothing to the `first`, and may be better or worse."""

    def __init__(
        self, model: Model, budget: Budget, first: Plan, alone: Times, options: Options
    ) -> None:
        self._model, self._budget, self._alone, self._seed = model, budget, alone, options.seed
        self._ratio, self._hurry = self._ratio_of(first), options.improve_rounds is None
        self._for_sum, self._longest_first = options.objective != "makespan", _sorted(-alone)
        self._order = _slowest_first(model, alone) if self._for_sum else self._longest_first
        self._kept_back = (1 - _SHARE) * budget.remaining
        self._guided: Model | None = None

    def plans(self) -> Iterator[Plan | None]:
        route = partial(self._route, self._model)
        if len(self._alone) <= SMALL_FLEET or self._ratio <= _CROWDED:
            self._kept_back = 0.0
            spare_core = self._for_sum and self._hurry and self._budget.cores > 1
            orders = [self._order, self._longest_first] if spare_core else [self._order]
            yield from self._side_by_side([partial(route, order) for order in orders])
        elif table_bytes(self._model) > _MOST_EXTRA_TABLE_BYTES:
            yield self._guide(self._budget.for_part(self._budget.cores), borrow=True)
        else:
            began = self._budget.elapsed
            hastily = partial(route, self._order, patience=_PATIENCE_BESIDE_GUIDANCE)
            routed, pushed = self._side_by_side([hastily, self._guide])
            yield from (routed, pushed)
            if routed is not None and self._for_sum:
                yield from self._route_again(routed)
            elif routed is None and self._seconds_left() > self._budget.elapsed - began:
                yield from self._route_under_guidance()

    def _guide(self, budget: Budget, borrow: bool = False) -> Plan | None:
        model, order, seed = self._model, self._longest_first, self._seed
        self._guided = guided_model(model, budget, order, seed, self._hurry, borrow)
        return push_along(self._guided, model, budget, order, seed) if self._guided else None

    def _route(
        self, model: Model, order: Ids, budget: Budget, stream: int = 0, patience: int = _PATIENCE
    ) -> Plan | None:
        dice, greed = new_dice(self._seed, stream), min(_GREED * self._ratio, _MOST_GREED)
        routing = Routing(model, order, dice, greed, trespass=min(_TRESPASS / self._ratio, 1.0))
        if self._for_sum:
            routing.expect_arrivals(self._alone)
        return routing.finish(budget, patience, self._seconds_left())

    def _route_again(self, routed: Plan) -> Iterator[Plan]:
        """Queues at doors are shortest when those who are done first have had the first choice."""
        for number in range(1, _MOST_ROUTINGS):
            if self._seconds_left() <= 0 or self._ratio_of(routed) < _QUEUEING:
                return
            route = partial(self._route, self._model, _sorted(routed.costs))
            again = self._side_by_side([partial(route, stream=2 * number + k) for k in (0, 1)])
            best = min(filter(None, again), key=self._ratio_of, default=routed)
            yield best
            if best.sum_of_costs > _WORTHWHILE * routed.sum_of_costs:
                return
            routed = best

    def _route_under_guidance(self) -> Iterator[Plan | None]:
        """With priced distances as the estimate, searches are short and keep to one-way streets."""
        if (guided := self._guided) is None:
            return
        unit = guided.distances.unit * (self._alone.sum() / estimated_times(guided).sum())
        tables = [guided.distances._replace(unit=factor * unit) for factor in _OVERESTIMATES]
        models = [guided._replace(distances=one) for one in tables]
        yield from self._side_by_side([partial(self._route, one, self._order) for one in models])

    def _side_by_side(self, methods: list[_Method]) -> list[Plan | None]:
        def attempt(method: _Method) -> Plan | None:
            with contextlib.suppress(OutOfTimeError):
                return method(self._budget.for_part(cores=1))
            return None

        return self._budget.in_parallel(attempt, methods)

    def _seconds_left(self) -> float:
        return self._budget.remaining - self._kept_back if self._hurry else math.inf

    def _ratio_of(self, plan: Plan) -> float:
        return plan.sum_of_costs / max(int(self._alone.sum()), 1)


def _slowest_first(model: Model, alone: Times) -> Ids:
    """A fast robot gets round a slow one cheaply. Of equal speeds, the shorter trip goes first."""
    fleet = model.fleet
    is_open = fleet.cost < math.inf
    usual = fleet.cost.sum(axis=1, where=is_open) / np.maximum(is_open.sum(axis=1), 1)
    return np.lexsort((alone, -fleet.pace * usual[fleet.row])).astype(np.int32)


def _sorted(keys: Times) -> Ids:
    return np.argsort(keys, kind="stable").astype(np.int32)
