"""Tells an image's format by its first bytes, and reads the formats that Pillow decodes."""

import io
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from PIL import (
    BmpImagePlugin,
    GifImagePlugin,
    JpegImagePlugin,
    PngImagePlugin,
    TiffImagePlugin,
    WebPImagePlugin,
)
from PIL.ImageFile import ImageFile

from lsrp_planner import limits
from lsrp_planner.formats.image import netpbm
from lsrp_planner.formats.image.greys import Greys, Samples, check_size, levels_of
from lsrp_planner.formats.reading.errors import PathLike, invalid
from lsrp_planner.formats.reading.files import read_bytes
from lsrp_planner.status import RefusalError

# `Image.open` has a lower limit on pixels than ours, so the decoders are called directly.
_DECODERS: dict[tuple[bytes, ...], Callable[[io.BytesIO], ImageFile]] = {
    (b"\x89P",): PngImagePlugin.PngImageFile,
    (b"BM",): BmpImagePlugin.BmpImageFile,
    (b"\xff\xd8",): JpegImagePlugin.JpegImageFile,
    (b"GIF8",): GifImagePlugin.GifImageFile,
    (b"II*", b"II+", b"MM\0"): TiffImagePlugin.TiffImageFile,
    (b"RIFF",): WebPImagePlugin.WebPImageFile,
}
_OTHER_BYTE = {";16B": ";16L", ";16L": ";16B"}
_OTHER_BYTE[";16N"] = ";16B" if sys.byteorder == "little" else ";16L"
_ORIENTATION = 274
"""The number of the TIFF tag."""


def read_image(path: PathLike) -> Greys:
    """The image, or the first of several in one file."""
    data = read_bytes(path, limits.MAP_FILE_BYTES)
    if data[:2] in (b"P1", b"P4"):
        return netpbm.read_bitmap(path, data)
    if data[:2] in (b"P2", b"P3", b"P5", b"P6"):
        return netpbm.read_samples(path, data)
    decoder = next((_DECODERS[marks] for marks in _DECODERS if data.startswith(marks)), None)
    if decoder is None:
        formats = "PGM, PNG, BMP, JPEG, TIFF, GIF, WebP, PBM or PPM"
        raise invalid(path, f"this is not a {formats} image. Save it as PGM or PNG.")
    try:
        header = decoder(io.BytesIO(data))
        check_size(path, *header.size)
        if isinstance(header, TiffImagePlugin.TiffImageFile):
            _check_tiff(path, header)
        header.verify()  # decoding alone skips a PNG's checksums
        return _greys(lambda: decoder(io.BytesIO(data)))
    except (RefusalError, MemoryError):
        raise
    except Exception as error:  # noqa: BLE001 - Pillow has no one error type for a damaged file
        problem = f"the image is damaged, or of a kind that cannot be read ({error})."
        raise invalid(path, f"{problem} Save it again, as PGM or PNG.") from None


def _check_tiff(path: PathLike, image: TiffImagePlugin.TiffImageFile) -> None:
    """Refuse the rare kinds of TIFF that Pillow would read differently from Nav2."""
    tags, bits = image.tag_v2, _tiff_bits(image)
    for found, kind in (
        (bits > 16, f"{bits} bits for each sample"),
        (set(tags.get(TiffImagePlugin.SAMPLEFORMAT, (1,))) != {1}, "signed or fractional samples"),
        (bits > 8 and tags.get(TiffImagePlugin.PLANAR_CONFIGURATION) == 2, "16-bit planes"),
        (tags.get(TiffImagePlugin.EXTRASAMPLES) == (0,), "a channel that may or may not be alpha"),
        (tags.get(_ORIENTATION, 1) > 1, "a tag that turns or mirrors it, which Nav2 ignores"),
    ):
        if found:
            raise invalid(path, f"this TIFF image has {kind}. Save it as PGM or PNG.")


def _tiff_bits(image: TiffImagePlugin.TiffImageFile) -> int:
    return int(max(image.tag_v2.get(TiffImagePlugin.BITSPERSAMPLE, (1,))))


def _greys(opened: Callable[[], ImageFile]) -> Greys:
    image = opened()
    clear = image.info.get("transparency")
    if isinstance(image, TiffImagePlugin.TiffImageFile) and image.mode == "P":
        palette = np.reshape(image.tag_v2[TiffImagePlugin.COLORMAP], (3, 1, -1)).transpose(1, 2, 0)
        return Greys(levels_of(palette, 65535)[0][np.asarray(image)])
    if image.mode.startswith("I"):
        samples, white = _deep_greys(image)
    elif image.mode.startswith("RGB") and image.tile and _layout(image.tile[0])[-4:] in _OTHER_BYTE:
        samples, white = _deep_colours(image, opened()), 65535
    else:
        samples, white, clear = _plain_samples(image), 255, None
    if samples.ndim == 3 and samples.shape[2] == 4:
        return Greys(levels_of(samples, white), levels_of(samples[..., 3], white))
    if clear is None:
        return Greys(levels_of(samples, white))
    opaque = (np.atleast_3d(samples) != clear).any(axis=2)
    return Greys(levels_of(samples, white), opaque * np.uint8(255))


def _plain_samples(image: ImageFile) -> Samples:
    """The 8-bit samples, as grey, RGB or RGBA. Any canvas around a GIF's frame is cut off."""
    frame: Any = image.tile[0][1] if image.format == "GIF" else None
    mode = "L" if image.mode in ("1", "L") else "RGB"
    if "transparency" in image.info or "A" in image.getbands():
        mode = "RGBA"
    converted = image.convert(mode)
    return np.asarray(converted.crop(frame) if frame else converted)


def _deep_greys(image: ImageFile) -> tuple[Samples, int]:
    """The samples of a grey image of more than 8 bits, and their value for white."""
    if not isinstance(image, TiffImagePlugin.TiffImageFile):
        return np.asarray(image), 65535
    white = (1 << _tiff_bits(image)) - 1
    zero_is_white = image.tag_v2.get(TiffImagePlugin.PHOTOMETRIC_INTERPRETATION) == 0
    return white - np.asarray(image) if zero_is_white else np.asarray(image), white


def _deep_colours(image: ImageFile, again: ImageFile) -> Samples:
    """The samples of a 16-bit colour image. `again` is the same file, opened a second time.

    Pillow keeps only the high byte of each sample. Decoding `again` with the opposite byte order
    yields the low byte.
    """
    layout = _layout(image.tile[0])
    if layout == "LA;16B":  # Four bytes a pixel, which is as many as Pillow can hand over.
        again.tile = [_with_layout(tile, "RGBA") for tile in again.tile]
        return np.asarray(again).view(">u2")[..., [0, 0, 0, 1]]
    again.tile = [_with_layout(tile, layout[:-4] + _OTHER_BYTE[layout[-4:]]) for tile in again.tile]
    samples: Samples = np.asarray(image).astype(np.uint16) << 8 | np.asarray(again)
    return samples


def _layout(tile: Any) -> str:
    """What Pillow calls the raw mode of a part of the file."""
    return str(tile[3][0] if isinstance(tile[3], tuple) else tile[3])


def _with_layout(tile: Any, layout: str) -> Any:
    arguments = (layout, *tile[3][1:]) if isinstance(tile[3], tuple) else layout
    return tile._replace(args=arguments) if hasattr(tile, "_replace") else (*tile[:3], arguments)
