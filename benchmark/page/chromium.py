"""Headless Chromium, driven over its DevTools pipe and cut off from every network but loopback."""

import contextlib
import json
import os
import select
import shutil
import signal
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
FLAGS = (
    "--headless",
    "--no-sandbox",  # Chromium's own does not start as root or in most containers
    "--remote-debugging-pipe",
    "--no-first-run",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-dev-shm-usage",
    "--disable-gpu",
)
PATIENCE = 120
SETTLED = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


class Chromium:
    """One tab. The tests of the pages use it too."""

    def __init__(self, profile: Path) -> None:
        assert CHROMIUM is not None, "Chromium is not installed"
        self._process = subprocess.Popen(
            # Chromium expects its pipes as descriptors 3 and 4.
            [
                "sh",
                "-c",
                'exec "$@" 3<&0 4>&1 >/dev/null',
                "sh",
                CHROMIUM,
                *FLAGS,
                f"--user-data-dir={profile}",
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            start_new_session=True,
        )
        assert self._process.stdin
        assert self._process.stdout
        self._in, self._out = self._process.stdin, self._process.stdout
        self._received, self._count = b"", 0
        self._events: list[Any] = []
        self._session: dict[str, str] = {}
        target = self.call("Target.createTarget", url="about:blank")["targetId"]
        self._session = self.call("Target.attachToTarget", targetId=target, flatten=True)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")
        self.resize(1280, 760)

    def close(self) -> None:
        os.killpg(self._process.pid, signal.SIGKILL)
        self._process.communicate()

    def call(self, method: str, **params: object) -> Any:
        self._count += 1
        request = {"id": self._count, "method": method, "params": params, **self._session}
        self._in.write(json.dumps(request).encode() + b"\0")
        while (message := self._receive()).get("id") != self._count:
            self._events.append(message)
        assert "error" not in message, message
        return message["result"]

    def resize(self, width: int, height: int) -> None:
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **size)

    def visit(self, address: str) -> None:
        for url in ("about:blank", address):
            with self.loading():
                self.call("Page.navigate", url=url)

    @contextlib.contextmanager
    def loading(self) -> Iterator[None]:
        """At its end, it waits for the page that has been asked for inside it."""
        self._events.clear()
        yield
        while not self.events("Page.loadEventFired"):
            self._events.append(self._receive())

    def evaluate(self, expression: str) -> Any:
        """Its value, once the page has drawn whatever was due."""
        self.evaluate_now(SETTLED)
        return self.evaluate_now(expression)

    def evaluate_now(self, expression: str) -> Any:
        options = {"awaitPromise": True, "returnByValue": True}
        answer = self.call("Runtime.evaluate", expression=expression, **options)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def events(self, method: str) -> list[Any]:
        return [event["params"] for event in self._events if event.get("method") == method]

    def _receive(self) -> Any:
        while b"\0" not in self._received:
            assert select.select([self._out], [], [], PATIENCE)[0], "Chromium is silent"
            chunk = self._out.read(1 << 20)
            assert chunk, "Chromium has exited"
            self._received += chunk
        message, _, self._received = self._received.partition(b"\0")
        return json.loads(message)
