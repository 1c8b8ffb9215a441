"""Runs a node on one executor thread until a signal, and keeps slow work off that thread."""

import logging
import signal
import time
import traceback
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Any, TypeVar

import rclpy
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.logging import get_logger
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from lsrp_planner.service.threads import Threads
from lsrp_planner.status import RefusalError

_Result = TypeVar("_Result")
_PARTING_SECONDS = 0.3
_log = logging.getLogger("lsrp_planner")


def run(make_node: Callable[[], Node], args: Sequence[str] | None = None) -> int:
    """Spin the node until SIGINT or SIGTERM, and return the process's exit status.

    A `RefusalError` from `make_node` is logged as one line. If the node has a method `stop`, that
    is called at the signal, and the messages that it sends still go out.
    """
    rclpy.init(args=args, signal_handler_options=SignalHandlerOptions.NO)
    _log.addHandler(_forwarder)
    _log.setLevel(logging.INFO)
    executor = rclpy.get_global_executor()
    try:
        node = make_node()
    except RefusalError as error:
        _log.error(f"{error.status.name}: {error.message}")
        rclpy.shutdown()
        return 1
    log_as(node)
    executor.add_node(node)
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda caught, _: signals.append(caught))
    while not signals:
        _turn(executor, 0.2)
    if hasattr(node, "stop"):
        node.stop()
        end = time.monotonic() + _PARTING_SECONDS
        while time.monotonic() < end:
            _turn(executor, 0.05)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)  # `ros2 launch` repeats a terminal's Ctrl-C.
    _log.removeHandler(_forwarder)
    node.destroy_node()
    rclpy.shutdown()
    return 0


def log_as(node: Node) -> None:
    """From now on, the library's log lines carry this node's name."""
    _forwarder.logger = node.get_logger()


def call_soon(callback: Callable[..., object], *args: object) -> None:
    """From any thread, have the executor call `callback`, after the current callback has ended."""

    def call() -> None:
        try:
            callback(*args)
        finally:
            executor.wake()  # A coroutine may be waiting for what the callback has just finished.

    if rclpy.ok():
        executor = rclpy.get_global_executor()
        executor.create_task(call)


def wall_timer(node: Node, seconds: float, callback: Callable[[], None]) -> Any:
    """A timer that also ticks while simulated time stands still."""
    return node.create_timer(seconds, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


class NeverExecuted(ReentrantCallbackGroup):
    """For subscriptions and services whose owner takes their messages itself."""

    def can_execute(self, _: object) -> bool:
        return False


class Worker:
    """One thread that does pieces of work in order, and hands each outcome back to the executor."""

    def __init__(self, name: str) -> None:
        self._name, self._threads = name, Threads(call_soon)

    def submit(
        self, work: Callable[[], _Result], then: Callable[[Future[_Result]], object]
    ) -> None:
        self._threads.submit(self._name, work, then)


def _turn(executor: Any, seconds: float) -> None:
    try:
        executor.spin_once(timeout_sec=seconds)
    except Exception:  # noqa: BLE001 - one failed callback must not take the node from its fleet
        _log.error(f"A callback failed. Please report this.\n{traceback.format_exc()}")


class _LogForwarder(logging.Handler):
    """Passes the library's log records on to ROS."""

    def __init__(self) -> None:
        super().__init__()
        self.logger = get_logger("lsrp_planner")

    def emit(self, record: logging.LogRecord) -> None:
        # rclpy allows only one severity for each line of code that logs.
        if record.levelno >= logging.ERROR:
            self.logger.error(self.format(record))
        elif record.levelno >= logging.WARNING:
            self.logger.warning(self.format(record))
        else:
            self.logger.info(self.format(record))


_forwarder = _LogForwarder()
