"""Compiled code, kept between runs in a private folder. Any fault in it costs only time."""

import os
import stat
from pathlib import Path

from srfit.compute._kernels import keep_kernels_in


def enable_cache() -> None:
    os.environ["JAX_ENABLE_COMPILATION_CACHE"] = "false"
    keep_kernels_in(cache_folder())


def cache_folder() -> Path | None:
    """The folder for compiled code, made if need be, or None if there is no safe one."""
    chosen = os.environ.get("SRFIT_CACHE_DIR", "").strip()
    if chosen.lower() == "off":
        return None
    try:
        if not chosen:
            from platformdirs import user_cache_dir

            chosen = user_cache_dir("srfit", appauthor=False)
        folder = Path(chosen).expanduser().absolute() / "compiled"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        return folder if _is_private(folder) else None
    except (OSError, RuntimeError):  # RuntimeError: the user has no home folder
        return None


def _is_private(folder: Path) -> bool:
    """Whoever can write to the cache can run code as this user."""
    if not hasattr(os, "geteuid"):
        return True  # Windows keeps a user's own cache folder private by its access list
    status = folder.lstat()
    return status.st_uid == os.geteuid() and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
