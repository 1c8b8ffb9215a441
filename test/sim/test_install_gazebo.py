"""What scripts/install_gazebo.sh says and does when it cannot install."""

import shutil
import subprocess
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "scripts" / "install_gazebo.sh"


@pytest.fixture
def tools(tmp_path):
    """A PATH with what the script needs, and with no Gazebo and no installer."""
    folder = tmp_path / "bin"
    folder.mkdir()
    for name in ("bash", "dirname", "flock", "mkdir", "realpath", "rm", "rmdir", "tail", "touch"):
        (folder / name).symlink_to(shutil.which(name))
    return folder


def refusal(tools, prefix):
    env = {"PATH": str(tools), "LSRP_GAZEBO_PREFIX": str(prefix)}
    ended = subprocess.run([SCRIPT], env=env, capture_output=True, text=True, check=False)
    assert (ended.returncode, ended.stdout) == (1, "")
    return ended.stderr


def test_with_no_installer_it_says_how_to_get_gazebo(tools, tmp_path):
    assert "no micromamba, mamba or conda" in refusal(tools, tmp_path / "gazebo")


def test_a_failed_installation_is_begun_again_but_another_folder_is_left_alone(tools, tmp_path):
    (tools / "conda").symlink_to(shutil.which("false"))
    ours, theirs = tmp_path / "ours", tmp_path / "theirs"
    assert "could not install" in refusal(tools, ours)
    for prefix in (ours, theirs):
        (prefix / "lib").mkdir(parents=True)
    assert "could not install" in refusal(tools, ours)
    assert "holds no working Gazebo" in refusal(tools, theirs)
    assert [(prefix / "lib").exists() for prefix in (ours, theirs)] == [False, True]
