"""A robot that accelerates, brakes and turns, sharing no code with the planner's timing."""

import math
from collections import deque
from dataclasses import dataclass

from lsrp_planner.planning import Pose, Profile

_CRAWL = 0.2
"""Metres per second. At a corner that is slower than this, the robot stops and turns."""

_TINY = 1e-9


@dataclass(slots=True)
class _Piece:
    """A straight stretch with one `top` speed, or with a `top` of 0 a turn on the spot.

    Attributes:
        left: Metres or radians still to go.
        waypoint: The waypoint at its end, if there is one.
        exit: The highest speed at its end from which the robot can still brake for all later
            pieces.
    """

    left: float
    top: float
    heading: float
    waypoint: Pose | None = None
    exit: float = 0.0


class Driver:
    """Drives the waypoints that it is given as fast as it may, and can always stop at the last.

    It keeps to the straight lines. For a corner it finds the widest arc that stays within half of
    its margin, and drives the stretch which that arc would replace at the arc's speed. A waypoint
    that is repeated in place is a stop.

    Attributes:
        given, reached: Waypoints so far, not counting the start.
        stops: How often it has come to rest.
    """

    def __init__(self, profile: Profile, margin: float, start: Pose) -> None:
        self.x, self.y, self.yaw = start.x, start.y, start.yaw or 0.0
        self.speed = self.metres = 0.0
        self.given = self.reached = self.stops = 0
        self._top, self._turn_speed = profile.speed, profile.turn_speed
        self._acceleration, self._slack = profile.acceleration, margin / 2
        self._pieces: deque[_Piece] = deque()
        self._end, self._last_length = Pose(self.x, self.y, self.yaw), 0.0

    @property
    def pose(self) -> Pose:
        return Pose(self.x, self.y, self.yaw)

    def add(self, x: float, y: float, yaw: float) -> None:
        end, pieces = self._end, self._pieces
        length = math.hypot(x - end.x, y - end.y)
        heading = math.atan2(y - end.y, x - end.x) if length > _TINY else yaw
        angle = abs(math.remainder(heading - end.yaw, math.tau))
        taken, top = self._corner(angle, min(length, self._last_length) / 2 if pieces else 0.0)
        if top < _CRAWL:
            pieces.append(_Piece(angle, 0.0, heading))
            taken = 0.0
        elif top < self._top:
            before = pieces[-1]
            inside = min(taken, before.left)
            pieces.append(_Piece(inside, top, before.heading, before.waypoint))
            pieces.append(_Piece(taken, top, heading))
            before.left, before.waypoint = before.left - inside, None
        else:
            taken = 0.0
        if length > _TINY:
            pieces.append(_Piece(length - taken, self._top, heading))
        self._end = pieces[-1].waypoint = Pose(x, y, heading)
        self._last_length, self.given = length, self.given + 1
        self._plan_braking()

    def drive(self, seconds: float) -> float:
        """Returns the seconds that were left when it came to its last waypoint."""
        while self._pieces and seconds > _TINY:
            piece = self._pieces[0]
            if piece.left > _TINY:
                seconds -= (self._roll if piece.top else self._turn)(piece, seconds)
            if piece.left <= _TINY:
                self._pieces.popleft()
                if not piece.exit:
                    self.stops, self.speed = self.stops + (piece.top > 0), 0.0
                if piece.waypoint:
                    (self.x, self.y, self.yaw), self.reached = piece.waypoint, self.reached + 1
        return seconds

    def _corner(self, angle: float, room: float) -> tuple[float, float]:
        """How many metres of each straight the corner's arc replaces, and the speed on that arc."""
        if room < _TINY or angle < 1e-6:
            return 0.0, 0.0 if room < _TINY else math.inf
        half = angle / 2
        radius = min(self._slack / (1 / math.cos(half) - 1), room / math.tan(half))
        top = min(radius * self._turn_speed, math.sqrt(radius * self._acceleration))
        return radius * math.tan(half), top

    def _plan_braking(self) -> None:
        entry = 0.0
        for number, piece in enumerate(reversed(self._pieces)):
            leaving = min(entry, piece.top)
            if number > 3 and leaving == piece.exit:  # Older pieces are as they were.
                return
            piece.exit = leaving
            entry = min(piece.top, math.sqrt(leaving**2 + 2 * self._acceleration * piece.left))

    def _turn(self, piece: _Piece, seconds: float) -> float:
        angle = min(piece.left, self._turn_speed * seconds)
        self.yaw += math.copysign(angle, math.remainder(piece.heading - self.yaw, math.tau))
        piece.left -= angle
        return angle / self._turn_speed

    def _roll(self, piece: _Piece, seconds: float) -> float:
        """Speed up, cruise or brake, until that phase or `seconds` end. Returns the time taken."""
        speed, most = self.speed, self._acceleration
        unbraked = piece.left - (speed**2 - piece.exit**2) / (2 * most)
        if unbraked < _TINY:
            rate, span = -most, piece.left
        elif speed < piece.top - 1e-6:
            rate, span = most, min((piece.top**2 - speed**2) / (2 * most), unbraked / 2)
        else:
            rate, span = 0.0, unbraked
        span = min(span, piece.left)
        final = math.sqrt(max(speed**2 + 2 * rate * span, 0.0))
        took = 2 * span / (speed + final)
        if took > seconds:
            took, final = seconds, max(speed + rate * seconds, 0.0)
            span = (speed + final) / 2 * seconds
        piece.left, self.metres = piece.left - span, self.metres + span
        self.x += span * math.cos(piece.heading)
        self.y += span * math.sin(piece.heading)
        self.speed, self.yaw = final, piece.heading
        return took
