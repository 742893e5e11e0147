"""A report's figures, before they are drawn."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from srfit.plots._dispatch import Drawable, plots_of

if TYPE_CHECKING:
    from srfit.results._plot_options import Drawn


@dataclass(frozen=True)
class Figure:
    """`draw` is called with `ax=`: one axes, or an array of `rows` by `columns` of them.

    One column reads best, because figures stand side by side on a wide page and stack on a phone.
    """

    title: str
    caption: str
    draw: Callable[..., Drawn]
    rows: int = 1
    columns: int = 1


def figures_of(result: Drawable, *kinds: str) -> list[Figure]:
    """The figures of a result that belong in a report, or those of them that are named."""
    found = plots_of(result)
    chosen = (
        [found[kind] for kind in kinds if kind in found]
        if kinds
        else [each for each in found.values() if each.in_report]
    )
    return [Figure(*each.texts, partial(each.draw, result), *each.shape(result)) for each in chosen]
