"""Labels to vertex ids and back. They are read from the log only as they are needed."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import chain

from timereach.contacts.labels import Label, as_label
from timereach.errors import InputError, UnknownVertexError
from timereach.store.log import Log

MAX_VERTICES = 2**31 - 2
_CANONICAL_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,1300}")
# Reading one label costs about as much as reading this many in a row.
_SINGLE_READ_COST = 8
_MOST_COMPARED = 50_000


class Labels:
    """Ids are dense: 0 to count - 1."""

    def __init__(self, log: Log, count: int) -> None:
        self.log = log
        self.count = count
        # A cache, keyed by `_key` and by any other spelling that has been asked for. Shortcut shares it.
        self.ids: dict[Label, int] = {}
        self._stored = count
        self._all: list[Label] | None = None if count else []
        self._unsaved: dict[int, Label] = {}
        self._single_reads = 0

    @property
    def is_changed(self) -> bool:
        return bool(self._unsaved) or self.count != self._stored

    @property
    def are_loaded(self) -> bool:
        return self._all is not None

    @property
    def are_integers(self) -> bool:
        """Whether every label fits a column of int64."""
        labels = self._all if self._all is not None else chain(self._unsaved.values(), self.log.unusual_labels())
        return all(isinstance(label, int) and -(2**63) <= label < 2**63 for label in labels)

    def find(self, value: object) -> int | None:
        label = _checked(value)
        vertex = self.ids.get(label)
        if vertex is not None:
            return vertex
        key = _key(label)
        if key not in self.ids and self._reads_singly(1) and (row := self.log.find_label(str(label))):
            self.ids[key] = row[0]
        vertex = self.ids.get(key)
        if vertex is not None:
            self.ids[label] = vertex
        return vertex

    def vertex(self, value: object) -> int:
        vertex = self.find(value)
        if vertex is None:
            raise UnknownVertexError(f"there is no vertex {as_label(value)!r} in the index: {self._hint(value)}")
        return vertex

    def register(self, value: object) -> int:
        vertex = self.find(value)
        if vertex is None:
            if self.count == MAX_VERTICES:
                raise InputError(f"an index holds up to {MAX_VERTICES:,} vertices: split the graph")
            label, vertex = _checked(value), self.count
            self._unsaved[vertex] = label
            if self._all is not None:
                self._all.append(label)
            self.ids[_key(label)] = self.ids[label] = vertex
            self.count += 1
        return vertex

    def label(self, vertex: int) -> Label:
        return self._all[vertex] if self._all is not None else self.labels([vertex])[0]

    def labels(self, vertices: Sequence[int]) -> list[Label]:
        if self._reads_singly(len(vertices)):
            known = self.log.read_labels(vertex for vertex in vertices if vertex < self._stored)
            return [known[vertex] if vertex in known else self._unsaved[vertex] for vertex in vertices]
        return list(map(self.all().__getitem__, vertices))

    def all(self) -> list[Label]:
        """The list itself, which the caller must not change."""
        if self._all is None:
            labels = self.log.read_all_labels(self._stored) + list(self._unsaved.values())
            self.ids.update(zip(map(_key, labels), range(self.count), strict=True))
            self._all = labels
        return self._all

    def spell_as_text(self, first: int) -> None:
        """Make strings of the labels from id `first` on, which are not yet saved."""
        for vertex in range(first, self.count):
            self._unsaved[vertex] = str(self._unsaved[vertex])
            if self._all is not None:
                self._all[vertex] = self._unsaved[vertex]

    def forget_from(self, first: int) -> None:
        """Undo the registrations from id `first` on, even one that was cut short."""
        for vertex in range(first, self.count + 1):
            if vertex in self._unsaved:
                self._uncache(self._unsaved.pop(vertex))
        if self._all is not None:
            del self._all[first:]
        self.count = first

    def without(self, vertex: int) -> Labels:
        """A copy in which the last vertex has taken the id of the one that goes."""
        labels = self.all().copy()
        moved = labels.pop()
        copy = Labels(self.log, len(labels))
        copy._stored, copy._all, copy.ids = self._stored, labels, self.ids.copy()
        copy._unsaved = {known: label for known, label in self._unsaved.items() if known < len(labels)}
        copy._uncache(moved)
        if vertex < len(labels):
            copy._uncache(labels[vertex])
            labels[vertex] = copy._unsaved[vertex] = moved
            copy.ids[_key(moved)] = vertex
        return copy

    def save(self) -> None:
        if self.is_changed:
            self.log.write_labels(self.count, list(self._unsaved.items()))
            self._stored, self._unsaved = self.count, {}

    def _reads_singly(self, count: int) -> bool:
        """Whether to ask the log for single labels. Once they have cost as much as all would, all are read."""
        if self._all is None:
            self._single_reads += count
            if self._single_reads * _SINGLE_READ_COST > self._stored:
                self.all()
        return self._all is None

    def _uncache(self, label: Label) -> None:
        self.ids.pop(_key(label), None)
        self.ids.pop(str(label), None)

    def _hint(self, value: object) -> str:
        from difflib import get_close_matches
        from unicodedata import normalize

        def likeness(label: Label) -> str:
            return normalize("NFKC", str(label)).strip().casefold().lstrip("0")[:100]

        text = str(as_label(value))
        some = self.all() if self.count <= _MOST_COMPARED else self.log.labels_near(text)
        plain = {likeness(label): label for label in some}
        near = get_close_matches(likeness(text), plain, cutoff=0.7)
        if near and normalize("NFC", str(plain[near[0]])) == normalize("NFC", text):
            return f"{text!a} and its {plain[near[0]]!a} encode their accents differently, so write it as the latter"
        if near:
            return f"did you mean {' or '.join(repr(plain[match]) for match in near)}?"
        if not some:
            return "it has no vertices yet"
        return f"its labels look like {', '.join(map(repr, some[:3]))}"


def _checked(value: object) -> Label:
    return value if type(value) is int and value.bit_length() < 64 else as_label(value)


def _key(label: Label) -> Label:
    """7 and "7" are one vertex."""
    return int(label) if isinstance(label, str) and _CANONICAL_INTEGER.fullmatch(label) else label
