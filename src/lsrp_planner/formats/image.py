"""A map's image as 8-bit greys, which is what Nav2 reduces every image to."""

import io
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import BmpImagePlugin, Image, ImageFile, JpegImagePlugin, PngImagePlugin

from lsrp_planner import limits
from lsrp_planner.formats.reading.errors import PathLike, invalid, too_large
from lsrp_planner.formats.reading.files import read_bytes
from lsrp_planner.status import RefusalError

# Called directly, these apply our limit on cells in place of Pillow's lower one.
_DECODERS: dict[bytes, Callable[[io.BytesIO], ImageFile.ImageFile]] = {
    b"\x89P": PngImagePlugin.PngImageFile,
    b"BM": BmpImagePlugin.BmpImageFile,
    b"\xff\xd8": JpegImagePlugin.JpegImageFile,
}
_GAP = rb"(?:\s|#[^\r\n]*[\r\n])+"
_NETPBM_HEADER = re.compile(rb"P[2356]" + (_GAP + rb"(\d{1,15})") * 3 + rb"(?:#[^\r\n]*)?\s")
_HEADER_BYTES = 1 << 16


class Greys(NamedTuple):
    """Rows from the top. `see_through` marks pixels that are not opaque, if there can be any."""

    levels: NDArray[np.uint8]
    see_through: NDArray[np.bool_] | None = None


def read_image(path: PathLike) -> Greys:
    data = read_bytes(path, limits.MAP_FILE_BYTES)
    if data[:2] in (b"P2", b"P3", b"P5", b"P6"):
        return Greys(_netpbm(path, data))
    if data[:2] not in _DECODERS:
        raise invalid(path, "this is not a PGM, PNG, BMP or JPEG image. Save it as PGM or PNG.")
    decoder = _DECODERS[data[:2]]
    try:
        header = decoder(io.BytesIO(data))
        check_size(path, *header.size)
        header.verify()  # decoding alone skips a PNG's checksums
        return _greys(decoder(io.BytesIO(data)))
    except RefusalError:
        raise
    except Exception as error:  # noqa: BLE001 - Pillow has no one error type for a damaged file
        raise invalid(path, f"the image is damaged ({error}). Save it again.") from None


def check_size(path: PathLike, width: int, height: int) -> None:
    if min(width, height) < 1:
        raise invalid(path, f"the map is {width} x {height} cells; it must have at least one.")
    if width * height > limits.MAP_CELLS:
        problem = f"the map is {width} x {height} cells, and the limit is {limits.MAP_CELLS:,}."
        raise too_large(path, f"{problem} Crop it or use larger cells.")


def _greys(image: Image.Image) -> Greys:
    clear = image.info.get("transparency")
    if image.mode.startswith("I"):
        deep = np.asarray(image)
        return Greys(_eight_bits(deep, 65535), None if clear is None else deep == clear)
    if clear is None and "A" not in image.getbands():
        return Greys(np.asarray(image.convert("L")))
    image = image.convert("RGBA")
    return Greys(np.asarray(image.convert("L")), np.asarray(image.getchannel("A")) < 255)


def _netpbm(path: PathLike, data: bytes) -> NDArray[np.uint8]:
    """Pillow 9.0 reads neither the text form nor most values of maxval."""
    header = _NETPBM_HEADER.match(data, 0, _HEADER_BYTES)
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
    if len(samples) != count:
        problem = f"the image has {len(samples):,} values, and its header calls for {count:,}."
        raise invalid(path, f"{problem} Copy or save it again.")
    if samples.max() > maxval:
        raise invalid(path, f"a pixel is above the header's maxval of {maxval}. Save it again.")
    levels = _eight_bits(samples, maxval).reshape(shape)
    return levels if levels.ndim == 2 else np.asarray(Image.fromarray(levels).convert("L"))


def _text_samples(path: PathLike, body: bytes) -> NDArray[np.int64]:
    body = re.sub(rb"#[^\r\n]*", b"", body).strip()
    if body.translate(None, b"0123456789 \t\r\n\v\f"):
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


def _eight_bits(samples: NDArray[np.int64], maxval: int) -> NDArray[np.uint8]:
    table = (np.arange(maxval + 1) * 255 + maxval // 2) // maxval
    return table.astype(np.uint8)[samples]
