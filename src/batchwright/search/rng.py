"""A small random generator whose state is passed in, so that threads and reruns are independent."""

import numpy as np
from numpy.typing import NDArray

from batchwright.kernels.compiling import kernel

Rng = NDArray[np.uint64]


def seeded(seed: int, stream: int) -> Rng:
    return np.random.SeedSequence([seed, stream]).generate_state(1, np.uint64).astype(np.uint64)


@kernel
def uniform(rng: Rng) -> float:
    """The next number in [0, 1), by SplitMix64."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@kernel
def below(rng: Rng, count: int) -> int:
    return int(uniform(rng) * count)
