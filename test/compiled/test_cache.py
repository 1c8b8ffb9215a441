"""Compiled code is found again by other users and installs, and never outlives its source."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from lsrp_planner.compiled import kernel

pytestmark = pytest.mark.skipif(not kernel.COMPILED, reason="needs Numba")

INNER = """
from lsrp_planner.compiled.kernel import inline_kernel
@inline_kernel
def step(x): return x + {}
"""
OUTER = """
from lsrp_planner.compiled.kernel import kernel
from lsrp_planner.inner import step
@kernel
def twice(x): return step(step(x))
"""
# Root gives up its rights to others' files only now: the interpreter may lie in its home.
RUN = """
import logging, os, sys
import numba
logging.basicConfig(level=logging.INFO)
if "guest" in sys.argv and os.geteuid() == 0:
    numba.njit(lambda: 0)()
    os.setuid(65534)
from lsrp_planner.outer import twice
print(twice(1), "loaded" if twice.stats.cache_hits else "compiled")
"""


@pytest.fixture
def image():
    """An install of two tiny kernels, in a folder that every user can read."""
    with tempfile.TemporaryDirectory() as name:
        root = Path(name)
        root.chmod(0o755)
        package = root / "install" / "lsrp_planner"
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(Path(kernel.__file__).parent, package / "compiled", ignore=ignored)
        (package / "__init__.py").touch()
        (package / "inner.py").write_text(INNER.format(1))
        (package / "outer.py").write_text(OUTER)
        yield root


def run(image, *arguments, script=RUN, install="install", home="home", **variables):
    environment = {"PYTHONPATH": image / install, "HOME": image / home, **variables}
    done = subprocess.run(
        [sys.executable, "-B", "-c", script, *arguments],
        env=environment,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip(), done.stderr


def freeze(image):
    subprocess.run(["chmod", "-R", "a+rX,a-w", image], check=True)


def test_a_read_only_cache_is_loaded_and_one_for_another_cpu_is_named(image):
    chosen = {"NUMBA_CACHE_DIR": image / "cache"}
    result, log = run(image, **chosen, NUMBA_CPU_NAME="generic")
    assert result == "3 compiled"
    assert log.count("Compiling") == 1
    freeze(image)
    assert run(image, "guest", **chosen, NUMBA_CPU_NAME="generic") == ("3 loaded", "")
    result, log = run(image, "guest", **chosen)
    assert result == "3 compiled"
    assert "another CPU" in log
    assert "set NUMBA_CACHE_DIR" in log


@pytest.mark.skipif(os.geteuid() != 0, reason="needs root")
def test_what_root_compiled_serves_another_user(image):
    assert run(image)[0] == "3 compiled"
    freeze(image)
    assert run(image, "guest", home="elsewhere") == ("3 loaded", "")


def test_code_follows_the_source_and_not_its_path(image):
    chosen = {"NUMBA_CACHE_DIR": image / "cache"}
    run(image, **chosen)
    (image / "install").rename(image / "moved")
    assert run(image, install="moved", **chosen)[0] == "3 loaded"
    (image / "moved/lsrp_planner/inner.py").write_text(INNER.format(2))
    assert run(image, install="moved", **chosen)[0] == "5 compiled"
    for file in (image / "cache").rglob("*.nbc"):
        file.write_bytes(file.read_bytes()[:100])
    assert run(image, install="moved", **chosen)[0] == "5 compiled"


CALLER = """
from lsrp_planner.compiled.kernel import kernel
from lsrp_planner.outer import twice
@kernel
def four_times(x): return twice(twice(x))
def small_part(): twice(1)
def whole(): four_times(1)
def broken(): raise SystemExit(1)
"""
CALL = """
import logging, sys
from lsrp_planner import caller
from lsrp_planner.compiled.parallel import compile_side_by_side
logging.basicConfig(level=logging.INFO)
shares = []
compile_side_by_side([getattr(caller, part) for part in sys.argv[1:]], 2, shares.append)
loaded = [k(1) and bool(k.stats.cache_hits) for k in (caller.twice, caller.four_times)]
print(caller.four_times(1), *loaded, *shares[-1:])
"""


def test_kernels_are_compiled_side_by_side_once_and_with_progress(image):
    (image / "install/lsrp_planner/caller.py").write_text(CALLER)
    result, log = run(image, "whole", "broken", "small_part", script=CALL)
    assert result == "5 True True 1.0"
    assert log.count("Compiling") == log.count("100%") == 1
    assert run(image, "whole", script=CALL) == ("5 True True", "")


def test_what_the_helpers_leave_out_is_compiled_against_the_code_that_is_loaded(image):
    (image / "install/lsrp_planner/caller.py").write_text(CALLER)
    assert run(image, "small_part", "broken", script=CALL)[0] == "5 True False 0.5"
