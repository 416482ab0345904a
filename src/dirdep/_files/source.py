"""Get a file's bytes, unpack them, and tell the format from the content, whatever the name says."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeAlias

from dirdep._base.errors import InputError, listing
from dirdep._files.limits import SizeLimit

Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str]

_SIGNATURES = {
    "Parquet": rb"PAR1[\x00-\x1f]",
    "Arrow": rb"ARROW1\x00",
    "Arrow stream": rb"\xff\xff\xff\xff",
    "Feather": rb"FEA1\x00",
    "workbook": rb"\xd0\xcf\x11\xe0",
    "SQLite": rb"SQLite format 3\x00",
    "Stata": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    "SPSS": rb"\$FL[23]@\(#\)|\$FL[23].{60}(\x00\x00\x00[\x02\x03]|[\x02\x03]\x00\x00\x00)",
    "SPSS portable": rb"(?=.{0,200}SPSS PORT FILE).{440,490}S\s*P\s*S\s*S\s*P\s*O\s*R\s*T",
    "SAS": rb"\x00{12}\xc2\xea\x81\x60",
    "SAS transport": rb"HEADER RECORD\*{7}LIB",
    "zip": rb"PK\x03\x04|PK\x05\x06",
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9]1AY",
    "xz": rb"\xfd7zXZ",
}
_UNREADABLE = {
    rb"\x00{12}\xc2\xea\x81\x63": "a SAS catalog, which holds only labels. Name the sas7bdat file beside it",
    rb"\*\*COMPRESSED\*\* ": "from SAS's PROC CPORT, which only SAS reads. Save it as sas7bdat or with XPORT",
    rb".{8}ENCRYPTEDSAV": "an SPSS file with a password. Save a copy without one",
}
_READ_IN_PLACE = ("Parquet", "Arrow", "SQLite", "Stata", "SPSS", "SAS")
_OPENERS: dict[str, Any] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)
_BLOCK = 1 << 22


class Content(NamedTuple):
    """`data` is a path where the file may be read without loading all of it."""

    format: str
    data: bytes | Path
    packing: str | None = None
    encoding: str | None = None


def load(source: Source) -> Content:
    if isinstance(source, str) and source == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("Nothing is piped to standard input. Name a file, or pipe a table in.")
        return _identify(_drain(sys.stdin.buffer, SizeLimit()))
    if source == "":
        raise InputError("The name of the file is empty.")
    if isinstance(source, str | os.PathLike):
        return _load_path(Path(os.path.expanduser(source)))
    if not hasattr(source, "read"):
        raise InputError(f"source must be a path or an open file, not {type(source).__name__}.")
    content = _identify(_drain(source, SizeLimit()))
    return content._replace(encoding="utf-8") if isinstance(source.read(0), str) else content


def _load_path(path: Path) -> Content:
    try:
        if path.is_dir():
            return Content("Parquet", path.absolute())
        with path.open("rb", buffering=0) as file:
            if not path.is_file():
                return _identify(_drain(file, SizeLimit()))
            if (kind := _format_of(file.read(512))) in _READ_IN_PLACE:
                return Content(kind, path.absolute())
            SizeLimit().check(path.stat().st_size)
            if kind == "text" and path.stat().st_size > _BLOCK:
                return Content(kind, path.absolute())
            file.seek(0)
            data = file.read()
    except FileNotFoundError:
        advice = " Download it first." if re.match(r"(https?|ftp|s3):", str(path)) else ""
        raise InputError(f"There is no file {str(path)!r}.{advice}") from None
    except OSError as error:
        raise InputError(f"Cannot read {str(path)!r}: {error.strerror}.") from None
    return _identify(data)


def _drain(stream: IO[Any], limit: SizeLimit) -> bytes:
    gathered = io.BytesIO()
    while block := stream.read(_BLOCK):
        gathered.write(block.encode(errors="replace") if isinstance(block, str) else block)
        limit.check(gathered.tell())
    return gathered.getvalue()


def _format_of(data: bytes) -> str:
    for signature, what in _UNREADABLE.items():
        if re.match(signature, data, re.DOTALL):
            raise InputError(f"The file is {what}.")
    return next((kind for kind, start in _SIGNATURES.items() if re.match(start, data, re.DOTALL)), "text")


def is_arff(text: bytes) -> bool:
    return re.match(rb"(?i)(?:\s*+%.*+)*+\s*@relation[\s'\"]", text) is not None


def _identify(data: bytes, packing: str | None = None) -> Content:
    kind = _format_of(data)
    if kind != "zip" and kind not in _OPENERS:
        return Content(kind, data, packing)
    limit = SizeLimit(packed=len(data))
    try:
        if kind == "zip" and _is_workbook(data, limit):
            return Content("workbook", data, packing)
        if packing is not None:
            raise InputError(f"The file is packed twice ({kind} inside {packing}). Unpack it first.")
        with _only_member(data) if kind == "zip" else _OPENERS[kind](io.BytesIO(data)) as stream:
            return _identify(_drain(stream, limit), kind)
    except _DAMAGE as error:
        raise InputError(f"The {kind} file is cut off, damaged or locked ({error}).") from None


def _is_workbook(data: bytes, limit: SizeLimit) -> bool:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limit.check(sum(member.file_size for member in archive.infolist()))
        return not {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}.isdisjoint(archive.namelist())


def _only_member(data: bytes) -> IO[bytes]:
    archive = zipfile.ZipFile(io.BytesIO(data))
    names = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name]
    if len(names) != 1:
        held = f"{len(names)} files ({listing(names)})" if names else "no file"
        raise InputError(f"The zip archive holds {held}. Unpack it, and name the table's file.")
    return archive.open(names[0])
