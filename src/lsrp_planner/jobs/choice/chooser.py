"""One choice, in its phases."""

from lsrp_planner.jobs.atlas import Atlas
from lsrp_planner.jobs.choice.charging import WAITS, Chargers
from lsrp_planner.jobs.choice.lines import Lines
from lsrp_planner.jobs.choice.matching import match
from lsrp_planner.jobs.choice.parking import Parker
from lsrp_planner.jobs.choice.shortlist import Shortlist
from lsrp_planner.jobs.choice.views import Choices, FloorView


class Chooser:
    """For one atlas, and one choice at a time."""

    def __init__(self, atlas: Atlas) -> None:
        self.atlas, self._shortlist, self._parker = atlas, Shortlist(atlas), Parker(atlas)
        self._wanted: dict[str, tuple[str, float]] = {}

    def choose(self, floor: FloorView) -> Choices:
        choices = Choices()
        lines, chargers = Lines(self.atlas, floor.robots, choices), Chargers(floor, choices)
        chargers.serve_the_needy(self._levels_wanted(floor))
        match(floor, self._shortlist.draw_up(floor, lines, choices), lines, choices)
        chargers.use_the_lull()
        self._parker.spread(floor, choices, chargers.evicted)
        served = {job_id for job_id, _ in self._wanted.values()}
        self._wanted |= {
            name: want for name, want in choices.wanted.items() if want[0] not in served
        }
        choices.reasons |= {job_id: WAITS for job_id in served if job_id not in choices.reasons}
        return choices

    def _levels_wanted(self, floor: FloorView) -> dict[str, float]:
        """A robot that a job waits for takes no other, until it has the charge for that one."""
        if not self._wanted:
            return {}
        queued = {status.job.id for status in floor.queued}
        levels = {robot.name: robot.level for robot in floor.robots if robot.is_able}
        self._wanted = {
            name: (job_id, level)
            for name, (job_id, level) in self._wanted.items()
            if job_id in queued and levels.get(name, 1.0) < level
        }
        return {name: level for name, (_, level) in self._wanted.items()}
