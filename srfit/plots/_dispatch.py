"""Which figure `result.plot()` draws."""

import pkgutil
from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple, TypeVar, Unpack

from srfit._arguments import require_choice
from srfit._errors import InputError
from srfit.results._plot_options import Drawn, PlotOptions

F = TypeVar("F", bound=Callable[..., Any])


class Plot(NamedTuple):
    """A kind of figure. Its function's docstring is its title, then a paragraph that says what to look for."""

    draw: Callable[..., Any]
    rows: Any
    """The number of panels in one column, or a function of the result that gives rows and columns."""
    applies: Callable[[Any], bool]
    in_report: bool

    def shape(self, result: Any) -> tuple[int, int]:
        return self.rows(result) if callable(self.rows) else (self.rows, 1)

    @property
    def texts(self) -> tuple[str, str]:
        title, caption, *_ = [*(self.draw.__doc__ or "").split("\n\n"), ""]
        return title.rstrip("."), " ".join(caption.split())


# Classes go by name, so that drawing one result does not import the code of all the others.
_KINDS: dict[str, dict[str, Plot]] = {}
_MAIN: dict[str, str] = {}


def draws(
    *class_names: str,
    kind: str,
    main: bool = False,
    rows: Any = 1,
    applies: Callable[[Any], Any] = lambda result: True,
    in_report: bool = True,
) -> Callable[[F], F]:
    """Offer a function as `result.plot(kind)` for results of these classes; `main` makes it the default."""

    def register(draw: F) -> F:
        for name in class_names:
            _KINDS.setdefault(name, {})[kind] = Plot(draw, rows, applies, in_report)
            if main:
                _MAIN[name] = kind
        return draw

    return register


def plots_of(result: Any) -> dict[str, Plot]:
    """The figures that can be drawn of a result, the main one first."""
    package = import_module("srfit.plots")
    for module in pkgutil.iter_modules(package.__path__):
        import_module(f"{package.__name__}.{module.name}")
    name = type(result).__name__
    found = {kind: each for kind, each in _KINDS.get(name, {}).items() if each.applies(result)}
    return dict(sorted(found.items(), key=lambda item: item[0] != _MAIN.get(name)))


def plot(result: Any, kind: str | None = None, **options: Unpack[PlotOptions]) -> Drawn:
    """Draw a result's main figure, or the one named by `kind`, and return its axes."""
    found = plots_of(result)
    if not found:
        raise InputError(f"There is no plot of this {type(result).__name__}. Give a series or a result of srfit.")
    require_choice("kind", kind or next(iter(found)), found)
    return found[kind or next(iter(found))].draw(result, **options)
