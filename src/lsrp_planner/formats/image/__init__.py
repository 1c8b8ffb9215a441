"""Reads a map's image, of any format, into the same 8-bit grey levels that Nav2 gets from it."""

from lsrp_planner.formats.image.greys import check_size
from lsrp_planner.formats.image.image_file import read_image

__all__ = ["check_size", "read_image"]
