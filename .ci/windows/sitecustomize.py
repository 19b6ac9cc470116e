"""Makes the clock under Wine tick 64 times a second, as on Windows. Dask waits until it sees it stand still."""

import time

_time = time.time
time.time = lambda: _time() // (1 / 64) / 64
