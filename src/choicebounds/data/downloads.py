"""Fetch a public data file."""

import logging
import shutil
import tempfile
from pathlib import Path

from choicebounds.basics.errors import InputError
from choicebounds.basics.storage import Location, atomically


def download(url: str, sha256: str, destination: Location) -> None:
    """The file appears only if its checksum is right, and never in place of one that is there."""
    import pooch

    path = Path(destination)
    pooch.get_logger().setLevel(logging.WARNING)
    # pooch would replace a file with another checksum, and let only the owner read its own.
    with tempfile.TemporaryDirectory() as folder:
        try:
            fetched = pooch.retrieve(url, f"sha256:{sha256}", fname=path.name, path=folder)
        except OSError as error:
            raise InputError(f"Could not download {url} ({error}). Fetch it by hand, and save it as {path}.") from error
        except ValueError as error:
            raise InputError(
                f"The download of {url} was discarded: {error} If the file has changed on purpose, update its "
                "'sha256' checksum under 'downloads'."
            ) from error
        if path.exists() or path.is_symlink():
            return
        with atomically(path) as partial:
            shutil.copyfile(fetched, partial)
