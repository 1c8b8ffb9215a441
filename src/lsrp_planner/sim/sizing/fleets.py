"""A site's fleet with another number of robots."""

from collections import Counter
from dataclasses import replace
from itertools import count

from lsrp_planner.site.fleet import Fleet, Profile
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.wording import quoted, suggestion


def resized(fleet: Fleet, size: int, profile: str = "") -> Fleet:
    """With the mix of profiles that its listed robots have, or with all of one `profile`.

    The listed robots come first, with their own entries. Any further ones are copies of them.
    """
    if profile and profile not in fleet.profiles:
        problem = f"There is no profile {quoted(profile)}. {suggestion(profile, fleet.profiles)}"
        raise RefusalError(Status.INVALID_REQUEST, problem)
    models = {name: own for name, own in fleet.robots.items() if profile in ("", own.name)}
    models = models or {"robot_1": fleet.profiles[profile or _only_profile(fleet)]}
    order = _interleaved(models)
    fresh = (name for k in count(1) if (name := f"robot_{k}") not in models)
    model_of = {
        order[k] if k < len(order) else next(fresh): order[k % len(order)] for k in range(size)
    }
    passages = tuple(
        replace(passage, robot=name)
        for name, model in model_of.items()
        for passage in fleet.passages
        if passage.robot == model
    )
    robots = {name: models[model] for name, model in model_of.items()}
    return replace(fleet, robots=robots, passages=passages)


def _only_profile(fleet: Fleet) -> str:
    if "default" in fleet.profiles or len(fleet.profiles) == 1:
        return "default" if "default" in fleet.profiles else next(iter(fleet.profiles))
    problem = "The fleet lists no robots and has no default profile, so one must be chosen."
    raise RefusalError(Status.INVALID_REQUEST, f"{problem} {suggestion('', fleet.profiles)}")


def _interleaved(robots: dict[str, Profile]) -> list[str]:
    """In an order whose every beginning has nearly the mix of the whole."""
    whole, seen = Counter(profile.name for profile in robots.values()), Counter[str]()
    position = {}
    for name, profile in robots.items():
        position[name] = (seen[profile.name] + 0.5) / whole[profile.name]
        seen[profile.name] += 1
    return sorted(robots, key=position.__getitem__)
