"""Adds, removes and reads an index's rows: its spans, its stays, and the contacts that have kept values."""
