import struct
import zlib

import numpy as np
import pytest
from PIL import Image

from lsrp_planner.formats import load_map, save_map
from lsrp_planner.formats.map_file import load_mask
from lsrp_planner.site.maps.occupancy import OccupancyMap
from lsrp_planner.status import Status
from support.stored_files import refusal_of, written

GREYS = np.array([[0, 89, 90], [205, 206, 255]], np.uint8)
TRINARY = [[-1, 0, 0], [100, 100, -1]]


@pytest.fixture
def map_of(tmp_path):
    """Writes a map from an image or its bytes. A key of None is left out."""

    def write(picture=None, name="map.png", save=None, **changes):
        if isinstance(picture, bytes):
            written(tmp_path / name, picture)
        else:
            (picture or Image.fromarray(GREYS)).save(tmp_path / name, **(save or {}))
        keys = {"image": name, "resolution": 0.05, "origin": [1, 2, 0.5], "negate": 0}
        keys |= {"occupied_thresh": 0.65, "free_thresh": 0.196} | changes
        lines = [f"{key}: {value}\n" for key, value in keys.items() if value is not None]
        return written(tmp_path / "map.yaml", "".join(lines))

    return write


def png_header(width, height):
    chunks = [b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 0, 0, 0, 0), b"IDAT", b"IEND"]
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


@pytest.mark.parametrize(
    "kind",
    ["pgm L", "ppm RGB", "png L", "png P", "png LA", "png RGB", "png RGBA", "bmp L", "bmp RGB"],
)
def test_every_kind_of_image_gives_the_same_cells_with_the_top_row_last(map_of, kind):
    suffix, mode = kind.split()
    site = load_map(map_of(Image.fromarray(GREYS).convert(mode), f"map.{suffix}"))
    assert (site.cells.tolist(), site.cells.dtype) == (TRINARY, np.int8)
    assert (site.resolution, site.origin) == (0.05, (1, 2, 0.5))


@pytest.mark.parametrize(
    "data",
    [
        b"P2\r\n# made by hand\r\n3 2\r\n255\r\n0 89 90 # top\r\n205 206 255\r\n",
        b"P2 3 2 1000 0 349 353 804 808 1000",
        b"P5 3 2 65535\n" + (GREYS.astype(int) * 257).astype(">u2").tobytes(),
        b"P5\n3 2\n15\n" + bytes([0, 5, 6, 12, 13, 15]),
        b"P5\r\n3 2\r\n255\r\n" + GREYS.tobytes(),
        b"P5\n3 2\n255\n" + GREYS.tobytes() + b"\n",
    ],
)
def test_pgm_in_text_and_with_any_maxval(map_of, data):
    assert load_map(map_of(data, "map.pgm")).cells.tolist() == TRINARY


def test_a_first_pixel_that_looks_like_white_space_is_a_pixel(map_of):
    assert load_map(map_of(b"P5 2 1 255\n\n ", mode="raw")).cells.tolist() == [[10, 32]]


def test_sixteen_bits_are_scaled_not_clipped(map_of):
    assert load_map(map_of(Image.fromarray(GREYS * np.uint16(257)))).cells.tolist() == TRINARY


def test_colours_are_weighted_by_their_brightness(map_of):
    colours = Image.fromarray(np.array([[[255, 0, 0], [0, 100, 0], [0, 0, 255]]], np.uint8))
    assert load_map(map_of(colours, mode="raw")).cells.tolist() == [[76, 59, 29]]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"negate": 1}, [[100, 100, 100], [0, -1, -1]]),
        ({"negate": "True"}, [[100, 100, 100], [0, -1, -1]]),
        ({"negate": "false", "mode": "TRINARY"}, TRINARY),
        ({"occupied_thresh": 1, "free_thresh": 0}, [[-1, -1, 0], [100, -1, -1]]),
        ({"mode": "Scale"}, [[0, 0, 0], [100, 100, 99]]),
        ({"mode": "scale", "occupied_thresh": 1, "free_thresh": 0}, [[20, 19, 0], [100, 65, 65]]),
        ({"mode": "raw", "negate": 1}, [[-1, -1, -1], [0, 89, 90]]),
        ({"resolution": "'5e-2'", "saved_by": "{tool: other}"}, TRINARY),
    ],
)
def test_modes_thresholds_and_negate(map_of, keys, expected):
    assert load_map(map_of(**keys)).cells.tolist() == expected


