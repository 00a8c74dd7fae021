"""What a job asks of a cluster. It changes no result."""

import math
from typing import NamedTuple

# Python with its libraries, and with the solver as it compiles.
BASE_MEGABYTES = 700
# Requests allow for a slower machine, and for a queue's delays in starting a job.
TIME_MARGIN, MEMORY_MARGIN, SPARE_MINUTES = 3, 1.5, 10
# A job that can use threads gets one for each such span of work.
SECONDS_OF_A_THREAD, MOST_THREADS = 3600, 8


def megabytes(size: float) -> float:
    """Of a job that holds so many bytes beyond the base."""
    return BASE_MEGABYTES + size / 1e6


class Demand(NamedTuple):
    seconds: float  # on one core
    size: float = 0.0
    uses_threads: bool = False

    @property
    def threads(self) -> int:
        return max(1, min(math.ceil(self.seconds / SECONDS_OF_A_THREAD), MOST_THREADS)) if self.uses_threads else 1

    def memory_request(self, attempt: int) -> int:
        """In megabytes. Each retry doubles it."""
        return math.ceil(MEMORY_MARGIN * megabytes(self.size) * 2.0 ** (attempt - 1))

    def time_request(self, attempt: int, threads: int) -> int:
        """In minutes, likewise."""
        return math.ceil((SPARE_MINUTES + TIME_MARGIN * self.seconds / 60 / threads) * 2.0 ** (attempt - 1))
