"""Ctrl-C stops a load at once, and says so in one line."""

import subprocess
import sys
import time

import pytest
from systems import INTERRUPTIBLE, interrupt

# The suite may run with SIGINT ignored, which a child would inherit.
PROGRAM = """
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
from timereach.cli import main
{}
sys.exit(main())
"""
# Polars raises KeyboardInterrupt while Python's own is still due, which is when the generators are closed.
TWICE = """
import _thread, collections, functools, operator
from timereach.engine import loading
def fill(*_):
    stop = (None for _ in ())
    steps = [_thread.interrupt_main, functools.partial(stop.throw, KeyboardInterrupt)]
    collections.deque(map(operator.call, steps))
loading.Numbering.fill = fill
"""
INTERRUPTED = b"timereach: interrupted: the index is as of its last commit"


@pytest.mark.parametrize("packed", [b"", b"\x1f\x8b\x08\0\0\0\0\0\0\0\0\xff\xff\0\0"])
def test_ctrl_c_while_standard_input_is_open(packed, new_path):
    command = [sys.executable, "-c", PROGRAM.format(""), "build", new_path(), "-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE, **INTERRUPTIBLE) as process:
        # More than a pipe holds, so the write returns only once reading has begun.
        lines = b"a b 1\n" * 10_922 + b"\n\n\n"
        process.stdin.write(packed + lines + (packed[-5:] + lines) * 3)
        process.stdin.flush()
        time.sleep(0.1)
        interrupt(process)
        assert process.wait(timeout=20) == 130
        assert process.stderr.read().splitlines() == [INTERRUPTED]


def test_ctrl_c_during_a_step_prints_no_ignored_exception(new_path, saved):
    file = saved("u,v,start,end\na,b,0,4\n")
    command = [sys.executable, "-c", PROGRAM.format(TWICE), "build", new_path(), file, "--step", "2"]
    result = subprocess.run(command, capture_output=True, timeout=60)
    assert (result.returncode, result.stderr.splitlines()[1:]) == (130, [INTERRUPTED])
