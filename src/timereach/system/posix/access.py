"""Reads who may read and write a file, so that its replacement can be given the same permissions."""

from __future__ import annotations

import errno
import os
import stat
import sys
from collections.abc import Callable
from typing import NamedTuple

assert sys.platform != "win32"

PRIVATE = 0o600
_ACL = "system.posix_acl_access"
# What the system answers where this user, or this file system, cannot have a setting.
_REFUSALS = (errno.EPERM, errno.EACCES, errno.EINVAL, errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOSYS, errno.ENODATA)


class Access(NamedTuple):
    """A file's owner, group, mode and, on Linux, access control list."""

    owner: int
    group: int
    mode: int
    acl: bytes | None

    @classmethod
    def of(cls, file: int | str) -> Access:
        status, acl = os.stat(file), None
        try:
            acl = os.getxattr(file, _ACL) if hasattr(os, "getxattr") else None
        except OSError as error:
            if error.errno not in _REFUSALS:
                raise
        return cls(status.st_uid, status.st_gid, stat.S_IMODE(status.st_mode) & 0o777, acl)

    def give_to(self, descriptor: int) -> None:
        """Give a new, private file these permissions, as far as the user may. A refusal never widens access."""
        own, mode = Access.of(descriptor), self.mode
        has_group = own.group == self.group or _is_allowed(os.fchown, descriptor, -1, self.group)
        has_acl = self.acl is None or (has_group and _is_allowed(os.setxattr, descriptor, _ACL, self.acl))
        if self.acl is None and own.acl is not None:  # inherited from the directory
            _is_allowed(os.removexattr, descriptor, _ACL)
        if not (has_group and has_acl):
            # The group's bits would now be those of other people, who get only what everyone has.
            mode = mode & ~0o070 | mode & mode << 3 & 0o070
        _is_allowed(os.fchmod, descriptor, mode)
        if own.owner != self.owner:
            _is_allowed(os.fchown, descriptor, self.owner, -1)


def _is_allowed(call: Callable[..., None], *arguments: object) -> bool:
    try:
        call(*arguments)
    except OSError as error:
        if error.errno not in _REFUSALS:
            raise
        return False
    return True
