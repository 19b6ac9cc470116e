from collections.abc import Callable
from datetime import tzinfo
from typing import Any

import numpy as np
from numpy.typing import NDArray

from timereach.times.kinds import Kind

class Ticks:
    def __init__(
        self,
        kind: Kind | None,
        decimals: int,
        zone: tzinfo | None,
        slow_value: Callable[[int], Any],
        slow_duration: Callable[[int], Any],
    ) -> None: ...
    def value(self, tick: int) -> Any: ...
    def window(self, start: object, end: object) -> tuple[int, int] | None: ...
    def read_all(
        self, values: list[Any], ticks: NDArray[np.int64], *, are_bounds: bool = False, is_end: bool = False
    ) -> bool: ...
