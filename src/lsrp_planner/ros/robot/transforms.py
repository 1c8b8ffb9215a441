"""The latest transform of each frame, and poses that are put together from them."""

import math
from typing import NamedTuple

from lsrp_planner.planning.request import Pose

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]

STALE = 3.0
"""Seconds by which a transform may be older than the base's, since a localiser is slower."""


class Transform(NamedTuple):
    """Where a frame is in its parent. The rotation is x, y, z and w."""

    place: Vector = (0.0, 0.0, 0.0)
    rotation: Quaternion = (0.0, 0.0, 0.0, 1.0)

    def then(self, inner: "Transform") -> "Transform":
        x, y, z, _ = _product(_product(self.rotation, (*inner.place, 0.0)), self._back)
        place = self.place[0] + x, self.place[1] + y, self.place[2] + z
        return Transform(place, _product(self.rotation, inner.rotation))

    def inverse(self) -> "Transform":
        x, y, z = self.place
        return Transform(rotation=self._back).then(Transform((-x, -y, -z)))

    @property
    def _back(self) -> Quaternion:
        x, y, z, w = self.rotation
        return -x, -y, -z, w


class _Joint(NamedTuple):
    parent: str
    transform: Transform
    stamp: float | None


class NoPoseError(Exception):
    """Says what is missing."""


class Frames:
    """One robot's tree of frames."""

    def __init__(self) -> None:
        self._joints: dict[str, _Joint] = {}

    def put(self, parent: str, child: str, transform: Transform, stamp: float | None) -> None:
        """Store a transform, unless it is invalid or out of date. A static one has no `stamp`."""
        size, old = math.hypot(*transform.rotation), self._joints.get(child)
        if not (0 < size < math.inf and math.isfinite(sum(transform.place))):
            return
        # A much older stamp means that the clock has been set back, so it is accepted.
        if old and old.stamp and stamp and 0 < old.stamp - stamp < STALE:
            return
        x, y, z, w = (part / size for part in transform.rotation)
        self._joints[child] = _Joint(parent, Transform(transform.place, (x, y, z, w)), stamp)

    def pose(self, frame: str, base: str) -> tuple[Pose, float]:
        """The pose of `base` in `frame`, and the stamp of the nearest moving transform."""
        up, down = self._ancestors(base), self._ancestors(frame)
        shared = next((name for name in up if name in down), None)
        if shared is None:
            known = ", ".join(sorted({*self._joints, *(j.parent for j in self._joints.values())}))
            raise NoPoseError(f"nothing leads from {frame!r} to {base!r} ({known or 'no frames'})")
        up, down = up[: up.index(shared)], down[: down.index(shared)]
        stamps = {n: stamp for n in up + down if (stamp := self._joints[n].stamp) is not None}
        if not stamps:
            raise NoPoseError(f"all transforms from {frame!r} to {base!r} are static")
        own, oldest = next(iter(stamps.values())), min(stamps, key=stamps.__getitem__)
        if stamps[oldest] < own - STALE:
            parent = self._joints[oldest].parent
            raise NoPoseError(f"the transform from {parent!r} to {oldest!r} has stopped coming")
        whole = self._chain(down).inverse().then(self._chain(up))
        x, y, z, w = whole.rotation
        return Pose(*whole.place[:2], math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))), own

    def _ancestors(self, frame: str) -> list[str]:
        names = [frame]
        while (joint := self._joints.get(names[-1])) and joint.parent not in names:
            names.append(joint.parent)
        return names

    def _chain(self, names: list[str]) -> Transform:
        whole = Transform()
        for name in names:
            whole = self._joints[name].transform.then(whole)
        return whole


def _product(a: Quaternion, b: Quaternion) -> Quaternion:
    (x, y, z, w), (i, j, k, s) = a, b
    return (
        w * i + x * s + y * k - z * j,
        w * j - x * k + y * s + z * i,
        w * k + x * j - y * i + z * s,
        w * s - x * i - y * j - z * k,
    )
