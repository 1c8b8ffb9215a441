"""A complete search, which runs apart from the rounds so that nothing else waits for it."""

import logging
import threading

from lsrp_planner.planning import Control, Status
from lsrp_planner.planning.clearing import clear_the_way
from lsrp_planner.status import RefusalError
from lsrp_planner.traffic.handover import Knot, Untied

_log = logging.getLogger("lsrp_planner")


class Search:
    """One complete search. It reads nothing that changes, so any thread may run it.

    Attributes:
        result: Set by `run`, which never raises.
        cancel: Set it, from any thread, to end `run` soon.
    """

    def __init__(self, knot: Knot) -> None:
        self.knot, self.cancel = knot, threading.Event()
        self.result = Untied(knot, Status.CANCELLED, "The search was not run.")

    def run(self) -> Untied:
        planner, fleet, goal, options = knot = self.knot
        try:
            control = Control(cancel=self.cancel)
            routes = clear_the_way(planner.model.site, fleet, goal, options, control)
            for column in routes:
                column.flags.writeable = False
            self.result = Untied(knot, Status.OK, routes=routes)
        except RefusalError as error:
            self.result = Untied(knot, error.status, error.message)
        except Exception as error:  # noqa: BLE001 (the rest of the fleet must go on)
            _log.exception("The complete search failed.")
            self.result = Untied(knot, Status.INTERNAL_ERROR, f"{error!r}. Please report this.")
        return self.result
