"""Kills a real writer at random moments, beside real readers. Run it as `make soak`."""

import logging
import os
import random
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from contextlib import ExitStack, suppress
from pathlib import Path

import limits

import timereach
from store.scenario import ACTIONS, RowScenario, Scenario, content_of, content_on_disk

LAYOUTS = ("array", "tree", "hubs", "search", "auto", "rows")
ENVIRONMENT = os.environ | {
    "PYTHONPATH": os.pathsep.join(filter(None, [str(Path(__file__).parents[1]), os.getenv("PYTHONPATH")]))
}


def scenario_of(seed):
    if LAYOUTS[seed % len(LAYOUTS)] == "rows":
        return RowScenario(seed, random.Random(seed).sample(RowScenario.ACTIONS, len(RowScenario.ACTIONS)), 12)
    return Scenario(seed, random.Random(seed).sample(ACTIONS, len(ACTIONS)), 150)


def write(seed, path):
    """Says how long each step of a rehearsal took, and then when each real one begins."""
    scenario = scenario_of(seed)
    # Rows spill to disk only when they are cramped, so they are cramped more often.
    if seed // len(LAYOUTS) % (2 if isinstance(scenario, RowScenario) else 3) == 0:
        limits.cramp()
    for folder in (path.with_name(f"{path.name}-rehearsal"), path):
        scenario.index = None
        for number in range(len(scenario.steps)):
            started = time.perf_counter()
            if folder == path:
                print(flush=True)
            scenario.run_step(number, folder, LAYOUTS[seed % len(LAYOUTS)].replace("rows", "search"))
            if folder != path:
                print(time.perf_counter() - started, flush=True)
    time.sleep(60)


def read(seed, path, *, reopens):
    """Sees only whole commits, never going back, until its input ends. Then it says which it is at."""
    scenario, index, seen, is_last = scenario_of(seed), None, 0, False
    expected = [scenario.expected(count) for count in range(len(scenario.states))]
    ended = threading.Event()
    threading.Thread(target=lambda: (sys.stdin.read(), ended.set())).start()
    print(flush=True)
    while not is_last:
        is_last = ended.wait(0.001)
        if index is None or reopens:
            with suppress(timereach.IndexNotFoundError):
                index = timereach.open(path)
        else:
            index.refresh()
        seen = expected.index(index and content_of(index), seen)
    print(seen)


def kill_once(seed, folder):
    """Returns the action that the writer died in."""
    scenario, generator, path = scenario_of(seed), random.Random(seed), Path(folder, str(seed))
    victim = seed // len(LAYOUTS) % len(scenario.steps)
    with ExitStack() as stack:

        def start(role):
            command = [sys.executable, "-m", "store.soak", role, str(seed), path]
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
            return stack.enter_context(subprocess.Popen(command, env=ENVIRONMENT, **pipes))

        readers = [start("refresh"), start("reopen")]
        for reader in readers:
            reader.stdout.readline()
        writer = start("write")
        seconds = [float(writer.stdout.readline()) for _ in scenario.steps]
        for _ in range(victim + 1):
            writer.stdout.readline()
        time.sleep(generator.random() * seconds[victim] * (0.3 if victim == 0 else 1))
        writer.kill()
        commits = victim + len(writer.stdout.readlines())
        assert writer.wait() == (1 if sys.platform == "win32" else -9)
        seen = [scenario.expected(int(reader.communicate()[0])) for reader in readers]
    content = content_on_disk(path)
    assert content in (scenario.expected(commits), scenario.expected(min(commits + 1, len(scenario.steps)))), seed
    assert seen == [content, content], seed
    return scenario.steps[commits][0] if commits else "build"


if __name__ == "__main__":
    logging.disable()
    if sys.argv[1] == "write":
        write(int(sys.argv[2]), Path(sys.argv[3]))
    elif sys.argv[1] in ("refresh", "reopen"):
        read(int(sys.argv[2]), Path(sys.argv[3]), reopens=sys.argv[1] == "reopen")
    else:
        with tempfile.TemporaryDirectory() as scratch:
            deaths = Counter(kill_once(seed, scratch) for seed in range(int(sys.argv[1])))
        print(f"{deaths.total()} kills, and every reader and index was at a commit: {dict(deaths)}")
