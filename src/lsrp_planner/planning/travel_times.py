"""Travel times on one site, with a cache of the tables of recently used goals."""

import math
import threading
from collections import OrderedDict

import numpy as np

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.motion.network import Networks
from lsrp_planner.motion.travel.estimator import Estimator, GoalTable
from lsrp_planner.site.fleet import Profile

MOST_TABLES, MOST_BYTES = 4096, 512 << 20
"""The limits of the cache. The bytes hold some 600 goals on an open floor of 300 by 200 m."""

_MOST_ESTIMATORS = 64
"""Each holds a copy of its network's edges, and a fleet may give every robot its own speed."""

_Kind = tuple[Profile, str]
_Key = tuple[Estimator, float, float, float | None]


class TravelTimes:
    """Builds its tables on first use. Threads may share it, and their searches run in parallel."""

    def __init__(self, networks: Networks) -> None:
        self._networks, self._lock = networks, threading.Lock()
        self._estimators: dict[_Kind, Estimator] = {}
        self._tables: OrderedDict[_Key, GoalTable] = OrderedDict()
        self._bytes = 0

    def between(self, starts: Reals, goals: Reals, profile: Profile, robot: str) -> Reals:
        """Poses are rows of x, y and yaw. The name of the `robot` tells which passages it has."""
        site = self._networks.site
        site.layer_number(profile)  # It refuses a profile that the fleet lacks.
        if not (len(starts) and len(goals)):
            return np.zeros((len(starts), len(goals)))
        estimator = self._estimator((profile, site.pace(profile, robot)[1]))
        tables = (self._table(estimator, *goal) for goal in goals.tolist())
        return estimator.seconds(starts, goals, tables)

    def _estimator(self, kind: _Kind) -> Estimator:
        if (known := self._estimators.get(kind)) is not None:
            return known
        new = Estimator(self._networks, *kind)
        with self._lock:
            if len(self._estimators) >= _MOST_ESTIMATORS:
                oldest = self._estimators.pop(next(iter(self._estimators)))
                for key in [key for key in self._tables if key[0] is oldest]:
                    self._bytes -= _size(self._tables.pop(key))
            return self._estimators.setdefault(kind, new)

    def _table(self, estimator: Estimator, x: float, y: float, yaw: float) -> GoalTable:
        key = estimator, x, y, None if math.isnan(yaw) else yaw
        with self._lock:
            if (table := self._tables.get(key)) is not None:
                self._tables.move_to_end(key)
                return table
        table = estimator.table(np.array([x, y, yaw]))
        with self._lock:
            if self._tables.setdefault(key, table) is table:
                self._bytes += _size(table)
            while len(self._tables) > MOST_TABLES or self._bytes > MOST_BYTES:
                self._bytes -= _size(self._tables.popitem(last=False)[1])
        return table


def _size(table: GoalTable) -> int:
    return sum(array.nbytes for array in table.labels)
