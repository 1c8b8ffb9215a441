"""Measures the planner: `python -m benchmark DATA`. See docs/benchmarks.md."""
