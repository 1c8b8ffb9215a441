"""`lsrp example`."""

import shlex
from argparse import Namespace
from importlib import resources
from pathlib import Path

from lsrp_planner.cli.outcome import bad_input
from lsrp_planner.cli.terminal import Terminal
from lsrp_planner.formats.reading.files import replacing

_FILES = ("warehouse.yaml", "warehouse.png", "fleet.yaml", "goals.yaml")
_NEXT_STEPS = """\
Wrote a warehouse with 100 robots. To plan it and watch the result:
  cd {folder}
  lsrp plan warehouse.yaml goals.yaml --fleet fleet.yaml --output plan.json
  lsrp view plan.json --map warehouse.yaml --output replay.html"""


def run(arguments: Namespace, terminal: Terminal) -> int:
    folder: Path = arguments.folder
    bundled = resources.files("lsrp_planner") / "example"
    contents = {folder / name: (bundled / name).read_bytes() for name in _FILES}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in contents.items():
            if path.exists() and not (path.is_file() and path.read_bytes() == content):
                raise bad_input(f"{path} exists and is not the example's. Choose another folder.")
    except OSError as error:
        raise bad_input(f"{folder} cannot be used as a folder: {error.strerror}.") from None
    for path, content in contents.items():
        with replacing(path) as file:
            file.write(content)
    terminal.say(_NEXT_STEPS.format(folder=shlex.quote(str(folder))))
    return 0
