"""Tell a file's format from its first bytes, and take a file out of its archive."""

import bz2
import gzip
import lzma
import re
import zipfile
from collections.abc import Callable, Sequence
from pathlib import Path, PurePosixPath
from typing import IO, Any

from choicebounds.basics.errors import InputError, suggest
from choicebounds.basics.limits import MOST_BYTES
from choicebounds.data.locate import kind_of

COMPRESSED: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
SIGNATURES = {
    "zip": rb"PK\x03\x04|PK\x05\x06",
    "excel": rb"\xd0\xcf\x11\xe0",
    "stata": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01",
    "spss": rb"\$FL[23]",
    "r": rb"RD[XAB][23]\r?\n|X\n\x00\x00|B\n[\x02\x03]\x00|A\r?\n[23]\r?\n\d{6}\r?\n",
    "parquet": rb"PAR1[\x00-\x1f]",
}
UNREADABLE = {
    "a web page": rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype html|html|table)",
    "XML": rb"(\xef\xbb\xbf)?<\?xml",
    "a PDF document": rb"%PDF-",
    "a tar archive": rb"(?s).{257}ustar(\x00|  \x00)",
    "a 7z, RAR or Zstandard archive": rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd",
    "an Arrow file": rb"ARROW1\x00",
    "a SAS file": rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}",
    "only Git LFS's pointer to the data": rb"version https://git-lfs",
}
NOT_DATA = re.compile(r"read.?me|licen[cs]e|codebook", re.IGNORECASE)


def choose_table(names: Sequence[str], wanted: str | None, kind: str) -> str:
    """Of a workbook's sheets, an R file's data frames or an archive's files."""
    if wanted is not None and wanted not in names:
        raise InputError(f"It has no {kind} '{wanted}'. {suggest(wanted, names)} Correct 'file.table'.")
    if wanted is None and len(names) != 1:
        remedy = f": {', '.join(names)}. Name one in 'file.table'." if names else ". Save it again, with the data."
        raise InputError(f"It holds {len(names)} {kind}s{remedy}")
    return wanted or names[0]


def _compression(path: Path) -> Callable[..., Any] | None:
    with path.open("rb") as stream:
        start = stream.read(10)
    return next((opener for signature, opener in COMPRESSED.items() if re.match(signature, start)), None)


def format_of(path: Path) -> str | None:
    """None if the first bytes show nothing, as those of text do."""
    opener = _compression(path)
    with (opener or open)(path, "rb") as stream:
        start = stream.read(300)
    kind = next((kind for kind, signature in SIGNATURES.items() if re.match(signature, start)), None)
    if opener and kind != "r":
        return "compressed"
    if other := next((name for name, signature in UNREADABLE.items() if re.match(signature, start)), None):
        raise InputError(f"It holds {other}. Save the table itself as CSV.")
    if kind == "zip":
        with zipfile.ZipFile(path) as archive:
            return "excel" if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()) else kind
    return kind


def _copy(stream: IO[bytes], target: Path) -> Path:
    with stream, target.open("wb") as copy:
        while block := stream.read(1 << 20):
            if copy.tell() + len(block) > MOST_BYTES:
                raise InputError(f"It holds over {MOST_BYTES / 1e9:g} GB, unpacked. Save only the columns you use.")
            copy.write(block)
    return target


def decompress(path: Path, folder: Path) -> Path:
    name = path.stem if kind_of(Path(path.stem)) else path.name
    return _copy((_compression(path) or open)(path, "rb"), folder / name)


def unzip(path: Path, folder: Path, wanted: str | None) -> tuple[Path, str | None]:
    """The archive's data file, and `wanted` if that does not name it and so may name a table inside it."""
    with zipfile.ZipFile(path) as archive:
        files = {name: PurePosixPath(name) for name in archive.namelist() if not name.endswith("/")}
        files = {name: file for name, file in files.items() if "__MACOSX" not in file.parts and file.name[0] != "."}
        readable = [name for name in files if kind_of(Path(name))] or list(files)
        names = [name for name in readable if not NOT_DATA.match(files[name].name)] or readable
        if len(named := [name for name, file in files.items() if wanted in (name, file.name)]) == 1:
            name, wanted = named[0], None
        else:
            name = names[0] if len(names) == 1 else choose_table(names, wanted, "data file")
        if archive.getinfo(name).flag_bits & 1:
            raise InputError("It needs a password. Unpack it, and name the file inside in 'data'.")
        return _copy(archive.open(name), folder / files[name].name), wanted
