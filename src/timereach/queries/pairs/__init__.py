"""Answers the questions about a source and a target."""
