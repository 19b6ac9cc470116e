"""A model of a disk that loses power: only what was synced is sure to be there afterwards."""

import os
import random
import stat

from timereach.store import disk

PAGE = 4096
CALLS = ("write", "reserve", "sync", "rename", "commit")


class FailingDisk:
    """Raises `error` in place of call number `fail_at`, and keeps what a power cut at that moment could leave."""

    def __init__(self, monkeypatch, folder, fail_at, error):
        self.folder, self.fail_at, self.error = folder, fail_at, error
        self.calls = 0
        self.images = None
        self._descriptors = {}  # by inode; held open, so that no inode is reused
        self._synced = {}
        self._synced_names = {}
        self._folder_is_synced = False
        for name in CALLS:
            monkeypatch.setattr(disk, name, self._wrapped(name, getattr(disk, name)))

    def _wrapped(self, name, call):
        def wrapper(*arguments):
            self.calls += 1
            if self.calls == self.fail_at:
                self.cut_power()
                raise self.error
            call(*arguments)
            if name == "sync":
                self._sync(arguments[0])
            # SQLite's own promise, unless it has been told not to sync.
            if name == "commit" and arguments[0].execute("PRAGMA synchronous").fetchone()[0]:
                self._keep(self._names()["log.sqlite"])

        return wrapper

    def _names(self):
        names = {entry.name: entry.inode() for entry in os.scandir(self.folder)} if self.folder.exists() else {}
        for name, inode in names.items():
            if inode not in self._descriptors:
                self._descriptors[inode] = os.open(self.folder / name, os.O_RDONLY)
        return names

    def _read(self, inode):
        return os.pread(self._descriptors[inode], os.fstat(self._descriptors[inode]).st_size, 0)

    def _keep(self, inode):
        self._synced[inode] = self._read(inode)

    def _sync(self, descriptor):
        status, names = os.fstat(descriptor), self._names()
        if not stat.S_ISDIR(status.st_mode):
            self._keep(status.st_ino)
        elif status.st_ino == self.folder.stat().st_ino:
            self._synced_names = names
        else:
            self._folder_is_synced = True

    def cut_power(self):
        """Each unsynced name and page is independently there or not; these are the telling mixtures."""
        now, before, generator = self._names(), self._synced_names, random.Random(self.calls)
        choices = [
            (before, lambda page: False),
            (now, lambda page: False),
            (now, lambda page: page > 0),
            (now, lambda page: page == 0),
            (before | {name: now[name] for name in now if name == "closure"}, lambda page: generator.random() < 0.5),
            (before | {name: now[name] for name in now if name == "log.sqlite"}, lambda page: True),
        ]
        images = [
            {name: self._content(name, inode, is_new) for name, inode in names.items() if "journal" not in name}
            for names, is_new in choices
        ]
        self.images = [image for at, image in enumerate(images) if image not in images[:at]]
        if not self._folder_is_synced:
            self.images.append({})

    def _content(self, name, inode, is_new):
        old = self._synced.get(inode, b"")
        if name == "log.sqlite":
            return old
        new = self._read(inode)
        old = old.ljust(len(new), b"\0")
        return b"".join((new if is_new(at // PAGE) else old)[at : at + PAGE] for at in range(0, len(old), PAGE))

    def close(self):
        for descriptor in self._descriptors.values():
            os.close(descriptor)
