"""Makes whole new plans, several at once.

It uses prioritized planning. Where a crowd makes that too slow, it uses the priced distances of
`guidance.py`, both for prioritized planning and for LSRP.
"""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Ids, Times, new_dice
from lsrp_planner.solver.budget import Budget, OutOfTimeError
from lsrp_planner.solver.distances import fill_distances, table_bytes
from lsrp_planner.solver.lower_bounds import estimated_times
from lsrp_planner.solver.model import Model
from lsrp_planner.solver.options import Options
from lsrp_planner.solver.pushing.guidance import finish_pushing, guided_model, push_along
from lsrp_planner.solver.routing.prioritized import Routing
from lsrp_planner.solver.visits import Plan

_GREED_PER_RATIO, _MOST_PLAIN_GREED = 0.03, 0.25
_FULL_TOLL_RATIO = 2.6
"""Plain routing grows greedier with the first plan's ratio, and above this ratio it pays less toll.
In a crowd, many robots share the blame when one has to arrive later."""


class _Manner(NamedTuple):
    """The settings of one run of prioritized planning.

    `greed` and `trespass` are as in `RouteQuery`. Priced distances are scaled so that their sum is
    `overestimate` times that of the true ones.
    """

    greed: float
    trespass: float
    overestimate: float = 1.0


_HASTY, _ROBOTS_PER_GREED = _Manner(1.0, 0.6, 3.0), 2000
"""The first settings to try on priced distances, and the robots that add 1 to the greed. A larger
fleet leaves more safe intervals for a search to get lost in, so it needs more greed."""

_PATIENT = _Manner(0.25, 0.3, 1.6), _Manner(0.4, 0.5, 1.6)
_PATIENT_TAKES = 5.0
"""The patient settings take about this many times as long as the hasty one."""

SMALL_FLEET = 8
"""Up to this many robots, a fleet never counts as crowded, and CCBS tries to find its optimum."""
_CROWDED, _QUEUEING = 2.0, 1.5
"""Ratios of a plan's cost to its lower bound. A first plan above `_CROWDED` calls for priced
distances, and a routed plan above `_QUEUEING` is worth routing again."""

_MOST_EXTRA_TABLE_BYTES = 256 << 20
"""If the tables are larger, the priced ones reuse their memory, and no plain routing runs
meanwhile."""

_PATIENCE, _PATIENCE_BESIDE_GUIDANCE = 100, 40
_SHARE_IN_A_LULL, _SHARE_BESIDE_GUIDANCE, _SHARE_AGAIN, _SHARE_GUIDED = 0.2, 0.45, 0.65, 0.88
"""The share of the improvement time by which each kind of routing must end: repeats that gain
little, plain routing beside the pricing, repeats that gain, and routing on priced distances."""

_MOST_ROUTINGS, _WORTHWHILE = 50, 0.997
"""Routing is repeated at most this often, and while it cuts the cost to this share of the best."""


