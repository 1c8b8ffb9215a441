"""How a 2.x vehicle wants its instant actions: under which keys, and with which blocking type."""

from typing import NamedTuple

from lsrp_planner.drivers.vda5050.habits.dialect import Dialect
from lsrp_planner.drivers.vda5050.messages.incoming import Error, Factsheet

CONTROLS = ("cancelOrder", "startPause", "stopPause")
"""The actions that some vehicles accept only as HARD, and that others must not get as HARD."""

_MOST_MISSES = 3
"""After this many unanswered messages, a lossy network is no longer assumed to be the cause."""

_PATIENCE = 1.5
"""The least number of seconds for which each spelling is tried."""


class Spelling(NamedTuple):
    """How an instant action is written. The fields are the vehicle settings of the same names."""

    instant_key: str
    action_name: bool


_SPELLINGS = (
    Spelling("actions", action_name=False),
    Spelling("instantActions", action_name=False),
    Spelling("actions", action_name=True),
    Spelling("both", action_name=True),
)
"""The spellings in the order in which they are tried: the standard's, 1.1's, and early 2.0's."""
_HARMLESS = 2
"""The first spellings, this many, put no unknown key in an action."""


class SpellingSearch:
    """Tries one spelling after another, until the vehicle answers an action.

    Attributes:
        found: The vehicle has listed an action, so it is certain which spelling it reads.
    """

    def __init__(self, dialect: Dialect) -> None:
        self.found = False
        self._dialect = dialect
        self._index = 0
        self._unanswered: list[float] = []
        self._has_complained = self._resting = False

    @property
    def current(self) -> Spelling:
        return Spelling(self._dialect.settings.instant_key, self._dialect.settings.action_name)

    def next_message(self, now: float, state_heard: float) -> Spelling:
        """Choose the spelling of a message that is about to be sent."""
        if self.found or self._resting or self._dialect.writer.third:
            return self.current
        sent = self._unanswered
        if len(sent) >= _MOST_MISSES and now >= sent[0] + _PATIENCE:
            # An unknown key in an action breaks some clients until they restart. So such a key is
            # sent only to a vehicle that has shown that it is running, and has ignored the other
            # spellings.
            is_running = state_heard > sent[0] + _PATIENCE / 2
            self._move_to((self._index + 1) % (len(_SPELLINGS) if is_running else _HARMLESS))
        self._unanswered.append(now)
        return self.current

    def hear_error(self, error: Error) -> None:
        if not (self.found or self._dialect.writer.third) and error.is_about_instant_actions:
            self._has_complained = True
            if self._index == 0 and self._unanswered:
                self._move_to(1)

    def rest_at(self, spelling: Spelling) -> None:
        """Pause the search at a spelling that seems to work, though nothing has been listed."""
        if not self.found:
            self._dialect.try_out(**spelling._asdict())
            self._resting = True

    def resume(self) -> None:
        self._resting = False

    def answered(self, spelling: Spelling) -> None:
        if self.found:
            return
        self.found = True
        # A client that validates against an early 2.0 schema also needs that schema's deviation
        # key.
        early = spelling != _SPELLINGS[0] and (spelling.action_name or self._has_complained)
        also = {"old_deviation_key": True} if early else {}
        reason = "has not taken instant actions as the standard spells them"
        self._dialect.learn(reason, **spelling._asdict(), **also)

    def _move_to(self, index: int) -> None:
        self._index, self._unanswered = index, []
        self._dialect.try_out(**_SPELLINGS[index]._asdict())


class BlockingSearch:
    """Sends the `CONTROLS` alternately as NONE and as HARD, until the vehicle has obeyed each."""

    def __init__(self, dialect: Dialect) -> None:
        self._dialect = dialect
        self._obeyed: dict[str, str] = {}
        self._last: dict[str, str] = {}
        self._misses = 0

    def choose(self, kind: str, factsheet: Factsheet) -> str:
        """The blocking type for an instant action that is about to be sent."""
        settings = self._dialect.settings
        if self._dialect.writer.third:
            return "NONE"  # 3.0 allows no other type.
        allowed = factsheet.blocking_types.get(kind) or ("NONE", "SOFT", "HARD")
        declared = next((one for one in ("NONE", "SOFT") if one in allowed), "HARD")
        if kind not in CONTROLS:
            return declared
        undecided = declared == "NONE" or "blocking" in settings.pinned
        self._last[kind] = self._obeyed.get(kind, settings.blocking if undecided else declared)
        return self._last[kind]

    def obeyed(self, kind: str) -> None:
        if kind in self._last and kind not in self._obeyed:
            self._obeyed[kind], self._misses = self._last[kind], 0
            self._dialect.learn(f"has taken {kind} only as such", blocking=self._last[kind])

    def disobeyed(self, kind: str, refused: bool) -> bool:
        """Note that the vehicle refused or ignored an action.

        Returns whether the next one will be sent with another blocking type.
        """
        if kind not in self._last or kind in self._obeyed:
            return False
        self._misses += _MOST_MISSES if refused else 1
        if self._misses < _MOST_MISSES:
            return False
        self._misses = 0
        self._dialect.try_out(blocking="HARD" if self._last[kind] == "NONE" else "NONE")
        return self._dialect.settings.blocking != self._last[kind]
