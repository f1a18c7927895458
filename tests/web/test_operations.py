"""The page behind a proxy, and on a server whose workers are gone."""

from playwright.sync_api import expect

from tests.support.processes import migrated


def test_under_a_prefix_it_shows_a_lane_that_nobody_serves(browser, tmp_path):
    with migrated(tmp_path, path_prefix="/shocks", stall_seconds=0.1) as site:
        site.serve()
        with browser.new_context() as context:
            page, asked = context.new_page(), []
            page.on("request", lambda request: asked.append(request.url.removeprefix("blob:")))
            page.goto(f"{site.url}/shocks#/data")
            expect(page.get_by_role("link", name="demo_macro")).to_be_visible()
            expect(page.get_by_label("Server health")).to_contain_text("No worker takes runs")
        assert all(url.startswith(f"{site.url}/shocks") for url in asked)
