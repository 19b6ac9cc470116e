"""What users of Windows meet: Excel, virus scanners, wildcards, and folders that cannot be moved."""

import asyncio
import ctypes
import os
import shutil
import socket
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import pytest
from agreement import assert_agrees, random_contacts
from oracle import Oracle
from systems import INTERRUPTIBLE, windows_only

import timereach
from timereach.cli import main
from timereach.store.filesystem import disk
from timereach.system import files, processes

pytestmark = windows_only

EXAMPLES = Path(__file__).parents[2] / "examples"
CONTACTS, LATER = random_contacts(1, 60, 7, 12), random_contacts(2, 60, 7, 12)
READ, WRITE, DELETE = 0x80000000, 0x40000000, 0x10000
SHARE_READ, SHARE_WRITE = 1, 2


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(files, "PATIENCE_SECONDS", 0.1)


def hold(path, rights, shared):
    """Open a file as another program would, and return a function that closes it."""
    import _winapi

    handle = _winapi.CreateFile(str(path), rights, shared, 0, _winapi.OPEN_EXISTING, 0, 0)
    return lambda: _winapi.CloseHandle(handle)


@contextmanager
def held(*arguments):
    release = hold(*arguments)
    try:
        yield
    finally:
        release()


@pytest.mark.parametrize(("name", "flags"), [("stays.csv", []), ("outbreak.xlsx", ["--sheet", "Stays"])])
def test_a_file_that_excel_has_open_is_read(tmp_path, capsys, impatient, name, flags):
    command = ["exposures", str(path := shutil.copy(EXAMPLES / name, tmp_path)), "Ada", *flags]
    with held(path, READ | WRITE | DELETE, SHARE_READ):
        assert main(command) == 0
    with held(path, READ | WRITE, 0):
        assert main(command) == 2
    assert "is locked by another program, such as Excel: close it there" in capsys.readouterr().err


@pytest.mark.parametrize(("command", "name"), [("report", "out.xlsx"), ("exposures", "out.csv")])
def test_an_output_that_excel_has_open_is_left_as_it_is(tmp_path, capsys, impatient, command, name):
    (path := tmp_path / name).write_bytes(b"my notes")
    with held(path, READ | WRITE, SHARE_READ):
        assert main([command, str(EXAMPLES / "stays.csv"), "Ada", "--output", str(path)]) == 2
    assert "open in another program, such as Excel: close it" in capsys.readouterr().err
    assert (os.listdir(tmp_path), path.read_bytes()) == ([name], b"my notes")


@contextmanager
def scanner(folder, seconds):
    """Hold each file that is about to be renamed or deleted for a while, and forbid both meanwhile."""
    timers = []

    def scanning(call):
        def wrapper(within, name, *rest):
            timers.append(threading.Timer(seconds, hold(folder / name, READ, SHARE_READ | SHARE_WRITE)))
            timers[-1].start()
            call(within, name, *rest)

        return wrapper

    with pytest.MonkeyPatch.context() as patch:
        for name in ("rename", "remove"):
            patch.setattr(disk, name, scanning(getattr(disk, name)))
        yield
    for timer in timers:
        timer.join()
    assert timers


def test_a_virus_scanner_only_delays_a_commit_or_an_export(new_path, tmp_path, each_layout):
    with scanner(path := new_path(), 0.05), timereach.build(path, CONTACTS, layout=each_layout) as index:
        index.add_contacts(LATER)
        index.rebuild()
        index.export(tmp_path / "out.csv")
    assert len([*path.glob("journal-*")]) > 1
    with timereach.open(path, writable=True) as index:
        assert_agrees(index, Oracle(CONTACTS + LATER))
    assert len([*path.glob("journal-*")]) == len([*path.glob("closure-*")]) == 1
    assert timereach.read_contacts(tmp_path / "out.csv").height == Oracle(CONTACTS + LATER).contacts


def test_a_scanner_that_never_lets_go_costs_no_change(new_path, impatient):
    with timereach.build(path := new_path(), CONTACTS) as index:
        index.add_contacts(LATER)
        with scanner(path, 1), pytest.raises(timereach.IndexInUseError, match="held by another program"):
            index.rebuild()
    assert_agrees(timereach.open(path), Oracle(CONTACTS + LATER))
    assert timereach.check(path)


