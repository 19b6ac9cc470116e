"""Makes seeded random temporal graphs, as (m, 3) arrays of source, target and time that `timereach.build` takes.

Vertices are 1 to `vertices` and times 1 to `lifetime`, as in the paper. Contacts are directed, and shuffled.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from timereach.errors import InputError
from timereach.runtime.public import public
from timereach.runtime.sizes import require_memory

__all__ = ["complete", "emeg"]

_BYTES_A_CONTACT = 64
_TEXTS = {
    "size": """
vertices : int
    How many vertices there are, numbered from 1.
lifetime : int
    How many times there are, numbered from 1.
seed : int, default 0
    The random seed.
""",
    "contacts": """
numpy.ndarray
    A row of source, target and time for each contact, in random order.
""",
    "raises": """
InputError
    If an argument is out of its range.
NotEnoughSpaceError
    If the graph would not fit in memory.
""",
}


@public(_TEXTS)
def complete(vertices: int, lifetime: int, *, seed: int = 0) -> NDArray[np.int64]:
    """Make a graph in which every ordered pair is in contact at every time.

    Parameters
    ----------
    {size}

    Returns
    -------
    {contacts}

    Raises
    ------
    {raises}

    Examples
    --------
    >>> from timereach import generators
    >>> generators.complete(3, 2).shape
    (12, 3)
    """
    pairs = _checked_pairs(vertices, lifetime, seed, density=1)
    return _contacts(np.random.default_rng(seed).permutation(pairs * lifetime), vertices)


@public(_TEXTS)
def emeg(vertices: int, lifetime: int, *, p: float = 0.1, q: float = 0.3, seed: int = 0) -> NDArray[np.int64]:
    """Make an edge-Markovian evolving graph, which starts in its steady state: q / (p + q) of the edges are present.

    Parameters
    ----------
    {size}
    p : float, default 0.1
        The chance, at each time, that an edge disappears.
    q : float, default 0.3
        The chance, at each time, that an edge appears.

    Returns
    -------
    {contacts}

    Raises
    ------
    {raises}

    Examples
    --------
    >>> from timereach import generators
    >>> generators.emeg(3, 2, p=0, q=1).shape
    (12, 3)
    """
    if not (0 <= p <= 1 and 0 <= q <= 1 and p + q > 0):
        raise InputError(f"p={p} and q={q} are not chances: give each from 0 to 1, and not both 0")
    pairs = _checked_pairs(vertices, lifetime, seed, density=q / (p + q))
    generator = np.random.default_rng(seed)
    present = generator.random(pairs) < q / (p + q)
    numbers = []
    for time in range(lifetime):
        numbers.append(np.flatnonzero(present) + time * pairs)
        present = generator.random(pairs) < np.where(present, 1 - p, q)
    return _contacts(generator.permutation(np.concatenate(numbers)), vertices)


def _checked_pairs(vertices: int, lifetime: int, seed: int, *, density: float) -> int:
    for name, value, least in (("vertices", vertices, 2), ("lifetime", lifetime, 1), ("seed", seed, 0)):
        if not isinstance(value, int | np.integer) or value < least:
            raise InputError(f"{name} is {value!r}: give a whole number of at least {least}")
    pairs = int(vertices) * (int(vertices) - 1)
    count = int(pairs * int(lifetime) * density)
    require_memory(_BYTES_A_CONTACT * count + 24 * pairs, f"a graph of {count:,} contacts", "ask for a smaller one")
    return pairs


def _contacts(numbers: NDArray[np.int64], vertices: int) -> NDArray[np.int64]:
    """Make contacts from their places in the list of all possible ones."""
    contacts = np.empty((len(numbers), 3), np.int64)
    source, target, time = contacts.T
    np.divmod(numbers, vertices * (vertices - 1), out=(time, numbers))
    np.divmod(numbers, vertices - 1, out=(source, target))
    target += target >= source
    contacts += 1
    return contacts
