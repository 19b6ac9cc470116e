"""The search layout's arcs that come from spans and stays, in segments of their own."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.arrays import Contacts, selected
from timereach.contacts.graph import Graph
from timereach.layouts.search import segment_files
from timereach.layouts.search.kernel import SearchKernel
from timereach.layouts.search.segment_files import SegmentFile
from timereach.store import tiers
from timereach.store.changes import Shelved
from timereach.store.filesystem.directory import Directory
from timereach.store.filesystem.layout_file import Piece
from timereach.structures.segments import Segment, Segments
from timereach.times.kinds import MAX_TICK, MIN_TICK

# To find the spans that hold an instant, a search reads back as far as the longest span of their segment. Spans of
# different lengths share a segment while that reads at most this many for each one needed, or for each vertex.
MOST_READ_BACK = 4


class Shelf:
    """Holds spans, or handovers, in files and a head in memory. The files that were written together are a `lot`."""

    def __init__(self, kind: Shelved, files: list[SegmentFile]) -> None:
        self.kind, self.files = kind, files
        self.segments = [*(file.segment for file in files), segment_files.new_head(0, of_spans=kind == "spans")]
        self.kernel = SearchKernel(Segments(self.segments), 0)
        self._admit(max(segment.timetable.vertices for segment in self.segments))

    def change(self, removed: Contacts, added: Contacts, vertices: int) -> None:
        room = self._admit(vertices)
        self.kernel.remove_all(selected(removed, (removed["source"] < room) & (removed["target"] < room)))
        self.kernel.insert_all(added)

    def snapshot(self, directory: Directory) -> list[Piece]:
        kept = [file.snapshot(directory) for file in self.files if file.segment.contacts]
        return kept + self._written(self.segments[-1:], directory)

    def tidied(self, directory: Directory) -> list[Piece] | None:
        lots = [list(files) for _, files in groupby(self.files, lambda file: file.shelved["lot"])]
        sizes = [sum(file.built_with for file in lot) for lot in lots]
        kept = min((run.start for run in tiers.merges(sizes, full=MAX_TICK, at_once=4)), default=len(lots))
        if 5 * sum(file.segment.contacts for file in self.files) < 4 * sum(sizes):
            kept = 0
        if kept == len(lots):
            return None
        merged = self._written([file.segment for lot in lots[kept:] for file in lot], directory)
        return [file.snapshot(directory) for lot in lots[:kept] for file in lot] + merged

    def _admit(self, vertices: int) -> int:
        self.kernel.admit(max(vertices, self.kernel.vertices))
        return self.kernel.vertices

    def _written(self, segments: Sequence[Segment], directory: Directory) -> list[Piece]:
        graph = segment_files.graph_of(segments, self.kernel.vertices, directory)
        return written(self.kind, graph.read_contacts, graph.vertices, directory)


def written(kind: Shelved, read: Callable[[], Iterator[Contacts]], vertices: int, directory: Directory) -> list[Piece]:
    def of_lengths(classes: range) -> Iterator[Contacts]:
        for arcs in read():
            own = _length_classes(arcs)
            yield selected(arcs, (own >= classes.start) & (own < classes.stop))

    groups = _length_groups(read(), vertices) if kind == "spans" else []
    pieces: list[Piece] = []
    for reader in [partial(of_lengths, classes) for classes in groups] if len(groups) > 1 else [read]:
        graph = Graph.of(reader, vertices, True, directory.scratch_file)
        for piece in segment_files.written(graph, directory, of_spans=kind == "spans"):
            lot = pieces[0].notes["shelved"]["lot"] if pieces else piece.file and piece.file.file.name
            shelved = {"kind": kind, "lot": lot, "longest": graph.extent.longest}
            pieces.append(piece._replace(notes=piece.notes | {"shelved": shelved}))
    return pieces


def _length_classes(spans: Contacts) -> NDArray[np.int32]:
    """Return each span's class of length. Class k has the lengths below 2**k, down to half that."""
    classes: NDArray[np.int32] = np.frexp((spans["arrival"] - spans["time"]).view(np.uint64).astype(np.float64))[1]
    return classes


def _length_groups(runs: Iterator[Contacts], vertices: int) -> list[range]:
    counts, first, last = np.zeros(66, np.int64), MAX_TICK, MIN_TICK
    for spans in runs:
        counts += np.bincount(_length_classes(spans), minlength=len(counts))
        starts = spans["time"][spans["time"] > MIN_TICK]
        first, last = int(starts.min(initial=first)), int(starts.max(initial=last))
    groups: list[range] = []
    held = needed = 0
    for own in np.flatnonzero(counts).tolist()[::-1]:
        count = int(counts[own])
        held, needed = held + count, needed + (count << own)
        if groups and held << groups[-1].stop - 1 <= MOST_READ_BACK * (needed + vertices * max(last - first, 0)):
            groups[-1] = range(own, groups[-1].stop)
        else:
            groups.append(range(own, own + 1))
            held, needed = count, count << own
    return groups
