"""The only code that touches an index's files: the log, the closure file, the lock, commit and recovery."""

FORMAT_VERSION = 1
