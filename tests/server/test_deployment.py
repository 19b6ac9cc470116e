"""The server among proxies, idle clients and telemetry."""

import os
import socket
import sys
import time
from contextlib import ExitStack, closing
from urllib.parse import urlencode

import psutil
import pytest
from systems import posix_only

import timereach
from server.serving import Nginx, Server, until
from timereach.server.workers.reading import _as_header

CASES = [f"patient-{number:06}-Ørsted" for number in range(1000)]


@pytest.fixture(scope="module")
def ward(tmp_path_factory):
    contacts = [(case, f"{case} and someone".ljust(900, "."), 1) for case in CASES]
    timereach.build(path := tmp_path_factory.mktemp("served") / "ward", contacts, layout="search").close()
    return path


def starting_with(folder, program, **variables):
    """The options for a server whose processes first run some lines of Python."""
    (folder / "sitecustomize.py").write_text(program)
    return {"env": os.environ | variables | {"PYTHONPATH": os.pathsep.join([str(folder), *sys.path])}}


def is_closed(client):
    client.settimeout(20)
    try:
        while client.recv(1 << 20):
            pass
    except ConnectionError:
        pass
    return True


@pytest.mark.beside_linux
def test_links_lead_back_through_nginx(ward, tmp_path):
    with Server(ward) as server, Nginx(server, tmp_path) as proxy:
        for count in (3, 300, 1000):
            rows, path = [], f"/ward/api/trace?{urlencode({'vertex': CASES[:count], 'limit': count // 3}, doseq=True)}"
            while path:
                page = proxy.request("GET", path)
                assert page.status == 200, page.value
                rows, path = rows + page.value, page.headers.get("link", "").partition(">")[0][1:]
            assert [row["seed"] for row in rows] == CASES[:count]
        assert proxy.request("GET", "/ward/api/info", headers={"Host": "rebound.invalid"}).status == 403
        elsewhere = {"X-Forwarded-Prefix": "//elsewhere.invalid"}
        assert server.request("GET", "tuples", headers=elsewhere, limit=1).status == 400


def test_a_page_may_come_from_an_allowed_host_only(ward):
    with Server(ward, "--allow-host", "Ward.invalid") as server:
        for origin, status in (
            ("https://ward.invalid", 200),
            ("http://ward.invalid:8080", 200),
            ("https://ward.invalid.other.invalid", 403),
            ("http://localhost:9", 403),
            ("ward.invalid", 403),
        ):
            assert server.request("GET", "/main.js", headers={"Origin": origin}).status == status


def test_notices_fit_a_proxy():
    assert 1000 < len(_as_header(["病" * 400] * 5)) <= 2000


@posix_only("limit on descriptors that counts sockets")
def test_idle_sockets_do_not_stop_the_server(ward):
    def limit_descriptors():
        import resource

        resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256))

    with Server(ward, preexec_fn=limit_descriptors) as server, ExitStack() as stack:
        idle = [stack.enter_context(socket.create_connection(("127.0.0.1", server.port))) for _ in range(400)]
        assert len(server.get("trace", vertex=CASES[0])) == 1
        assert is_closed(idle[0])
        assert server.logged() == ""


def test_connections_that_get_nowhere_are_closed(ward, tmp_path):
    hasty = "from timereach.server import limits; limits.IDLE_SECONDS = limits.STALLED_SECONDS = 1"
    with Server(ward, **starting_with(tmp_path, hasty)) as server, ExitStack() as stack:

        def held():
            """The listener is among these."""
            states = [each.status for each in psutil.net_connections("tcp") if each.laddr.port == server.port]
            return states.count("LISTEN") + states.count("ESTABLISHED")

        silent, dripping, deaf, slow = (
            stack.enter_context(socket.create_connection(("127.0.0.1", server.port))) for _ in range(4)
        )
        deaf.sendall(b"GET /api/tuples HTTP/1.1\r\nHost: localhost\r\n\r\n" * 20)
        slow.sendall(b"POST /api/reach HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n")
        slow.sendall(b"Content-Length: 2\r\n\r\n[")
        dripping.sendall(b"GET /api/info HTTP/1.1\r\nHost: localhost\r\n\r\nGET /")
        with pytest.raises(ConnectionError):  # noqa: PT012
            for _ in range(200):
                dripping.sendall(b"a")
                time.sleep(0.1)
        assert is_closed(silent)
        until(lambda: held() == 2)
        slow.sendall(b"]")  # a request under way has its own, longer limit
        assert slow.recv(99).startswith(b"HTTP/1.1 200")


SPYING = """
import sys
from opentelemetry import trace
class Spy(trace.TracerProvider):
    def get_tracer(self, *arguments, **options):
        print("a tracer was asked for", file=sys.stderr)
        return trace.NoOpTracer()
trace.set_tracer_provider(Spy())
"""


def test_telemetry_stays_off(ward, tmp_path):
    pytest.importorskip("fastapi.telemetry", reason="this FastAPI has no telemetry")
    with closing(socket.create_server(("127.0.0.1", 0))) as collector:
        variables = {
            "FASTAPI_OTEL_AUTO_CONFIGURE": "true",
            "OTEL_EXPORTER_OTLP_ENDPOINT": f"http://127.0.0.1:{collector.getsockname()[1]}",
        }
        with Server(ward, **starting_with(tmp_path, SPYING, **variables)) as server:
            assert server.get("reach", source=CASES[0], target=CASES[1]) == {"reachable": False}
            assert server.logged() == ""
