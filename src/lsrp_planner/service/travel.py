"""Travel times for a caller of the service, worked out on a thread of their own."""

from collections.abc import Sequence
from concurrent.futures import Future

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.planning.places import Where
from lsrp_planner.service.fleet_service import FleetService
from lsrp_planner.service.threads import run_into
from lsrp_planner.status import RefusalError, Status

MOST_PAIRS = 1_000_000
"""The most pairs of a start and a goal in one query. Their answer takes 8 MB."""

_MOST_WAITING = 100
"""Queries that may wait for their turn. This bounds the memory that they hold."""


def travel_times(
    service: FleetService, starts: Sequence[Where], goals: Sequence[Where], profile: str
) -> Future[Reals]:
    """`Planner.travel_times` on the current site. `profile` may also be the name of any robot."""
    if (planner := service.site.planner) is None:
        raise service.site.absence()
    if len(starts) * len(goals) > MOST_PAIRS:
        message = f"Ask for at most {MOST_PAIRS:,} pairs of a start and a goal at once."
        raise RefusalError(Status.TOO_LARGE, message)
    if service.threads.backlog["travel"] >= _MOST_WAITING:
        raise RefusalError(Status.BUSY, "Too many queries are waiting. Try again soon.")
    duty, fleet = service.duties().get(profile), planner.fleet
    if duty is not None and profile not in fleet.robots and profile not in fleet.profiles:
        profile = duty.profile
    asked, outcome = (list(starts), list(goals), profile), Future[Reals]()
    service.threads.submit(
        "travel", lambda: run_into(outcome, lambda: planner.travel_times(*asked)), lambda _: None
    )
    return outcome
