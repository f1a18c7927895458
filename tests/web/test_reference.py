"""The API reference at /docs."""

import re

import pytest
from playwright.sync_api import expect


@pytest.mark.parametrize("prefix", ["", "/behind/proxy"])
def test_it_loads_from_this_server_alone_and_its_requests_work(visitor, prefix):
    page, site, asked = visitor.page, visitor.site, []
    if prefix:
        page.set_extra_http_headers({"X-Forwarded-Prefix": prefix})
    page.on("request", lambda request: asked.append(request.url))
    page.goto(f"{site.url}{prefix}/docs")
    paths = site.http.get("/openapi.json").json()["paths"]
    expect(page.locator(".opblock")).to_have_count(sum(map(len, paths.values())))

    page.get_by_role("button", name="Authorize", exact=True).click()
    page.get_by_label("auth-bearer-value").fill(site.keys["read"])
    page.get_by_role("button", name="Apply credentials").click()
    page.get_by_role("button", name="Close").click()
    route = page.locator("#operations-runs-list_kinds")
    route.get_by_text("/v1/kinds").click()
    route.get_by_role("button", name="Try it out").click()
    route.get_by_role("button", name="Execute").click()
    expect(route.locator(".live-responses-table")).to_contain_text("Impulse responses")
    assert [url for url in asked if not re.match(f"data:|{site.url}{prefix}/", url)] == []
