import os
import shutil
import threading

import pytest

from lsrp_planner import formats, limits
from lsrp_planner.formats.reading.files import replacing
from lsrp_planner.formats.reading.text import to_number
from lsrp_planner.status import RefusalError, Status
from support.stored_files import STORED, refusal_of, written

READERS = {
    "map.yaml": formats.load_map,
    "fleet.yaml": formats.load_fleet,
    "goals.yaml": formats.load_goals,
    "plan.json": formats.load_plan,
    "grid.map": formats.load_grid,
    "grid.scen": formats.load_scenario,
    "durations.txt": formats.load_durations,
}
WAYS_TO_SAVE = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian": lambda text: f"\ufeff{text}".encode("utf-16-be"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "blank lines": lambda text: "\n" + text.replace("\n", "\n\n"),
    "trailing spaces": lambda text: text.replace("\n", "  \n"),
    "no last line end": str.rstrip,
    "ctrl-z": lambda text: text + "\x1a",
}


@pytest.mark.parametrize("way", WAYS_TO_SAVE)
@pytest.mark.parametrize("name", READERS)
def test_a_file_means_the_same_however_it_was_saved(tmp_path, name, way):
    folder = shutil.copytree(STORED, tmp_path / "files")
    path = written(folder / name, WAYS_TO_SAVE[way]((STORED / name).read_text("utf-8")))
    assert repr(READERS[name](path)) == repr(READERS[name](STORED / name))


@pytest.mark.parametrize("name", READERS)
def test_an_empty_file_a_folder_and_an_image_are_refused(tmp_path, name):
    empty = written(tmp_path / name, "")
    assert refusal_of(READERS[name], empty).startswith(str(empty))
    assert "is a directory" in refusal_of(READERS[name], tmp_path)
    image = written(tmp_path / name, b"\x89PNG\r\n\x1a\n\0\0\0\r")
    assert "not a text file" in refusal_of(READERS[name], image)


def test_a_legacy_code_page_is_refused_in_a_name_but_not_in_a_comment(tmp_path):
    text = "robots:  # Förderer\n  - {name: %s, start: [0, 0], fixed: yes}\n"
    harmless = written(tmp_path / "a.yaml", (text % "a").encode("cp1252"))
    assert formats.load_goals(harmless).robots[0].name == "a"
    ambiguous = written(tmp_path / "b.yaml", (text % "Förder").encode("cp1252"))
    assert "line 2: this line is not UTF-8" in refusal_of(formats.load_goals, ambiguous)


@pytest.mark.parametrize(
    ("text", "value"),
    [("1e-2", 0.01), (".5", 0.5), ("+2.", 2), ("010", 10), (" '3' ", 3), ("\N{MINUS SIGN}1", -1)],
)
def test_numbers_as_people_type_them(text, value):
    assert to_number(text) == value


@pytest.mark.parametrize("text", ["", "nan", ".inf", "1e999", "0x10", "1_0", "1:30", "2 m", "0,5"])
def test_what_is_not_plainly_a_number_is_not_guessed(text):
    with pytest.raises(ValueError, match=r"finite number|decimal point"):
        to_number(text)


def test_a_missing_file_gets_a_suggestion():
    assert "Did you mean 'goals.yaml'?" in refusal_of(formats.load_goals, STORED / "gaols.yaml")


def test_a_file_past_the_limit_is_refused(tmp_path):
    path = written(tmp_path / "big.yaml", "")
    os.truncate(path, limits.TEXT_FILE_BYTES + 1)
    assert "8 MiB" in refusal_of(formats.load_goals, path, status=Status.TOO_LARGE)


def test_a_pipe_can_be_read(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    writer = threading.Thread(target=pipe.write_text, args=["2.5\n"])
    writer.start()
    assert formats.load_durations(pipe) == [2.5]
    writer.join()


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    def fill_the_disk():
        with replacing(path) as file:
            file.write(b"new")
            raise OSError(28, "No space left on device")

    path = written(tmp_path / "plan.json", "old")
    with pytest.raises(RefusalError, match="cannot be written: no space left"):
        fill_the_disk()
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("plan.json", "old")]


def test_writing_follows_a_link_and_keeps_the_permissions(tmp_path):
    target = written(tmp_path / "target", "old")
    target.chmod(0o600)
    (link := tmp_path / "link").symlink_to(target)
    with replacing(link) as file:
        file.write(b"new")
    assert link.is_symlink()
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("new", 0o600)
