"""Progress of long loops, as lines for a log file."""

import logging
import time
from collections.abc import Collection, Iterator
from typing import TypeVar

Item = TypeVar("Item")

SECONDS_BETWEEN_LINES = 5.0
logger = logging.getLogger("choicebounds")


def tracked(items: Collection[Item], what: str) -> Iterator[Item]:
    start = last = time.monotonic()
    for done, item in enumerate(items, 1):
        yield item
        now = time.monotonic()
        if now - last >= SECONDS_BETWEEN_LINES or done == len(items):
            left = (now - start) * (len(items) - done) / done
            logger.info("%d of %d %s in %.0f s, about %.0f s left", done, len(items), what, now - start, left)
            last = now
