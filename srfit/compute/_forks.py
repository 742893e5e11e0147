"""A process forked while JAX runs has none of its threads, and would wait for them for ever."""

import os
import sys

_jax_ran_at_last_fork = False
_is_stranded = False
_may_fork = False


def watch_forks() -> None:
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(before=_note_jax, after_in_child=_note_child)


def allow_copies() -> None:
    """For the owner of the process to call. macOS's own libraries do not survive a fork, and Windows has none."""
    global _may_fork
    _may_fork = sys.platform == "linux"


def forbid_copies() -> None:
    """For a server, whose copies would hold its sockets."""
    global _may_fork
    _may_fork = False


def copies_are_allowed() -> bool:
    return _may_fork


def is_stranded() -> bool:
    """Whether this process was forked from one in which JAX had started."""
    return _is_stranded


def _note_jax() -> None:
    global _jax_ran_at_last_fork
    # Every public way to ask JAX whether it has started would start it.
    has_started = getattr(sys.modules.get("jax._src.xla_bridge"), "backends_are_initialized", None)
    _jax_ran_at_last_fork = has_started() if has_started else "jax" in sys.modules


def _note_child() -> None:
    global _is_stranded
    _is_stranded = _jax_ran_at_last_fork
