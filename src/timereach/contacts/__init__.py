"""Contacts in ids and ticks: arrays of them, their sorting, and the graph that they make."""
