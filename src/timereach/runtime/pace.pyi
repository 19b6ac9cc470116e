from collections.abc import Callable

class Pace:
    cancelled: bool
    leader: Pace | None
    share: float
    def __init__(self, report: Callable[[float], object] | None = None) -> None: ...

def hurry(pauses: int) -> None: ...

class Cancelled(Exception): ...  # noqa: N818
