"""Lane graph files: a reader for each format, all of which give a `LaneGraph`."""

from lsrp_planner.formats.lanes.lane_file import is_lane_file, load_lanes

__all__ = ["is_lane_file", "load_lanes"]
