"""The real server in a process of its own, on loopback."""

import http.client
import json
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlencode, urlsplit


class Answer(NamedTuple):
    status: int
    value: object
    headers: dict


class Server:
    def __init__(self, *arguments, **options):
        self.log = tempfile.TemporaryFile("w+")  # noqa: SIM115
        command = [sys.executable, "-m", "timereach", "serve", *map(str, arguments), "--port", "0"]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=self.log, text=True, **options)
        announced = self.process.stdout.readline()
        assert " at http://127.0.0.1:" in announced, self.logged()
        self.address = announced.split(" at ")[-1].split()[0]
        self.port = urlsplit(self.address).port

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
        return Answer(response.status, json.loads(content) if "json" in heard["content-type"] else content, heard)

    def get(self, path, **parameters):
        answer = self.request("GET", path, **parameters)
        assert answer.status == 200, answer.value
        return answer.value

    def workers(self):
        return {
            int(pid)
            for file in Path(f"/proc/{self.process.pid}/task").glob("*/children")
            for pid in file.read_text().split()
        }

    def logged(self):
        self.log.seek(0)
        return self.log.read()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.process.send_signal(signal.SIGINT)
        with self.process, self.log:
            try:
                self.process.wait(20)
            finally:
                self.process.kill()
            assert "Traceback" not in self.logged()


def until(condition):
    deadline = time.monotonic() + 30
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return result


def state_of(pid):
    """(whether it is running, its CPU ticks so far)"""
    try:
        fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except (FileNotFoundError, ProcessLookupError):
        return False, 0
    return fields[0] != "Z", int(fields[11])


def as_rows(contacts):
    return [dict(zip(("source", "target", "time", "arrival"), contact, strict=False)) for contact in contacts]
