"""Writes an index's contacts, and any other table, to files."""
