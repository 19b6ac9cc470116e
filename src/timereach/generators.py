"""Seeded random temporal graphs, as (m, 3) arrays of source, target and time that `timereach.build` takes.

Vertices are 1 to `vertices` and times 1 to `lifetime`, as in the paper. Contacts are directed, and shuffled.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from timereach.errors import InputError
from timereach.runtime.sizes import require_memory

__all__ = ["complete", "emeg"]

_BYTES_A_CONTACT = 64


def complete(vertices: int, lifetime: int, *, seed: int = 0) -> NDArray[np.int64]:
    """Every ordered pair in contact at every time."""
    pairs = _checked_pairs(vertices, lifetime, seed, density=1)
    return _contacts(np.random.default_rng(seed).permutation(pairs * lifetime), vertices)


def emeg(vertices: int, lifetime: int, *, p: float = 0.1, q: float = 0.3, seed: int = 0) -> NDArray[np.int64]:
    """An edge-Markovian evolving graph: at each time an edge disappears with chance `p`, or appears with chance `q`.

    It starts in its steady state, in which a share q / (p + q) of the edges is present.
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
    """Contacts from their places in the list of all possible ones."""
    contacts = np.empty((len(numbers), 3), np.int64)
    source, target, time = contacts.T
    np.divmod(numbers, vertices * (vertices - 1), out=(time, numbers))
    np.divmod(numbers, vertices - 1, out=(source, target))
    target += target >= source
    contacts += 1
    return contacts
