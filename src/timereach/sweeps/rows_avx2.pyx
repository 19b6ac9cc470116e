"""The row loops on AVX2. Importing this on a CPU without it may crash."""

include "row_loops.pxi"
