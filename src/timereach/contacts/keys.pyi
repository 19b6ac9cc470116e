from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

FIELD_NUMBERS: dict[str, int]

def fill_keys(contacts: NDArray[np.void], keys: NDArray[np.void], directed: bool) -> None: ...
def fill_words(keys: NDArray[np.void], order: Sequence[str], words: NDArray[np.uint64], position_bits: int) -> None: ...
