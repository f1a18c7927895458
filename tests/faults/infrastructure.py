"""A Redis server and a Postgres proxy on loopback, for tests to break."""

import os
import select
import shutil
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress

import psutil
from sqlalchemy import make_url

from tests.support.material import require
from tests.support.processes import Process, eventually


class OwnRedis:
    """Without persistence, so every restart is an empty one."""

    def __init__(self, folder):
        require(shutil.which("redis-server"), "needs redis-server on PATH")
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self._port = probe.getsockname()[1]
        self._folder, self.url = folder, f"redis://127.0.0.1:{self._port}/0"

    def start(self):
        arguments = ["redis-server", "--bind", "127.0.0.1", "--port", str(self._port), "--save", ""]
        self._process = Process(arguments, os.environ, self._folder / "redis.log")
        eventually(lambda: "Ready to accept" in self._process.output)

    def kill(self):
        self._process.kill()

    @contextmanager
    def stopped(self):
        self.kill()
        try:
            yield
        finally:
            self.start()

    def frozen(self):
        return frozen(self._process.handle)


@contextmanager
def frozen(process):
    process.suspend()
    try:
        yield
    finally:
        with suppress(psutil.NoSuchProcess):
            process.resume()


class _Relay(socketserver.BaseRequestHandler):
    def handle(self):
        proxy, client, writing_results = self.server, self.request, False
        with suppress(OSError), socket.create_connection(proxy.target) as database:
            for end in (client, database):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while not proxy.down.is_set():
                for end in select.select([client, database], [], [], 0.05)[0]:
                    if not (data := end.recv(2**16)):
                        return
                    (database if end is client else client).sendall(data)
                    if end is client and proxy.cut_at:
                        # Results are Parquet, whose files begin with these bytes.
                        writing_results |= b"PAR1" in data
                        if writing_results and proxy.cut_at in data:
                            if proxy.cut_at == b"COMMIT":
                                database.recv(2**16)
                            proxy.cut_at = None
                            proxy.down.set()


@contextmanager
def postgres_proxy(database_url):
    """Set `cut_at` to cut every connection when a write of results has sent those bytes.

    `down` is then set, and the proxy refuses connections until the test clears it.
    """
    url = make_url(database_url)
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), _Relay) as proxy:
        proxy.daemon_threads, proxy.target = True, (url.host, url.port or 5432)
        proxy.cut_at, proxy.down = None, threading.Event()
        through = url.set(
            host="127.0.0.1", port=proxy.server_address[1], query={"sslmode": "disable"}
        )
        proxy.url = through.render_as_string(hide_password=False)
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        try:
            yield proxy
        finally:
            proxy.shutdown()
