"""Pages and pictures of plans, shifts and roadmaps."""

from lsrp_planner.viewer.replay import write_replay

__all__ = ["write_replay"]
