"""A publisher on loopback, whose answers a test sets."""

import hashlib
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

SETTINGS = ("fomc_jk", "usmpd", "ea_mpd", "fred_md", "ebp", "greenbook", "fred", "ecb")


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append((self.path, self.headers))
        answer = self.server.answers.get(self.path.split("/")[1])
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
def local_publisher():
    """`answers` maps a source to bytes or a handler; `settings` points every source here."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.answers, server.requests = {}, []
        address = f"http://127.0.0.1:{server.server_port}"
        server.settings = {f"{n}_url": f"{address}/{n}/{{series}}?key=hush" for n in SETTINGS}
        server.settings["offline"] = False
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
