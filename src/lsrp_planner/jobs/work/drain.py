"""Learns how fast batteries run down."""

from dataclasses import dataclass

_FIRST_GUESSES = {True: 1 / (4 * 3600), False: 1 / (16 * 3600)}
"""Charge a second, while driving and while standing. Most robots do better."""

_TRUST_IN_GUESS, _TRUST_IN_FLEET = 10.0, 60.0
"""Seconds of measuring that count as much as the first guess, and as the other robots' drain."""

_MEMORY = 3600.0
"""Seconds of measuring after which a measurement has mostly been forgotten."""

_LARGEST_STEP = 0.1
"""A charge that leaps further has been measured anew, or the battery has been swapped."""


@dataclass
class _Sum:
    drop: float = 0.0
    seconds: float = 0.0


class Drain:
    """One robot's, which begins as that of its `fleet`; or without one, the whole fleet's."""

    def __init__(self, fleet: "Drain | None" = None) -> None:
        self._fleet, self._sums = fleet, {True: _Sum(), False: _Sum()}

    def note(self, drop: float, seconds: float, driving: bool) -> None:
        """A drop that is NaN is ignored. Rises count, so that noise cancels out."""
        if abs(drop) < _LARGEST_STEP:
            total, kept = self._sums[driving], max(1 - seconds / _MEMORY, 0.0)
            total.drop, total.seconds = total.drop * kept + drop, total.seconds * kept + seconds
            if self._fleet is not None:
                self._fleet.note(drop, seconds, driving)

    def rate(self, driving: bool) -> float:
        """The share of a full charge that it loses in a second."""
        assumed = self._fleet.rate(driving) if self._fleet else _FIRST_GUESSES[driving]
        total, trust = self._sums[driving], _TRUST_IN_FLEET if self._fleet else _TRUST_IN_GUESS
        return (max(total.drop, 0.0) + assumed * trust) / (total.seconds + trust)
