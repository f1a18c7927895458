"""A proxy on this machine that stands before a server and fails as networks do."""

import threading
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx

# The server acts on the request, and its answer never arrives.
LOSE_ANSWER = "lose answer"
CUT_ANSWER = "cut answer"

_OWN_HEADERS = {"host", "content-length", "connection", "content-encoding", "transfer-encoding"}


@dataclass
class Exchange:
    method: str
    path: str
    headers: dict
    status: int | None


@dataclass
class Proxy:
    """Each request takes the next of `faults`: None, one of the above, or an answer to give.

    `after` is called whenever the server has answered.
    """

    upstream: httpx.Client
    url: str = ""
    faults: list = field(default_factory=list)
    seen: list = field(default_factory=list)
    after: object = None

    @property
    def statuses(self):
        return [exchange.status for exchange in self.seen]


def _passed_on(headers):
    return {name.lower(): v for name, v in headers.items() if name.lower() not in _OWN_HEADERS}


class _Handler(BaseHTTPRequestHandler):
    def relay(self):
        proxy, headers = self.server.proxy, _passed_on(self.headers)
        body = self.rfile.read(int(self.headers.get("content-length", 0)))
        answer = fault = proxy.faults.pop(0) if proxy.faults else None
        if not isinstance(fault, httpx.Response):
            answer = proxy.upstream.request(self.command, self.path, content=body, headers=headers)
            if proxy.after:
                proxy.after()
        proxy.seen.append(Exchange(self.command, self.path, headers, answer.status_code))
        if fault == LOSE_ANSWER:
            return
        self.send_response_only(answer.status_code)
        for name, value in _passed_on(answer.headers).items():
            self.send_header(name, value)
        self.send_header("content-length", str(len(answer.content)))
        self.end_headers()
        self.wfile.write(answer.content[: -10 if fault == CUT_ANSWER else None])

    do_GET = do_PUT = do_POST = do_DELETE = relay


@contextmanager
def proxied(upstream):
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.proxy = Proxy(upstream, f"http://127.0.0.1:{server.server_port}")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server.proxy
        finally:
            server.shutdown()
