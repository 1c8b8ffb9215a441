"""What every experiment is given, and what it hands back."""

import subprocess
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

Row = dict[str, object]


@dataclass(frozen=True)
class Setting:
    """One run of the benchmark.

    Attributes:
        data: Holds `movingai/` and `ros-maps/`.
        peer: The binary of the LSRP authors' program.
        lacam3: The binary of lacam3.
        checker: A script that judges a plan file, called like `lsrp check`.
        scratch: A folder for the files that those three need.
        results: The rows so far, from which an experiment may tell what is not worth running.
    """

    data: Path
    peer: Path | None
    lacam3: Path | None
    checker: Path | None
    scratch: Path
    quick: bool
    results: list[Row]

    def scenarios(self, count: int) -> range:
        return range(1, 2 if self.quick else count + 1)

    def check(self, *arguments: object) -> None:
        """A plan that the checker rejects stops the benchmark."""
        if self.checker is not None:
            command = [sys.executable, self.checker, *map(str, arguments)]
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


@dataclass(frozen=True)
class Job:
    """A measurement that is made once. Its key marks it as done when a run is resumed."""

    key: str
    run: Callable[[], Iterable[Row]]
