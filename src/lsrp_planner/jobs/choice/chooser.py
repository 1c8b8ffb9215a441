"""One choice, in its phases."""

import math

from lsrp_planner.jobs.atlas import Atlas
from lsrp_planner.jobs.choice.charging import Chargers
from lsrp_planner.jobs.choice.lines import Lines
from lsrp_planner.jobs.choice.matching import match
from lsrp_planner.jobs.choice.outline import Choices, Outline
from lsrp_planner.jobs.choice.shortlist import Shortlist
from lsrp_planner.jobs.choice.waiting import Waiting


class Chooser:
    """For one atlas, and one choice at a time."""

    def __init__(self, atlas: Atlas) -> None:
        self.atlas, self._shortlist, self._waiting = atlas, Shortlist(atlas), Waiting(atlas)
        self._wanted_level = -math.inf

    def choose(self, outline: Outline) -> Choices:
        choices = Choices()
        lines, chargers = Lines(self.atlas, outline.hands, choices), Chargers(outline, choices)
        chargers.serve_the_needy(self._wanted_level)
        match(outline, self._shortlist.draw_up(outline, lines, choices), lines, choices)
        chargers.use_the_lull()
        self._waiting.spread(outline, choices, chargers.evicted)
        self._wanted_level = choices.wanted_level
        return choices
