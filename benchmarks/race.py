"""timereach beside its peers, on the same data and questions."""

from __future__ import annotations

import ctypes
import os
import statistics
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

import timereach
from benchmarks import datasets, peers
from benchmarks.datasets import Graph
from benchmarks.harness import (
    Run,
    anonymous_bytes,
    duration,
    in_new_process,
    number,
    require_agreement,
    seconds_each,
    show,
    side_by_side,
    timed,
)
from timereach.runtime.sizes import format_size

_LATE = 2000
# Each with how many questions it has time for.
ENTRANTS = {
    peers.Timereach: 100_000,
    peers.TGLib: 400,
    peers.Raphtory: 6,
    peers.Reticula: 2,
    peers.SortedList: 100,
    peers.CompiledList: 2000,
}


def race(run: Run) -> None:
    for graph in map(datasets.graph, ("ant-colony3", "SFHH", "primaryschool", "email-Eu-core")):
        peers.text_file(_on_time(graph), run.folder)
        results = {entrant: in_new_process(_measure, entrant, graph, run.folder)[2] for entrant in ENTRANTS}
        _compare_answers(run, graph, results)
        ours, tglib = results[peers.Timereach], results[peers.TGLib]
        titles = (
            "",
            "build",
            "memory",
            "`can_reach`",
            "one to all",
            "journey",
            "insert, query",
            "queries to repay our build",
        )
        show(
            f"Peers on {graph.name}", titles, (_row(entrant.name, result, ours) for entrant, result in results.items())
        )
        print(
            f"\n{graph.vertices:,} vertices and {len(graph.contacts) - _LATE:,} contacts. "
            f"The index takes {ours['size']} on disk ({ours['layout']}); "
            f"`can_reach_many`, {duration(ours['many'])} a query."
        )
        if graph.name in ("primaryschool", "email-Eu-core"):
            run.at_least(f"`can_reach_many`, {graph.name}, against TGLib", tglib["reach"] / ours["many"], 10_000)
        if graph.name in ("ant-colony3", "email-Eu-core"):
            run.at_least(f"`can_reach`, {graph.name}, against TGLib", tglib["reach"] / ours["reach"], 300)
            run.at_least(f"`reconstruct_journey`, {graph.name}, against TGLib", tglib["journey"] / ours["journey"], 30)
        if graph.name in ("ant-colony3", "SFHH"):
            for entrant, target in ((peers.TGLib, 1000), (peers.SortedList, 20), (peers.CompiledList, 20)):
                ratio = results[entrant]["late"] / ours["late"]
                run.at_least(f"a late contact and a query, {graph.name}, against {entrant.name}", ratio, target)


def _known(graph: Graph, questions: list[tuple[int, int, int, int]]) -> list[tuple[int, int, int, int]]:
    vertices = set(np.unique(graph.contacts[:, :2]).tolist())
    return [question for question in questions if question[0] in vertices and question[1] in vertices]


def _on_time(graph: Graph) -> Graph:
    return graph._replace(name=f"{graph.name}-on-time", contacts=graph.contacts[_LATE:])


