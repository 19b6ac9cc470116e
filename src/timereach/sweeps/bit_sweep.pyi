from timereach.kernels.memory import Vector
from timereach.kernels.pace import Pace
from timereach.kernels.schedule import Schedule

BLOCK_TARGETS: int

def count_block(schedule: Schedule, targets: range, pace: Pace) -> tuple[Vector, Vector]: ...
