"""Random streams: Chris Doty-Humphrey's SFC64 generator, side by side in the eight lanes of two vectors (banks).

A stream is fixed by a key (the seed and what is simulated), the run number and a stream number. Threads,
batches and the CPU's vector width play no part in it.
"""

import hashlib
import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stca_lwr.engine.jit import inlined, routine
from stca_lwr.engine.vectors import load, padded, store

Words = NDArray[np.uint64]

LANES, BANKS = 8, 2
# A generator is one array: the words a, b, c and counter of SFC64 for all banks' lanes, then the latest output
# of bank 0, and how many of those eight words are used up.
_A, _B, _C, _COUNTER, _OUTPUT = range(0, 5 * LANES * BANKS, LANES * BANKS)
_USED = _OUTPUT + LANES
GENERATOR_WORDS = _USED + LANES


def stream_key(seed: int, *subject: object) -> Words:
    """Hash the seed and a description of what is simulated into three words."""
    digest = hashlib.blake2b(json.dumps([seed, *subject]).encode(), digest_size=24).digest()
    return np.frombuffer(digest, "<u8").astype(np.uint64)


def new_generator() -> Words:
    """Return room for a generator, to be filled by `seed_generator`."""
    return padded(GENERATOR_WORDS, np.uint64)


@inlined
def read_state(generator: Words, bank: int) -> Any:
    """Take one bank's state into registers."""
    at = bank * LANES
    return load(generator, _A + at), load(generator, _B + at), load(generator, _C + at), load(generator, _COUNTER + at)


@inlined
def write_state(generator: Words, bank: int, state: Any) -> None:
    """Put back what `read_state` took."""
    at = bank * LANES
    store(generator, _A + at, state[0])
    store(generator, _B + at, state[1])
    store(generator, _C + at, state[2])
    store(generator, _COUNTER + at, state[3])


@inlined
def sfc64(state: Any) -> Any:
    """Return 64 random bytes and the next state."""
    a, b, c, counter = state
    output = a + counter + b
    return output, (b ^ (b >> 11), c + (c << 3), ((c << 24) | (c >> 40)) + output, counter + 1)


@inlined
def next_word(generator: Words) -> np.uint64:
    """Return 64 random bits, from each lane of bank 0 in turn."""
    used = np.int64(generator[_USED])
    if used == LANES:
        output, state = sfc64(read_state(generator, 0))
        write_state(generator, 0, state)
        store(generator, _OUTPUT, output)
        used = np.int64(0)
    generator[_USED] = used + 1
    return generator[_OUTPUT + used]


@inlined
def next_uniform(generator: Words) -> float:
    """Return a random number in (0, 1)."""
    return (np.int64(next_word(generator) >> np.uint64(12)) + 0.5) * 2.0**-52


@inlined
def mix(word: np.uint64) -> np.uint64:
    """SplitMix64's finaliser: one-to-one, and every input bit moves every output bit."""
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@routine
def seed_generator(generator: Words, key: Words, run: int, stream: int) -> None:
    """Start stream number `stream` of run number `run`. Under one key, no two lanes start alike."""
    for lane in range(LANES * BANKS):
        a = mix(key[0] + np.uint64(run))
        b = mix(key[1] + a + np.uint64(stream * LANES * BANKS + lane))
        generator[_A + lane] = a
        generator[_B + lane] = b
        generator[_C + lane] = mix(key[2] + b)
        generator[_COUNTER + lane] = 1
    for bank in range(BANKS):
        state = read_state(generator, bank)
        for _ in range(12):  # as SFC64's own seeding does
            state = sfc64(state)[1]
        write_state(generator, bank, state)
    generator[_USED] = LANES
