"""However a program comes to its normal end, what it added is committed."""

import subprocess
import sys

import pytest
from systems import posix_only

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
    index = timereach.build(sys.argv[1], contacts, layout="tree", latency=1)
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


def cases(endings):
    return [pytest.param(ending, marks=[posix_only("fork")] * ("fork" in ending)) for ending in endings]


@pytest.mark.parametrize("ending", cases(ENDINGS))
def test_ending_commits(new_path, ending):
    path = new_path()
    result = subprocess.run([sys.executable, "-c", PRELUDE + ENDINGS[ending], path], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
    with timereach.open(path) as index:
        assert index.info().contacts == int(result.stdout)
    assert timereach.check(path)


FAILING = """
import atexit, multiprocessing, os, shutil, sys, timereach
from timereach.store.filesystem import disk
atexit.register(print, "the other handlers ran")
def fail(descriptor):
    raise OSError(28, "No space left on device")
def change():
    index = timereach.create(sys.argv[1])
    index.add_contact(1, 2, 3)
    disk.sync = fail
    return index
def keep():
    global index
    index = change()
def in_worker(way):
    worker = multiprocessing.get_context(way).Process(target=keep)
    worker.start(), worker.join()
    sys.exit(worker.exitcode)
if __name__ == "__main__":
    """


def run_failing(tmp_path, ending):
    (program := tmp_path / "program.py").write_text(FAILING + ending)
    return subprocess.run([sys.executable, program, tmp_path / "index"], capture_output=True, text=True)


@pytest.mark.parametrize(
    "ending",
    cases(
        [
            "keep()",
            "keep(); sys.exit(0)",
            "change()",
            "in_worker('fork')",
            "in_worker('spawn')",
            "change(); os.fork() or sys.exit(); print(os.wait()[1], 'from a child:')",
        ]
    ),
)
def test_a_commit_that_fails_unattended_fails_the_program(tmp_path, ending):
    result = run_failing(tmp_path, ending)
    assert result.returncode == 1
    assert result.stderr.count("were not committed: no room") == 1
    assert "Traceback" not in result.stderr
    assert result.stdout.endswith("the other handlers ran\n")
    assert "child" not in ending or "\n0 from a child" in result.stdout


@posix_only("way to delete a directory that is open")
def test_an_index_that_was_deleted_on_purpose_is_only_a_warning(tmp_path):
    result = run_failing(tmp_path, "keep(); shutil.rmtree(sys.argv[1])")
    assert result.returncode == 0
    assert "deleted or replaced" in result.stderr
