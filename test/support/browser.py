"""Headless Chromium, with a mouse, keys and screenshots."""

import base64
import io

import pytest
from benchmark.page.chromium import CHROMIUM, Chromium
from PIL import Image

KEY_CODES = {"Backspace": 8, "Tab": 9, "Enter": 13, "Escape": 27}


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if CHROMIUM is None:
        pytest.skip("Chromium is not installed")
    browser = Browser(tmp_path_factory.mktemp("chromium"))
    yield browser
    browser.close()


class Browser(Chromium):
    def open(self, path, fragment=""):
        self.visit(path.as_uri() + fragment)
        self.evaluate("player.stage.image.decode()")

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

    def faults(self):
        logged = [
            event for event in self.events("Log.entryAdded") if event["entry"]["level"] == "error"
        ]
        return logged + self.events("Runtime.exceptionThrown")
