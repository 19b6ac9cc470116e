"""Suggests what a user may have meant by a label that the index lacks."""

from __future__ import annotations

from bisect import bisect_left

from timereach.contacts.labels import Label

_MOST_COMPARED = 50_000
_NEIGHBOURS = 200


class Hints:
    def __init__(self) -> None:
        self._in_order: list[Label] = []

    def of(self, unknown: Label, labels: list[Label]) -> str:
        from difflib import get_close_matches
        from unicodedata import normalize

        def likeness(label: Label) -> str:
            return normalize("NFKC", str(label)).strip().casefold().lstrip("0")[:100]

        text = str(unknown)
        some = labels if len(labels) <= _MOST_COMPARED else self._neighbours(text, labels)
        plain = {likeness(label): label for label in some}
        near = get_close_matches(likeness(text), plain, cutoff=0.7)
        if near and normalize("NFC", str(plain[near[0]])) == normalize("NFC", text):
            return f"{text!a} and its {plain[near[0]]!a} encode their accents differently, so write it as the latter"
        if near:
            return f"did you mean {' or '.join(repr(plain[match]) for match in near)}?"
        if not some:
            return "it has no vertices yet"
        return f"its labels look like {', '.join(map(repr, some[:3]))}"

    def _neighbours(self, text: str, labels: list[Label]) -> list[Label]:
        """Return the labels near `text` in alphabetical order. The order is cached until the labels grow by a tenth."""
        if not len(self._in_order) <= len(labels) < 1.1 * len(self._in_order):
            self._in_order = sorted(labels, key=str)
        place = bisect_left(self._in_order, text, key=str)
        return self._in_order[max(place - _NEIGHBOURS, 0) : place + _NEIGHBOURS]
