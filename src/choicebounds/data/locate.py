"""Find a study's data, or download it."""

import logging
from collections.abc import Sequence
from pathlib import Path

from choicebounds.errors import InputError, suggest
from choicebounds.storage import Location

# Searched after the config's `data_dirs`, and where downloads go.
DEFAULT_FOLDER = Path("resources/data")
# Data that ships with statsmodels is named, for example, statsmodels:anes96.
PACKAGED = "statsmodels:"


def find_file(name: str, folders: Sequence[Path]) -> Path | None:
    return next((path for folder in folders if (path := folder / Path(name).expanduser()).is_file()), None)


def missing_file(name: str, folders: Sequence[Path]) -> InputError:
    relative = Path(name).expanduser()
    nearby = {
        str(relative.parent / path.name)
        for folder in folders
        if (folder / relative.parent).is_dir()
        for path in (folder / relative.parent).iterdir()
        if path.is_file() and not path.name.startswith(".")
    }
    searched = ", ".join(str(folder) + ("" if folder.is_dir() else " (no such folder)") for folder in folders)
    return InputError(
        f"The file '{name}' was not found. {suggest(name, sorted(nearby))} Searched: {searched}. "
        "Put it in one of these, or add its folder to 'data_dirs'."
    )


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