@pytest.mark.parametrize(("mode", "expected"), [("trinary", -1), ("scale", -1), ("raw", 0)])
def test_a_pixel_that_is_not_opaque_is_unknown_except_in_raw(map_of, mode, expected):
    assert load_map(map_of(Image.new("LA", (1, 1), (0, 254)), mode=mode)).cells[0, 0] == expected


@pytest.mark.parametrize("mode", ["L", "P"])
def test_a_transparent_colour_is_unknown(map_of, mode):
    path = map_of(Image.fromarray(GREYS).convert(mode), save={"transparency": 255})
    assert load_map(path).cells[0].tolist() == [-1, 0, -1]


@pytest.mark.parametrize("yaw", [".nan", "-nan", "nan", ".NaN"])
def test_a_yaw_that_is_not_a_number_is_zero_with_one_warning(map_of, caplog, yaw):
    assert load_map(map_of(origin=f"[1, 2, {yaw}]")).origin == (1, 2, 0)
    assert ["yaw" in message for message in caplog.messages] == [True]


def test_grey_205_under_a_loose_threshold_is_free_with_one_warning(map_of, caplog):
    assert load_map(map_of(free_thresh=0.25)).cells[0, 0] == 0
    assert ["unexplored" in message for message in caplog.messages] == [True]


def test_no_warning_where_nothing_unexplored_is_free(map_of, caplog):
    load_map(map_of())
    load_map(map_of(Image.new("L", (2, 2), 254), free_thresh=0.25))
    load_mask(map_of(free_thresh=0.25))
    assert caplog.messages == []


def test_a_misspelt_mode_is_ignored_as_by_nav2_but_not_silently(map_of, caplog):
    assert load_map(map_of(mdoe="raw")).cells.tolist() == TRINARY
    assert "Did you mean 'mode'?" in caplog.text


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"resolution": 0}, "line 2: resolution is 0; it must be above 0"),
        ({"resolution": None, "resolutoin": 1}, "no 'resolution'. Is 'resolutoin' misspelt?"),
        ({"origin": [0, 0]}, "origin has 2 values; it must be [x, y, yaw]"),
        ({"origin": "[.nan, 0, 0]"}, "origin[0] is '.nan'"),
        ({"mode": "trinery"}, "Did you mean 'trinary'?"),
        ({"free_thresh": 0.7}, "Are they swapped?"),
        ({"occupied_thresh": 65}, "it must be from 0 to 1"),
        ({"image": "mapp.png"}, "Did you mean 'map.png'?"),
        ({"image": '"a\\0b"'}, "no such file"),
        ({"image": "x" * 5000}, "no such file"),
    ],
)
def test_faults_in_the_keys_are_named(map_of, keys, expected):
    assert expected in refusal_of(load_map, map_of(**keys))


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (b"P5 3 2 255\n\0\0", "has 2 values, and its header calls for 6"),
        (b"P2 1 1 255 1 2", "has 2 values"),
        (b"P2 1 1 15 16", "above the header's maxval"),
        (b"P2 1 1 255 " + b"9" * 30, "above the header's maxval"),
        (b"P2 1 1 255 -1", "not a whole number"),
        (b"P5 0 2 255\n", "at least one"),
        (b"P5 1 1 0\n\0", "maxval is 0"),
        (b"P5\r\n2 1\r\n255\r\n\r\n\0", "line ends were converted"),
        (b"P5 " + b"# " * 50_000, "header"),
        (png_header(2, 2), "damaged"),
        (b"version https://git-lfs", "not a PGM, PNG"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_image_is_never_half_read(map_of, data, expected):
    assert expected in refusal_of(load_map, map_of(data))


@pytest.mark.parametrize("header", [b"P5 10001 10000 255\n", png_header(10**6, 10**6)])
def test_the_size_is_refused_from_the_header_alone(map_of, header):
    assert "the limit is" in refusal_of(load_map, map_of(header), status=Status.TOO_LARGE)


@pytest.mark.parametrize("values", [(-1, 0, 100), range(-1, 101)])
def test_a_saved_map_comes_back_exactly(tmp_path, caplog, values):
    cells = np.random.default_rng(0).choice(values, (30, 40)).astype(np.int8)
    saved = OccupancyMap(cells, float(np.float32(0.05)), (1e-7, 5412345.678, -1.56), "floor/2")
    save_map(saved, tmp_path / "map.yaml")
    loaded = load_map(tmp_path / "map.yaml")
    assert np.array_equal(loaded.cells, cells)
    assert (loaded.resolution, loaded.origin) == (saved.resolution, saved.origin)
    assert (loaded.frame, caplog.messages) == ("floor/2", [])
