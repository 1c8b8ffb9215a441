"""Where the axes of a picture have their ticks."""

import math

_PIXELS_APART = 70


def ticks(low: float, high: float, pixels_per_metre: float) -> list[tuple[float, str]]:
    """Round values from `low` to `high`, each with its text, far enough apart to be read."""
    least = _PIXELS_APART / pixels_per_metre
    power = math.floor(math.log10(least))
    step = next(k * 10.0**power for k in (1, 2, 5, 10) if k * 10.0**power >= least)
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    values = (k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1))
    return [(value, f"{value:.{decimals}f}") for value in values]
