"""Whether a file may be written. It is asked before any work, and again as the file is put in place."""

import os
import stat
import uuid
from collections.abc import Iterable
from pathlib import Path

from srfit._errors import InputError
from srfit.writing._inputs import note_output, require_not_input, resolved
from srfit.writing._receipts import checksum_of, receipts_in
from srfit.writing._recognising import already_holds, is_saved_work, looks_like_a_result

ANOTHER_NAME = "Choose another name."


def draft_beside(target: Path) -> Path:
    # The suffix is kept because libraries choose a format by it.
    return target.with_name(f".srfit-{uuid.uuid4().hex[:12]}{target.suffix}")


def require_writable_folder(folder: str | os.PathLike[str], refusal: str, remedy: str) -> None:
    """Refuse a folder that cannot be made or take a file. Nothing is left behind."""
    if "\0" in os.fspath(folder):
        raise InputError(f"{refusal}: no file can have such a name. {remedy}")
    path = resolved(folder)
    nearest = next((each for each in (path, *path.parents) if os.path.lexists(each)), None)
    if nearest is None:
        raise InputError(f"{refusal}: there is no drive {path.anchor}. {remedy}")
    try:
        if not nearest.is_dir():
            raise InputError(f"{refusal}: {nearest} is not a folder. {remedy}")
        # Permissions do not tell on Windows or a network drive, so it is tried.
        trial = draft_beside(nearest / "trial")
        trial.touch(exist_ok=False)
        trial.unlink()
    except OSError as error:
        raise InputError(f"{refusal}: {nearest} cannot be written to ({error.strerror}). {remedy}") from None
    try:
        for part in path.relative_to(nearest).parts:
            _status(nearest / part)
    except OSError as error:
        raise InputError(f"{refusal}: no folder can have such a name ({error.strerror}). {remedy}") from None


def _status(path: Path) -> os.stat_result | None:
    try:
        return path.stat()
    except FileNotFoundError:
        return None


def destination(path: str | os.PathLike[str], sources: Iterable[Path], remedy: str) -> Path:
    """The file that a name leads to, unless that is an input or cannot be an ordinary file."""
    name = os.fspath(path)
    require_writable_folder(name if "\0" in name else resolved(name).parent, f"Cannot write {name}", remedy)
    target = resolved(name)
    try:
        status = _status(target)
    except OSError as error:
        raise InputError(f"Cannot write {name}: {error.strerror}. {remedy}") from None
    if name.endswith(("/", os.sep)) or (status and stat.S_ISDIR(status.st_mode)):
        raise InputError(f"Cannot write {name}: it is a folder, where a file's name is needed. {remedy}")
    if status and not stat.S_ISREG(status.st_mode):
        raise InputError(f"Cannot write {name}: it is not an ordinary file. {remedy}")
    require_not_input(name, sources, remedy)
    return target


def require_own(path: str | os.PathLike[str], remedy: str, content: bytes | None = None) -> None:
    """Refuse to replace a file unless it is empty, is as srfit wrote it, or already holds `content`."""
    try:
        cause = _objection(Path(path), content)
    except OSError as error:
        cause = f"the file that is there cannot be opened ({error.strerror}); another program may be using it"
    if cause:
        raise InputError(f"Cannot write {path}: {cause}. {remedy.removesuffix('.')}, or move that file away.")


def _objection(path: Path, content: bytes | None) -> str | None:
    target = resolved(path)
    if (status := _status(target)) is None:
        return None
    if os.name == "nt":  # Windows will not replace a file that a spreadsheet has open.
        target.open("rb+").close()
    if not status.st_size or is_saved_work(target):
        return None
    # A link's receipt may lie beside it or beside its file.
    places = {resolved(path.parent) / path.name, target}
    receipts = [(place, each) for place in places for each in receipts_in(place.parent)]
    if receipts and checksum_of(target) in {each.checksum for _, each in receipts}:
        return None
    if content and already_holds(target, content):
        return None
    if any(each.name == place.name for place, each in receipts):
        return "the file that is there was changed or replaced after srfit wrote it, and would be lost"
    if looks_like_a_result(target):
        return None
    return "the file that is there is not one that srfit knows it wrote, and would be lost"


def require_replaceable(
    path: str | os.PathLike[str], sources: Iterable[Path], remedy: str = ANOTHER_NAME, content: bytes | None = None
) -> None:
    """Refuse now a file that could not be written later. `content` is what it will hold, if that is known."""
    destination(path, sources, remedy)
    require_own(path, remedy, content)


def reserve(path: str | os.PathLike[str], remedy: str, content: bytes | None = None) -> None:
    """The same for a command, which from here on also refuses to read that file."""
    require_replaceable(path, (), remedy, content)
    note_output(Path(path), remedy)
