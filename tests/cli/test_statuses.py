"""Exit status 1 means no, so nothing else may end in it."""

import subprocess
import sys

import pytest
from systems import posix_only

import timereach
from timereach.cli import main, questions


@pytest.fixture
def path(new_path):
    timereach.build(path := new_path(), [("a", "b", 1)]).close()
    return path


@pytest.mark.parametrize(
    ("rest", "status", "message"),
    [
        ("a b >&-", 2, "standard output is closed"),
        ("a b >/dev/full", 2, "No space"),
        ("a b 2>&-", 0, ""),
        ("a nobody 2>&-", 2, ""),
        ("a nobody 2>/dev/full", 2, ""),
    ],
)
@posix_only("/dev/full, and its shell cannot close a stream")
def test_streams_that_cannot_be_written(path, rest, status, message):
    if "full" in rest and sys.platform != "linux":
        pytest.skip("only Linux has /dev/full")
    command = ["sh", "-c", f'"$0" -m timereach reach "$1" {rest}', sys.executable, path]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (status, "yes\n" * (status == 0))
    assert message in result.stderr
    assert result.stderr.count("\n") == bool(message)


@pytest.mark.parametrize("error", [ZeroDivisionError("one\ntwo"), MemoryError(), BaseException("a panic")])
def test_an_unforeseen_error_is_one_line_and_status_2(path, monkeypatch, capsys, error):
    def fail(options):
        raise error

    monkeypatch.setattr(questions, "reach", fail)
    assert main(["reach", str(path), "a", "b"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("timereach: error: ")


def test_nanoseconds_keep_their_zone(tmp_path, capsys):
    time, arrival = (f"2024-07-01T00:00:0{second}.123456789+02:00" for second in (0, 1))
    (file := tmp_path / "c.csv").write_text(f"source,target,time\na,b,{time}\nb,a,{time}\n")
    for command in (["journey", "a", "b"], ["info"], ["connected", "--earliest-end"], ["trace", "a"]):
        for form in ([], ["--json"]):
            assert main([command[0], str(file), *command[1:], *form]) == 0
            assert arrival in capsys.readouterr().out


@pytest.mark.parametrize("time", ["9999-12-31", "9999-12-31T23:59:59", "9999-12-31T23:59:59Z"])
@pytest.mark.parametrize("command", ["tuples", "matrix", "curve", "trace ^a$", "journey ^a$ *", "info"])
def test_the_year_10000_and_labels_like_patterns(tmp_path, capsys, time, command):
    (file := tmp_path / "c.csv").write_text(f"source,target,time\n^a$,*,{time}\n")
    name, *rest = command.split()
    for form in ([], ["--json"]):
        assert main([name, str(file), *rest, *form]) == 0
        assert "10000-01-01" in capsys.readouterr().out
    if name != "info":
        assert main([name, str(file), *rest, "--output", str(tmp_path / "out.csv")]) == 0
        assert "10000-01-01" in (tmp_path / "out.csv").read_text()
