from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.meetings import Rules
from timereach.contacts.rows import Positions
from timereach.store.rows.reader import RowReader

MATCH: np.dtype[np.void]
OF_CONTACT: int
OF_SPAN: int

class Matcher:
    def __init__(self, reader: RowReader, rules: Rules, opening: int, directed: bool, names: Iterable[str]) -> None: ...
    def all_rows(self, hops: NDArray[np.void]) -> NDArray[np.void]: ...
    def one_row_each(self, hops: NDArray[np.void]) -> Positions: ...
