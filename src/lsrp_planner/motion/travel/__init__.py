"""Estimates of the time that a robot takes alone: one table for each goal, read from any start."""
