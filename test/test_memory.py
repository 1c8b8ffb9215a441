"""A lack of memory is TOO_LARGE, wherever and however it shows."""

import errno
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from lsrp_planner.cli.outcome import as_refusal
from lsrp_planner.status import Status
from support.command import environment

CAPPED = """
import resource, sys
import numpy as np
from lsrp_planner.cli.outcome import as_refusal
from lsrp_planner.formats import load_map
from lsrp_planner.planning import Fleet, MapRules, OccupancyMap, Profile
from lsrp_planner.service.site.inputs import SiteInputs

fleet = Fleet(profiles={"default": Profile(radius=0.3, speed=1.0)})
inputs = SiteInputs(fleet=fleet, rules=MapRules(), speed_scale={}, awaited=("map",))
large = OccupancyMap(np.zeros((7000, 7000), np.int8), 0.05)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + (30 << 20),) * 2)
for load in (lambda: large, lambda: load_map(sys.argv[1])):
    try:
        inputs.changed("map", load, previous=None)
    except Exception as error:
        print(as_refusal(error).status.name)
        print(repr(error), file=sys.stderr)
"""


def test_a_large_map_under_a_memory_cap_is_too_large(tmp_path):
    Image.fromarray(np.zeros((7000, 7000), np.uint8)).save(tmp_path / "map.png", compress_level=1)
    settings = "resolution: 0.05, origin: [0, 0, 0], occupied_thresh: 0.65, free_thresh: 0.1"
    (tmp_path / "map.yaml").write_text(f"{{image: map.png, negate: 1, {settings}}}")
    command = [sys.executable, "-c", CAPPED, tmp_path / "map.yaml"]
    done = subprocess.run(command, env=environment(), capture_output=True, text=True, check=False)
    assert done.stdout.split() == ["TOO_LARGE"] * 2, done.stderr


@pytest.mark.parametrize(
    ("cause", "status"),
    [
        (RuntimeError("can't start new thread"), Status.TOO_LARGE),
        (ImportError("x.so: failed to map segment from shared object"), Status.TOO_LARGE),
        (OSError(errno.ENOMEM, "no room"), Status.TOO_LARGE),
        (KeyError("bad_alloc"), Status.INTERNAL_ERROR),
    ],
)
def test_it_is_known_behind_other_errors(cause, status):
    with pytest.raises(SystemError) as raised:
        raise SystemError from cause
    assert as_refusal(raised.value).status == status
