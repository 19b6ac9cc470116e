"""Time `read_contacts` beside a bare `polars.read_csv`, and show that streaming memory does not grow.

Run as `python benchmarks/reading.py [--rows N] [--labels text] [--times iso]`. Memory needs Linux.
"""

from __future__ import annotations

import argparse
import multiprocessing
import statistics
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import polars as pl

from timereach.readers import ContactStream, ReadOptions, read_contacts

TARGET_RATIO = 2
STATUS = Path("/proc/self/status")


def write_contacts(path: Path, rows: int, labels: str, times: str) -> None:
    random = np.random.default_rng(0)
    with path.open("wb") as file:
        for first in range(0, rows, 1_000_000):
            count = min(1_000_000, rows - first)
            frame = pl.DataFrame(
                {
                    "source": random.integers(0, 100_000, count),
                    "target": random.integers(0, 100_000, count),
                    "time": random.integers(1_600_000_000, 1_700_000_000, count),
                }
            )
            if labels == "text":
                frame = frame.with_columns(pl.format("user{}", name).alias(name) for name in ("source", "target"))
            if times == "iso":
                frame = frame.with_columns(pl.from_epoch("time"))
            frame.write_csv(file, include_header=first == 0, datetime_format="%Y-%m-%dT%H:%M:%S")


def compare_speed(path: Path, repeats: int) -> None:
    if not read_contacts(path).equals(pl.read_csv(path, try_parse_dates=True)):
        raise SystemExit("read_contacts and polars.read_csv disagree")
    readers = {"polars.read_csv": pl.read_csv, "read_contacts": read_contacts}
    seconds: dict[str, list[float]] = {name: [] for name in readers}
    for _ in range(repeats):
        for name, read in readers.items():
            began = time.perf_counter()
            read(path)
            seconds[name].append(time.perf_counter() - began)
    for name, runs in seconds.items():
        print(f"{name:16} median {statistics.median(runs):.3f} s, from {min(runs):.3f} to {max(runs):.3f}")
    bare, ours = map(statistics.median, seconds.values())
    print(f"the frames agree; ratio {ours / bare:.2f} (target: at most {TARGET_RATIO})")


def anonymous_bytes() -> int:
    return int(STATUS.read_text().partition("RssAnon:")[2].split()[0]) * 1024


def streaming_peak(path: Path) -> tuple[int, int]:
    """The contacts read, and the most anonymous memory seen meanwhile, sampled every 2 ms."""
    samples, done = [anonymous_bytes()], threading.Event()

    def watch() -> None:
        while not done.wait(0.002):
            samples.append(anonymous_bytes())

    threading.Thread(target=watch, daemon=True).start()
    contacts = sum(len(batch.time.units) for batch in ContactStream(path, ReadOptions()))
    done.set()
    return contacts, max(samples)


def show_memory(path: Path) -> None:
    # A fresh process, so that nothing read before is counted.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        contacts, peak = pool.submit(streaming_peak, path).result()
    size = path.stat().st_size
    print(f"streaming {contacts:,} rows ({size / 1e6:.0f} MB): peak anonymous memory {peak / 1e6:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--repeats", type=int, default=7)
    parser.add_argument("--labels", choices=["integer", "text"], default="integer")
    parser.add_argument("--times", choices=["integer", "iso"], default="integer")
    arguments = parser.parse_args()
    print(f"Polars {pl.__version__}, {pl.thread_pool_size()} threads, {arguments.rows:,} rows")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "contacts.csv"
        write_contacts(path, arguments.rows, arguments.labels, arguments.times)
        compare_speed(path, arguments.repeats)
        if STATUS.exists():
            show_memory(path)
            write_contacts(path, 3 * arguments.rows, arguments.labels, arguments.times)
            show_memory(path)


if __name__ == "__main__":
    main()
