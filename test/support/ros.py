"""Real nodes as processes, and a node of the test's own to talk to them."""

import contextlib
import importlib
import signal
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from pathlib import Path

import rclpy
import yaml
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from lsrp_planner.ros.common import qos

ROOT = Path(__file__).parents[2]
PATIENCE = 120.0
"""Seconds after which a wait counts as a hang. No test depends on how fast the machine is."""


def new_namespace():
    return f"/test_{uuid.uuid4().hex[:8]}"


def wait_until(condition, what="the condition", patience=PATIENCE):
    """Return the first true value of `condition()`."""
    end = time.monotonic() + patience
    while not (value := condition()):
        assert time.monotonic() < end, f"Gave up waiting for {what}."
        time.sleep(0.01)
    return value


class Process:
    """A command with its output kept. As a context, it is stopped and must show no traceback."""

    def __init__(self, command, env=None):
        self._folder = tempfile.TemporaryDirectory()
        self._log = Path(self._folder.name, "log")
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                list(map(str, command)), stdout=log, stderr=subprocess.STDOUT, env=env
            )

    @property
    def log(self):
        return self._log.read_text(errors="replace")

    def wait_for_log(self, text, count=1, patience=PATIENCE):
        def seen():
            ended = self.process.poll() is not None
            found = self.log.count(text) >= count
            assert found or not ended, f"Ended without {text!r}:\n{self.log}"
            return found

        wait_until(seen, f"{text!r} in the log", patience)

    def stop(self, number=signal.SIGINT):
        """Send the signal, and return the exit status."""
        self.process.send_signal(number)
        try:
            return self.process.wait(PATIENCE)
        finally:
            self.process.kill()

    def __enter__(self):
        return self

    def __exit__(self, kind, *_):
        self.stop()
        log = self.log
        self._folder.cleanup()
        if kind:
            print(log if len(log) < 30_000 else f"{log[:15_000]}\n...\n{log[-15_000:]}")
        else:
            assert "Traceback" not in log, log


def start_node(executable, namespace, parameters=None, arguments=(), env=None):
    """Start one of the package's executables. `arguments` are further ROS arguments."""
    command = [sys.executable, ROOT / "scripts/nodes" / executable, "--ros-args"]
    command += ["-r", f"__ns:={namespace}", *arguments]
    for name, value in (parameters or {}).items():
        plain = str(value) if isinstance(value, Path) else value
        text = yaml.safe_dump([plain], default_flow_style=True, width=10**6, allow_unicode=True)
        command += ["-p", f"{name}:={text.strip()[1:-1]}"]
    return Process(command, env)


class Probe(contextlib.AbstractContextManager):
    """A node that spins on a thread of its own, so that a test reads from top to bottom."""

    def __init__(self, namespace):
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node("probe", namespace=namespace, context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._clients = {}
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()

    def listen(self, kind, topic, profile=qos.QUEUED):
        """A list that grows by each message. Returns once a publisher is there."""
        heard = []
        subscription = self.node.create_subscription(kind, topic, heard.append, profile)
        wait_until(lambda: self.node.count_publishers(subscription.topic_name), topic)
        return heard

    def latched(self, kind, topic):
        """The first message that a late subscriber gets."""
        heard = self.listen(kind, topic, qos.LATCHED)
        return wait_until(lambda: heard, f"a message on {topic}")[0]

    def publisher(self, kind, topic, profile=qos.QUEUED):
        """Returns once a subscriber is there."""
        publisher = self.node.create_publisher(kind, topic, profile)
        wait_until(publisher.get_subscription_count, f"a subscriber to {topic}")
        return publisher

    def send(self, kind, service, request=None):
        """Call a service, and return the future."""
        if service not in self._clients:
            self._clients[service] = self.node.create_client(kind, service, qos_profile=qos.QUEUED)
        wait_until(self._clients[service].service_is_ready, service)
        return self._clients[service].call_async(request or kind.Request())

    def call(self, kind, service, request=None):
        return result_of(self.send(kind, service, request))

    def on_executor(self, function, *args):
        """Call on the spinning thread. An action client loses answers to other threads' calls."""
        return result_of(self._executor.create_task(function, *args))

    def _spin(self):
        while not self._closing.is_set():
            self._executor.spin_once(timeout_sec=0.05)

    def __exit__(self, *_):
        self._closing.set()
        self._thread.join()
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.shutdown()


def message_from(kind, fields):
    """As `ros2 service call` fills in a message from its YAML."""
    message = kind()
    for name, value in fields.items():
        declared = kind.get_fields_and_field_types()[name]
        package, _, inner = declared.removeprefix("sequence<").removesuffix(">").partition("/")
        if inner:
            part = getattr(importlib.import_module(f"{package}.msg"), inner)
            many = isinstance(value, list)
            value = [message_from(part, v) for v in value] if many else message_from(part, value)
        setattr(message, name, value)
    return message


def result_of(future):
    wait_until(future.done, "an answer")
    return future.result()
