"""The only code that touches an index's files. docs/storage.md gives their formats and the order of a commit."""

FORMAT_VERSION = 3
