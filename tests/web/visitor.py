"""Someone at the page, and the files that they bring."""

import json
import os
import re
from pathlib import Path

from playwright.sync_api import expect

from shockline.demo import demo_tables

# Only ends a hang; it measures nothing.
PATIENCE_MS = int(os.environ.get("SHOCKLINE_TEST_PATIENCE_MS", "90000"))
# Markup, both quotes, a backslash and shell expansions.
AWKWARD_NAME = """<img src=x onerror=alert(1)> it's "$HOME" `pwd` \\n é"""

_UNLABELLED = """() => [...document.querySelectorAll("input, select, textarea")]
    .filter((control) => !control.labels.length && !control.ariaLabel)
    .map((control) => control.outerHTML)"""
_FOCUS = """(element) => element === document.activeElement
    && getComputedStyle(element).outlineStyle"""


class Visitor:
    def __init__(self, page, site):
        self.page, self.site = page, site
        self.errors, self.elsewhere = [], []
        # Chromium logs every refusal as an error. A test adds the statuses that it provokes.
        self.refusals = {401}
        page.set_default_timeout(PATIENCE_MS)
        page.on("console", self._logged)
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("request", self._requested)
        # Playwright catches file dialogs only some time after a first listener is added.
        page.on("filechooser", lambda _: None)

    def _logged(self, message):
        status = re.search(r"responded with a status of (\d+)", message.text)
        if message.type == "error" and not (status and int(status[1]) in self.refusals):
            self.errors.append(message.text)

    def _requested(self, request):
        if not request.url.removeprefix("blob:").startswith((f"{self.site.url}/", "data:")):
            self.elsewhere.append(request.url)

    def arrive(self, address, scope="write"):
        self.page.goto(f"{self.site.url}/#/{address}")
        self.give_key(self.site.keys[scope])

    def go(self, address):
        """To another view of the page that is open."""
        self.page.locator("h1").wait_for()
        # So that the old title is not mistaken for the new one.
        self.page.evaluate("document.querySelector('h1').remove()")
        self.page.goto(f"{self.site.url}/#/{address}")
        self.page.locator("h1").wait_for()

    def give_key(self, key):
        expect(self.page.get_by_role("textbox", name="API key")).to_be_focused()
        self.page.keyboard.insert_text(key)
        self.page.keyboard.press("Enter")

    def role(self, role, name, within=None):
        return (within or self.page).get_by_role(role, name=name, exact=True)

    def field(self, label, within=None):
        return (within or self.page).get_by_label(label, exact=True)

    def card(self, title):
        return self.page.get_by_role("region", name=re.compile(f"^{re.escape(title)}"))

    def fact(self, term, within=None):
        terms = (within or self.page).locator("dt").get_by_text(term, exact=True)
        return terms.locator("xpath=following-sibling::dd")

    @property
    def spec(self):
        return json.loads(self.field("Spec").input_value())

    @property
    def job(self):
        """The server's record of the run or comparison whose address is open."""
        self.page.wait_for_url(re.compile(r"#/(runs|comparisons)/\w+"))
        return self.site.http.get(f"/v1{self.page.url.partition('#')[2].partition('?')[0]}").json()

    def await_state(self, state):
        expect(self.page.locator(".heading .badge").first).to_contain_text(state)

    def tab_to(self, target, key="Tab"):
        """Reach a control by keyboard alone, and see that it has the focus."""
        element = target.element_handle()
        for _ in range(150):
            if outline := element.evaluate(_FOCUS):
                assert outline != "none"
                return
            self.page.keyboard.press(key)
        raise AssertionError(f"the keyboard never reached {target}")

    def press(self, target, key="Tab"):
        self.tab_to(target, key)
        self.page.keyboard.press("Enter")

    def write(self, target, text):
        self.tab_to(target)
        self.page.keyboard.press("ControlOrMeta+a")
        self.page.keyboard.insert_text(text)

    def choose(self, target, letters):
        """Pick from a list by typing the start of the choice."""
        self.tab_to(target)
        self.page.keyboard.type(letters)

    def pick_file(self, target, path):
        self.tab_to(target)
        with self.page.expect_file_chooser() as choosing:
            self.page.keyboard.press("Space")
        choosing.value.set_files(path)

    def download(self, target):
        with self.page.expect_download() as started:
            self.press(target)
        return started.value.suggested_filename, started.value.path().read_bytes()

    def look(self, name):
        """Check the view as it stands. SHOCKLINE_TEST_SCREENS names a folder for screenshots."""
        page = self.page
        expect(page.locator("h1")).to_be_visible()
        expect(page.locator("[aria-busy=true]")).to_have_count(0)
        assert page.evaluate(_UNLABELLED) == []
        for image in page.locator("main img").all():
            assert image.evaluate("(image) => image.decode().then(() => image.naturalWidth)") > 500
        for width, size in ((360, "narrow"), (1200, "wide")):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            if folder := os.environ.get("SHOCKLINE_TEST_SCREENS"):
                page.screenshot(path=Path(folder, f"{name}-{size}.png"), full_page=True)


def macro_frame():
    """A monthly economy with an awkward column name."""
    return demo_tables()["demo_macro"].frame.rename(columns={"spread": AWKWARD_NAME})
