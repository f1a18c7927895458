import mimetypes
import re
from pathlib import Path

import pytest

from shockline_api import web

FILES = Path(web.__file__).with_name("static")
TYPES = {
    ".js": "text/javascript; charset=utf-8",
    ".css": "text/css; charset=utf-8",
    ".html": "text/html; charset=utf-8",
    ".svg": "image/svg+xml",
}


def test_every_file_is_open_and_typed_whatever_the_system_says(make_api, monkeypatch):
    monkeypatch.setattr(mimetypes, "guess_type", lambda *_, **__: ("text/plain", None))
    api = make_api(loopback=False)
    assert api.get("/v1/shocks").status_code == 401
    assert api.get("/").content == (FILES / "index.html").read_bytes()
    for path in filter(Path.is_file, FILES.rglob("*")):
        answer = api.get(f"/static/{path.relative_to(FILES).as_posix()}")
        assert answer.content == path.read_bytes()
        assert answer.headers["content-type"] == TYPES[path.suffix]


def test_the_policy_allows_nothing_from_elsewhere_and_nothing_inline(api):
    rules = [rule.split() for rule in api.get("/").headers["content-security-policy"].split(";")]
    assert ["default-src", "'none'"] in rules
    allowed = {source for _, *sources in rules for source in sources}
    assert allowed == {"'none'", "'self'", "blob:", "'script'"}


def test_an_unchanged_file_is_not_sent_again(api):
    tag = api.get("/static/main.js").headers["etag"]
    assert api.get("/static/main.js", headers={"If-None-Match": tag}).status_code == 304
    assert api.get("/static/api.js", headers={"If-None-Match": tag}).status_code == 200


@pytest.mark.parametrize("name", ["", "absent.js", "runs", "%2e%2e/__init__.py"])
def test_only_the_pages_own_files_are_served(api, name):
    answer = api.get(f"/static/{name}")
    assert (answer.status_code, answer.json()["code"]) == (404, "not_found")


def test_the_page_is_not_part_of_the_api(api):
    paths = api.get("/openapi.json").json()["paths"]
    assert [path for path in paths if re.fullmatch(r"/|/static.*", path)] == []
