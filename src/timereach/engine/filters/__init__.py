"""Finds the rows that pass a `where` condition, and shows them to the questions as an index of their own."""
