from timereach.layouts.tree.parts import Directories
from timereach.runtime.pace import Pace
from timereach.structures.coding import Coding
from timereach.structures.heap import Heap
from timereach.sweeps.block_sweep import BlockSweep

def write_part(block: BlockSweep, heap: Heap, coding: Coding, limit: int, pace: Pace) -> Directories | None: ...
def relocate_part(heap: Heap, coding: Coding, directories: Directories, shift: int) -> Directories: ...
