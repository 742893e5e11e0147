"""Get a file's bytes, through any compression and within the size limits, and decode them."""

import bz2
import codecs
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Generator
from contextlib import closing
from io import BufferedIOBase
from pathlib import Path
from typing import IO

from srfit._errors import DataWarning, InputError, Notice

MB = 1_000_000
MAX_BYTES = 200 * MB
MAX_REPORT_BYTES = 2000 * MB
MAX_WORKBOOK_BYTES = 500 * MB
MAX_CELLS = 30_000_000

_CHUNK = 1 << 20
_COMPRESSED: dict[bytes, Callable[[Path], BufferedIOBase]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def too_large(path: Path | str, limit: int, *, expanded: bool = False) -> InputError:
    return InputError(
        f"{path}: the file {'expands to' if expanded else 'holds'} more than {limit // MB:,} MB, the limit"
        " for its kind. Save the stock's own table to a smaller file."
    )


def is_workbook_archive(archive: zipfile.ZipFile) -> bool:
    return any(name.startswith("xl/") or name == "content.xml" for name in archive.namelist())


def _open(path: Path, limit: int) -> IO[bytes] | BufferedIOBase:
    if not path.exists():
        raise InputError(f"{path}: there is no such file. Check the name and the folder.")
    if not path.is_file():
        raise InputError(f"{path}: this is not an ordinary file. Save the table to a file and give its name.")
    if path.stat().st_size > limit:
        raise too_large(path, limit)
    with path.open("rb") as file:
        start = file.read(8)
    for magic, opener in _COMPRESSED.items():
        if start.startswith(magic):
            return opener(path)
    if start.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(path) as archive:
            if not is_workbook_archive(archive):
                return archive.open(_only_member(path, archive, limit))
    return path.open("rb")


def _only_member(path: Path, archive: zipfile.ZipFile, limit: int) -> zipfile.ZipInfo:
    members = [m for m in archive.infolist() if not m.is_dir() and not m.filename.startswith("__MACOSX")]
    # Downloads come with a disclaimer beside the data.
    data = [m for m in members if not re.search(r"disclaimer|readme|licen[cs]e", m.filename, re.I)] or members
    if len(data) != 1:
        raise InputError(f"{path}: the archive holds {len(data)} files. Unpack it and give the one to read.")
    if data[0].file_size > limit:
        raise too_large(path, limit, expanded=True)
    return data[0]


def chunks(path: Path, limit: int) -> Generator[bytes, None, None]:
    """The file's content, decompressed, a piece at a time."""
    try:
        with _open(path, limit) as file:
            size = 0
            while chunk := file.read(_CHUNK):
                size += len(chunk)
                if size > limit:
                    raise too_large(path, limit, expanded=True)
                yield chunk
    except PermissionError:
        raise InputError(f"{path}: permission denied. Close it if another program has it open.") from None
    except (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path}: the file cannot be read ({error}). It may be damaged or cut short; get a new copy."
        ) from None


def first_bytes(path: Path) -> bytes:
    with closing(chunks(path, MAX_REPORT_BYTES)) as pieces:
        return next(pieces, b"")


def read_bytes(path: Path) -> bytes:
    return b"".join(chunks(path, MAX_BYTES))


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16 without one, shows."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[:2000:2], start[1:2000:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) <= len(low) / 20:
            return encoding
    return None


def decode(content: bytes, source: str, encoding: str | None) -> tuple[str, tuple[Notice, ...]]:
    """The text with plain line ends, and a warning if its code page had to be guessed."""
    notices: tuple[Notice, ...] = ()
    known = marked_encoding(content) or encoding
    try:
        text = content.decode(known or "utf-8")
    except LookupError:
        raise InputError(f"encoding {known!r} is not known. Give a name such as utf-8 or cp1252.") from None
    except UnicodeError as error:
        if known:
            raise InputError(
                f"{source}: the file is not valid {known} ({error}). Save it again as UTF-8, or give the"
                " right --encoding."
            ) from None
        text, guess = ("\0", "") if b"\0" in content else _decode_code_page(content)
        message = (
            f"{source} is not UTF-8 and was read as {guess}. Numbers are not affected; if names look wrong,"
            " give --encoding."
        )
        notices = (Notice("encoding_guessed", message, DataWarning),)
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{source}: this is not text, a workbook or an R data file. Save the table as CSV or .xlsx.")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", ""), notices


def _decode_code_page(content: bytes) -> tuple[str, str]:
    guess = "cp1252"
    # Detection needs whole words in another script; on a few accents it does worse than Windows' default.
    if foreign := re.findall(rb"[\x80-\xff]{4}[^\r\n]{0,200}", content[:_CHUNK]):
        from charset_normalizer import from_bytes

        pages = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "big5"]
        best = from_bytes(b"\n".join(foreign), cp_isolation=pages).best()
        guess = best.encoding if best else guess
    return content.decode(guess, errors="replace"), guess
