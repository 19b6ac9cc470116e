"""The row loops on the instructions that every CPU of the platform has (SSE2, NEON)."""

include "row_loops.pxi"
