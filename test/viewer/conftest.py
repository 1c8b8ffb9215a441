import pytest

from support.browser import browser

__all__ = ["browser"]


@pytest.fixture
def open_page(browser, tmp_path):
    """Opens `a.html`, which must raise no error and fetch nothing."""

    def opened(fragment=""):
        browser.open(tmp_path / "a.html", fragment)
        return browser

    yield opened
    assert browser.faults() == []
    urls = [event["request"]["url"] for event in browser.events("Network.requestWillBeSent")]
    assert [url for url in urls if not url.startswith("data:")] == [(tmp_path / "a.html").as_uri()]
