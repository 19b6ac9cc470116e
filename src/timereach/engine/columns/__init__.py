"""Converts whole columns between the user's labels and times and the index's ids and ticks."""
