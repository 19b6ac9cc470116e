from mmap import mmap

from timereach.layouts.array.shape import Shape
from timereach.layouts.closure.kernel import ClosureKernel

class ArrayKernel(ClosureKernel):
    def __init__(self, buffer: mmap, offset: int, shape: Shape, vertices: int) -> None: ...
