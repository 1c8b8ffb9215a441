"""Reads PBM, PGM and PPM, since Pillow 9.0 reads neither their text forms nor most maxvals."""

import re

import numpy as np
from numpy.typing import NDArray

from lsrp_planner.formats.image.greys import Greys, Samples, check_size, levels_of
from lsrp_planner.formats.reading.errors import PathLike, invalid

_NUMBER = rb"(?:\s|#[^\r\n]*[\r\n])+(\d{1,15})"
_END = rb"(?:#[^\r\n]*)?\s"
_BITMAP_HEADER = re.compile(rb"P[14]" + _NUMBER * 2 + _END)
_HEADER = re.compile(rb"P[2356]" + _NUMBER * 3 + _END)
_HEADER_BYTES = 1 << 16
_COMMENT = re.compile(rb"#[^\r\n]*")
_SPACE = b" \t\r\n\v\f"


def read_bitmap(path: PathLike, data: bytes) -> Greys:
    """A PBM image, in which 1 is black."""
    header = _BITMAP_HEADER.match(data, 0, _HEADER_BYTES)
    if not header:
        raise invalid(path, "the PBM header must give width and height. Save it again.")
    width, height = map(int, header.groups())
    check_size(path, width, height)
    if data[:2] == b"P1":
        digits = _COMMENT.sub(b"", data[header.end() :]).translate(None, _SPACE)
        if digits.translate(None, b"01"):
            raise invalid(path, "a pixel of this text PBM is neither 0 nor 1. Save it again.")
        _check_count(path, len(digits), width * height)
        black: Samples = np.frombuffer(digits, np.uint8).reshape(height, width) & 1
    else:
        count = (width + 7) // 8 * height
        packed = _binary_samples(path, data, header.end(), count, 255)
        _check_count(path, len(packed), count)
        black = np.unpackbits(packed.astype(np.uint8).reshape(height, -1), axis=1, count=width)
    return Greys(levels_of(1 - black, 1))


def read_samples(path: PathLike, data: bytes) -> Greys:
    """A PGM or PPM image."""
    header = _HEADER.match(data, 0, _HEADER_BYTES)
    if not header:
        raise invalid(path, "the PGM header must give width, height and maxval. Save it again.")
    width, height, maxval = map(int, header.groups())
    check_size(path, width, height)
    if not 0 < maxval < 65536:
        raise invalid(path, f"maxval is {maxval}; it must be from 1 to 65535.")
    shape = (height, width, 3) if data[:2] in (b"P3", b"P6") else (height, width)
    count = int(np.prod(shape))
    if data[:2] in (b"P2", b"P3"):
        samples = _text_samples(path, data[header.end() :])
    else:
        samples = _binary_samples(path, data, header.end(), count, maxval)
    _check_count(path, len(samples), count)
    if samples.max() > maxval:
        raise invalid(path, f"a pixel is above the header's maxval of {maxval}. Save it again.")
    return Greys(levels_of(samples.reshape(shape), maxval))


def _check_count(path: PathLike, found: int, count: int) -> None:
    if found != count:
        problem = f"the image has {found:,} values, and its header calls for {count:,}."
        raise invalid(path, f"{problem} Copy or save it again.")


def _text_samples(path: PathLike, body: bytes) -> NDArray[np.int64]:
    body = _COMMENT.sub(b"", body).strip()
    if body.translate(None, b"0123456789" + _SPACE):
        raise invalid(path, "a pixel of this text PGM is not a whole number. Save it again.")
    return np.fromstring(body, np.int64, sep=" ") if body else np.empty(0, np.int64)


def _binary_samples(
    path: PathLike, data: bytes, start: int, count: int, maxval: int
) -> NDArray[np.int64]:
    kind = np.dtype("u1" if maxval < 256 else ">u2")
    spare = len(data) - start - count * kind.itemsize
    if spare > 0 and data[start - 1 : start + 1] == b"\r\n":
        if spare > 1:
            problem = "the image's line ends were converted, which shifts its pixels."
            raise invalid(path, f"{problem} Copy it again as a binary file.")
        start += 1
    return np.frombuffer(data, kind, min(count, (len(data) - start) // kind.itemsize), start)
