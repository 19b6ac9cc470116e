"""Kills a real writer at random moments. Run it as `make soak`."""

import os
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from store.scenario import ACTIONS, Scenario, content_on_disk

LAYOUTS = ("array", "tree", "search", "auto")
ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])}


def scenario_of(seed):
    return Scenario(seed, random.Random(seed).sample(ACTIONS, len(ACTIONS)), 150)


def write(seed, path):
    """Says when each step begins and, for the first pass, how long it took."""
    scenario = scenario_of(seed)
    for folder in (path.with_name(f"{path.name}-rehearsal"), path):
        scenario.index = None
        for number in range(len(scenario.steps)):
            started = time.perf_counter()
            if folder == path:
                print(flush=True)
            scenario.run_step(number, folder, LAYOUTS[seed % len(LAYOUTS)])
            if folder != path:
                print(time.perf_counter() - started, flush=True)
    time.sleep(60)


def kill_once(seed, folder):
    """Returns the action that the writer died in."""
    scenario, generator, path = scenario_of(seed), random.Random(seed), Path(folder, str(seed))
    victim = seed // len(LAYOUTS) % len(scenario.steps)
    command = [sys.executable, "-m", "store.soak", "write", str(seed), path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=ENVIRONMENT) as writer:
        seconds = [float(writer.stdout.readline()) for _ in scenario.steps]
        for _ in range(victim + 1):
            writer.stdout.readline()
        time.sleep(generator.random() * seconds[victim] * (0.3 if victim == 0 else 1))
        writer.kill()
        commits = victim + len(writer.stdout.readlines())
    assert writer.returncode == -9
    assert content_on_disk(path) in (scenario.expected(commits), scenario.expected(commits + 1)), f"seed {seed}"
    return scenario.steps[commits][0] if commits else "build"


if __name__ == "__main__":
    if sys.argv[1] == "write":
        write(int(sys.argv[2]), Path(sys.argv[3]))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            deaths = Counter(kill_once(seed, scratch) for seed in range(int(sys.argv[1])))
        print(f"{deaths.total()} kills, and every index opened to a commit: {dict(deaths)}")
