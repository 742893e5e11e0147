"""Draw the figures of an analysis's fits while the rest of it is worked out."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from srfit.analysis._three_models import Fitted

_FOR_A_REPORT = ("pandas", "matplotlib.figure", "matplotlib.backends.backend_svg", "matplotlib.style", "jinja2")


def _import_libraries() -> None:
    for name in _FOR_A_REPORT:
        import_module(name)


def _start_drawing(fitted: Fitted) -> None:
    _import_libraries()  # This waits for the other thread, whose locks a copy would inherit.
    from srfit.report._analysis import figures_of_fits
    from srfit.report._images import draw_ahead

    draw_ahead([figure for section in figures_of_fits(*fitted) for figure in section])


@contextmanager
def drawing_ahead() -> Iterator[None]:
    """Analyse and write the report inside it. The libraries are imported while compiled code runs."""
    from srfit.analysis._three_models import WHEN_FITTED
    from srfit.compute._copies import working_ahead
    from srfit.compute._threads import in_background

    in_background(_import_libraries)
    token = WHEN_FITTED.set(_start_drawing)
    try:
        with working_ahead():
            yield
    finally:
        WHEN_FITTED.reset(token)
