"""Changes that threads draft side by side count only if they fit together."""

import threading

import pytest

from lsrp_planner.motion.fleet.crew import RoutingCrew
from lsrp_planner.motion.router import Goal
from lsrp_planner.planning import Fleet, Planner, Profile
from lsrp_planner.planning.tables import new_router
from support.sites import hall, trips

FLEET = Fleet(profiles={"default": Profile(radius=0.3, speed=1.0)})


def router_for(*starts):
    planner = Planner(hall(10, 10), FLEET)
    return new_router(
        planner.model.networks, planner._trips(trips(*((s, s) for s in starts)), None)
    )


def draft_at_once(router, *changes):
    """Each thread routes a robot before any commits. Returns whether each change counted."""
    drafted, turns = threading.Barrier(len(changes)), [threading.Event() for _ in changes]
    counted = [None] * len(changes)

    def step(draft, thread):
        number, goal = changes[thread]
        draft.touch([number])
        assert draft.router.route(number, Goal(*goal))
        drafted.wait(60)
        assert thread == 0 or turns[thread - 1].wait(60)
        counted[thread] = draft.commit([number])
        turns[thread].set()
        return False

    RoutingCrew().work(router, len(changes), step)
    return counted


def test_changes_that_do_not_meet_all_count():
    router = router_for((1, 1), (1, 5), (1, 9))
    assert draft_at_once(router, (0, (9, 1)), (1, (9, 5)), (2, (9, 9))) == [True] * 3
    assert [router.table.end_of(n) for n in range(3)] == [(9, 1), (9, 5), (9, 9)]
    assert router.table.robots["cost"][:3] == pytest.approx(8)


@pytest.mark.parametrize("second", [(1, (5, 9)), (1, (9, 5.2)), (0, (1, 9))])
def test_a_change_that_meets_an_earlier_one_is_undone(second):
    """It crosses at the same time, parks on the same place, or is for the same robot."""
    router = router_for((1, 5), (5, 1))
    assert draft_at_once(router, (0, (9, 5)), second) == [True, False]
    assert [router.table.end_of(n) for n in range(2)] == [(9, 5), (5, 1)]


def test_an_error_on_one_thread_ends_all_and_is_raised():
    def step(draft, thread):
        if thread:
            raise MemoryError
        return True

    with pytest.raises(MemoryError):
        RoutingCrew().work(router_for((1, 1)), 2, step)
