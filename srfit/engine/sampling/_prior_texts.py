"""Priors as users write them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

from srfit._errors import InputError

if TYPE_CHECKING:
    from srfit.engine.sampling._priors import Prior

Priors: TypeAlias = "Mapping[str, str | Prior] | str | Sequence[str] | None"
"""`{"log_alpha": "normal(4, 2)"}`, or one or more texts such as `"log_alpha=normal(4, 2)"`."""


def prior_texts(prior: Priors) -> dict[str, str | Prior]:
    """Priors by name, from a mapping or from one or more texts such as 'log_alpha=normal(4, 2)'."""
    if prior is None or isinstance(prior, Mapping):
        return dict(prior or {})
    texts: dict[str, str | Prior] = {}
    for entry in prior if isinstance(prior, list | tuple) else [prior]:
        name, equals, text = (part.strip() for part in str(entry).rpartition("="))
        if not equals:
            raise InputError(f"The prior {entry!r} names no parameter. Write it as 'log_alpha=normal(4, 2)'.")
        if name in texts:
            raise InputError(f"There are two priors for {name}. Give one.")
        texts[name] = text
    return texts
