import numpy as np
from numpy.typing import NDArray

from timereach.contacts.arrays import Window
from timereach.layouts.kernel import Kernel
from timereach.runtime.memory import Vector
from timereach.runtime.pace import Pace

def returning(kernel: Kernel, vertices: NDArray[np.int32], window: Window, pace: Pace) -> Vector: ...
def first_returns(kernel: Kernel, vertices: NDArray[np.int32], window: Window, pace: Pace) -> tuple[Vector, Vector]: ...
