"""The real server in a process of its own, on loopback."""

import http.client
import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlencode, urlsplit

import pytest
from systems import INTERRUPTIBLE, WINDOWS_PYTHON, children_of, interrupt


class Answer(NamedTuple):
    status: int
    value: object
    headers: dict


def program(*names):
    """Find a program that `.ci/run` installs, or else skip the test."""
    for name in names:
        if found := shutil.which(name, path=os.environ["PATH"] + ":/usr/sbin"):
            return found
    return lacking(f"{names[0]} is not installed")


def lacking(reason):
    return (pytest.fail if os.environ.get("TIMEREACH_NEEDS_PROGRAMS") else pytest.skip)(reason)


class Client:
    port: int

    def connect(self):
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)

    def request(self, method, path, body=None, headers=(), **parameters):
        if body is not None and not isinstance(body, bytes):
            body = json.dumps(body).encode()
        path = path if path.startswith("/") else f"/api/{path}"
        query = f"?{urlencode(parameters, doseq=True)}" if parameters else ""
        connection = self.connect()
        try:
            connection.request(method, path + query, body, {"Content-Type": "application/json"} | dict(headers))
            response = connection.getresponse()
            content, heard = response.read(), {name.lower(): value for name, value in response.getheaders()}
        finally:
            connection.close()
        return Answer(
            response.status, json.loads(content) if content and "json" in heard["content-type"] else content, heard
        )

    def get(self, path, **parameters):
        answer = self.request("GET", path, **parameters)
        assert answer.status == 200, answer.value
        return answer.value


class Server(Client):
    def __init__(self, *arguments, **options):
        self.log = tempfile.TemporaryFile("w+")  # noqa: SIM115
        command = [
            *(WINDOWS_PYTHON or [sys.executable]),
            "-m",
            "timereach",
            "serve",
            *map(str, arguments),
            "--port",
            "0",
        ]
        self.process = subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=self.log, text=True, **INTERRUPTIBLE, **options
        )
        announced = self.process.stdout.readline()
        assert " at http://127.0.0.1:" in announced, self.logged()
        self.address = announced.split(" at ")[-1].split()[0]
        self.port = urlsplit(self.address).port

    def workers(self):
        return children_of(self.process.pid)

    def logged(self):
        self.log.seek(0)
        return self.log.read()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        interrupt(self.process)
        with self.process, self.log:
            try:
                self.process.wait(20)
            finally:
                self.process.kill()
            assert "Traceback" not in self.logged()


class Nginx(Client):
    """nginx on loopback before a server, under /ward/. It has the lines of docs/service.md, or only `proxy_pass`."""

    def __init__(self, server, folder, *, is_bare=False):
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.address = f"http://localhost:{self.port}/ward/"
        lines = (Path(__file__).parents[2] / "docs/service.md").read_text().partition("```nginx")[2].partition("```")[0]
        lines = "location /ward/ { proxy_pass http://127.0.0.1:8000/; }" if is_bare else lines
        scratch = "".join(
            f"{kind}_temp_path {folder};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        )
        (settings := folder / "nginx.conf").write_text(
            f"daemon off; master_process off; pid {folder}/pid; events {{}} http {{ access_log off; {scratch} "
            f"server {{ listen 127.0.0.1:{self.port}; {lines.replace(':8000', f':{server.port}')} }} }}"
        )
        self.process = subprocess.Popen([program("nginx"), "-p", folder, "-c", settings, "-e", "stderr"])
        until(lambda: (folder / "pid").exists() or self.process.poll() is not None)

    def __enter__(self):
        return self

    def __exit__(self, *error):
        with self.process:
            self.process.terminate()


def until(condition):
    deadline = time.monotonic() + 30
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return result


def as_rows(contacts):
    return [dict(zip(("source", "target", "time", "arrival"), contact, strict=False)) for contact in contacts]
