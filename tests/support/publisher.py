"""A publisher on loopback, whose answers a test sets."""

import hashlib
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pandas as pd

from shockline.settings import Settings
from shockline.sources.polling import poll_due
from tests.support.lookalikes import UKMPD
from tests.support.material import data_file

SETTINGS = [name.removesuffix("_url") for name in Settings.model_fields if name.endswith("_url")]
SETTINGS = [name for name in SETTINGS if name not in ("database", "redis")]

WEB_PAGE = b"<!DOCTYPE html><html><body>Page not found</body></html>"
HICP = b"KEY,FREQ,REF_AREA,TIME_PERIOD,OBS_VALUE,OBS_STATUS\n" + b"".join(
    b"HICP.M.U2.N.000000.4D0.INX,M,U2,2020-0%d,%.1f,A\n" % row
    for row in ((1, 80.5), (2, 80.7), (3, 81.1))
)


def real_files():
    """An answer for every source."""
    files = {
        "fomc_jk": "fomc_surprises_2024-09.csv",
        "usmpd": "USMPD.xlsx",
        "ea_mpd": "EA-MPD_2023-10.xlsx",
        "ea_empd": "simulated/EA-EMPD_lookalike.xlsx",
        "fred_md": "fred-md_2026-01.csv",
        "ebp": "ebp_csv.csv",
        "greenbook": "greenbook.xlsx",
        "gsw": "gsw_yields.csv",
        "ukmpd": UKMPD,
    }
    answers = {name: data_file(file).read_bytes() for name, file in files.items()}
    fred = {"DGS1": "fred_DGS1_2026.csv", "DGS2": "fred_DGS2.csv"}
    return answers | {"ecb": HICP, "fred": {k: data_file(v).read_bytes() for k, v in fred.items()}}


def gsw_as_published(start):
    """The extract in the Board's layout: notes, 100 columns, NA on holidays and in early years.

    Days before the extract repeat its first yields with noise, and other columns are made up.
    """
    real = pd.read_csv(data_file("gsw_yields.csv"), index_col=0, parse_dates=True)
    days, rng = pd.bdate_range(start, real.index[-1], name="Date"), np.random.default_rng(0)
    yields, early = real.reindex(days), days < real.index[0]
    yields.iloc[early, :7] = real.dropna().iloc[0, :7].to_numpy() + rng.normal(
        0, 1, (early.sum(), 7)
    )
    names = [*(f"BETA{n}" for n in range(4)), "SVEN1F01", "SVEN1F04", "SVEN1F09"]
    names += [f"{kind}{n:02}" for kind in ("SVENF", "SVENPY") for n in range(1, 31)]
    others = pd.DataFrame(rng.normal(4, 1, (len(days), len(names))), days, names)
    table = others.join(yields).assign(TAU1=1.5, TAU2=np.where(early, -999.99, 9.5))
    table[yields.isna().all(axis=1)] = np.nan
    legend = "Series,Compounding Convention,Mnemonic(s)\n" + "A rate,Continuous,SVENXX\n" * 5
    rows = table.to_csv(na_rep="NA", float_format="%.4f")
    return f'"Note: a research product, subject to revision."\n\n{legend}\n{rows}'.encode()


def month_file(months_ago, corrected=False):
    month = pd.Period(f"{pd.Timestamp.now('UTC'):%Y-%m}") - months_ago
    return f"{month.year}{'-rev' * corrected}-{month.month:02}-md.csv"


def shifted_fred_md(file):
    """As the first file of 2026-08 was: one name gone from the header, its numbers still there."""
    header, rows = file.split(b"\n", 1)
    return header.rstrip().replace(b"S&P div yield,", b"") + b",\n" + rows


def check(api, name="fomc_jk"):
    """Check a source now, let its feeds follow, and return its state."""
    assert api.post(f"/v1/sources/{name}/check").status_code == 202
    poll_due(api.service)
    api.settle()
    return api.get(f"/v1/sources/{name}").json()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append((self.path, self.headers))
        answer = self.server.answers.get(self.path.split("?")[0].split("/")[1])
        if isinstance(answer, dict):
            answer = answer.get(self.path.split("?")[0].rpartition("/")[2], WEB_PAGE)
        if callable(answer):
            with suppress(OSError):
                answer(self)
        elif answer is None:
            self.reply(404)
        elif self.headers["If-None-Match"] == (tag := f'"{hashlib.sha256(answer).hexdigest()}"'):
            self.reply(304)
        else:
            self.reply(200, answer, {"ETag": tag})

    def reply(self, status, body=b"", headers=None):
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | (headers or {})).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextmanager
def local_publisher(tls=None):
    """`answers` maps a source to bytes, a handler, or a dict of either by file name.

    `settings` points every source here.
    """
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.answers, server.requests = {}, []
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.address = address = f"http{'s' * bool(tls)}://127.0.0.1:{server.server_port}"
        server.settings = {f"{n}_url": f"{address}/{n}/{{series}}?key=hush" for n in SETTINGS}
        server.settings["offline"] = False
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
