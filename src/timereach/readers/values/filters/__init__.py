"""Checks and evaluates a `where` condition, for the rows of a file and for those of an index alike."""
