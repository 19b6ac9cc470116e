"""A model of a disk that loses power: only what was synced is sure to be there afterwards."""

import os
import random
import stat

from timereach.store import disk

SECTOR = 512
CALLS = ("write", "reserve", "sync", "rename", "remove")


def before_each_call(monkeypatch, act, after=lambda name, arguments: None):
    def wrapped(name, call):
        def wrapper(*arguments):
            act()
            call(*arguments)
            after(name, arguments)

        return wrapper

    for name in CALLS:
        monkeypatch.setattr(disk, name, wrapped(name, getattr(disk, name)))


class Disk:
    """Follows the syncs in one folder. What is in it at the start counts as synced."""

    def __init__(self, folder):
        self.folder = folder
        self._generator = random.Random(0)
        self._descriptors = {}  # by inode; held open, so that no inode is reused
        self._synced_names = self._names()
        self._synced = {inode: self._read(inode) for inode in self._descriptors}
        self._folder_is_synced = folder.exists()

    def follow(self, name, arguments):
        names = self._names()
        if name == "sync":
            status = os.fstat(arguments[0])
            if not stat.S_ISDIR(status.st_mode):
                self._synced[status.st_ino] = self._read(status.st_ino)
            elif status.st_ino == self.folder.stat().st_ino:
                self._synced_names = names
            else:
                self._folder_is_synced = True

    def images(self):
        """What a power cut now could leave. Each unsynced name and sector is there or not; these mixtures tell."""
        now, before, toss = self._names(), self._synced_names, lambda _: self._generator.random() < 0.5
        choices = [(before, lambda sector: False)]
        for names in (
            now,
            self._mixed(toss),
            self._mixed(lambda name: name in before),
            self._mixed("log.sqlite".__eq__),
        ):
            choices += [(names, lambda sector: False), (names, toss)]
        choices += [(now, lambda sector: True), (now, lambda sector: sector == 0), (now, lambda sector: sector > 0)]
        images = {
            frozenset(
                (name, self._content(inode, is_new)) for name, inode in names.items() if not name.endswith(".new")
            )
            for names, is_new in choices
        }
        return images if self._folder_is_synced else images | {frozenset()}

    def close(self):
        for descriptor in self._descriptors.values():
            os.close(descriptor)

    def _mixed(self, is_new):
        now, before = self._names(), self._synced_names
        chosen = {name: (now if is_new(name) else before).get(name) for name in sorted(now | before)}
        return {name: inode for name, inode in chosen.items() if inode}

    def _names(self):
        names = {entry.name: entry.inode() for entry in os.scandir(self.folder)} if self.folder.exists() else {}
        for name, inode in names.items():
            if inode not in self._descriptors:
                self._descriptors[inode] = os.open(self.folder / name, os.O_RDONLY)
        return names

    def _read(self, inode):
        return os.pread(self._descriptors[inode], os.fstat(self._descriptors[inode]).st_size, 0)

    def _content(self, inode, is_new):
        old, new = self._synced.get(inode, b""), self._read(inode)
        if old == new:
            return old
        old = old.ljust(len(new), b"\0")
        return b"".join((new if is_new(at // SECTOR) else old)[at : at + SECTOR] for at in range(0, len(old), SECTOR))
