"""The tolerances of lanes, and the largest graphs that are accepted."""

JOIN_DISTANCE = 0.5
"""Metres from a lane within which a robot may start, unless its graph says otherwise."""

CHORD_ERROR = 0.01
"""Metres by which the straight moves along a curve may stray from it."""

FILE_BYTES = 64 << 20
CURVE_POINTS = 1_000
CURVE_DEGREE = 10

EXCLUSIONS = 50_000_000
"""Pairs of vertices on lanes that two robots may not hold at once."""
