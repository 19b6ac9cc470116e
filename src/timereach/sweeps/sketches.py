"""Approximate reach counts in one sweep (Badie-Modiri, Karsai and Kivelä, arXiv:1908.11831)."""

from __future__ import annotations

from math import log, sqrt

import numpy as np
from numpy.typing import NDArray

from timereach.runtime.pace import Pace
from timereach.sweeps.bit_sweep import BLOCK_REGISTERS, sketch_block
from timereach.sweeps.sweeper import Sweeper, split, sum_on_cores

REGISTERS = 512
STANDARD_ERROR = 1.04 / sqrt(REGISTERS)


def hashed(keys: NDArray[np.uint64], seed: int) -> NDArray[np.uint64]:
    return _mixed(keys + _mixed(np.array([seed % 2**64], np.uint64)))


def reach_of_each(sweeper: Sweeper, hashes: NDArray[np.uint64]) -> NDArray[np.int64]:
    """How many others each vertex reaches."""
    registers = (hashes % REGISTERS).astype(np.int32)
    levels = (53 - np.frexp((hashes >> 12).astype(np.float64))[1]).astype(np.uint8)

    def sweep(block: range, pace: Pace) -> NDArray[np.float64]:
        tallies = np.empty((2, sweeper.vertices))
        sketch_block(sweeper.schedule, registers, levels, block.start, tallies, pace)
        return tallies

    empty, weight = sum_on_cores("Sketching", sweep, split(REGISTERS, BLOCK_REGISTERS))
    # Ertl's estimator (arXiv:1702.01284), which needs no change of formula for small sets.
    shares = np.arange(REGISTERS) / REGISTERS
    correction = shares + sum(shares**2**power * 2 ** (power - 1) for power in range(1, 20))
    sizes = REGISTERS**2 / (2 * log(2)) / (weight + REGISTERS * correction[empty.astype(np.intp)])
    counts: NDArray[np.int64] = np.clip(np.rint(sizes).astype(np.int64) - 1, 0, sweeper.vertices - 1)
    return counts


def _mixed(values: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """SplitMix64's constants."""
    values = values + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        values = (values ^ values >> shift) * np.uint64(factor)
    return (values ^ values >> 31).astype(np.uint64)
