from timereach.kernels.block_sweep import BlockSweep
from timereach.kernels.heap import Heap
from timereach.kernels.pace import Pace
from timereach.layouts.frame import Frame
from timereach.layouts.parts import Directories

def write_part(block: BlockSweep, heap: Heap, frame: Frame, limit: int, pace: Pace) -> Directories | None: ...
def relocate_part(heap: Heap, frame: Frame, directories: Directories, shift: int) -> Directories: ...
