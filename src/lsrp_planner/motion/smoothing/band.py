"""Minimises a pentadiagonal quadratic within bounds, by a primal-dual interior-point method."""

from lsrp_planner.compiled.kernel import inline_kernel, shared_kernel
from lsrp_planner.motion.sweeps import Records, record

BAND = record(
    "own next second slope low high shift push_up push_down pivot one two step "
    "angle length nx ny lean seconds"
)
"""One unknown, `shift`. `own`, `next` and `second` are its row of the Hessian from the diagonal on.

The first line of fields is the solver's, and the second the caller's.
"""

_STEPS = 25
_LEAST_ROOM = 1e-8
_TO_THE_BOUND = 0.99
"""A step goes at most this share of the way to a bound, so that it stays strictly inside."""
_BARRIER_SHRINK = 0.1
"""The next barrier parameter, as a share of the mean of slack times multiplier."""


@shared_kernel
def solve_band(band: Records) -> None:
    for k in range(len(band)):
        node = band[k]
        node.high = max(node.high, node.low + _LEAST_ROOM)
        node.shift = (node.low + node.high) / 2
        node.push_up = node.push_down = 0.1 / (node.high - node.low)
    barrier = 0.01
    for _ in range(_STEPS):
        _newton_step(band, barrier)
        barrier = _BARRIER_SHRINK * _take_step(band, barrier)
        if barrier < 1e-8:
            break
    for k in range(len(band)):
        if abs(band[k].shift) < 1e-5:
            band[k].shift = 0.0


@inline_kernel
def _newton_step(band: Records, barrier: float) -> None:
    count = len(band)
    for k in range(count):
        node = band[k]
        below, above = node.shift - node.low, node.high - node.shift
        firm = node.push_up / below + node.push_down / above
        pivot, one = node.own + firm, node.next
        step = firm * node.shift - node.slope + barrier / below - barrier / above
        if k > 0:
            last = band[k - 1]
            pivot, step = pivot - last.one * last.one * last.pivot, step - last.one * last.step
            one -= last.one * last.two * last.pivot
        if k > 1:
            last = band[k - 2]
            pivot, step = pivot - last.two * last.two * last.pivot, step - last.two * last.step
        node.pivot, node.one, node.two, node.step = pivot, one / pivot, node.second / pivot, step
    after = beyond = 0.0
    for k in range(count - 1, -1, -1):
        node = band[k]
        after, beyond = node.step / node.pivot - node.one * after - node.two * beyond, after
        node.step = after - node.shift


@inline_kernel
def _take_step(band: Records, barrier: float) -> float:
    """Take as much of the step as the bounds allow. Returns the mean of slack times multiplier."""
    primal = dual = 1.0
    for k in range(len(band)):
        node = band[k]
        below, above = node.shift - node.low, node.high - node.shift
        node.one = (barrier - node.push_up * node.step) / below - node.push_up
        node.two = (barrier + node.push_down * node.step) / above - node.push_down
        primal = max(
            primal, -node.step / (_TO_THE_BOUND * below), node.step / (_TO_THE_BOUND * above)
        )
        dual = max(dual, -node.one / (_TO_THE_BOUND * node.push_up))
        dual = max(dual, -node.two / (_TO_THE_BOUND * node.push_down))
    total = 0.0
    for k in range(len(band)):
        node = band[k]
        node.shift += node.step / primal
        node.push_up += node.one / dual
        node.push_down += node.two / dual
        total += node.push_up * (node.shift - node.low) + node.push_down * (node.high - node.shift)
    return total / (2 * len(band))
