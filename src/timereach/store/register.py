"""The register: all the entries of an index, with what must be known of them without reading them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Literal, NamedTuple, TypeAlias

from timereach.contacts.entries import Entries, as_gone, finite_times, is_open, joined
from timereach.store import entry_files, entry_lists
from timereach.store.entry_files import EntryFile
from timereach.store.entry_lists import EntryList
from timereach.store.filesystem.directory import Directory
from timereach.store.filesystem.files import Blocks
from timereach.times.kinds import MAX_TICK, MIN_TICK

EntryKind: TypeAlias = Literal["spans", "stays", "kept"]

# Stays are listed twice: by place, to find whom one meets, and as visits, to find where someone was.
_KEYS = {"spans": "source", "stays": "place", "visits": "source", "kept": "source"}


class Summary(NamedTuple):
    spans: int = 0  # an undirected one is here both ways
    stays: int = 0
    open: int = 0  # spans and stays with an open side
    first: int = MAX_TICK  # of their finite times
    last: int = MIN_TICK
    columns: tuple[str, ...] = ()  # kept


@dataclass(frozen=True, eq=False)
class Register:
    """Holds all of an index's entries, and is immutable. Within an `era` the files stay, and the tails only grow."""

    lists: Mapping[str, EntryList] = field(
        default_factory=lambda: {name: EntryList(key) for name, key in _KEYS.items()}
    )
    summary: Summary = field(default_factory=Summary)
    era: object = field(default_factory=object)

    @property
    def lasts(self) -> bool:
        """Whether there is any span or stay."""
        return bool(self.summary.spans or self.summary.stays)

    @property
    def files(self) -> list[EntryFile]:
        return [file for listed in self.lists.values() for file in listed.files]

    def with_columns(self, names: Iterable[str]) -> Register:
        columns = tuple(dict.fromkeys([*self.summary.columns, *names]))
        return self if columns == self.summary.columns else self._but(summary=self.summary._replace(columns=columns))

    def changed(self, kind: EntryKind, gone: Entries, added: Entries, directory: Directory) -> Register:
        """Return a register without `gone` and with `added`.

        All of `gone` must be held. Added spans and stays must be distinct, and not held once those have gone.
        """
        if not (len(gone) or len(added)):
            return self
        lists, era, news = dict(self.lists), self.era, joined([as_gone(gone), added])
        for name in (kind, "visits") if kind == "stays" else (kind,):
            lists[name] = lists[name].then(news)
            if len(lists[name].tail) > entry_lists.MOST_UNFILED:
                lists[name], era = lists[name].filed(directory), object()
        return self._but(lists=lists, era=era, summary=self._summary(kind, gone, added, lists))

    def rewritten(self, directory: Directory, factor: Fraction = Fraction(1)) -> Register:
        """Return a copy in new files, with no trace of removed entries, and each finite time multiplied by `factor`."""

        def scaled(entries: Entries, has_open_sides: bool) -> Entries:
            entries = entries.copy()
            for side, sentinel in (("start", MIN_TICK), ("end", MAX_TICK)):
                is_finite = (entries[side] != sentinel) | (not has_open_sides)
                entries[side][is_finite] = entries[side][is_finite] * times // over
            return entries

        if self is NO_REGISTER:
            return self
        times, over = (min(part, MAX_TICK) for part in factor.as_integer_ratio())
        lists = {
            name: listed.written((scaled(run, name != "kept") for run in listed.scan()), directory)
            if listed.stored
            else listed
            for name, listed in self.lists.items()
        }
        held = self.summary
        if held.first <= held.last:
            held = held._replace(first=int(held.first * factor), last=int(held.last * factor))
        return Register(lists, held)

    def runs(self, kind: EntryKind) -> Iterator[Entries]:
        return self.lists[kind].scan()

    # What the log keeps

    def to_json(self, blobs: list[bytes], since: Register | None) -> dict[str, Any]:
        """Serialise the whole register, or only what has changed `since` an earlier register of this era."""
        state: dict[str, Any] = {"summary": self.summary, "tails": {}}
        for name, listed in self.lists.items():
            if len(tail := listed.tail[len(since.lists[name].tail) if since else 0 :]):
                state["tails"][name] = len(blobs)
                blobs.append(entry_files.encoded(tail))
        if since is None:
            state["files"] = {name: [file.to_json() for file in listed.files] for name, listed in self.lists.items()}
        return state

    @classmethod
    def of_files(cls, state: dict[str, Any], blocks_of: Callable[[dict[str, Any]], Blocks]) -> Register:
        files = {name: tuple(EntryFile(blocks_of(held), held) for held in state["files"][name]) for name in _KEYS}
        return cls({name: EntryList(key, files[name]) for name, key in _KEYS.items()})

    def read_on(self, states: Iterable[tuple[dict[str, Any], Any]]) -> Register:
        """Return a copy whose tails also have the entries of some journal records, each given with its blobs."""
        tails: dict[str, list[Entries]] = {name: [] for name in _KEYS}
        summary = self.summary
        for state, blobs in states:
            summary = Summary(*state["summary"][:-1], tuple(state["summary"][-1]))  # type: ignore[call-arg]
            for name, number in state["tails"].items():
                tails[name].append(entry_files.decoded(blobs[number]))
        return Register(
            {name: listed.then(joined(tails[name])) for name, listed in self.lists.items()}, summary, self.era
        )

    def _but(self, **fields: Any) -> Register:
        # The first entries begin an era, so that a checkpoint says that a reader needs to know of them.
        if self is NO_REGISTER:
            fields["era"] = object()
        return replace(self, **fields)

    def _summary(self, kind: EntryKind, gone: Entries, added: Entries, lists: Mapping[str, EntryList]) -> Summary:
        held = self.summary
        if kind == "kept":
            return held
        (gone_first, gone_last), (added_first, added_last) = finite_times(gone), finite_times(added)
        first, last = int(added_first.min(initial=held.first)), int(added_last.max(initial=held.last))
        if (gone_first <= first).any() or (gone_last >= last).any():
            firsts, lasts = zip(lists["spans"].finite_range(), lists["stays"].finite_range(), strict=True)
            first, last = min(firsts), max(lasts)
        count, opened = len(added) - len(gone), int(is_open(added).sum()) - int(is_open(gone).sum())
        spans, stays = held.spans + count * (kind == "spans"), held.stays + count * (kind == "stays")
        return Summary(spans, stays, held.open + opened, first, last, held.columns)


NO_REGISTER = Register()
