"""The user's private folder for compiled code."""

import os
import stat
from pathlib import Path


def kernel_folder() -> Path | None:
    """The folder, made if need be, or None if it is turned off or there is no safe one."""
    chosen = os.environ.get("SRFIT_CACHE_DIR", "").strip()
    if chosen.lower() == "off":
        return None
    try:
        if not chosen:
            from platformdirs import user_cache_dir

            chosen = user_cache_dir("srfit", appauthor=False)
        folder = Path(chosen).expanduser().absolute() / "compiled"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        return folder if is_private(folder.lstat()) else None
    except (OSError, RuntimeError):  # RuntimeError: the user has no home folder
        return None


def is_private(status: os.stat_result) -> bool:
    """Whoever can write a kernel, or the folder that holds it, can run code as this user."""
    if not hasattr(os, "geteuid"):
        return True  # Windows keeps a user's own cache folder private by its access list
    return status.st_uid == os.geteuid() and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
