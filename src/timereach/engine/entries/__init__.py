"""Adds, removes and reads an index's entries: its spans, its stays and the kept values of its rows."""
