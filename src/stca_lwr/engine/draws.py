"""Random numbers that are a function of what they decide, such as a step and a place, rather than taken in turn.

Two roads that differ somewhere then still get the same numbers wherever they agree.
"""

from typing import Any

import numpy as np

from stca_lwr.engine.jit import inlined
from stca_lwr.engine.streams import mix

RANGE = 2**31
"""A draw at a cell is a whole number below this."""


@inlined
def keyed(key: int, number: int) -> int:
    """Return 64 random bits for a number under a key: that output of SplitMix64. They can serve as a key in turn."""
    return int(np.int64(mix(np.uint64(key) + np.uint64(number) * np.uint64(0x9E3779B97F4A7C15))))


@inlined
def uniform(key: int, number: int) -> float:
    """Return a random number in (0, 1)."""
    return ((keyed(key, number) & (2**52 - 1)) + 0.5) * 2.0**-52


@inlined
def draws_at(cells: Any, key: int) -> Any:
    """Return a draw for each of a vector of cells. Each half of the key enters one round of a 32-bit mixer."""
    bits = (cells + key) * 0x7FEB352D
    bits = ((bits ^ (bits >> 15)) + (key >> 32)) * 0x846CA68B
    return ((bits ^ (bits >> 16)) * 0x7FEB352D) >> 1
