"""What the launch files share. It needs `launch`."""

import json
import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import launch.logging
import yaml
from launch.actions import RegisterEventHandler, Shutdown
from launch.event_handlers import OnProcessExit, OnProcessIO, OnProcessStart
from launch_ros.parameter_descriptions import ParameterValue

_REFUSED = 1
"""The exit status of a node that could not start."""

_TAIL_BYTES = 4000

COORDINATOR_ARGUMENTS = (
    ("state_file", "", "Where the coordinator keeps jobs and goals, to outlive a restart."),
    ("http", "", "HOST:PORT of the HTTP API and the operator page. Empty is off."),
    ("http_tokens_file", "", "Who may use them. It is needed on any address but loopback."),
)
"""Every launch file that starts a coordinator takes these."""


def coordinator_texts(given: Mapping[str, str]) -> dict[str, str]:
    """Those of `COORDINATOR_ARGUMENTS` that are set."""
    return {
        name: str(Path(text).expanduser()) if name.endswith("_file") else text
        for name, *_ in COORDINATOR_ARGUMENTS
        if (text := given.get(name))
    }


def coordinator_parameters(given: Mapping[str, str]) -> dict[str, Any]:
    """The same for a `Node`, which would otherwise take some text for a number."""
    texts = coordinator_texts(given)
    return {name: ParameterValue(text, value_type=str) for name, text in texts.items()}


def ending_together(nodes: Sequence[Any], *, only_at_start: bool = False) -> list[Any]:
    """Actions that start `nodes`. When one ends, the launch fails, with the cause as its last line.

    Args:
        only_at_start: Only a node that could not start ends the launch.
    """
    watch = _Watch(nodes, only_at_start)
    handlers = (
        OnProcessStart(on_start=watch.started),
        OnProcessIO(on_stdout=watch.wrote, on_stderr=watch.wrote),
        OnProcessExit(on_exit=watch.ended),
    )
    return [*map(RegisterEventHandler, handlers), *nodes]


def write_overrides(values: Mapping[str, object], files: Sequence[Path], output: Path) -> None:
    """Write a parameter file whose `values` override those of `files` when it is given after them.

    ROS merges its files section by section, and then applies the sections in the order in which
    each first appeared. So a later file wins only if it repeats every section.
    """

    def overridden(section: object) -> object:
        if not isinstance(section, dict):
            return {}
        if "ros__parameters" in section:
            return {"ros__parameters": values}
        return {name: inner for name, part in section.items() if (inner := overridden(part))}

    sections: Any = {"/**": {"ros__parameters": values}}
    for file in files:
        try:
            sections |= overridden(yaml.load(file.read_bytes(), yaml.BaseLoader))
        except yaml.YAMLError as error:
            raise ValueError(f"{file} is not valid YAML: {error}") from None
    # JSON is YAML in which all text is quoted, so that a file named 1e3 stays text.
    output.write_text(json.dumps(sections, ensure_ascii=False), encoding="utf-8")


def show_library_log() -> None:
    """Show what the library logs in the launch's own process on the screen."""
    log = logging.getLogger("lsrp_planner")
    log.setLevel(logging.INFO)
    log.addHandler(launch.logging.launch_config.get_screen_handler())


class _Watch:
    def __init__(self, nodes: Sequence[Any], only_at_start: bool) -> None:
        self._tails = dict.fromkeys(nodes, b"")
        self._only_at_start = only_at_start
        self._running: set[Any] = set()
        self._cause = ""

    def started(self, event: Any, _: Any) -> None:
        self._running.add(event.action)

    def wrote(self, event: Any) -> None:
        if event.action in self._tails:
            self._tails[event.action] = (self._tails[event.action] + event.text)[-_TAIL_BYTES:]

    def ended(self, event: Any, context: Any) -> list[Any]:
        self._running.discard(event.action)
        fatal = event.returncode == _REFUSED or not self._only_at_start
        failed = event.action in self._tails and fatal and not (context.is_shutdown or self._cause)
        if failed and event.returncode:
            self._cause = f"{event.process_name} {self._last_words(event)}"
        if self._cause and not self._running:
            cause, self._cause = self._cause, ""
            raise RuntimeError(cause)  # This is the only way to give `ros2 launch` an exit status.
        return [Shutdown(reason=f"{event.process_name} ended")] if failed else []

    def _last_words(self, event: Any) -> str:
        text = self._tails[event.action].decode(errors="replace").strip()
        if event.returncode != _REFUSED or not text:
            return f"ended with status {event.returncode}."
        if "[ERROR]" in text:
            return f"could not start. {text.rpartition('[ERROR]')[2].split(']: ', 1)[-1]}"
        return f"could not start. {text.splitlines()[-1]}"
