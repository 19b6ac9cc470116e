from mmap import mmap

from timereach.layouts.array.shape import Shape
from timereach.layouts.closure.kernel import ClosureKernel
from timereach.system.mapping import PrivateMap

class ArrayKernel(ClosureKernel):
    def __init__(self, buffer: mmap | PrivateMap, offset: int, shape: Shape, vertices: int) -> None: ...
