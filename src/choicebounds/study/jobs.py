"""What every workflow script needs: a log, its settings and its model."""

import contextlib
import errno
import gc
import json
import logging
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from choicebounds.basics.console import spell_out_on_console
from choicebounds.basics.errors import ChoiceBoundsError
from choicebounds.basics.progress import logger
from choicebounds.basics.storage import Location, read_arrays
from choicebounds.choices.box import Box
from choicebounds.choices.cells import Cells

Settings = Mapping[str, Any]


@contextlib.contextmanager
def running(log: Location, settings: str = "{}") -> Iterator[Settings]:
    """Log to a file, and end with a plain message on an error that the user can mend."""
    logging.basicConfig(filename=log, filemode="w", encoding="utf-8", format="%(asctime)s %(message)s")
    logging.captureWarnings(True)
    spell_out_on_console()
    logger.setLevel(logging.INFO)
    # Otherwise each collection, and the exit, would walk through all that was imported.
    gc.freeze()
    logger.info("Started")
    try:
        yield json.loads(settings)
    except ChoiceBoundsError as error:
        logger.error("Error: %s", error)
        sys.exit(f"Error: {error}")
    except Exception as error:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            sys.exit("Error: The disk or your quota is full. Free some space, and run the same command to go on.")
        logger.exception("Failed")
        raise
    logger.info("Finished")


def read_cells(path: Location, variation: str = "") -> Cells:
    """The file of subgroups has each one's arrays under its name."""
    prefix = f"{variation} " * variation.startswith("subgroup_")
    return Cells(
        **{key.removeprefix(prefix): value for key, value in read_arrays(path).items() if key.startswith(prefix)}
    )


def read_chunks(paths: Sequence[Location]) -> dict[str, Any]:
    """Each array, with the rows of one file after those of another."""
    chunks = [read_arrays(path) for path in paths]
    return {name: np.concatenate([chunk[name] for chunk in chunks]) for name in chunks[0]}


def read_box(path: Location) -> Box:
    return Box(**read_arrays(path))


def at_share(paths: Sequence[str], share: float) -> list[str]:
    """The files of one informed share."""
    return [path for path in paths if f"share_{share}" in Path(path).parts]


def span(text: str) -> range:
    """The range that a chunk's name gives, such as 'grid_0-100' or '0-100'."""
    start, stop = text.rpartition("_")[2].split("-")
    return range(int(start), int(stop))
