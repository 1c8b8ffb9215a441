"""Works the operator page as a person would: by what it says, with the mouse and the keys."""

import json
import math
import time

from lsrp_planner.sim.simulation import STEP
from support.served import PATIENCE, until

_VISIBLE = """[...document.querySelectorAll({selector})].filter((each) =>
    each.checkVisibility() && !each.closest("[inert]"))"""
_CONTROLS = "button, [role=option], label"
_SAYS = """[each.ariaLabel, each.innerText, each.querySelector("b")?.innerText].includes({words})"""
_MIDDLE = """(() => {{
    const found = {matches}.find((each) => each.ariaDisabled !== "true");
    if (!found) return null;
    found.scrollIntoView({{ block: "nearest" }});
    const {{ x, y, width, height }} = found.getBoundingClientRect();
    const middle = [x + width / 2, y + height / 2];
    return found.contains(document.elementFromPoint(...middle)) && middle;
}})()"""
_WATCH_CLICK = """window.hit = null;
addEventListener("click", (event) => {{
    hit = {matches}.some((each) => each.contains(event.target) && each.ariaDisabled !== "true");
    if (!hit) event.stopPropagation(), event.preventDefault();
}}, {{ capture: true, once: true }})"""
_PIXEL = """import("./main.js").then(({{ stage }}) => {{
    const {{ x, y }} = stage.canvas.getBoundingClientRect();
    const [left, top] = stage.map.corner;
    const [across, down] = stage.pixel({x} - left, top - {y});
    return [x + across, y + down];
}})"""


class Operator:
    """Each look and each press waits until the page allows it."""

    def __init__(self, browser, url):
        self.browser, self.url = browser, url

    def open(self, fragment="", live=True):
        self.browser.visit(f"{self.url}/{fragment}")
        if live:
            self.wait_until_live()
        return self

    def reload(self):
        """Timers end in order, so this one ends after the page has written its address."""
        self.browser.evaluate("new Promise((done) => setTimeout(done, 150))")
        assert self.browser.events("Runtime.exceptionThrown") == []
        self.open(self.browser.evaluate("location.hash"))

    def wait_until_live(self):
        self.sees("Live", "#link")
        self.wait("import('./main.js').then(({ stage }) => stage.image?.naturalWidth)")

    def wait(self, expression):
        """Returns its first true value."""
        deadline = time.monotonic() + PATIENCE
        while not (value := self.browser.evaluate_now(expression)):
            assert time.monotonic() < deadline, (expression, self.text(), self.browser.faults())
            time.sleep(0.02)
        return value

    def text(self, within="body"):
        return self.browser.evaluate(_text(within))

    def sees(self, words, within="body"):
        self.wait(f"{_text(within)}.includes({json.dumps(words)})")

    def sees_no(self, words, within="body"):
        self.wait(f"!{_text(within)}.includes({json.dumps(words)})")

    def controls(self):
        return self.browser.evaluate(f"{_visible('button')}.map((each) => each.innerText)")

    def click(self, words, within="body"):
        """Returns where. A press that the page has moved away from is made again."""
        matches = _saying(words, within)
        while True:
            self.browser.evaluate("0")
            point = self.wait(_MIDDLE.format(matches=matches))
            self.browser.evaluate_now(_WATCH_CLICK.format(matches=matches))
            self.browser.drag(point, point)
            if self.browser.evaluate_now("hit"):
                return point

    def sign_out(self):
        with self.browser.loading():
            point = self.wait(_MIDDLE.format(matches=_saying("Sign out", "header")))
            self.browser.drag(point, point)

    def agree(self, words):
        self.click(words, "#question")

    def type(self, field, text, number=0):
        """Into the field of that name or id, in place of what it holds."""
        found = f"{_visible(f'[name={field}], #{field}')}[{number}]"
        self.wait(f"Boolean({found})")
        self.browser.evaluate(f"{found}.focus(), {found}.select()")
        self.write(text)

    def write(self, text):
        self.browser.call("Input.insertText", text=text)

    def select(self, element, words):
        self.browser.evaluate(
            f"(() => {{ const box = element({element!r});"
            f"  box.selectedIndex = [...box.options].findIndex((o) => o.text === {words!r});"
            f"  box.dispatchEvent(new Event('input')); }})()"
        )

    def press(self, *keys):
        for key in keys:
            self.browser.evaluate("0")
            self.browser.press(key)

    def tab_to(self, words):
        name = "(({ ariaLabel, innerText }) => ariaLabel || innerText)(document.activeElement)"
        self.browser.evaluate("0")
        for _ in range(80):
            if self.browser.evaluate_now(name).startswith(words):
                return
            self.browser.press("Tab")
        raise AssertionError(f"The tab key never reaches {words}.")

    def pixel(self, x, y):
        return self.browser.evaluate(_PIXEL.format(x=f"({x})", y=f"({y})"))

    def click_floor(self, x, y):
        self.drag_floor((x, y), (x, y))

    def drag_floor(self, start, end):
        self.browser.drag(self.pixel(*start), self.pixel(*end))

    def choose(self, name):
        """By the search box."""
        self.type("search", name)
        self.click(name, "#found")
        self.sees(name, "#card h2")


def position(served, robot):
    """Where the simulated robot truly is."""
    return served.do(lambda: served.floor.vehicles[robot].pose[:2])


def arrives(served, robot, point):
    until(lambda: math.dist(position(served, robot), point) < 0.1)


def run(served, seconds):
    """Let that many simulated seconds pass at once."""
    served.do(lambda: [served.floor.step() for _ in range(round(seconds / STEP))])


def stands_still(served, robot):
    run(served, 5)
    before = position(served, robot)
    run(served, 20)
    return position(served, robot) == before


def _visible(selector):
    return _VISIBLE.format(selector=json.dumps(selector))


def _saying(words, within):
    controls = _visible(f"{within} :is({_CONTROLS})")
    return f"{controls}.filter((each) => {_SAYS.format(words=json.dumps(words))})"


def _text(within):
    return f"{_visible(within)}.map((each) => each.innerText).join('\\n')"