def _measure(entrant: Any, graph: Graph, folder: Path) -> dict[str, Any]:
    """In a process of its own, warmed by a small graph so that imports are not counted.

    Some of the graph's contacts are held back, to come late.
    """
    held_back, graph = graph.contacts[:_LATE].tolist(), _on_time(graph)
    count, small = ENTRANTS[entrant], graph._replace(name="small", contacts=graph.contacts[:50])
    entrant(small, folder)
    questions = _known(graph, graph.questions(100_000))[:count]
    before = _held_bytes()
    result: dict[str, Any] = {}
    result["build"], peer = timed(lambda: entrant(graph, folder))
    result["memory"] = _held_bytes() - before
    seconds_each(peer.can_reach, questions[: count // 4 + 1])
    result["reach"], result["answers"] = seconds_each(peer.can_reach, questions)
    result["all"] = seconds_each(peer.reachable_from, [(source, *window) for source, _, *window in questions[:2000]])[0]
    if hasattr(peer, "journey"):
        joined = [question for question, answer in zip(questions[:400], result["answers"], strict=False) if answer]
        seconds_each(peer.journey, joined)
        result["journey"], found = seconds_each(peer.journey, joined)
        result["arrivals"] = list(map(peer.arrival_of, found))
    if entrant is peers.Timereach:
        columns = np.array(questions).T.copy()
        seconds, answers = min(
            (timed(lambda: peer.index.can_reach_many(*columns)) for _ in range(3)), key=lambda one: one[0]
        )
        require_agreement("can_reach_many", answers.tolist(), result["answers"])
        info = peer.index.info()
        result |= {"many": seconds / len(questions), "size": format_size(info.bytes), "layout": info.layout}

    def insert_and_ask(*row: int) -> bool:
        peer.add_contact(*row[:3])
        return peer.can_reach(*row[3:])

    rows = [(*contact, *question) for contact, question in zip(held_back, questions, strict=False)]
    first, *late = rows[: 6 if entrant is peers.TGLib else count]
    insert_and_ask(*first)
    result["late"], result["late answers"] = seconds_each(insert_and_ask, late)
    builds = [timed(lambda: entrant(graph, folder))[0] for _ in range(4)]
    return result | {"build": statistics.median([result["build"], *builds])}


def _held_bytes() -> int:
    """Without what malloc keeps for reuse, which would hide a small structure or swell a large one."""
    ctypes.CDLL(None).malloc_trim(0)
    return anonymous_bytes()


def _compare_answers(run: Run, graph: Graph, results: dict[Any, dict[str, Any]]) -> None:
    ours = results[peers.Timereach]
    with timereach.build(run.new_path(), _on_time(graph).contacts, latency=0, layout="search") as chaining:
        asked = _known(_on_time(graph), graph.questions(100_000))[: ENTRANTS[peers.Raphtory]]
        require_agreement(
            "Raphtory", [chaining.can_reach(*question) for question in asked], results[peers.Raphtory]["answers"]
        )
    for entrant, result in results.items():
        for kind in {"answers", "late answers", "arrivals"} & result.keys() if entrant is not peers.Raphtory else ():
            require_agreement(f"{entrant.name}, {kind}", ours[kind][: len(result[kind])], result[kind])


def _row(name: str, result: dict[str, Any], ours: dict[str, Any]) -> list[str]:
    times = [duration(result[kind]) if kind in result else "-" for kind in ("reach", "all", "journey", "late")]
    queries = "" if result is ours else max(ours["build"] - result["build"], 0) / (result["reach"] - ours["reach"])
    return [
        name,
        duration(result["build"]),
        format_size(max(result["memory"], 0)),
        *times,
        queries if queries == "" else f"{np.ceil(queries):,.0f}",
    ]


def first_answer(run: Run) -> None:
    rows = []
    for graph in map(datasets.graph, ("ant-colony3", "SFHH")):
        seconds = _first_answer_seconds(run, graph)
        rows.append((graph.name, *map(duration, seconds)))
        run.at_least(f"text file to first answer, {graph.name}, against TGLib", seconds[0] / seconds[1], 1.5)
    show("From a text file to the first answer", ("data", "TGLib", "timereach", 'with `layout="search"`'), rows)
    path = run.new_path()
    timereach.build(path, datasets.graph("ant-colony3").contacts).close()
    run.at_most(
        '`timereach reach` against `python -c "import numpy"`', process_ratio(path, "1", "2", "--start", "5"), 2
    )


def _first_answer_seconds(run: Run, graph: Graph) -> list[float]:
    file, question = peers.text_file(graph, run.folder), graph.questions(1)[0]

    def ours(layout: str) -> bool:
        with timereach.build(run.new_path(), file, layout=layout) as index:
            return index.can_reach(*question)

    works = [lambda: peers.TGLib(graph, run.folder).can_reach(*question), lambda: ours("auto"), lambda: ours("search")]
    require_agreement("the first answer", len({work() for work in works}), 1)
    return side_by_side(works, 11)


def process_ratio(index: Path, *arguments: str) -> float:
    command = [Path(sys.executable).with_name("timereach"), "reach", index, *arguments]

    def ask() -> None:
        require_agreement("the exit status", subprocess.run(command, stdout=subprocess.DEVNULL).returncode < 2, True)

    environment = {name: value for name, value in os.environ.items() if not name.startswith("OPENBLAS")}
    ours, bare = side_by_side(
        [ask, lambda: subprocess.run([sys.executable, "-c", "import numpy"], env=environment)], 21
    )
    print(f"\n`timereach reach` takes {duration(ours)} as a whole process, and importing NumPy {duration(bare)}.")
    return ours / bare


def searches(run: Run) -> None:
    rows = []
    for graph in map(datasets.graph, ("sx-mathoverflow", "munmun_digg_reply")):
        ours, tglib = peers.Timereach(graph, run.folder, "search"), peers.TGLib(graph, run.folder)
        questions = _known(graph, graph.questions(1000))
        sources = [(source, *window) for source, _, *window in questions]
        seconds_each(ours.reachable_from, sources)
        (reach, answers), (their_reach, their_answers) = (
            seconds_each(peer.can_reach, questions) for peer in (ours, tglib)
        )
        (spread, found), (their_spread, their_found) = (
            seconds_each(peer.reachable_from, sources) for peer in (ours, tglib)
        )
        require_agreement("can_reach", answers, their_answers)
        for (source, _, end), one, other in zip(sources[:100], found, their_found, strict=False):
            require_agreement("reachable_from", one, tglib.as_dict(source, other, end))
        rows.append(
            (graph.name, *map(duration, (reach, spread, their_spread)), number(np.mean([len(one) for one in found])))
        )
        run.at_least(f"search `can_reach`, {graph.name}, against TGLib", their_reach / reach, 10)
        run.at_least(f"search `reachable_from`, {graph.name}, against TGLib", their_spread / spread, 1)
        ours.index.close()
    show("Search layout", ("data", "`can_reach`", "`reachable_from`", "TGLib's one pass", "mean reached"), rows)


def measures(run: Run) -> None:
    import pytglib

    rows = []
    graph = datasets.graph("primaryschool")
    tglib, window = peers.TGLib(graph, run.folder), (0, graph.lifetime + 1)
    with timereach.build(run.new_path(), graph.contacts) as index:
        works = [
            lambda: index.closeness(0),
            lambda: pytglib.temporal_closeness(tglib.edges, window, pytglib.Distance_Type.Earliest_Arrival),
        ]
        ours, theirs = (work() for work in works)
        scaled = [theirs[tglib.ids[vertex]] / (graph.vertices - 1) for vertex in ours["vertex"]]
        require_agreement("closeness", bool(np.allclose(ours["closeness"], scaled, rtol=1e-9, atol=0)), True)
        rows.append(("closeness, primaryschool", *side_by_side(works, 9)))

    frame = timereach.read_contacts(datasets.file_of("epicontacttrace_transfers"))
    graph = datasets.prepared(
        "cattle", frame.select("source", "target").to_numpy(), frame["time"].to_physical().to_numpy()
    )
    graph = graph._replace(contacts=np.unique(graph.contacts, axis=0))
    mirror = graph._replace(
        name="cattle-mirrored", contacts=graph.contacts[:, [1, 0, 2]] * (1, 1, -1) + (0, 0, graph.lifetime + 1)
    )
    sides = [
        (peers.TGLib(graph, run.folder), (2, graph.lifetime)),
        (peers.TGLib(mirror, run.folder), (1, graph.lifetime - 1)),
    ]
    with timereach.build(run.new_path(), graph.contacts) as index:
        vertices = index.vertices
        works = [
            lambda: index.reach_counts(2),
            lambda: [
                [pytglib.number_of_reachable_nodes(peer.edges, peer.ids[vertex], window) - 1 for vertex in vertices]
                for peer, window in sides
            ],
        ]
        ours, theirs = (work() for work in works)
        require_agreement("reach_counts", [ours["reaches"].to_list(), ours["reached_by"].to_list()], theirs)
        rows.append(("`reach_counts`, EpiContactTrace", *side_by_side(works, 3)))
    for name, ours, theirs in rows:
        run.at_least(f"{name}, against TGLib", theirs / ours, 10)
    show(
        "Whole-graph measures",
        ("measure", "timereach", "TGLib"),
        ((name, *map(duration, times)) for name, *times in rows),
    )
    _timetable(run, pytglib)


def _timetable(run: Run, pytglib: Any) -> None:
    """Mixed latencies, against TGLib's earliest arrivals and fastest durations."""
    frame = datasets.timetable()
    file = run.folder / "kuopio.tg"
    frame.with_columns(pl.col("arrival") - pl.col("time")).write_csv(file, separator=" ", include_header=False)
    edges, window = pytglib.load_ordered_edge_list(str(file), True), (0, int(frame["arrival"].max()))
    ids, pairs = dict(edges.getNodeMap()), 0
    with timereach.build(run.new_path(), frame) as index:
        for source, node in ids.items():
            arrivals, durations = (
                list(search(edges, node, window))
                for search in (pytglib.earliest_arrival_times, pytglib.minimum_durations)
            )
            reached = {
                label: other for label, other in ids.items() if label != source and arrivals[other] != peers.NEVER
            }
            require_agreement(
                "Kuopio arrivals",
                index.reachable_from(source),
                {label: arrivals[other] for label, other in reached.items()},
            )
            for label, other in list(reached.items())[:: 1 if run.full else 10]:
                require_agreement(
                    "Kuopio durations",
                    index.reconstruct_journey(source, label, kind="fastest").duration,
                    durations[other],
                )
                pairs += 1
    print(f"\nKuopio timetable: all earliest arrivals, and the fastest durations of {pairs:,} pairs, equal TGLib's.")
