"""Builds the little of `nav2_msgs` and `tf2_msgs` that the adapter uses, for the tests alone.

The packages are written into a cache outside the checkout, where no colcon build can find them.
"""

import fcntl
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import rclpy

_GOAL = "nav_msgs/Path path\nstring controller_id\nstring goal_checker_id\n"
_RESULT = "std_msgs/Empty result\n"
_CODED = f"{_RESULT}uint16 error_code\nstring error_msg\n"
_FEEDBACK = "float32 distance_to_goal\nfloat32 speed\n"
_TRACKING = """std_msgs/Header header
float32 position_tracking_error
float32 heading_tracking_error
uint32 current_path_index
geometry_msgs/PoseStamped robot_pose
float32 distance_to_goal
float32 speed
float32 remaining_path_length
"""


def _nav2(*parts, **messages):
    messages["SpeedLimit"] = "std_msgs/Header header\nbool percentage\nfloat64 speed_limit\n"
    files = {f"msg/{name}.msg": fields for name, fields in messages.items()}
    return "nav2_msgs", files | {"action/FollowPath.action": "---\n".join(parts)}


SHAPES = {
    "humble": _nav2(_GOAL, _RESULT, _FEEDBACK),
    "jazzy": _nav2(f"{_GOAL}string progress_checker_id\n", _CODED, _FEEDBACK),
    "lyrical": _nav2(
        f"{_GOAL}string progress_checker_id\nstring path_handler_id\n",
        _CODED,
        "TrackingFeedback tracking_feedback\n",
        TrackingFeedback=_TRACKING,
    ),
}
_TF = "tf2_msgs", {"msg/TFMessage.msg": "geometry_msgs/TransformStamped[] transforms\n"}
_CMAKE = """cmake_minimum_required(VERSION 3.16)
project({name})
foreach(package ament_cmake rosidl_default_generators {needs})
  find_package(${{package}} REQUIRED)
endforeach()
rosidl_generate_interfaces({name} {files} DEPENDENCIES {needs})
ament_package()
"""
_MANIFEST = """<package format="3">
  <name>{name}</name><version>0.0.0</version><description>For tests.</description>
  <maintainer email="maintainers@example.invalid">The lsrp_planner maintainers</maintainer>
  <license>Apache-2.0</license><depend>action_msgs</depend>
  <member_of_group>rosidl_interface_packages</member_of_group>
  <export><build_type>ament_cmake</build_type></export>
</package>
"""


def environment(shape=None):
    """For a process that has `tf2_msgs`, and `nav2_msgs` if a shape is given."""
    env = dict(os.environ)
    for prefix in (_built(*package) for package in ([_TF, SHAPES[shape]] if shape else [_TF])):
        modules = next(prefix.glob("**/*-packages"))
        added = {"AMENT_PREFIX_PATH": prefix, "LD_LIBRARY_PATH": prefix / "lib"}
        for name, folder in (added | {"PYTHONPATH": modules}).items():
            env[name] = os.pathsep.join(filter(None, [str(folder), env.get(name)]))
    return env


def _built(name, files):
    needs = "geometry_msgs" + " nav_msgs std_msgs" * (name == "nav2_msgs")
    files = files | {
        "CMakeLists.txt": _CMAKE.format(name=name, needs=needs, files=" ".join(files)),
        "package.xml": _MANIFEST.format(name=name),
    }
    ros = Path(rclpy.__file__)
    key = hashlib.sha256(repr((files, sys.version, str(ros), ros.stat().st_size)).encode())
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "lsrp_planner")
    folder = cache / "test-interfaces" / f"{name}-{key.hexdigest()[:12]}"
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "COLCON_IGNORE").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "done").exists():
            _build(folder, files)
            (folder / "done").touch()
    return folder / "install"


def _build(folder, files):
    for name, text in files.items():
        (folder / "src" / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / "src" / name).write_text(text)
    settings = {
        "CMAKE_INSTALL_PREFIX": folder / "install",
        "CMAKE_PREFIX_PATH": os.environ["AMENT_PREFIX_PATH"].replace(os.pathsep, ";"),
        "Python3_EXECUTABLE": sys.executable,
        "BUILD_TESTING": "OFF",
    }
    for arguments in (
        ["-S", "src", "-B", "build", *(f"-D{key}={value}" for key, value in settings.items())],
        ["--build", "build", "--target", "install", "--parallel", str(os.cpu_count())],
    ):
        done = subprocess.run(["cmake", *arguments], cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
    shutil.rmtree(folder / "build")
