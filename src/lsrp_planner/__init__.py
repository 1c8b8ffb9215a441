"""Collision-free, timed trajectories for a fleet of robots of different speeds."""

__version__ = "1.0.0"
