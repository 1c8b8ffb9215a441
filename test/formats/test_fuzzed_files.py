"""Whatever a file holds, reading it ends in a result or in a `RefusalError`.

Set FUZZ_ROUNDS for a longer run.
"""

import io
import os
import random
import shutil

import numpy as np
import pytest
import yaml
from PIL import Image

from lsrp_planner import formats
from lsrp_planner.formats.reading import yaml_tree
from lsrp_planner.formats.references import named_files
from lsrp_planner.status import RefusalError, Status
from support.mutation import mutated
from support.stored_files import STORED

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "300"))
READERS = {
    "map.yaml": formats.load_map,
    "fleet.yaml": formats.load_fleet,
    "goals.yaml": formats.load_goals,
    "plan.json": formats.load_plan,
    "refusal.json": formats.load_plan,
    "grid.map": formats.load_grid,
    "grid.scen": formats.load_scenario,
    "durations.txt": formats.load_durations,
}


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(STORED, tmp_path / "files")


def fuzz(target, original, read):
    rng = random.Random(len(original))
    refusals = []
    for _ in range(ROUNDS):
        target.write_bytes(mutated(original, rng))
        try:
            read()
        except RefusalError as error:
            refusals.append(error)
    assert 0 < len(refusals) < ROUNDS
    for error in refusals:
        assert error.status in (Status.INVALID_REQUEST, Status.TOO_LARGE)
        assert str(target.parent) in error.message
        assert len(error.message.encode()) < 1000


@pytest.mark.parametrize("name", READERS)
def test_damaged_text_is_read_or_refused(folder, name):
    def read():
        named_files(folder / name)
        READERS[name](folder / name)

    fuzz(folder / name, (STORED / name).read_bytes(), read)


def test_damaged_yaml_is_read_or_refused_without_libyaml(folder, monkeypatch):
    monkeypatch.setattr(yaml_tree, "_Loader", yaml.BaseLoader)
    goals = folder / "goals.yaml"
    fuzz(goals, goals.read_bytes(), lambda: formats.load_goals(goals))


@pytest.mark.parametrize(
    "kind",
    ["PPM L", "PPM RGB", "PNG P", "PNG RGBA", "PNG I;16", "BMP P", "BMP RGB", "JPEG L", "text"],
)
def test_a_damaged_image_is_read_or_refused(folder, kind):
    original = io.BytesIO((STORED / "map.pgm").read_bytes() if kind == "text" else b"")
    if kind != "text":
        container, mode = kind.split()
        greys = np.arange(48).reshape(6, 8)
        image = Image.fromarray(greys.astype(np.uint16 if mode == "I;16" else np.uint8))
        image.convert(mode).save(original, container)
    fuzz(folder / "map.pgm", original.getvalue(), lambda: formats.load_map(folder / "map.yaml"))
