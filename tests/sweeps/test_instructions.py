"""The portable row loops give what the widest ones give, and long work lets go of the GIL and hears Ctrl-C."""

import gc
import os
import signal
import subprocess
import sys
import threading

import pytest

import timereach
from timereach import generators
from timereach.runtime import progress

PROGRAM = """
import sys, timereach
from timereach.sweeps.rows import INSTRUCTIONS
contacts = timereach.generators.emeg(70, 300, p=0.9, q=0.001)
for layout in ("array", "tree"):
    with timereach.build(f"{sys.argv[1]}/{layout}", contacts[:900], layout=layout) as index:
        for contact in contacts[900:].tolist():
            index.add_contact(*contact)
        print(index.r_tuples().hash_rows().sum(), index.info().r_tuples)
print(INSTRUCTIONS)
"""


def test_portable_loops_and_one_thread_agree_with_the_default(new_path):
    def run(**variables):
        command = [sys.executable, "-c", PROGRAM, new_path()]
        return subprocess.check_output(command, env=os.environ | variables, text=True).splitlines()

    *portable, instructions = run(TIMEREACH_SIMD="portable", TIMEREACH_THREADS="1")
    assert instructions == "portable"
    assert portable == run()[:-1]
    assert portable[0] == portable[1]


class Interrupter(progress.Listener):
    """Sends Ctrl-C from another thread once the sweep has begun, which takes the GIL to do."""

    def stage(self, name):
        if name in ("Sweeping", "Labelling"):
            threading.Timer(0.01, signal.raise_signal, [signal.SIGINT]).start()
        return super().stage(name)


@pytest.mark.parametrize("threads", ["1", "2"])
@pytest.mark.parametrize("layout", ["array", "tree", "hubs"])
def test_ctrl_c_stops_a_sweep_and_leaves_nothing(new_path, monkeypatch, request, layout, threads):
    monkeypatch.setenv("TIMEREACH_THREADS", threads)
    # Python drops an interrupt that lands in a collector's callback, and Hypothesis installs one.
    gc.disable()
    request.addfinalizer(gc.enable)
    path, contacts = new_path(), generators.emeg(1000, 60, p=0.9, q=0.004)
    with progress.listening(Interrupter()), pytest.raises(KeyboardInterrupt) as caught:
        timereach.build(path, contacts, layout=layout)
    assert any(entry.name in ("run_all", "advance") for entry in caught.traceback)
    assert not path.exists()
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("timereach")]
