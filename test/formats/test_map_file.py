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
        keys = {"image": name, "resolution": 0.05, "origin": [1, 2, 0], "negate": 0}
        keys |= {"occupied_thresh": 0.65, "free_thresh": 0.196} | changes
        lines = [f"{key}: {value}\n" for key, value in keys.items() if value is not None]
        return written(tmp_path / "map.yaml", "".join(lines))

    return write


def png(width, height, depth=8, colour_type=0, pixels=b""):
    header = struct.pack(">IIBBBBB", width, height, depth, colour_type, 0, 0, 0)
    chunks = [b"IHDR" + header, b"IDAT" + (pixels and zlib.compress(pixels)), b"IEND"]
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def tiff(samples, order="<", packed=False, tags=None):
    """One row of 16-bit pixels."""
    width, bands = samples.shape
    pixels = samples.astype(f"{order}u2").tobytes()
    pixels = zlib.compress(pixels) if packed else pixels
    pixels += b"\0" * (len(pixels) % 2)
    shape = {256: width, 257: 1, 258: 16, 259: 8 if packed else 1, 262: 1 + (bands == 3)}
    entries = sorted((shape | {273: 8, 277: bands, 279: len(pixels)} | (tags or {})).items())
    rows = b"".join(struct.pack(f"{order}HHIHH", tag, 3, 1, value, 0) for tag, value in entries)
    head = (b"II" if order == "<" else b"MM") + struct.pack(f"{order}HI", 42, 8 + len(pixels))
    return head + pixels + struct.pack(f"{order}H", len(entries)) + rows + bytes(4)


MODES = {"pgm": "L", "ppm": "RGB", "bmp": "L RGB", "gif": "L P"}
MODES |= {"png": "L P LA RGB RGBA", "tif": "L LA RGB RGBA"}


@pytest.mark.parametrize(("suffix", "mode"), [(s, m) for s in MODES for m in MODES[s].split()])
def test_every_kind_of_image_gives_the_same_cells_with_the_top_row_last(map_of, suffix, mode):
    site = load_map(map_of(Image.fromarray(GREYS).convert(mode), f"map.{suffix}"))
    assert (site.cells.tolist(), site.cells.dtype) == (TRINARY, np.int8)
    assert (site.resolution, site.origin) == (0.05, (1, 2, 0))


