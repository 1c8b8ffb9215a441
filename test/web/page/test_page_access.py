"""Signing in, losing the service and finding it again, and names that are markup."""

import threading

from lsrp_planner.site.fleet import Zone
from lsrp_planner.web.settings import HttpSettings
from support.fleet_floors import box
from support.operator_page import arrives
from support.served import Client, until

VIEWER, OPERATOR = "v" * 20, "o" * 20
MARKUP = "<img src=x onerror=alert(1)>&amp;\"'/../?#%2F"


def test_a_viewer_sees_no_commands_and_an_operator_stays_signed_in(shift, tmp_path):
    (tokens := tmp_path / "tokens").write_text(f"viewer wall {VIEWER}\noperator lead {OPERATOR}\n")
    settings = HttpSettings(address="127.0.0.1:0", tokens_file=str(tokens))
    served, page = shift(http=settings, live=False)
    client = Client(served.url, OPERATOR)
    client.post("fleet/stop")
    job = {"id": "o-1", "stops": [{"place": "pack"}], "deadline": "2020-01-01T00:00:00Z"}
    client.post("jobs", job, 201)

    page.type("token", "wrong")
    page.press("Enter")
    page.sees("token", "#sign-in-refusal")
    assert "r1" not in page.text()
    page.type("token", VIEWER)
    page.press("Enter")
    page.wait_until_live()
    page.browser.click("tab-alerts")
    page.sees("is late", "#alerts")
    looking = {
        "Sign out",
        "+",
        "\N{MINUS SIGN}",
        "Fit",
        "Robots",
        "Jobs",
        "Site",
        "Shift",
        "Follow",
    }
    looking.add("\N{MULTIPLICATION SIGN}")
    for name in ("r1", "o-1", "pack"):
        page.choose(name)
        buttons = {words for words in page.controls() if not words[-1].isdigit()}
        assert buttons - {"pack"} <= looking

    page.sign_out()
    page.type("token", OPERATOR)
    page.press("Enter")
    page.sees("lead", "#link")
    page.reload()
    served.restart()
    page.wait_until_live()
    page.click("Resume the fleet")
    page.agree("Resume the fleet")
    until(lambda: client.get("jobs/o-1")["state"] == "done")
    kept = "[document.cookie, location, JSON.stringify(localStorage), element('token').value]"
    assert OPERATOR not in page.browser.evaluate(f"{kept}.join()")


def test_a_lost_service_is_shown_and_the_page_catches_up_after_its_restart(shift):
    served, page = shift()
    page.choose("r1")
    served.do(served.server.close)
    page.sees("No connection to the fleet service. What you see is", "#banners")
    assert page.browser.evaluate("getComputedStyle(element('stage')).filter") == "grayscale(1)"
    page.click("Stop the fleet")
    page.sees("The stop is not confirmed.", "#banners")
    page.click("Stop", "#card")
    page.sees("did not answer", "#card .refusal")

    served.restart()
    served.client.post("site/changes", {"places": {"bench": {"x": 12, "y": 3}}})
    page.sees_no("No connection", "#banners")
    assert page.browser.evaluate("getComputedStyle(element('stage')).filter") == "none"
    page.click("Dismiss")
    page.click("Site")
    page.sees("bench", "#site")
    page.click("Send", "#card")
    page.click_floor(12, 3)
    page.click("Send", "#task")
    arrives(served, "r1", (12, 3))


def test_a_service_that_only_falls_silent_is_noticed_too(shift):
    served, page = shift()
    over = threading.Event()
    served.floor.service.threads.call_soon(over.wait)
    try:
        page.sees("No connection", "#banners")
    finally:
        over.set()
    page.sees("Live", "#link")


def test_a_hidden_tab_holds_no_stream_and_still_counts_alerts(shift):
    served, page = shift()
    job = {"id": "o-1", "stops": [{"place": "rack", "wait": True}]}
    served.client.post("jobs", job, 201)
    hide = """Object.defineProperty(document, "hidden", { value: %s, configurable: true });
        document.title = ""; document.dispatchEvent(new Event("visibilitychange"))"""
    until(lambda: served.client.get("jobs/o-1")["can_proceed"])
    page.browser.evaluate(hide % "true")
    until(lambda: served.server.api.streams.count == 0)
    page.wait("document.title === '(1) Fleet'")
    page.browser.evaluate(hide % "false")
    until(lambda: served.server.api.streams.count == 1)


def test_names_that_are_markup_stay_text_and_take_commands(shift):
    robot, place, zone, job = (f"{kind}{MARKUP}" for kind in "rpzj")
    fleet = {"zones": (Zone(name=zone, polygon=box(12, 5, 15, 7)),)}
    served, page = shift(fleet=fleet, starts={robot: (1, 1), "..": (1, 7), "__proto__": (3, 7)})
    page.click("Add a place")
    page.type("name", place)
    page.type("where", "12, 2")
    page.press("Enter")
    page.sees(place, "#card h2")

    page.choose("..")
    page.click("Send", "#card")
    page.type("where", f"{place}x")
    page.press("Enter")
    page.sees("<img", "#task .refusal")
    page.type("where", "pack")
    page.press("Enter")
    arrives(served, "..", (8, 6))

    page.click("New job")
    page.type("place", place)
    page.click("Wait there until told to go on")
    page.type("place", "rack", 1)
    page.type("id", job)
    page.browser.evaluate("document.querySelector('[name=robot]').selectedIndex = 3")
    page.click("Make the job")
    arrives(served, robot, (12, 2))
    page.browser.click("tab-alerts")
    page.reload()
    page.sees(job, "#card h2")
    page.sees(f"{robot} stands at {place}.", "#alerts")
    assert page.browser.evaluate("document.querySelectorAll('img').length") == 0
    page.click("Go on", "#card")
    page.sees("Done at", "#card")

    page.choose(zone)
    page.click("Close", "#card .buttons")
    until(lambda: served.client.get("site")["closed"] == [zone])
    page.choose(robot)
    page.click("Take out of service")
    page.sees(f"Take {robot} out of service?", "#question")
    assert page.browser.evaluate("document.querySelectorAll('img').length") == 0
    page.agree("Take out of service")
    until(lambda: served.client.get("fleet")["stops"]["out_of_service"] == [robot])
