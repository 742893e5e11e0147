"""The files that one tab was sent. Nothing else is ever read for it."""

from __future__ import annotations

import itertools
import os
import re
import shutil
from collections.abc import AsyncIterable, Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, TypeAlias

from srfit._errors import InputError
from srfit.reading.formats._files import MAX_REPORT_BYTES, too_large

Origin: TypeAlias = Literal["file", "files", "pasted", "simulated"]

MOST_BYTES = MAX_REPORT_BYTES
"""The largest that any reader takes. Each kind of file then meets its own reader's limit."""
_MOST_FILES = 200
_FOLDER_OF_FILES = "lowestoft"
_UNSAFE_ON_DISK = re.compile(r'[\x00-\x1f<>:"|?*]')
_LONGEST_NAME = 200


@dataclass(frozen=True)
class Upload:
    """A file, or a folder of them. Readers open its `path`, and call it by the `name` that the user knows."""

    name: str
    path: Path
    origin: Origin = "file"

    def __fspath__(self) -> str:
        return str(self.path)

    def __str__(self) -> str:
        return self.name

    @property
    def folder(self) -> Path:
        return self.path if self.origin == "files" else self.path.parent

    def by_name(self, message: str) -> str:
        """The message without this machine's paths, which some readers put in theirs."""
        inside = f"{self.name}/" if self.origin == "files" else ""
        message = message.replace(f"{self.folder}{os.sep}{self.path.name}", self.name)
        return message.replace(f"{self.folder}{os.sep}", inside).replace(str(self.folder), self.name)

    def contents(self) -> dict[str, bytes]:
        """By the names that the command and the script use."""
        if self.origin != "files":
            return {self.name: self.path.read_bytes()}
        return {f"{self.name}/{path.name}": path.read_bytes() for path in sorted(self.path.iterdir())}


def _own_name(sent: str) -> str:
    name = re.split(r"[/\\]", sent)[-1]
    return name if name.strip(". ") else "upload"


def _name_on_disk(name: str) -> str:
    """A Lowestoft file's name says what it holds, so as much is kept as every disk allows."""
    return _UNSAFE_ON_DISK.sub("_", name).encode()[-_LONGEST_NAME:].decode(errors="ignore")


class Uploads:
    """Files come in batches, of those that were dropped together."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._numbers = folder, itertools.count()
        self._arriving: dict[int, list[Upload]] = {}
        self._refusals: dict[int, InputError] = {}
        self._handed_out: set[Path] = set()

    def _new_folder(self) -> Path:
        (folder := self._folder / str(next(self._numbers))).mkdir()
        return folder

    async def receive(self, batch: int, sent_name: str, stated_size: int, chunks: AsyncIterable[bytes]) -> None:
        """Store one file. A refusal is kept, for `take` to raise."""
        name, earlier = _own_name(sent_name), self._arriving.setdefault(batch, [])
        try:
            if len(earlier) >= _MOST_FILES:
                raise InputError(f"More than {_MOST_FILES} files were given at once. Give only one stock's.")
            room = MOST_BYTES - sum(each.path.stat().st_size for each in earlier)
            upload = Upload(name, (earlier[0].folder if earlier else self._new_folder()) / _name_on_disk(name))
            earlier.append(upload)
            with upload.path.open("xb") as file:
                if stated_size > room:
                    raise too_large(name, MOST_BYTES)
                async for chunk in chunks:
                    if file.tell() + len(chunk) > room:
                        raise too_large(name, MOST_BYTES)
                    file.write(chunk)
                if file.tell() != stated_size:
                    raise InputError(f"{name}: only part of the file arrived. Give it again.")
        except InputError as error:
            self._refusals.setdefault(batch, error)
        except FileExistsError:
            self._refusals.setdefault(batch, InputError(f"{name}: two of the files have this name. Give only one."))
        except OSError as error:
            cause = f"{name}: the file could not be stored ({error.strerror}). Free some space, and give it again."
            self._refusals.setdefault(batch, InputError(cause))

    def take(self, batch: int, *, pasted: bool = False) -> Upload:
        files = self._arriving.pop(batch, [])
        self._handed_out.update(each.folder for each in files)
        if batch in self._refusals:
            raise self._refusals.pop(batch)
        if not files:
            raise InputError("No file arrived. Give it again.")
        if len(files) > 1:
            return Upload(_FOLDER_OF_FILES, files[0].folder, "files")
        return replace(files[0], origin="pasted") if pasted else files[0]

    def simulated(self, name: str, content: bytes) -> Upload:
        upload = Upload(name, self._new_folder() / name, "simulated")
        upload.path.write_bytes(content)
        self._handed_out.add(upload.folder)
        return upload

    def keep_only(self, wanted: Collection[Upload]) -> None:
        for folder in self._handed_out - {each.folder for each in wanted}:
            shutil.rmtree(folder, ignore_errors=True)
            self._handed_out.remove(folder)
