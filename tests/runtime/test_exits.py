"""However a program comes to its normal end, what it added is committed."""

import subprocess
import sys

import pytest

import timereach

PRELUDE = """
import atexit, multiprocessing, os, random, sys, threading, timereach
os.environ["TIMEREACH_THREADS"] = "2"
generator = random.Random(1)
contacts = {(*generator.sample(range(300), 2), generator.randrange(10)) for _ in range(4000)}
def fill():
    index = timereach.create(sys.argv[1], vertices=range(300))
    for contact in contacts:
        index.add_contact(*contact)
    return index
def keep():
    global index
    index = fill()
def build_late():
    global index
    threading.main_thread().join()
    index = timereach.build(sys.argv[1], contacts, layout="tree")
print(len(contacts), flush=True)
"""
ENDINGS = {
    "the last line": "index = fill()",
    "sys.exit": "index = fill(); sys.exit()",
    "a circle of references": "circle = [fill()]; circle.append(circle); del circle; import gc; gc.collect()",
    "a thread that outlives the main one": "threading.Thread(target=build_late).start()",
    "an exit handler": "atexit.register(fill); timereach.create(sys.argv[1] + '-other')",
    "a forked worker": "worker = multiprocessing.get_context('fork').Process(target=keep); worker.start()",
}


@pytest.mark.parametrize("ending", ENDINGS)
def test_ending_commits(new_path, ending):
    path = new_path()
    result = subprocess.run([sys.executable, "-c", PRELUDE + ENDINGS[ending], path], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
    with timereach.open(path) as index:
        assert index.info().contacts == int(result.stdout)
    assert timereach.check(path)
