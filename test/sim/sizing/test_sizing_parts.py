"""Fleets of another size, and work in other processes."""

import functools
import multiprocessing
import os
import threading
from collections import Counter

import pytest

from lsrp_planner.sim.sizing.fleets import resized
from lsrp_planner.sim.sizing.workers import side_by_side
from lsrp_planner.site.fleet import Fleet, Passage, Profile
from lsrp_planner.status import RefusalError, Status

PROFILES = {name: Profile(name=name, radius=0.3, speed=1) for name in ("small", "large", "spare")}
ROBOTS = dict.fromkeys(["a", "b", "robot_1"], PROFILES["small"]) | {"z": PROFILES["large"]}
DOOR = Passage(robot="z", start=(0, 0), end=(1, 0), seconds=9)
FLEET = Fleet(profiles=PROFILES, robots=ROBOTS, passages=(DOOR,))


@pytest.mark.parametrize(("size", "large"), [(1, 0), (3, 1), (4, 1), (12, 3)])
def test_every_size_keeps_the_mix_and_each_robots_passages(size, large):
    fleet = resized(FLEET, size)
    kinds = Counter(profile.name for profile in fleet.robots.values())
    assert (kinds["small"], kinds["large"]) == (size - large, large)
    assert [fleet.robots[passage.robot].name for passage in fleet.passages] == ["large"] * large


def test_one_profile_can_be_chosen_and_may_have_to_be():
    assert list(resized(FLEET, 3, "spare").robots.values()) == [PROFILES["spare"]] * 3
    with pytest.raises(RefusalError, match="one must be chosen"):
        resized(Fleet(profiles=PROFILES), 2)


def work(what, progress):
    progress(0.5)
    if what == "hang":
        threading.Event().wait()
    if what == "die":
        os._exit(1)
    if what == "refuse":
        raise RefusalError(Status.OVERLAP, "No room.")
    return 10 // what


def run(*whats, cores=2):
    seen = []
    works = [functools.partial(work, what) for what in whats]
    return side_by_side(works, cores, lambda shares: seen.append(sum(shares))), seen


@pytest.mark.parametrize("cores", [1, 2])
def test_outcomes_keep_their_order_and_progress_is_heard(cores):
    assert run(1, 2, 5, cores=cores) == ([10, 5, 2], [0.5, 1.0, 1.5])


@pytest.mark.parametrize(
    ("what", "words"), [("die", "ended from outside"), ("refuse", "No room"), (0, "ZeroDivision")]
)
def test_a_failure_is_named_and_ends_the_rest(what, words):
    with pytest.raises(RefusalError, match=words):
        run("hang", what)
    assert not multiprocessing.active_children()
