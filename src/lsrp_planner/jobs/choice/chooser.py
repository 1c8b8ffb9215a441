"""One choice, in its phases."""

import math

from lsrp_planner.jobs.atlas import Atlas
from lsrp_planner.jobs.choice.charging import Chargers
from lsrp_planner.jobs.choice.lines import Lines
from lsrp_planner.jobs.choice.matching import match
from lsrp_planner.jobs.choice.parking import Parker
from lsrp_planner.jobs.choice.shortlist import Shortlist
from lsrp_planner.jobs.choice.views import Choices, FloorView


class Chooser:
    """For one atlas, and one choice at a time."""

    def __init__(self, atlas: Atlas) -> None:
        self.atlas, self._shortlist, self._parker = atlas, Shortlist(atlas), Parker(atlas)
        self._wanted_level = -math.inf

    def choose(self, floor: FloorView) -> Choices:
        choices = Choices()
        lines, chargers = Lines(self.atlas, floor.robots, choices), Chargers(floor, choices)
        chargers.serve_the_needy(self._wanted_level)
        match(floor, self._shortlist.draw_up(floor, lines, choices), lines, choices)
        chargers.use_the_lull()
        self._parker.spread(floor, choices, chargers.evicted)
        self._wanted_level = choices.wanted_level
        return choices
