import pytest

from support.browser import CHROMIUM, Browser


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if CHROMIUM is None:
        pytest.skip("Chromium is not installed")
    browser = Browser(tmp_path_factory.mktemp("chromium"))
    yield browser
    browser.close()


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