class FreshPlans:
    """Makes valid plans from scratch. They may be better or worse than the `first` plan."""

    def __init__(
        self, model: Model, budget: Budget, first: Plan, alone: Times, options: Options
    ) -> None:
        self._model, self._budget, self._alone, self._seed = model, budget, alone, options.seed
        self._hurry, self._seconds = options.improve_rounds is None, budget.remaining
        self._for_sum, self._longest_first = options.objective != "makespan", _sorted(-alone)
        self._order = _slowest_first(model, alone) if self._for_sum else self._longest_first
        ratio = self._ratio_of(first)
        self._crowded = len(alone) > SMALL_FLEET and ratio > _CROWDED
        self._plain = _Manner(
            greed=min(_GREED_PER_RATIO * ratio, _MOST_PLAIN_GREED),
            trespass=min(_FULL_TOLL_RATIO / ratio, 1.0),
        )

    def plans(self) -> Iterator[Plan | None]:
        model, budget = self._model, self._budget
        route = partial(self._route, model, self._plain)
        guide = partial(guided_model, model, seed=self._seed, hurry=self._hurry)
        if not self._crowded:
            spare_core = self._for_sum and self._hurry and budget.cores > 1
            orders = [self._order, self._longest_first] if spare_core else [self._order]
            yield from self._side_by_side([partial(route, order, 1.0) for order in orders])
        elif table_bytes(model) > _MOST_EXTRA_TABLE_BYTES:
            yield from self._under_guidance(guide(budget, borrow=True))
        else:
            plain = partial(route, self._order, _SHARE_BESIDE_GUIDANCE)
            routed, guided = self._side_by_side(
                [partial(plain, patience=_PATIENCE_BESIDE_GUIDANCE), guide]
            )
            yield routed
            yield from self._route_again(routed) if routed else self._under_guidance(guided)

    def _route_again(self, routed: Plan) -> Iterator[Plan]:
        """Route again, in the order in which the robots arrived. That shortens queues at doors."""
        least = routed.sum_of_costs
        for number in range(1, _MOST_ROUTINGS if self._for_sum else 0):
            if self._seconds_until(_SHARE_AGAIN) <= 0 or self._ratio_of(routed) < _QUEUEING:
                return
            order = _sorted(routed.costs)
            route = partial(self._route, self._model, self._plain, order, _SHARE_AGAIN)
            again = self._side_by_side([partial(route, stream=2 * number + k) for k in (0, 1)])
            routed = min(filter(None, again), key=self._ratio_of, default=routed)
            yield routed
            cheap = self._hurry and self._seconds_until(_SHARE_IN_A_LULL) > 0
            if routed.sum_of_costs > _WORTHWHILE * least and not cheap:
                return
            least = min(least, routed.sum_of_costs)

    def _under_guidance(self, guided: Model | None) -> Iterator[Plan | None]:
        """Route on priced distances, which keep searches short, and run LSRP on them too.

        LSRP can still improve on the first plan where routing fails.
        """
        model, budget, prefix = self._model, self._budget, None
        if guided:
            greed = max(_HASTY.greed, len(self._alone) / _ROBOTS_PER_GREED)
            routes = [
                partial(self._route, self._scaled(guided, one), one, self._order, _SHARE_GUIDED)
                for one in (_HASTY._replace(greed=greed), *_PATIENT)
            ]
            push = partial(push_along, guided, order=self._longest_first, seed=self._seed)
            began = budget.elapsed
            routed, prefix = self._side_by_side([routes[0], push])
            yield routed
            needed = _PATIENT_TAKES * (budget.elapsed - began)
            if routed and needed < self._seconds_until(_SHARE_AGAIN):
                yield from self._side_by_side(routes[1:])
        fill_distances(model, budget)
        if prefix is not None:
            yield finish_pushing(model, budget.for_one_core(), prefix, self._seed)

    def _route(
        self,
        model: Model,
        manner: _Manner,
        order: Ids,
        share: float,
        budget: Budget,
        stream: int = 0,
        patience: int = _PATIENCE,
    ) -> Plan | None:
        routing = Routing(model, order, new_dice(self._seed, stream), manner.greed, manner.trespass)
        if self._for_sum:
            routing.expect_arrivals(self._alone)
        return routing.finish(budget, patience, self._seconds_until(share))

    def _scaled(self, guided: Model, manner: _Manner) -> Model:
        factor = manner.overestimate * self._alone.sum() / estimated_times(guided).sum()
        tables = guided.distances._replace(unit=factor * guided.distances.unit)
        return guided._replace(distances=tables)

    def _side_by_side(self, methods: Sequence[Callable[[Budget], Any]]) -> list[Any]:
        """Run the methods in parallel. The result of one that ran out of time is `None`."""

        def attempt(method: Callable[[Budget], Any]) -> Any:
            with contextlib.suppress(OutOfTimeError):
                return method(self._budget.for_one_core())
            return None

        return self._budget.in_parallel(attempt, methods)

    def _seconds_until(self, share: float) -> float:
        return self._budget.remaining - (1 - share) * self._seconds if self._hurry else math.inf

    def _ratio_of(self, plan: Plan) -> float:
        return plan.sum_of_costs / max(int(self._alone.sum()), 1)


def _slowest_first(model: Model, alone: Times) -> Ids:
    """The robots, slowest first, since a fast robot loses little by avoiding a slow one.

    Among robots of equal speed, the shorter trip goes first.
    """
    fleet = model.fleet
    is_open = fleet.cost < math.inf
    usual = fleet.cost.sum(axis=1, where=is_open) / np.maximum(is_open.sum(axis=1), 1)
    return np.lexsort((alone, -fleet.pace * usual[fleet.row])).astype(np.int32)


def _sorted(keys: Times) -> Ids:
    return np.argsort(keys, kind="stable").astype(np.int32)
