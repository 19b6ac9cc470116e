from timereach.runtime.memory import Vector
from timereach.runtime.pace import Pace
from timereach.sweeps.schedule import Schedule

BLOCK_TARGETS: int

def count_block(schedule: Schedule, targets: range, pace: Pace) -> tuple[Vector, Vector]: ...