def test_a_file_that_is_held_alone_for_a_moment_is_waited_for(new_path):
    timereach.build(path := new_path(), CONTACTS).close()
    (timer := threading.Timer(0.2, hold(next(path.glob("closure-*")), READ, 0))).start()
    assert_agrees(timereach.open(path), Oracle(CONTACTS))
    timer.join()


def test_an_open_index_cannot_be_moved(new_path):
    with timereach.build(path := new_path(), CONTACTS), pytest.raises(PermissionError):
        path.rename(new_path())
    path.rename(moved := new_path())
    assert timereach.check(moved)


def test_wildcards_are_expanded(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, row in (("[a] 1.csv", "a,b,1"), ("[a] 2.csv", "b,c,2"), ("~$[a] 1.csv", "not a table")):
        Path(name).write_text(f"from,to,time\n{row}\n")
    assert main(["build", "i", "*[a] ?.csv"]) == main(["reach", "i", "a", "c"]) == 0
    assert main(["build", "j", "*.xlsx"]) == 2
    assert "*.xlsx" in capsys.readouterr().err


def test_a_missing_drive_is_a_clear_error(capsys):
    missing = next(f"{letter}:\\" for letter in "QRSTUVW" if not os.path.exists(f"{letter}:\\"))
    assert main(["build", f"{missing}index", str(EXAMPLES / "ward.csv")]) == 2
    assert "fault in timereach" not in capsys.readouterr().err


def permissions_of(path):
    """The file's access control list, as text."""
    library, room, text = ctypes.windll.advapi32, ctypes.create_string_buffer(4096), ctypes.c_wchar_p()
    assert library.GetFileSecurityW(str(path), 4, room, len(room), ctypes.byref(ctypes.c_uint32()))
    assert library.ConvertSecurityDescriptorToStringSecurityDescriptorW(room, 1, 4, ctypes.byref(text), None)
    return text.value


def test_an_output_keeps_the_permissions_of_the_file_that_it_replaces(new_path, tmp_path):
    (path := tmp_path / "out.csv").touch()
    usual, library, private = permissions_of(path), ctypes.windll.advapi32, ctypes.c_void_p()
    of_the_owner = "D:P" + "".join(f"({each})" for each in usual.replace(")", "").split("(")[1:] if ";WD" not in each)
    assert library.ConvertStringSecurityDescriptorToSecurityDescriptorW(of_the_owner, 1, ctypes.byref(private), None)
    assert library.SetFileSecurityW(str(path), 4, private)
    before = permissions_of(path)
    with timereach.build(new_path(), CONTACTS) as index:
        index.export(path, overwrite=True)
    assert permissions_of(path) == before != usual


CLOSING = """
import ctypes, os, sys, threading, time
from timereach.system.windows import win32
handlers, register = [], win32.set_console_handler
win32.set_console_handler = lambda handler, adds: handlers.append(handler) or register(handler, adds)
from timereach.cli import main, questions
def close_the_console():
    handlers[0](2)
    os._exit(9)  # as Windows does once the handler has returned
def reach(options):
    with questions.index_of(options):
        assert os.listdir(os.environ["TMPDIR"])
        threading.Thread(target=close_the_console, daemon=True).start()
        for _ in range(200):
            time.sleep(0.1)
questions.reach = reach
main(["reach", sys.argv[1], "a", "b"])
"""


def test_closing_the_console_leaves_no_temporary_index(tmp_path):
    """No program can close a console from within, so its handler is called as Windows would call it."""
    command, environment = (
        [sys.executable, "-c", CLOSING, EXAMPLES / "ward.csv"],
        os.environ | {"TMPDIR": str(tmp_path)},
    )
    done = subprocess.run(command, env=environment, capture_output=True, **INTERRUPTIBLE)
    assert (done.returncode, os.listdir(tmp_path)) == (128 + 21, []), done.stderr


def test_a_client_that_leaves_before_it_is_accepted_does_not_stop_the_server():
    async def serve():
        loop, accepted = asyncio.get_running_loop(), asyncio.Event()
        failures, accept = [loop.create_future()], loop._proactor.accept
        failures[0].set_exception(ctypes.WinError(64))
        loop._proactor.accept = lambda listener: failures.pop() if failures else accept(listener)
        processes.keep_accepting()
        async with await asyncio.start_server(lambda _, to: (to.close(), accepted.set()), "127.0.0.1", 0) as server:
            with socket.create_connection(server.sockets[0].getsockname()):
                await asyncio.wait_for(accepted.wait(), 10)
        assert not failures

    asyncio.run(serve())
