"""A Redis server, proxies of Postgres and a whole deployment on loopback, for tests to break."""

import os
import select
import shutil
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress

import psutil
from sqlalchemy import make_url

from tests.support.backends import own_database
from tests.support.material import require
from tests.support.processes import Deployment, Process, eventually, migrate


def _free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class OwnRedis:
    """Without persistence, so every restart is an empty one."""

    def __init__(self, folder, certificate=None):
        require(shutil.which("redis-server"), "needs redis-server on PATH")
        self._folder, self.port = folder, _free_port()
        self.url, self._options = f"redis://127.0.0.1:{self.port}/0", ["--port", self.port]
        if certificate:
            self._options = ["--port", 0, "--tls-port", self.port, "--tls-auth-clients", "no"]
            self._options += ["--tls-cert-file", certificate, "--tls-key-file", certificate]

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        arguments = ["redis-server", "--bind", "127.0.0.1", "--save", "", *map(str, self._options)]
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


@contextmanager
def pgbouncer(folder, database_url):
    """The address of the database through a pool of one connection, shared by transaction."""
    program = shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")
    require(program, "needs pgbouncer")
    url, port = make_url(database_url), _free_port()
    target = f"host={url.host} port={url.port or 5432} user={url.username}"
    lines = [
        f"[databases]\n{url.database} = {target}"
        + f" password={url.password}" * bool(url.password),
        f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =",
        "auth_type = any\npool_mode = transaction\ndefault_pool_size = 1",
        # It refuses to run as root.
        "user = nobody" * (os.geteuid() == 0),
    ]
    (folder / "pgbouncer.ini").write_text("\n".join(lines))
    process = Process([program, "pgbouncer.ini"], os.environ, folder / "pgbouncer.log")
    try:
        eventually(lambda: "process up" in process.output or process.handle.poll() is not None)
        assert process.handle.poll() is None, process.output
        yield url.set(host="127.0.0.1", port=port).render_as_string(hide_password=False)
    finally:
        process.kill()


@contextmanager
def own_cluster(folder, **settings):
    """A `server`, a `beat` and a `worker` with two slots for runs, on a `redis` and a `proxy`."""
    with own_database() as database, postgres_proxy(database) as proxy, OwnRedis(folder) as redis:
        usual = {"database_url": proxy.url, "redis_url": redis.url, "lease_seconds": 4}
        with Deployment(folder, workers=2, tick_seconds=0.25, **usual | settings) as cluster:
            cluster.redis, cluster.proxy = redis, proxy
            migrate(database)
            cluster.worker = cluster.start("worker", alive_file=folder / "worker.alive")
            cluster.beat = cluster.start("beat", alive_file=folder / "beat.alive")
            cluster.server = cluster.serve()
            yield cluster
