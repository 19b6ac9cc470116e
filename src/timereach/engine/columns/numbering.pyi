from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.labels import Label
from timereach.contacts.texts import Texts
from timereach.times.ticks import Ticks

class IntegerIds:
    def __init__(self, ids: dict[Label, int]) -> None: ...
    def number(
        self,
        columns: Sequence[NDArray[np.int64]],
        outputs: Sequence[NDArray[np.int32]],
        vertex_of: Callable[[object], int],
    ) -> None: ...

class TextIds:
    def __init__(self, vertex_of: Callable[[object], int]) -> None: ...
    def number(
        self, sources: Texts, targets: Texts, source_ids: NDArray[np.int32], target_ids: NDArray[np.int32]
    ) -> None: ...

def number_labels(
    labels: list[object],
    ids: dict[Label, int],
    vertex_of: Callable[[object], int],
    vertices: NDArray[np.int32],
) -> None: ...
def labelled(found: bytearray, labels: list[Label], ticks: Ticks) -> dict[Label, int]: ...
