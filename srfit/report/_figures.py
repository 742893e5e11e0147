"""A report's figures, before they are drawn."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Self

from srfit.advice.salmon._wording import in_salmon_words
from srfit.plots._dispatch import Drawable, plots_of
from srfit.plots._labels import is_salmon

if TYPE_CHECKING:
    from srfit.results._plot_options import Drawn


@dataclass(frozen=True, eq=False)
class Figure:
    """`draw` is called with `ax=`: one axes, or an array of `rows` by `columns` of them. `name` is for its file.

    One column reads best, because figures stand side by side on a wide page and stack on a phone.
    """

    name: str
    title: str
    caption: str
    draw: Callable[..., Drawn]
    rows: int = 1
    columns: int = 1

    def of(self, name: str, words: str) -> Self:
        """Told apart from others of its kind."""
        return replace(self, name=f"{self.name}-{name}", title=f"{self.title}: {words}")

    @property
    def _picture(self) -> Hashable:
        """Two figures are equal if they draw the very same objects in the same way, whatever their words."""
        call = partial(self.draw)
        keywords = tuple((name, id(value)) for name, value in call.keywords.items())
        return call.func, tuple(map(id, call.args)), keywords, self.rows, self.columns

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Figure) and self._picture == other._picture

    def __hash__(self) -> int:
        return hash(self._picture)


def figures_of(result: Drawable, *kinds: str) -> list[Figure]:
    """The figures of a result that belong in a report, or those of them that are named."""
    found = plots_of(result)
    chosen = [kind for kind in kinds if kind in found] if kinds else [k for k, each in found.items() if each.in_report]
    figures = [
        Figure(kind, *found[kind].texts, partial(found[kind].draw, result), *found[kind].shape(result))
        for kind in chosen
    ]
    if not is_salmon(result):
        return figures
    return [replace(each, title=in_salmon_words(each.title), caption=in_salmon_words(each.caption)) for each in figures]
