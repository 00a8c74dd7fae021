"""Cut work into chunks. It is estimated and never timed, so every machine makes the same plan."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from choicebounds.basics.arrays import Floats
from choicebounds.basics.keys import Sampling

# Core-seconds on a laptop.
CHUNK_SECONDS = 20
# Replicates in a chunk. No chunk or grid depends on the number asked for, so that more replicates reuse the old ones.
REPLICATE_BLOCK = 200


def spans_of(total: int, size: int) -> list[range]:
    return [range(start, min(start + size, total)) for start in range(0, total, size)]


def span_name(span: range) -> str:
    return f"{span.start}-{span.stop}"


def even_size(total: int, most: float) -> int:
    """Of the fewest equal chunks that hold at most `most` each."""
    return math.ceil(total / math.ceil(total / max(1, int(most))))


def replicate_spans(settings: Sampling, seconds: float) -> list[range]:
    """For a bootstrap whose replicates take so long each."""
    sizes = (size for size in (REPLICATE_BLOCK, 100, 50, 20, 10) if size * seconds < CHUNK_SECONDS)
    return spans_of(settings.replicates, settings.chunks.replicates or next(sizes, 5))


def stacked(chunks: Iterable[Mapping[str, Floats]]) -> dict[str, Floats]:
    """Each array, with the rows of one chunk after those of another."""
    chunks = list(chunks)
    return {name: np.concatenate([chunk[name] for chunk in chunks]) for name in chunks[0]}
