"""Random numbers keyed by what they are for, so that chunk sizes and cores change no result."""

import zlib

import numpy as np


def keyed_generator(seed: int, purpose: str, *key: int) -> np.random.Generator:
    """An independent stream for each purpose and key, such as ("bootstrap", replicate)."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(zlib.crc32(purpose.encode()), *key)))
