"""Does the main job with an installed timereach, on any system: a workbook to a report, by command and by the page.

Its argument is the folder of examples.
"""

import json
import os
import re
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from urllib.parse import urljoin
from urllib.request import ProxyHandler, Request, build_opener

import timereach

COMMAND = Path(sysconfig.get_path("scripts"), "timereach")


def try_commands(workbook: Path, folder: str) -> None:
    def run(*arguments: object) -> str:
        done = subprocess.run([COMMAND, *map(str, arguments)], cwd=folder, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stderr
        return done.stdout

    run("build", "hospital", workbook, "--sheet", "Stays")
    assert "Gus" in run("exposures", "hospital", "Ada")
    for name in ("report.html", "report.xlsx"):
        run("report", "hospital", "--cases", workbook, "--case-sheet", "Swabs", "--output", name)
    assert "Whom to follow up" in Path(folder, "report.html").read_text("utf-8")
    with timereach.open(Path(folder, "hospital")) as index:
        assert index.can_reach("Ada", "Eli")


def try_page(workbook: Path, address: str) -> None:
    def fetch(path: str, body: bytes | None = None) -> str:
        request = Request(urljoin(address, path), body, {"Content-Type": "application/octet-stream"})
        with build_opener(ProxyHandler({})).open(request, timeout=120) as reply:
            return reply.read().decode()

    waiting, seen = re.findall(r'(?:src|href)="([\w./-]+\.(?:js|css))"', fetch("")), set()
    while waiting:
        if (path := waiting.pop()) not in seen:
            seen.add(path)
            waiting += [urljoin(path, each) for each in re.findall(r'from "(\.[^"]+)"', fetch(path))]
    assert "views/trace.js" in seen, seen
    file = json.loads(fetch(f"api/file?name={workbook.name}", workbook.read_bytes()))
    fetch(f"api/build?file={file['file']}&sheet={file['sheet']}", b"")
    assert "Gus" in fetch("api/exposures?vertex=Ada")


def main(examples: str) -> None:
    workbook, package = Path(examples, "outbreak.xlsx").resolve(), Path(timereach.__file__).parent
    assert (package / "py.typed").exists()
    assert (package / "layouts" / "kernel.pyi").exists()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        try_commands(workbook, folder)
        environment = os.environ | {"TMPDIR": folder}  # a server that is killed leaves its files
        with subprocess.Popen([COMMAND, "serve", "--port", "0"], stdout=subprocess.PIPE, env=environment) as server:
            try:
                try_page(workbook, re.search(r"http://\S+", server.stdout.readline().decode())[0])
            finally:
                server.kill()
    print(f"timereach {timereach.__version__} on {sys.platform} runs the main job and the page.")


if __name__ == "__main__":
    main(*sys.argv[1:])
