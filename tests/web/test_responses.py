import re

from playwright.sync_api import expect

from shockline.settings import Settings
from shockline.specs.schedule import ScheduleSpec
from shockline.store import schedules
from shockline.store.database import Database
from tests.support.demo import QUICK_IRF
from tests.support.material import data_file
from tests.support.processes import eventually
from tests.web.visitor import macro_frame


def test_the_front_page_shows_stale_feeds_and_how_the_responses_moved(visitor):
    http = visitor.site.http
    http.put("/v1/datasets/usmpd", content=data_file("USMPD.xlsx").read_bytes())
    eventually(lambda: http.get("/v1/shocks/us_usmpd").is_success)
    visitor.arrive("feeds")
    expect(visitor.card("Fed policy and information shocks")).to_contain_text("us_usmpd is stale")
    expect(visitor.card("US responses")).to_contain_text("has no data yet")

    # A quick model stands in for the built-in one.
    spec = QUICK_IRF | {"variables": ["moving/rate", "moving/output"], "horizon": 24}
    database = Database(Settings(home=visitor.site.settings["home"]))
    with database.write() as session:
        quick = ScheduleSpec(spec=spec, on_new_vintage=True)
        schedules.save(session, "us_responses", quick, built_in=True)
    database.engine.dispose()
    estimates = []
    for vintage, rows in enumerate((150, 300), start=1):
        http.put("/v1/datasets/moving", content=macro_frame()[:rows].to_csv())
        latest = "/v1/schedules/us_responses/latest"
        eventually(lambda v=vintage, at=latest: http.get(at).json().get("inputs") == {"moving": v})
        estimates.append(http.get(f"{latest}/irf?shock=rate&variable=output").json()["rows"][12])

    visitor.page.reload()
    card = visitor.card("US responses")
    expect(card).to_contain_text("New data: moving.")
    old, new = (one["estimate"] for one in estimates)
    cell = card.get_by_role("row", name=re.compile("^output to rate")).get_by_role("cell").nth(2)
    expect(cell).to_have_text(f"{new:+.3f} ({new - old:+.3f})".replace("-", "\N{MINUS SIGN}"))
    visitor.look("responses")
