"""An index that keeps changing: upkeep against a build, readers beside the writer, and quiet queries."""

from __future__ import annotations

import multiprocessing
import os
import shutil
import sqlite3
import statistics
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from time import sleep
from typing import Any

import numpy as np
from numpy.typing import NDArray

import timereach
from benchmarks import datasets, release
from benchmarks.harness import Run, duration, in_new_process, number, require_agreement, show, side_by_side, timed
from timereach.runtime.sizes import format_size

DAY = 86_400
START = np.datetime64("2026-01-01T00:00:00")


def population(vertices: int, count: int, first: int, last: int, *, late: float = 0) -> NDArray[np.int64]:
    """Random contacts in order of time, but for a share that are late by up to a day."""
    generator = np.random.default_rng([vertices, first + DAY])
    contacts = generator.integers((0, 0, first), (vertices, vertices, max(last, first + 1)), (count, 3))
    contacts[:, 2].sort()
    is_late = generator.random(count) < late
    contacts[is_late, 2] -= generator.integers(DAY, size=int(is_late.sum()))
    return contacts


def as_users_have(contacts: NDArray[np.int64]) -> Any:
    import polars as pl

    ends = {name: "p" + pl.Series(contacts[:, at]).cast(pl.String) for at, name in enumerate(("source", "target"))}
    return pl.DataFrame({**ends, "time": (START + contacts[:, 2]).astype("datetime64[ms]")})


def upkeep(run: Run) -> None:
    vertices = 300_000 if run.full else 50_000
    rows = [_upkeep(run, vertices, 30 * vertices, kind) for kind in ("integers", "text and date-times")]
    show(
        f"Upkeep on {vertices:,} vertices and {30 * vertices:,} contacts",
        ("", *rows[0]),
        ([kind, *row.values()] for kind, row in zip(("integers", "text, date-times"), rows, strict=True)),
    )


