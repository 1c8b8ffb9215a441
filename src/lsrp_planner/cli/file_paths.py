"""Checks that need only the paths of files, and so can run before any long work."""

import contextlib
import os
import sys
from argparse import Namespace
from pathlib import Path

from lsrp_planner.cli.outcome import bad_input
from lsrp_planner.formats.references import named_files

_INPUTS = ("plan", "map", "goals", "fleet", "durations", "jobs")
_INPUT_SUFFIXES = (
    ".yaml",
    ".yml",
    ".pgm",
    ".ppm",
    ".png",
    ".bmp",
    ".jpg",
    ".jpeg",
    ".map",
    ".scen",
    ".geojson",
    ".lif",
    ".xml",
)


def is_grid(map_path: Path) -> bool:
    return map_path.suffix.lower() == ".map"


def check_output(arguments: Namespace) -> None:
    """Refuse an output that could not be written, or that would replace an input."""
    output: Path = arguments.output
    try:
        if output.is_dir():
            raise bad_input(f"--output {output} is a folder. Give it a file's name.")
        if output.is_file():
            _check_not_an_input(output, arguments)
        if not output.parent.is_dir():
            raise bad_input(
                f"--output {output}: there is no folder {output.parent}. Make it first."
            )
        is_device = output.exists() and not output.is_file()
    except OSError as error:
        raise bad_input(f"--output {output} cannot be used: {error.strerror}.") from None
    if not is_device and not os.access(Path(os.path.realpath(output)).parent, os.W_OK):
        raise bad_input(f"--output {output}: its folder is not writable. Choose another.")


def is_standard_output(path: Path) -> bool:
    with contextlib.suppress(OSError, ValueError):
        return os.path.samestat(path.stat(), os.fstat(sys.stdout.fileno()))
    return False


def _check_not_an_input(output: Path, arguments: Namespace) -> None:
    given = {name: path for name in _INPUTS if (path := getattr(arguments, name, None))}
    naming = [given[name] for name in ("map", "fleet") if name in given]
    for path in [*given.values(), *(file for source in naming for file in named_files(source))]:
        with contextlib.suppress(OSError, ValueError):
            if output.samefile(path):
                raise bad_input(f"--output would replace the input {path}. Choose another name.")
    # A broken YAML file does not tell which image it names, so refuse every suffix that inputs
    # have.
    if arguments.command == "plan" and output.suffix.lower() in _INPUT_SUFFIXES:
        raise bad_input(f"--output would replace the input {output}. End a plan's name in .json.")
