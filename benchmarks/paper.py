"""The paper's experiments: its table of space, its figure, and its table of real data."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf
from typing import Any

import timereach
from benchmarks import datasets
from benchmarks.datasets import Graph
from benchmarks.harness import Run, number, show
from benchmarks.routes import Outcome, bulk_build, printed_arrays, printed_trees, require_same_closure, single_inserts
from timereach import generators

# The paper's seconds for its array-based and tree-based structures, from its own machine.
PUBLISHED = {
    "aves-sparrow": (0.01, 0.07),
    "aves-weaver": (0.19, 1.16),
    "aves-wildbird": (0.97, 9.52),
    "ant-colony1": (25.84, 161.3),
    "ant-colony2": (43.96, 261.98),
    "ant-colony3": (89.37, 524.79),
    "ant-colony4": (16.49, 104.62),
    "ant-colony5": (166.93, 526.03),
    "ant-colony6": (88.99, 608.87),
    "LH10 stand-in": (None, 61.5),
    "LyonSchool stand-in": (None, 14887.45),
    "kilifi": (0.09, 0.21),
    "mammalia-primate": (0.09, 0.33),
    "mammalia-raccoon": (0.21, 0.44),
    "voles-bhp": (13.76, 19.22),
    "voles-kcs": (7.92, 11.78),
    "voles-plj": (6.18, 10.68),
    "voles-rob": (10.28, 15.09),
    "tortoise-network-bsv": (0.01, 0.14),
    "tortoise-network-cs": (0.01, 0.05),
    "tortoise-network-fi": (0.15, 2.71),
    "trophallaxis-colony1": (0.02, 0.06),
    "trophallaxis-colony2": (0.02, 0.05),
}
_LARGEST_PRINTED_ARRAYS = 4 << 30


def emeg_space(run: Run) -> None:
    def megabytes(vertices: int, lifetime: int, p: float, q: float) -> Iterator[Any]:
        contacts = generators.emeg(vertices, lifetime, p=p, q=q)
        yield len(contacts)
        for layout in ("array", "tree"):
            with timereach.build(run.folder / "emeg", contacts, layout=layout, overwrite=True) as index:
                sizes = index.info().log_bytes, index.info().closure_bytes
            yield from (number(size / 1e6) for size in sizes[layout == "tree" :])

    cases = [(n, tau) for n in (32, 64, 128, 256, 512)[: 5 if run.full else 4] for tau in (8, 16, 32, 64)]
    columns = ("contacts", "graph", "array", "tree")
    show(
        "EMEG space in MB: at the stated p = 0.1, q = 0.3, then at density 1/6 (p = 0.5, q = 0.1)",
        ("n", "tau", *columns, *columns),
        ((*case, *megabytes(*case, 0.1, 0.3), *megabytes(*case, 0.5, 0.1)) for case in cases),
    )


def complete_graphs(run: Run) -> None:
    from matplotlib.figure import Figure

    lifetimes = (10, 100, 1000, 10_000) if run.full else (10, 100, 1000)
    figure = Figure(figsize=(3.2 * len(lifetimes), 3.6), layout="constrained")
    rows = []
    for lifetime, ax in zip(lifetimes, figure.subplots(1, len(lifetimes), sharey=True), strict=True):
        contacts = generators.complete(100, lifetime)
        contacts[:, :2] -= 1
        graph = Graph(f"tau = {lifetime:,}", contacts, 100, lifetime)
        outcomes = _four_routes(run, graph)
        require_same_closure(graph, *outcomes.values())
        rows.append((lifetime, len(contacts), *outcomes.values()))
        for name, outcome in outcomes.items():
            colour, style = "tab:red" if "array" in name else "tab:blue", "--" if "printed" in name else "-"
            done, seconds = zip(*outcome.progress.points[1:], strict=True)
            ax.loglog(done, seconds, style, color=colour, label=name)
            ax.plot(done[-1], seconds[-1], "o" if outcome.progress.finished else "x", color=colour)
        ax.set(
            title=graph.name, xlabel="contacts inserted", xlim=(100, 1.5 * len(contacts)), ylim=(1e-3, 2 * run.limit)
        )
    figure.axes[0].set_ylabel("cumulative seconds")
    figure.axes[0].legend(fontsize=8, title="x: unfinished", title_fontsize=8)
    figure.savefig(run.output / "complete-graphs.png", dpi=110)
    show("Shuffled complete graphs, n = 100", ("tau", "contacts", *outcomes), rows)


def real_data(run: Run) -> None:
    slowest = []

    def row(name: str) -> tuple[Any, ...]:
        graph = datasets.graph(name)
        routes = _four_routes(run, graph)
        inserts, built = (
            single_inserts(run, graph, "auto", inf),
            bulk_build(run, graph, "auto", 3 if len(graph.contacts) < 1e6 else 1),
        )
        require_same_closure(graph, *routes.values(), inserts, built)
        printed = routes["array as printed"]
        if isinstance(printed, Outcome) and printed.seconds > 0.1:
            slowest.append((printed.seconds / max(inserts.seconds, built.seconds), name))
        published = " / ".join("-" if seconds is None else f"{seconds:g}" for seconds in PUBLISHED[name])
        return (
            name,
            graph.vertices,
            graph.lifetime,
            len(graph.contacts),
            published,
            *routes.values(),
            inserts,
            f"{built} ({built.layout})",
        )

    names = [name for name in PUBLISHED if run.full or not any(word in name for word in ("Lyon", "colony5", "colony6"))]
    titles = ("array as printed", "array", "tree as printed", "tree", "auto", "auto `build`")
    show(
        "The paper's data sets",
        ("data", "n", "tau", "contacts", "paper's s, another machine", *titles),
        map(row, names),
    )
    ratio, name = min(slowest)
    run.at_least(f"both routes against Algorithm 1 where it takes over 0.1 s; the closest is {name}", ratio, 1)


def _four_routes(run: Run, graph: Graph) -> dict[str, Any]:
    """Like the paper's, these know the vertices and the lifetime in advance."""
    size = 8 * graph.vertices**2 * graph.lifetime
    too_large = f"needs {size / 2**30:.0f} GiB" if size > _LARGEST_PRINTED_ARRAYS else None
    return {
        "array as printed": too_large or printed_arrays(graph, run.limit),
        "array": "-" if too_large else single_inserts(run, graph, "array", run.limit, declared=True),
        "tree as printed": printed_trees(run, graph, run.limit),
        "tree": single_inserts(run, graph, "tree", run.limit, declared=True),
    }
