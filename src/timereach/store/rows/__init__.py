"""Stores an index's rows by column: its spans, its stays, and the contacts that have kept values."""
