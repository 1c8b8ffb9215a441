"""A map's image, of any format, as the 8-bit greys that Nav2 reduces it to."""

from lsrp_planner.formats.image.greys import check_size
from lsrp_planner.formats.image.image_file import read_image

__all__ = ["check_size", "read_image"]
