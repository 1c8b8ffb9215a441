import contextlib
from dataclasses import replace

import pytest

from lsrp_planner.planning import Planner
from support.browser import browser
from support.fleet_floors import FLEET, hall
from support.operator_page import Operator
from support.served import PLACES, Served

__all__ = ["browser"]


@pytest.fixture
def shift(browser):
    """Serves a fleet and opens its page, which must raise no error and load nothing else."""
    with contextlib.ExitStack() as stack:

        def begin(*planner, live=True, fleet=None, speed_up=20, **how):
            if fleet is not None:
                planner = (Planner(hall(), replace(FLEET, **{"places": PLACES, **fleet})),)
            served = stack.enter_context(Served(*planner, speed_up=speed_up, **how))
            stack.callback(check, served)
            browser.resize(1280, 760)
            return served, Operator(browser, served.url).open(live=live)

        def check(served):
            # A refusal and a lost connection are logged too, and are no faults of the page.
            faults = [f for f in browser.faults() if f.get("entry", {}).get("source") != "network"]
            sent = browser.events("Network.requestWillBeSent")
            browser.visit("about:blank")
            assert faults == []
            urls = [event["request"]["url"] for event in sent]
            assert [url for url in urls if not url.startswith((served.url, "data:"))] == []

        yield begin
