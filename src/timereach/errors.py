"""Every error that timereach raises on purpose. Each is also the built-in that a caller would catch."""

from __future__ import annotations


class TimereachError(Exception):
    """The root of all timereach errors."""


class InputError(TimereachError, ValueError):
    """A contact, label, time, window, option or file that cannot be used as it stands."""


class InputTypeError(InputError, TypeError):
    """A value of a type that has no meaning in its place."""


class InputNotFoundError(InputError, FileNotFoundError):
    """A contact file that does not exist."""


class MissingExtraError(TimereachError, ImportError):
    """The work needs an optional dependency that is not installed."""


class UnknownVertexError(TimereachError, KeyError):
    """A query named a vertex that the index has never seen."""

    def __str__(self) -> str:
        # KeyError would print the message's repr.
        return Exception.__str__(self)


class ClosedIndexError(TimereachError, ValueError):
    """A handle was used after `close`, or in a forked process."""


class ClusterError(TimereachError, ConnectionError):
    """A Dask cluster cannot be reached, or is not fit for the work."""


class StorageError(TimereachError, OSError):
    """The files of an index cannot be read or written."""


class IndexExistsError(StorageError, FileExistsError):
    """Something is already at the path of a new index."""


class IndexNotFoundError(StorageError, FileNotFoundError):
    """There is no index at the path."""


class IndexInUseError(StorageError):
    """Another writer holds the index."""


class ReadOnlyError(StorageError, PermissionError):
    """A change was asked of an index that is not open for writing, or of a place that cannot be written."""


class NotEnoughSpaceError(StorageError):
    """The work needs more disk or memory than there is."""


class DamagedIndexError(StorageError):
    """A file of the index is not as it was written."""


class DamagedClosureError(DamagedIndexError):
    """Damage that a rebuild from the log mends."""

    def __str__(self) -> str:
        return f"the closure is damaged ({self.args[0]}): rebuild it with `timereach check INDEX --repair`"


class NewerFormatError(StorageError):
    """The index was written by a later release of timereach."""


class RowError(InputError):
    """A fault in one row of a column, raised by code that does not know which file the column is from."""

    def __init__(self, message: str, row: int = 0) -> None:
        super().__init__(message)
        self.row = row


class RowTypeError(RowError, InputTypeError):
    """A `RowError` about a value's type."""


def in_row(error: InputError, row: int) -> RowError:
    return (RowTypeError if isinstance(error, TypeError) else RowError)(str(error), row)
