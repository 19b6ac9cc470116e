"""What the tests must do differently on POSIX and on Windows."""

import ctypes
import os
import signal
import subprocess
import sys

import psutil
import pytest

ON_WINDOWS = sys.platform == "win32"
# The options of a process that `interrupt` can reach alone. On Windows it needs a console of its own.
INTERRUPTIBLE = {"creationflags": subprocess.CREATE_NO_WINDOW} if ON_WINDOWS else {}
# `make test-windows` sets this for the tests that are marked `beside_linux`. There, Python's output must be a pipe.
_IN_WINE = os.environ.get("TIMEREACH_PYTHON_IN_WINE")
WINDOWS_PYTHON = _IN_WINE and ["bash", "-c", 'exec wine "$0" "$@" < /dev/null 2> >(cat >&2)', _IN_WINE]
_SEND_CTRL_C = """
import ctypes, signal, sys
windows = ctypes.windll.kernel32
windows.FreeConsole()
assert windows.AttachConsole(int(sys.argv[1]))
signal.signal(signal.SIGINT, lambda *_: None)
assert windows.GenerateConsoleCtrlEvent(0, 0)
"""

windows_only = pytest.mark.skipif(not ON_WINDOWS, reason="this is a test of Windows itself")


def posix_only(lacking):
    """Skip a test of POSIX itself, saying what Windows lacks."""
    return pytest.mark.skipif(ON_WINDOWS, reason=f"Windows has no {lacking}")


def hear_ctrl_c():
    """A background job starts with Ctrl-C ignored, and would hand that on to the tests' own processes."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if ON_WINDOWS:
        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)


def interrupt(process):
    """Press Ctrl-C."""
    if not ON_WINDOWS:
        process.send_signal(signal.SIGINT)
    elif process.poll() is None:
        subprocess.run([sys.executable, "-c", _SEND_CTRL_C, str(process.pid)], capture_output=True)


def ask_to_end(process):
    """Send SIGTERM. Windows has no such signal, and Wine does not deliver Ctrl-Break, so there it is Ctrl-C."""
    interrupt(process) if ON_WINDOWS else process.terminate()


def kill(pid):
    os.kill(pid, signal.SIGTERM if ON_WINDOWS else signal.SIGKILL)  # on Windows that is TerminateProcess


def children_of(parent):
    # Process.children asks for more than Wine can tell.
    return {pid for pid, own in psutil._ppid_map().items() if own == parent}


def is_running(pid):
    try:
        return psutil.pid_exists(pid) and psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def seconds_used(pid):
    process = psutil.Process(pid)
    # Asked of a whole process, Wine gives the time of the one that asks.
    return sum(thread.user_time for thread in process.threads()) if ON_WINDOWS else process.cpu_times().user
