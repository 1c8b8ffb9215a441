"""The entry point: run one command, and turn whatever goes wrong into a line and an exit status."""

import importlib
import os
import sys
from collections.abc import Sequence

from lsrp_planner.cli.arguments import build_parser
from lsrp_planner.cli.outcome import as_refusal, exit_status
from lsrp_planner.cli.terminal import Terminal

_INTERRUPTED = 130
_BROKEN_PIPE = 141


def main(argv: Sequence[str] | None = None) -> int:
    arguments = build_parser().parse_args(argv)
    with Terminal() as terminal:
        try:
            command = importlib.import_module(f"lsrp_planner.cli.{arguments.command}")
            return int(command.run(arguments, terminal))
        except KeyboardInterrupt:
            terminal.complain("Interrupted.")
            return _INTERRUPTED
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or exit flushes again
            return _BROKEN_PIPE
        except Exception as error:  # noqa: BLE001 - a user never sees a traceback
            refused = as_refusal(error)
            terminal.complain(f"{refused.status.name}: {refused.message}")
            return exit_status(refused.status)
