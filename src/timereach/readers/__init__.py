"""Reads files, frames, arrays and tuples as batches of contacts. Readers know nothing of indexes.

`stream` runs the steps in turn: bytes, tables, roles, values. `collect` gathers its batches into one data frame.
`preview` shows the first of them, and `questions` takes files of questions and cases through the same steps.
"""
