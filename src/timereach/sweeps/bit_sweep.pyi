from typing import Any

from numpy.typing import NDArray

from timereach.runtime.memory import Vector
from timereach.runtime.pace import Pace
from timereach.sweeps.schedule import Schedule

BLOCK_TARGETS: int

def count_block(schedule: Schedule, targets: range, pace: Pace) -> tuple[Vector, Vector]: ...

BLOCK_REGISTERS: int

def sketch_block(
    schedule: Schedule, registers: NDArray[Any], levels: NDArray[Any], first: int, tallies: NDArray[Any], pace: Pace
) -> None: ...
