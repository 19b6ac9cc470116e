"""Answers the questions about all the pairs of vertices."""
