"""What programs are written against. Lines may be added to `public_surface.txt`, and no others.

`python test/test_public_surface.py` prints today's surface.
"""

import argparse
import enum
import importlib
import importlib.util
import inspect
from pathlib import Path

import pytest

from lsrp_planner.cli.arguments import build_parser

ROOT = Path(__file__).parents[1]
PINNED = ROOT / "test" / "public_surface.txt"
NODES = {
    "planner": "planner.parameters",
    "coordinator": "coordinator.parameters",
    "follower": "follower.node",
    "simulator": "simulator.node",
    "nav2_adapter": "nav2_adapter.node",
    "vda5050": "vda5050.parameters",
}


def arguments_of(name, function):
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        position = "by name" if argument.kind >= argument.KEYWORD_ONLY else f"at {place}"
        default = "" if argument.default is argument.empty else f" = {argument.default!r}"
        yield f"{name}({argument.name}{default}) {position}"


def names_in(module_name):
    module = importlib.import_module(module_name)
    for short in module.__all__:
        name, thing = f"{module_name}.{short}", getattr(module, short)
        yield name
        if isinstance(thing, enum.EnumMeta):
            yield from (f"{name}.{member.name} = {member.value}" for member in thing)
        elif callable(thing):
            yield from arguments_of(name, thing)
        for key, member in vars(thing).items() if inspect.isclass(thing) else ():
            if not key.startswith("_") and isinstance(member, property):
                yield f"{name}.{key}"
            elif not key.startswith("_") and inspect.isfunction(member):
                yield from arguments_of(f"{name}.{key}", member)


def python():
    for module in ("solver", "planning", "formats"):
        yield from names_in(f"lsrp_planner.{module}")


def flags(parser=None, command="lsrp"):
    for action in (parser or build_parser())._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, subparser in action.choices.items():
                yield from flags(subparser, f"{command} {name}")
        else:
            for flag in action.option_strings or [action.dest]:
                yield f"{command} {flag}"
                yield from (f"{command} {flag} {choice}" for choice in action.choices or ())


def messages():
    for path in sorted((ROOT / "src" / "lsrp_msgs").glob("*/*.*")):
        lines = (" ".join(line.partition("#")[0].split()) for line in path.read_text().splitlines())
        if path.suffix in (".msg", ".srv", ".action"):
            yield f"{path.name}: {'; '.join(filter(None, lines))}"


def ros():
    yield from names_in("lsrp_planner.ros.client")
    for node, module in NODES.items():
        for parameter in importlib.import_module(f"lsrp_planner.ros.{module}").PARAMETERS:
            yield f"{node}: {parameter.name} = {parameter.default!r}"


PARTS = (python, flags, messages, ros)


@pytest.mark.parametrize("part", PARTS)
def test_the_surface_is_as_pinned(part):
    if part is ros and importlib.util.find_spec("rclpy") is None:
        pytest.skip("needs ROS")
    pinned = PINNED.read_text().partition(f"# {part.__name__}\n")[2].partition("\n\n")[0]
    assert sorted(part()) == sorted(pinned.splitlines())


if __name__ == "__main__":
    print("\n\n".join("\n".join([f"# {part.__name__}", *part()]) for part in PARTS))