@pytest.mark.parametrize(
    "data",
    [
        b"P2\r\n# made by hand\r\n3 2\r\n255\r\n0 89 90 # top\r\n205 206 255\r\n",
        b"P2 3 2 1000 0 350 353 804 808 1000",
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


# The greys in these tests are what GraphicsMagick 1.3.40 gives when called as Nav2 calls it.
COLOURS = [[255, 0, 0], [0, 100, 0], [0, 0, 255], [90, 89, 90], [10, 20, 33], [77, 77, 77]]
DEEP_GREYS = np.array([[256], [257], [12_979], [25_699], [25_700]])
DEEP_COLOURS = np.array([[25_855, 25_855, 25_855], [2815, 5375, 8703], [65_535, 255, 511]])


@pytest.mark.parametrize("suffix", ["png", "ppm", "bmp", "tif", "gif"])
def test_colours_become_the_greys_of_nav2(map_of, suffix):
    picture = Image.fromarray(np.array([COLOURS], np.uint8))
    cells = load_map(map_of(picture, f"map.{suffix}", mode="raw")).cells
    assert cells.tolist() == [[76, 58, 29, 89, 18, 77]]


@pytest.mark.parametrize(
    ("samples", "expected"), [(DEEP_GREYS, [0, 1, 50, 99, 100]), (DEEP_COLOURS, [100, 19, 77])]
)
def test_sixteen_bits_become_the_greys_of_nav2(map_of, samples, expected):
    (width, bands), plain = samples.shape, samples.astype(">u2").tobytes()
    opaque = np.column_stack([samples, np.full(width, 65535)]).astype(">u2").tobytes()
    for data in (
        b"P%d %d 1 65535\n" % (5 + (bands == 3), width) + plain,
        png(width, 1, 16, bands - 1, b"\0" + plain),
        png(width, 1, 16, bands + 3, b"\0" + opaque),
        *(tiff(samples, order, packed) for order in "<>" for packed in (False, True)),
    ):
        assert load_map(map_of(data, mode="raw")).cells.tolist() == [expected]


def test_the_palette_of_a_tiff_has_sixteen_bits(map_of):
    """Pillow writes grey 90 there as 90 * 256, which is a little darker."""
    picture = Image.new("L", (1, 1), 90).convert("P")
    assert load_map(map_of(picture, "map.tif", mode="raw")).cells.tolist() == [[89]]


@pytest.mark.skipif(Image.__version__.startswith("9.0."), reason="this Pillow refuses the kind")
def test_a_tiff_in_which_zero_is_white(map_of):
    assert load_map(map_of(tiff(np.array([[0], [65535]]), tags={262: 0}))).cells.tolist() == [
        [0, 100]
    ]


@pytest.mark.parametrize(
    ("name", "save"),
    [("map.pbm", {}), ("map.gif", {}), ("map.tif", {"compression": "group4"}), ("map.png", {})],
)
def test_one_bit_for_each_pixel(map_of, name, save):
    white = np.random.default_rng(0).random((5, 11)) < 0.5
    cells = load_map(map_of(Image.fromarray(white), name, save)).cells
    assert np.array_equal(cells[::-1], np.where(white, 0, 100))


@pytest.mark.parametrize("data", [b"P1\n# by hand\n3 2\n1 0 0\n0 1 1\n", b"P1 3 2\r\n100011"])
def test_pbm_in_text(map_of, data):
    assert load_map(map_of(data)).cells.tolist() == [[0, 100, 100], [100, 0, 0]]


@pytest.mark.parametrize("suffix", ["tif", "gif", "webp"])
def test_the_first_of_several_images_is_the_map(map_of, suffix):
    save = {"save_all": True, "append_images": [Image.new("L", (3, 2))], "lossless": True}
    save["duration"] = 100
    assert load_map(map_of(None, f"map.{suffix}", save)).cells.tolist() == TRINARY


def test_a_grey_on_a_threshold_falls_as_in_nav2s_single_precision(map_of):
    assert load_map(map_of(Image.new("L", (1, 1), 153), occupied_thresh=0.4)).cells[0, 0] == -1


def drawing(background, *rows):
    """Ten by ten pixels of grey and alpha: the rows given, and then the background."""
    pixels = [[pixel] * 10 for pixel in (*rows, *[background] * (10 - len(rows)))]
    return Image.fromarray(np.array(pixels, np.uint8))


BLACK, WHITE, CLEAR, FAINT = (0, 255), (255, 255), (0, 0), (0, 128)


@pytest.mark.parametrize(
    ("load", "picture", "cause"),
    [
        (load_map, drawing(CLEAR, BLACK), "transparent in place of a floor, and 0 cells are free"),
        (load_map, drawing(CLEAR, *[BLACK] * 4, WHITE), "transparent in place of a floor"),
        (load_map, drawing((255, 250), (0, 250)), "transparent in place of a floor"),
        (load_map, drawing(CLEAR, BLACK, WHITE, WHITE), None),
        (load_map, drawing(BLACK), None),
        (load_mask, drawing(CLEAR, FAINT), "partly transparent"),
        (load_mask, drawing(CLEAR, BLACK, BLACK, FAINT), None),
        (load_mask, drawing(CLEAR), None),
    ],
)
def test_transparency_that_hides_a_floor_or_a_rule_is_named(map_of, caplog, load, picture, cause):
    load(map_of(picture))
    assert [cause in message for message in caplog.messages] == ([True] if cause else [])


@pytest.mark.parametrize("load", [load_map, load_mask])
@pytest.mark.parametrize(("yaw", "warnings"), [(0.5, 1), (-0.01, 1), (1e-7, 0), (6.283185, 0)])
def test_a_yaw_is_kept_with_a_warning_about_nav2(map_of, caplog, load, yaw, warnings):
    path = map_of(Image.new("L", (200, 100), 254), origin=f"[1, 2, {yaw}]")
    assert load(path).origin == (1, 2, yaw)
    assert ["AMCL and Nav2's costmaps ignore" in m for m in caplog.messages] == [True] * warnings


@pytest.mark.parametrize(
    ("image", "meant"),
    [
        ("/home/someone/ws/maps/map.png", "map.png"),
        ("maps/map.png", "map.png"),
        ("../map.png", "map.png"),
        ("~/old/MAP.PNG", "map.png"),
        ("package://site/maps/map.png", "map.png"),
        ("C:\\Users\\someone\\Documents\\maps\\map.png", "map.png"),
        ("/old/map.pgm", "map.png"),
        ("/old/floors/first.pgm", "floors/first.pgm"),
        ("floors/frist.pgm", "floors/first.pgm"),
    ],
)
def test_an_image_that_has_moved_is_suggested(map_of, tmp_path, image, meant):
    (tmp_path / "floors").mkdir()
    (tmp_path / "floors" / "first.pgm").touch()
    assert refusal_of(load_map, map_of(image=image)).endswith(f"Did you mean '{meant}'?")


def test_the_map_file_is_not_suggested_as_its_own_image(map_of):
    assert refusal_of(load_map, map_of(name="z.png", image="map.pgm")).endswith("Check the path.")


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
        (png(2, 2), "damaged"),
        (b"P4 9 2\n\0\0\0", "has 3 values, and its header calls for 4"),
        (b"P1 2 1 0 2", "neither 0 nor 1"),
        (b"GIF89a", "damaged"),
        (tiff(DEEP_GREYS, tags={274: 3}), "turns or mirrors"),
        (tiff(DEEP_GREYS, tags={339: 2}), "signed"),
        (tiff(DEEP_COLOURS, tags={284: 2}), "16-bit planes"),
        (b"version https://git-lfs", "not a PGM, PNG"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_image_is_never_half_read(map_of, data, expected):
    assert expected in refusal_of(load_map, map_of(data))


@pytest.mark.parametrize("header", [b"P5 10001 10000 255\n", png(10**6, 10**6)])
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
    assert loaded.frame == "floor/2"
    assert ["has a yaw" in message for message in caplog.messages] == [True]
