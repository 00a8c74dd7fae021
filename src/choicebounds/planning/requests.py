"""What a job asks of a cluster. It changes no result."""

import math
from typing import NamedTuple

# Python with its libraries, and with the solver as it compiles.
BASE_MEGABYTES = 700
# Requests allow for a slower machine, and for a queue's delays in starting a job.
TIME_MARGIN, MEMORY_MARGIN, SPARE_MINUTES = 3, 1.5, 10
# A job that can use threads gets one for each such span of work.
SECONDS_OF_A_THREAD, MOST_THREADS = 3600, 8


class Demand(NamedTuple):
    jobs: int = 1
    seconds: float = 5.0  # of one job, on one core
    size: float = 0.0  # bytes, beyond the base

    @property
    def megabytes(self) -> float:
        return BASE_MEGABYTES + self.size / 1e6

    @property
    def threads(self) -> int:
        return min(math.ceil(self.seconds / SECONDS_OF_A_THREAD), MOST_THREADS) or 1

    def memory_request(self, attempt: int) -> int:
        """In megabytes. Each retry doubles it."""
        return math.ceil(MEMORY_MARGIN * self.megabytes * 2.0 ** (attempt - 1))

    def time_request(self, attempt: int, threads: int) -> int:
        """In minutes, likewise."""
        return math.ceil((SPARE_MINUTES + TIME_MARGIN * self.seconds / 60 / threads) * 2.0 ** (attempt - 1))
