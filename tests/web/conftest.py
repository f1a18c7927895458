"""One server with API keys on, and one Chromium, for all tests of the page."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.material import require
from tests.web.site import keyed_site
from tests.web.visitor import PATIENCE_MS, Visitor

# Without these, Chromium calls its maker's servers as it starts.
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


# Not for the whole session: Playwright's event loop would get in the way of other tests.
@pytest.fixture(scope="package")
def browser():
    path = os.environ.get("SHOCKLINE_TEST_CHROMIUM") or shutil.which("chromium")
    require(path, "needs chromium on PATH, or SHOCKLINE_TEST_CHROMIUM")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield chromium
        chromium.close()


@pytest.fixture(scope="package")
def site(browser, tmp_path_factory):
    with keyed_site(tmp_path_factory.mktemp("site")) as deployment:
        yield deployment


@pytest.fixture
def visitor(browser, site):
    """A new tab. Whatever the test does, the page must stay on its origin and log no error."""
    with browser.new_context(viewport={"width": 1200, "height": 800}) as context:
        visitor = Visitor(context.new_page(), site)
        yield visitor
        assert visitor.elsewhere == []
        assert visitor.errors == []
