"""Fetch a public data file."""

import logging
from pathlib import Path

from choicebounds.basics.errors import InputError
from choicebounds.basics.storage import Location


def download(url: str, sha256: str, destination: Location) -> None:
    """Fetch a file. It appears only if its checksum is right."""
    import pooch

    path = Path(destination)
    pooch.get_logger().setLevel(logging.WARNING)
    try:
        pooch.retrieve(url, f"sha256:{sha256}", fname=path.name, path=path.parent)
    except OSError as error:
        raise InputError(f"Could not download {url} ({error}). Fetch it by hand, and save it as {path}.") from error
    except ValueError as error:
        raise InputError(
            f"The download of {url} was discarded: {error} If the file has changed on purpose, update its "
            "'sha256' checksum under 'downloads'."
        ) from error