def _upkeep(run: Run, vertices: int, count: int, kind: str) -> dict[str, str]:
    form: Any = np.asarray if kind == "integers" else as_users_have
    label, time = (int, int) if kind == "integers" else ("p{}".format, lambda second: START + second)
    path, contacts, step = run.new_path(), form(population(vertices, count, 0, DAY)), DAY * 3 // 100
    build, index = timed(lambda: timereach.build(path, contacts, layout="search"))
    index.close()
    adds, drops, rounds = [], [], 34  # the window turns over once, so every merge is counted
    with timereach.open(path, writable=True) as index:
        for turn in range(rounds):
            newer = form(population(vertices, count * 3 // 100, DAY + turn * step, DAY + (turn + 1) * step))
            adds.append(timed(lambda: (index.add_contacts(newer), index.commit()))[0])  # noqa: B023
            drops.append(timed(lambda: (index.remove_before(time((turn + 1) * step)), index.commit()))[0])  # noqa: B023
        now = DAY + rounds * step
        streamed = form(population(vertices, count // 9, now, now + DAY // 9, late=0.1))
        stream = timed(lambda: _commit_in_slices(index, streamed, 1000))[0] / len(streamed)
        small, bare = _small_commits(run, index, form(population(vertices, 30_000, now + DAY // 9, now + DAY // 8)))
    pending = form(population(vertices, 8000, now + DAY // 8, now + DAY // 7))
    crash = _first_answer_after_a_crash(path, pending, (label(1), label(2), time(now - DAY // 2)))
    shutil.rmtree(path)
    add, drop = statistics.mean(adds), statistics.mean(drops)
    run.at_least(f"a build against adding 3%, {kind}", build / add, 10)
    run.at_least(f"a build against dropping 3%, {kind}", build / drop, 20)
    run.at_least(f"a build against the first answer after a crash, {kind}", build / crash, 50)
    run.at_most(f"a stream in commits of 1,000 against a build, a contact, {kind}", stream * count / build, 20)
    run.at_most(f"the median commit of 100 contacts against SQLite's, {kind}", small / bare, 3)
    figures = {"`build`": build, "add 3%": add, "drop 3%": drop, "first answer after a crash": crash}
    figures |= {"streamed, a contact": stream, "commit of 100": small, "SQLite's": bare}
    return {name: duration(seconds) for name, seconds in figures.items()}


def _commit_in_slices(index: timereach.Index, contacts: Any, size: int) -> None:
    for start in range(0, len(contacts), size):
        index.add_contacts(contacts[start : start + size])
        index.commit()


def _small_commits(run: Run, index: timereach.Index, contacts: Any) -> tuple[float, float]:
    """SQLite has its quickest durable setting, and 9 bytes a contact, as our log has."""
    samples = []
    with closing(sqlite3.connect(run.new_path(), isolation_level=None)) as database:
        database.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE log (body)")
        for start in range(0, len(contacts), 100):
            index.add_contacts(contacts[start : start + 100])
            bare = timed(lambda: database.execute("INSERT INTO log VALUES (?)", [bytes(900)]))[0]
            samples.append((timed(index.commit)[0], bare))
    ours, bare = map(statistics.median, zip(*samples, strict=True))
    return ours, bare


def _crash(path: Path, contacts: Any) -> None:
    index = timereach.open(path, writable=True)
    _commit_in_slices(index, contacts[:-1], len(contacts) // 8)
    index.add_contacts(contacts[-1:])
    os._exit(0)


def _first_answer(path: Path, question: tuple[Any, ...]) -> float:
    opener = timereach.open  # importing is not counted
    return timed(lambda: opener(path).can_reach(*question))[0]


def _first_answer_after_a_crash(path: Path, contacts: Any, question: tuple[Any, ...]) -> float:
    """A writer commits some contacts, adds one more, and dies. Then a new process opens the index and asks."""
    writer = multiprocessing.get_context("spawn").Process(target=_crash, args=(path, contacts))
    writer.start()
    writer.join()
    return statistics.median(in_new_process(_first_answer, path, question)[2] for _ in range(3))


def crashed_tree(run: Run) -> None:
    graph, path = datasets.graph("email-Eu-core"), run.new_path()
    build, index = timed(lambda: timereach.build(path, graph.contacts[400:], layout="tree"))
    index.close()
    crash = _first_answer_after_a_crash(path, graph.contacts[:400], graph.questions(1)[0])
    shutil.rmtree(path)
    show("The tree of email-Eu-core", ("`build`", "first answer after a crash"), [(duration(build), duration(crash))])
    run.at_least("a build against the first answer after a crash, the tree of email-Eu-core", build / crash, 50)


def rolling(run: Run) -> None:
    """Each figure is the mean of the 40 rounds around its own, so that merges are counted."""
    path, samples, last = run.new_path(), [], 2000 if run.full else 300
    with timereach.create(path, layout="search") as index:
        for round_ in range(last + 20):
            newer = population(20_000, 10_000, round_ * DAY, (round_ + 1) * DAY, late=0.1)
            work = lambda: (index.add_contacts(newer), index.remove_before((round_ - 19) * DAY), index.commit())  # noqa: B023, E731
            samples.append((timed(work)[0], sum(file.stat().st_size for file in path.iterdir())))
    early, late = (np.mean(samples[middle - 20 : middle + 20], axis=0) for middle in (50, last))
    rows = [(middle, duration(seconds), format_size(size)) for middle, (seconds, size) in ((50, early), (last, late))]
    show("A rolling window of 20 rounds of 10,000 contacts", ("round", "time", "on disk"), rows)
    run.at_most(f"round {last:,} against round 50, in time", late[0] / early[0], 1.5)
    run.at_most(f"round {last:,} against round 50, in disk", late[1] / early[1], 1.5)


def _days(vertices: int, day: int) -> Any:
    """In slices, as a file would give them."""
    for part in range(30):
        first = day * DAY + part * DAY // 30
        yield population(vertices, vertices, first, first + DAY // 30)


def _write_day(file: Path, vertices: int, day: int) -> None:
    import polars as pl

    with file.open("wb") as output:
        for part, contacts in enumerate(_days(vertices, day)):
            pl.DataFrame(contacts, ["source", "target", "time"], orient="row").write_csv(
                output, include_header=not part
            )


def _build_day(path: Path, file: Path) -> None:
    timereach.build(path, file, layout="search").close()


def _turn_day(path: Path, file: Path, first: int) -> None:
    with timereach.open(path, writable=True) as index:
        index.add_contacts(file)
        index.remove_before(first)


def _ask_until(path: Path, vertices: int, day: int, is_done: Any, seconds: Any) -> None:
    generator, samples = np.random.default_rng(0), []
    with timereach.open(path) as index:
        while not is_done.is_set():
            index.refresh()
            source, target = generator.integers(vertices, size=2).tolist()
            samples.append(timed(lambda: index.can_reach(source, target, day * DAY, (day + 1) * DAY))[0])  # noqa: B023
    seconds.value = statistics.median(samples)


def _median_query(path: Path, vertices: int, day: int, meanwhile: Any) -> tuple[float, Any]:
    context = multiprocessing.get_context("spawn")
    is_done, seconds = context.Event(), context.Value("d")
    reader = context.Process(target=_ask_until, args=(path, vertices, day, is_done, seconds))
    reader.start()
    result = meanwhile()
    is_done.set()
    reader.join()
    return seconds.value, result


def fortnight(run: Run) -> None:
    vertices, path, file = 1_000_000 if run.full else 50_000, run.new_path(), run.folder / "day.csv"
    _fill_fortnight(path, file, vertices)
    _turn_fortnight(run, path, file, vertices)


def _fill_fortnight(path: Path, file: Path, vertices: int) -> None:
    timereach.create(path, layout="search").close()
    for day in range(14):
        _write_day(file, vertices, day)
        _turn_day(path, file, 0)


def _turn_fortnight(run: Run, path: Path, file: Path, vertices: int) -> None:
    _write_day(file, vertices, 14)
    alone, _, _ = in_new_process(_build_day, other := run.new_path(), file)
    shutil.rmtree(other)
    turn, peak, _ = in_new_process(_turn_day, path, file, DAY)
    _write_day(file, vertices, 15)
    idle, _ = _median_query(path, vertices, 13, lambda: sleep(4))
    busy, (beside, *_) = _median_query(path, vertices, 13, lambda: in_new_process(_turn_day, path, file, 2 * DAY))
    with timereach.open(path) as index:
        size = index.info().bytes
    shutil.rmtree(path)
    titles = (
        "a day alone",
        "a day in and a day out",
        "its memory",
        "beside a reader",
        "query, idle",
        "meanwhile",
        "on disk",
    )
    row = (duration(alone), duration(turn), format_size(peak), *map(duration, (beside, idle, busy)), format_size(size))
    show(f"14 days of {30 * vertices:,} contacts among {vertices:,} people, from CSV", titles, [row])
    run.at_most("a day in and a day out, against building that day alone", turn / alone, 2)
    run.at_most("memory for a day in and a day out", peak / 2**30, 4, " GiB")
    run.at_most("a reader's median query meanwhile, against its idle time", busy / idle, 2)


def _prepare(path: Path, vertices: int, commits: int) -> None:
    with timereach.build(path, population(vertices, 30 * vertices, 0, DAY), layout="search") as index:
        _commit_in_slices(index, population(vertices, 1000 * commits, DAY, DAY + DAY // 20, late=0.1), 1000)


def _prepare_real(path: Path, name: str, layout: str) -> None:
    timereach.build(path, datasets.graph(name).contacts, layout=layout).close()


def _queries(path: Path, questions: list[Any]) -> tuple[list[float], Any]:
    with timereach.open(path) as index:
        answers = [index.can_reach(*question) for question in questions]
        reach = timed(lambda: [index.can_reach(*question) for question in questions])[0] / len(questions)
        spread, counts = timed(
            lambda: [len(index.reachable_from(source, *window)) for source, _, *window in questions[:20]]
        )
    return [reach, spread / 20], (answers, counts)


def quiet(run: Run) -> None:
    """Each version builds and changes an index of its own, and then asks it."""
    vertices, commits, rows = (300_000, 437, []) if run.full else (50_000, 137, [])
    asked = np.random.default_rng(1).integers(0, (vertices, vertices, DAY, DAY), (500, 4)) + (0, 0, 0, DAY // 20)  # noqa: RUF005
    asked[:, 2:].sort()
    cases: Any = {
        "search, as built": ((_prepare, vertices, 0), asked.tolist()),
        f"search, after {commits} commits": ((_prepare, vertices, commits), asked.tolist()),
    }
    for name, layout in (("ant-colony3", "array"), ("email-Eu-core", "tree")):
        cases[f"{layout}, {name}"] = (_prepare_real, name, layout), datasets.graph(name).questions(100_000)
    with release.workers("18dded8") as versions:
        for name, ((prepare, *arguments), questions) in cases.items():
            paths = [run.new_path() for _ in versions]
            for version, path in zip(versions, paths, strict=True):
                version.call(prepare, path, *arguments)
            rounds = [
                [version.call(_queries, path, questions) for version, path in zip(versions, paths, strict=True)]
                for _ in range(5)
            ]
            require_agreement(name, rounds[0][0][1], rounds[0][1][1])
            old, new = np.median([[times for times, _ in each] for each in rounds], axis=0).tolist()
            commands = [_command(version, path, questions[0]) for version, path in zip(versions, paths, strict=True)]
            for times, seconds in zip((old, new), side_by_side(commands, 15), strict=True):
                times.append(seconds)
            rows.append(
                (name, *(f"{duration(ours)}, {number(ours / theirs)}x" for ours, theirs in zip(new, old, strict=True)))
            )
            run.at_most(f"the slowest query against the first release's: {name}", max(np.divide(new, old)), 1.2)
            for path in paths:
                shutil.rmtree(path)
    show(
        "A quiet index, against the first release",
        ("index", "`can_reach`", "`reachable_from`", "`timereach reach`"),
        rows,
    )


def _command(version: release.Worker, path: Path, question: list[int]) -> Any:
    source, target, start, end = map(str, question)
    command = [sys.executable, "-m", "timereach", "reach", path, source, target, "--start", start, "--end", end]
    return lambda: subprocess.run(command, env=version.environment, stdout=subprocess.DEVNULL)
