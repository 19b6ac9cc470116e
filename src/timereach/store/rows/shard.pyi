from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.rows import Keys, RowKind
from timereach.contacts.texts import Texts

class Shard:
    source: Any
    kind: RowKind
    columns: tuple[str, ...]
    count: int
    shift: int
    fences: NDArray[np.void]
    def __init__(self, source: Any, kind: RowKind, columns: tuple[str, ...], count: int, shift: int) -> None: ...
    def forget(self) -> None: ...
    def first_from(self, key: Sequence[int]) -> int: ...

def encoded_keys(keys: Keys) -> tuple[bytes, bytes]: ...
def encoded_texts(texts: Texts) -> bytes: ...
