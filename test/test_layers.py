"""Imports point one way, from the shells down to the solver, and only `ros` knows ROS."""

import ast
from pathlib import Path

import pytest

import lsrp_planner

ROOT = Path(lsrp_planner.__file__).parent
LAYERS = [
    {"__init__", "status", "limits", "wording", "on_demand", "example"},
    {"compiled", "memory"},
    {"fleet_plan", "solver"},
    {"site"},
    {"motion", "verify"},
    {"planning"},
    {"protocol"},
    {"traffic"},
    {"formats"},
    {"viewer", "drivers"},
    {"service"},
    {"jobs"},
    {"sim", "web"},
    {"cli", "ros"},
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names}
ROS = ("rclpy", "launch", "ament", "rcl_", "rosidl")


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize(
    "part",
    sorted({path.relative_to(ROOT).parts[0].removesuffix(".py") for path in ROOT.rglob("*.py")}),
)
def test_a_layer_imports_only_from_below(part):
    for path in [*ROOT.glob(f"{part}.py"), *(ROOT / part).rglob("*.py")]:
        for top, *rest in (name.split(".") for name in imports_of(path)):
            assert part == "ros" or not (top.startswith(ROS) or top.endswith("_msgs")), path
            if top == "lsrp_planner" and rest and rest[0] in HEIGHT and rest[0] != part:
                assert HEIGHT[rest[0]] < HEIGHT[part], f"{path} imports {rest[0]}"


@pytest.mark.parametrize("init", sorted(ROOT.rglob("__init__.py")), ids=lambda p: p.parent.name)
def test_a_folder_is_small_and_says_what_it_is_for(init):
    assert ast.get_docstring(ast.parse(init.read_text(encoding="utf-8")))
    assert len(list(init.parent.glob("*.py"))) <= 16


def test_every_part_has_a_layer():
    parts = {path.relative_to(ROOT).parts[0].removesuffix(".py") for path in ROOT.rglob("*.py")}
    assert parts <= set(HEIGHT)


@pytest.mark.parametrize(
    ("files", "barred"),
    [
        ("control/**/*.py", ("rounds", "coordinator")),
        ("rounds/**/*.py", ("control", "coordinator")),
        ("*.py", ("control", "rounds", "coordinator")),
    ],
)
def test_the_two_threads_of_traffic_meet_only_in_the_coordinator(files, barred):
    joints = ("coordinator", "scheduler")
    paths = [path for path in (ROOT / "traffic").glob(files) if path.stem not in joints]
    assert paths
    for path in paths:
        for name in imports_of(path):
            assert not name.startswith(tuple(f"lsrp_planner.traffic.{b}." for b in barred)), path


@pytest.mark.parametrize("path", sorted((ROOT / "traffic").rglob("*.py")), ids=lambda p: p.stem)
def test_traffic_uses_no_private_member_and_no_array_of_the_move_table(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Attribute):
            is_own = isinstance(node.value, ast.Name) and node.value.id == "self"
            of_tuples = node.attr in ("_replace", "_make")
            assert is_own or of_tuples or not node.attr.startswith("_"), node.lineno
            assert node.attr not in ("table", "sweeps"), node.lineno
