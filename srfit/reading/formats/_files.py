"""Get a file's bytes, through any compression and within the size limits."""

import bz2
import errno
import gzip
import io
import itertools
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import IO, TypeAlias

from srfit._errors import InputError
from srfit.reading.formats._streams import STANDARD_INPUT, Stream, is_standard_input, pipe, standard_input
from srfit.writing._inputs import note_input

File: TypeAlias = Path | Stream

MB = 1_000_000
MAX_BYTES = 200 * MB
MAX_REPORT_BYTES = 2000 * MB
MAX_WORKBOOK_BYTES = 500 * MB
MAX_CELLS = 30_000_000

_CHUNK = 1 << 20
_CHUNKS_UNMEASURED = 32
_COMPRESSED: dict[bytes, Callable[[IO[bytes]], io.BufferedIOBase]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}


def too_large(file: File | str, limit: int, *, expanded: bool = False) -> InputError:
    return InputError(
        f"{file}: the file {'expands to' if expanded else 'holds'} more than {limit // MB:,} MB, the limit"
        " for its kind. Save the stock's own table to a smaller file."
    )


def is_workbook_archive(archive: zipfile.ZipFile) -> bool:
    return any(name.startswith("xl/") or name == "content.xml" for name in archive.namelist())


def source_name(source: str | os.PathLike[str]) -> str:
    """How messages name a file."""
    return STANDARD_INPUT if is_standard_input(source) else str(source)


def find_file(source: str | os.PathLike[str]) -> File:
    """The file or folder of this name, or what comes through a pipe. `-` is standard input."""
    with _readable(source_name(source)):
        path = Path(os.path.expanduser(source))  # noqa: PTH111 (Path's own raises for an unknown user)
        if is_standard_input(source):
            stream = standard_input(MAX_BYTES + 1)
        elif path.is_fifo():
            stream = pipe(path, MAX_BYTES + 1)
        else:
            return path
    if not stream.content:
        raise InputError(f"{stream}: nothing came through it. Check the command that feeds it, or give a file's name.")
    if len(stream.content) > MAX_BYTES:
        raise InputError(
            f"{stream}: more than {MAX_BYTES // MB:,} MB came through it, the limit for a pipe. Give a file's name,"
            " or send only the stock's own table."
        )
    return stream


def files_in(folder: Path) -> list[Path]:
    """Those that are not hidden, in the order of their names."""
    with _readable(folder):
        return sorted(path for path in folder.iterdir() if not path.name.startswith(".") and not path.is_dir())


@contextmanager
def _readable(name: File | str) -> Iterator[None]:
    try:
        yield
    except PermissionError:
        raise InputError(f"{name}: permission denied. Close it if another program has it open.") from None
    except OSError as error:
        if error.errno == errno.ENAMETOOLONG:
            raise InputError(f"{str(name)[:60]}...: this is too long for a file's name. Give a file's name.") from None
        raise _damaged(name) from None
    except (EOFError, RuntimeError, UnicodeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile):
        raise _damaged(name) from None


def _damaged(name: File | str) -> InputError:
    return InputError(f"{name}: the file cannot be read. It may be damaged or cut short; get a new copy.")


def _opened(file: File, limit: int) -> IO[bytes]:
    if isinstance(file, Stream):
        return io.BytesIO(file.content)
    if not file.exists():
        raise InputError(f"{file}: there is no such file. Check the name and the folder.")
    if not file.is_file():
        raise InputError(f"{file}: this is not an ordinary file. Save the table to a file and give its name.")
    note_input(file)
    if file.stat().st_size > limit:
        raise too_large(file, limit)
    return file.open("rb")


def _unpacked(packed: IO[bytes], file: File, limit: int) -> IO[bytes] | io.BufferedIOBase:
    start = packed.read(8)
    packed.seek(0)
    for magic, opener in _COMPRESSED.items():
        if start.startswith(magic):
            return opener(packed)
    if start.startswith(b"\x28\xb5\x2f\xfd"):
        raise InputError(f"{file}: it is compressed with zstd, which is not read. Unpack it, or save it with gzip.")
    if start.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(packed) as archive:
            if not is_workbook_archive(archive):
                return archive.open(_only_member(file, archive, limit))
        packed.seek(0)
    return packed


def _only_member(file: File, archive: zipfile.ZipFile, limit: int) -> zipfile.ZipInfo:
    members = [m for m in archive.infolist() if not m.is_dir() and not m.filename.startswith("__MACOSX")]
    # Downloads come with a disclaimer beside the data.
    data = [m for m in members if not re.search(r"disclaimer|readme|licen[cs]e", m.filename, re.I)] or members
    if len(data) != 1:
        raise InputError(f"{file}: the archive holds {len(data)} files. Unpack it and give the one to read.")
    if data[0].flag_bits & 1:
        raise InputError(f"{file}: the archive has a password. Unpack it and give the file inside.")
    if data[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
        raise InputError(f"{file}: the archive is packed by an unusual method. Unpack it and give the file inside.")
    if data[0].file_size > limit:
        raise too_large(file, limit, expanded=True)
    return data[0]


def chunks(file: File, limit: int) -> Generator[bytes, None, None]:
    """The file's content, decompressed, a piece at a time."""
    with _readable(file), _opened(file, limit) as packed:
        packed_size, size = packed.seek(0, io.SEEK_END), 0
        packed.seek(0)
        with _unpacked(packed, file, limit) as unpacked:
            while chunk := unpacked.read(_CHUNK):
                size += len(chunk)
                # Once a file has expanded far, its rate so far tells its whole size without the wait.
                if size > limit or (size > MAX_BYTES and size * packed_size > 1.25 * limit * packed.tell()):
                    raise too_large(file, limit, expanded=True)
                yield chunk


def first_bytes(file: File) -> bytes:
    with closing(chunks(file, MAX_REPORT_BYTES)) as pieces:
        return next(pieces, b"")


def read_bytes(file: File) -> bytes:
    """The whole content. That of a large file is measured first, so that a refusal takes little memory."""
    pieces = chunks(file, MAX_BYTES)
    start = b"".join(itertools.islice(pieces, _CHUNKS_UNMEASURED))
    return b"".join(chunks(file, MAX_BYTES)) if sum(map(len, pieces)) else start


def refuse_if_it_expands_past(file: File, limit: int) -> None:
    """For a reader that is far slower than decompression, and so would take long to reach the limit."""
    for _ in chunks(file, limit):
        pass


def is_compressed(start: bytes) -> bool:
    return start.startswith(tuple(_COMPRESSED))
