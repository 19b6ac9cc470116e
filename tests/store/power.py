"""A model of a disk that loses power: only what was synced is sure to be there afterwards.

A sync can also fail, as on Linux: what it should have written is dropped, though reads still show it, and a later sync
of the file succeeds without writing it.
"""

import os
import random
import shutil
import stat
import tempfile
from pathlib import Path

from timereach.store.filesystem import disk
from timereach.system import files

SECTOR = 512
CALLS = ("write", "reserve", "sync", "rename", "remove")


def before_each_call(monkeypatch, act, after=lambda name, arguments: None):
    def wrapped(name, call):
        def wrapper(*arguments):
            act(name, arguments)
            call(*arguments)
            after(name, arguments)

        return wrapper

    for name in CALLS:
        monkeypatch.setattr(disk, name, wrapped(name, getattr(disk, name)))


def restored(image, path):
    """Lay out one of `Disk.images` in a new folder."""
    path.mkdir()
    for name, content in image:
        (path / name).write_bytes(content)
    return path


class Disk:
    """Follows the syncs in one folder. What is in it at the start counts as synced."""

    def __init__(self, folder):
        self.folder = folder
        self._generator = random.Random(0)
        self._descriptors = {}  # by inode; held open, so that no inode is reused
        self._copy_replaceable_files()
        self._synced_names = self._names()
        self._synced = {inode: self._read(inode) for inode in self._descriptors}
        self._dropped = {}  # by inode: the sectors that a failed sync left unwritten, and marked clean
        self._folder_is_synced = folder.exists()

    def drop(self, descriptor):
        """Follow a sync that failed. A directory's names just stay unsynced, since the file system journals them."""
        self._names()
        if (inode := os.fstat(descriptor).st_ino) in self._descriptors:
            old, new = self._synced.get(inode, b""), self._read(inode)
            changed = (at for at in range(0, len(new), SECTOR) if old[at : at + SECTOR] != new[at : at + SECTOR])
            self._dropped.setdefault(inode, set()).update(at // SECTOR for at in changed)

    def evict(self):
        """Have reads show what is on the disk in place of what was dropped, as when memory runs short."""
        for inode, sectors in self._dropped.items():
            files.write_at(self._descriptors[inode], memoryview(self._content(inode, lambda sector: True)), 0)
            sectors.clear()

    def follow(self, name, arguments):
        names = self._names()
        if name == "write":
            descriptor, offset, data = arguments
            written = range(offset // SECTOR, -(-(offset + len(data)) // SECTOR))
            self._dropped.get(os.fstat(descriptor).st_ino, set()).difference_update(written)
        if name == "sync":
            status = os.fstat(arguments[0])
            if not stat.S_ISDIR(status.st_mode):
                self._synced[status.st_ino] = self._content(status.st_ino, lambda sector: True)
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

    def _copy_replaceable_files(self):
        """Windows renames nothing over an open file. So open a copy of such a file, and keep its inode by a link."""
        for file in (*self.folder.glob("log.sqlite"), *self.folder.glob("out.*")):
            aside = Path(tempfile.mkdtemp(dir=self.folder.parent))
            (aside / "link").hardlink_to(file)
            self._descriptors[file.stat().st_ino] = os.open(shutil.copy(file, aside / "copy"), os.O_RDWR)

    def _mixed(self, is_new):
        now, before = self._names(), self._synced_names
        chosen = {name: (now if is_new(name) else before).get(name) for name in sorted(now | before)}
        return {name: inode for name, inode in chosen.items() if inode}

    def _names(self):
        if not self.folder.exists():
            return {}
        folder = files.Folder(str(self.folder), writable=False)  # whose files can be renamed while they are open
        # On Windows, temporary and deleted files keep a name for as long as they are open.
        names = {
            name: folder.status(name).st_ino for name in folder.names() if not name.startswith(("sort-", "removed-"))
        }
        for name, inode in names.items():
            if inode not in self._descriptors:
                self._descriptors[inode] = folder.open(name, writable=True)
        folder.close(unlock=False)
        return names

    def _read(self, inode):
        return files.read_at(self._descriptors[inode], os.fstat(self._descriptors[inode]).st_size, 0)

    def _content(self, inode, is_new):
        old, new = self._synced.get(inode, b""), self._read(inode)
        if old == new:
            return old
        old, dropped = old.ljust(len(new), b"\0"), self._dropped.get(inode, ())
        return b"".join(
            (new if is_new(at // SECTOR) and at // SECTOR not in dropped else old)[at : at + SECTOR]
            for at in range(0, len(old), SECTOR)
        )
