"""Headless Chromium, driven over its DevTools pipe and cut off from every network but loopback."""

import base64
import contextlib
import io
import json
import os
import select
import shutil
import signal
import subprocess

import pytest
from PIL import Image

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
KEY_CODES = {"Backspace": 8, "Tab": 9, "Enter": 13, "Escape": 27}
PATIENCE = 120
SETTLED = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if CHROMIUM is None:
        pytest.skip("Chromium is not installed")
    browser = Browser(tmp_path_factory.mktemp("chromium"))
    yield browser
    browser.close()


class Browser:
    def __init__(self, profile):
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
        self._received, self._events, self._count, self._session = b"", [], 0, {}
        target = self.call("Target.createTarget", url="about:blank")["targetId"]
        self._session = self.call("Target.attachToTarget", targetId=target, flatten=True)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")
        self.resize(1280, 760)

    def close(self):
        os.killpg(self._process.pid, signal.SIGKILL)
        self._process.communicate()

    def call(self, method, **params):
        self._count += 1
        request = {"id": self._count, "method": method, "params": params, **self._session}
        self._process.stdin.write(json.dumps(request).encode() + b"\0")
        while (message := self._receive()).get("id") != self._count:
            self._events.append(message)
        assert "error" not in message, message
        return message["result"]

    def resize(self, width, height):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **size)

    def open(self, path, fragment=""):
        self.visit(path.as_uri() + fragment)
        self.evaluate("player.stage.image.decode()")

    def visit(self, address):
        for url in ("about:blank", address):
            with self.loading():
                self.call("Page.navigate", url=url)

    @contextlib.contextmanager
    def loading(self):
        """At its end, it waits for the page that has been asked for inside it."""
        self._events.clear()
        yield
        while not self.events("Page.loadEventFired"):
            self._events.append(self._receive())

    def evaluate(self, expression):
        """Its value, once the page has drawn whatever was due."""
        options = {"awaitPromise": True, "returnByValue": True}
        self.call("Runtime.evaluate", expression=SETTLED, **options)
        answer = self.call("Runtime.evaluate", expression=expression, **options)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def text(self, element):
        return self.evaluate(f"document.getElementById({element!r}).innerText")

    def box(self, element):
        return self.evaluate(
            f"document.getElementById({element!r}).getBoundingClientRect().toJSON()"
        )

    def mouse(self, kind, x, y, **more):
        self.call("Input.dispatchMouseEvent", type=f"mouse{kind}", x=x, y=y, **more)

    def drag(self, start, end):
        self.mouse("Pressed", *start, button="left", clickCount=1)
        self.mouse("Moved", *end, button="left")
        self.mouse("Released", *end, button="left", clickCount=1)

    def click(self, element, across=0.5):
        box = self.box(element)
        point = (box["x"] + across * box["width"], box["y"] + box["height"] / 2)
        self.drag(point, point)

    def press(self, key):
        """The browser itself acts on a key only if it has its code, as when Tab moves the focus."""
        more = {"windowsVirtualKeyCode": KEY_CODES[key]} if key in KEY_CODES else {}
        text = {"text": "\r"} if key == "Enter" else {}
        self.call("Input.dispatchKeyEvent", type="keyDown", key=key, **more, **text)
        self.call("Input.dispatchKeyEvent", type="keyUp", key=key, **more)

    def screenshot(self):
        self.evaluate("0")
        data = base64.b64decode(self.call("Page.captureScreenshot")["data"])
        return Image.open(io.BytesIO(data)).convert("RGB")

    def events(self, method):
        return [event["params"] for event in self._events if event.get("method") == method]

    def faults(self):
        logged = [
            event for event in self.events("Log.entryAdded") if event["entry"]["level"] == "error"
        ]
        return logged + self.events("Runtime.exceptionThrown")

    def _receive(self):
        while b"\0" not in self._received:
            assert select.select([self._process.stdout], [], [], PATIENCE)[0], "Chromium is silent"
            chunk = self._process.stdout.read(1 << 20)
            assert chunk, "Chromium has exited"
            self._received += chunk
        message, _, self._received = self._received.partition(b"\0")
        return json.loads(message)
