"""The one rule that says which profile a robot has."""

import unicodedata
from typing import NamedTuple

from lsrp_planner.site.fleet import Fleet, Profile
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.wording import quoted, suggestion


class Assumed(NamedTuple):
    """The profile of a robot that cannot be refused, because it is on the floor already.

    Attributes:
        key: What to ask for to get this profile again.
        warning: What may be wrong with this guess; empty if nothing is.
    """

    profile: Profile
    key: str
    warning: str = ""


class Profiles:
    """A robot has its own entry in the fleet, or else the profile that it names, or `default`."""

    def __init__(self, fleet: Fleet) -> None:
        self._listed, self._profiles = fleet.robots, fleet.profiles
        self._listed_as = {_plainly(name): name for name in fleet.robots}

    def of(self, robot: str, asked: str = "") -> Profile:
        """The robot's profile. An unknown profile or a likely typo raises `RefusalError`."""
        listed, profiles, name = self._listed, self._profiles, asked or "default"
        if not asked and (meant := self._meant_by(robot)):
            message = (
                f"The fleet has no robot {robot!r}. Did you mean {meant!r}? "
                "If not, give it a profile."
            )
            raise RefusalError(Status.INVALID_REQUEST, message, [robot])
        found = listed.get(robot) or profiles.get(name) or listed.get(asked)
        if found is None or (asked and name not in profiles and name not in listed):
            message = (
                f"{robot} needs the profile {name}, and the fleet has only "
                f"{', '.join(profiles) or 'none'}. Add it, or list the robot in the fleet file."
            )
            raise RefusalError(Status.INVALID_REQUEST, message, [robot])
        if asked not in ("", found.name) and found != (profiles.get(name) or listed[name]):
            message = (
                f"The fleet lists {robot} with the profile {found.name}, not {name}. "
                "Leave the profile out, or change the fleet file."
            )
            raise RefusalError(Status.INVALID_REQUEST, message, [robot])
        return found

    def assume(self, robot: str, asked: str = "") -> Assumed:
        """Like `of`, but never refuses: it takes the entry probably meant, or the largest one."""
        try:
            found = self.of(robot, asked)
        except RefusalError as error:
            kinds = {**self._listed, **self._profiles}
            if robot in self._listed:
                found, key = self._listed[robot], ""
            elif not asked and (key := self._meant_by(robot)) and key not in self._profiles:
                found = self._listed[key]
            else:
                key = max(kinds, key=lambda kind: kinds[kind].radius)
                found = kinds[key]
            guess = f"It is taken to be like {key or robot}, with a radius of {found.radius:g} m."
            return Assumed(found, key, f"{error.message} {guess}")
        if robot in self._listed or asked:
            return Assumed(found, "" if robot in self._listed else asked)
        if any(other.radius > found.radius for other in self._listed.values()):
            warning = (
                f"{robot} is not in the fleet file and names no profile, so it is taken to have "
                f"the default radius of {found.radius:g} m. Some listed robots are larger."
            )
            return Assumed(found, "", warning)
        return Assumed(found, "")

    def _meant_by(self, robot: str) -> str:
        """The listed robot whose name differs only in case, spacing or Unicode form, if any."""
        return "" if robot in self._listed else self._listed_as.get(_plainly(robot), "")


def named(fleet: Fleet, name: str) -> Profile:
    """The profile of that name, or else that of the listed robot."""
    if (found := fleet.profiles.get(name) or fleet.robots.get(name)) is None:
        advice = suggestion(name, [*fleet.profiles, *fleet.robots])
        problem = f"The fleet has no profile or robot {quoted(name)}. {advice}"
        raise RefusalError(Status.INVALID_REQUEST, problem)
    return found


def _plainly(name: str) -> str:
    """Normalise a name, so that a typo cannot give a listed robot the smaller default disc."""
    return unicodedata.normalize("NFKC", name).casefold().strip()
