"""Placing a request on the roadmap, and reading waypoints back from its plan."""
