from mmap import mmap

from timereach.kernels.closure import ClosureKernel
from timereach.layouts.grid import Shape

class ArrayKernel(ClosureKernel):
    def __init__(self, buffer: mmap, offset: int, shape: Shape, vertices: int) -> None: ...
