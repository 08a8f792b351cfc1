"""Random numbers from a stream of each particle's own, so that threads cannot change a result."""

import numpy as np
from numpy.typing import NDArray

from gridswarm.solve.kernels.jit import inlined

Stream = NDArray[np.uint64]

_STRIDE, _MIX_1, _MIX_2 = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_GUMBEL = -np.log(-np.log((np.arange(1024) + 0.5) / 1024))


def new_stream(rng: np.random.Generator) -> Stream:
    """Padded to a cache line of its own; only the first word is used."""
    return rng.integers(2**64, size=16, dtype=np.uint64)


@inlined
def uniform(stream: Stream) -> float:
    """SplitMix64, from 0 up to 1."""
    stream[0] += _STRIDE
    bits = (stream[0] ^ (stream[0] >> np.uint64(30))) * _MIX_1
    bits = (bits ^ (bits >> np.uint64(27))) * _MIX_2
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inlined
def below(stream: Stream, count: int) -> int:
    return int(uniform(stream) * count)


@inlined
def gumbel(stream: Stream) -> float:
    return float(_GUMBEL[below(stream, 1024)])
