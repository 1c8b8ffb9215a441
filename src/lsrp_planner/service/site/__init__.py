"""Keeps the planner up to date as the map and the fleet arrive and are changed."""
