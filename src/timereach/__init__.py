"""Temporal reachability."""
