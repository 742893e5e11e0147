"""Which figure `result.plot()` draws."""

from __future__ import annotations

import pkgutil
import re
from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, TypeVar, Unpack

from srfit._arguments import require_choice
from srfit._errors import InputError
from srfit._progress import says

if TYPE_CHECKING:
    from srfit.data._lengths import Lengths
    from srfit.data._series import Series
    from srfit.results._plot_options import Drawn, PlotOptions
    from srfit.results._result import Result

Drawable: TypeAlias = "Result | Series | Lengths"
# Each figure's functions take its own class of result, which the register knows only by name.
Rows: TypeAlias = int | Callable[[Any], tuple[int, int]]
F = TypeVar("F", bound="Callable[..., Drawn]")
T = TypeVar("T")

_SECTION = re.compile(r"\n\n *\w+\n *-+\n")


class Plot(NamedTuple):
    """A kind of figure. Its function's docstring is its title, then a paragraph that says what to look for."""

    draw: Callable[..., Drawn]
    rows: Rows
    """The number of panels in one column, or a function of the result that gives rows and columns."""
    applies: Callable[[Any], bool]
    in_report: bool

    def shape(self, result: Drawable) -> tuple[int, int]:
        return self.rows(result) if callable(self.rows) else (self.rows, 1)

    @property
    def texts(self) -> tuple[str, str]:
        """Its title and caption. The docstring's sections, such as Parameters, are no part of them."""
        prose: str = _SECTION.split(self.draw.__doc__ or "")[0]
        title, caption, *_ = [*prose.split("\n\n"), ""]
        return title.rstrip("."), " ".join(caption.split())


# Classes go by name, so that drawing one result does not import the code of all the others.
_KINDS: dict[str, dict[str, Plot]] = {}
_MAIN: dict[str, str] = {}


def draws(
    *class_names: str,
    kind: str,
    main: bool = False,
    rows: Rows = 1,
    applies: Callable[[Any], bool] = lambda result: True,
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


def present(part: T | None) -> T:
    """An optional part of a result, in a figure whose `applies` has made sure of it."""
    assert part is not None
    return part


def plots_of(result: Drawable) -> dict[str, Plot]:
    """The figures that can be drawn of a result, the main one first."""
    package = import_module("srfit.plots")
    for module in pkgutil.iter_modules(package.__path__):
        import_module(f"{package.__name__}.{module.name}")
    name = type(result).__name__
    found = {kind: each for kind, each in _KINDS.get(name, {}).items() if each.applies(result)}
    return dict(sorted(found.items(), key=lambda item: item[0] != _MAIN.get(name)))


@says("Drawing")
def plot(result: Drawable, kind: str | None = None, **options: Unpack[PlotOptions]) -> Drawn:
    """Draw a result's main figure, or the one named by `kind`, and return its axes.

    Parameters
    ----------
    result
        A series, lengths, or a result of srfit. `result.plot(...)` does the same as this function.
    kind
        Which figure. These are the kinds, by what made the result, with the default first. One that needs what
        the result lacks, such as biology, is not offered.

        - `read_series`: series, ssb, recruits, recruits-per-spawner
        - `fit`, `sample`: curve, alpha, residuals, f-msy-by-alpha, yield, reference-points-by-year, those of the
          series, and profile for a fit or reference-points for a posterior; capacity where beta walks, states for
          hidden states, and true-spawners with error in the spawners
        - `fit_pooled`, `average`, `given_curve`, `model_curve`: curve, yield, and reference-points for pooled fits
        - any of the fits, or `status`, with `salmon=True`: also optimal-yield and benchmarks-by-year
        - `analyze`: overview
        - `fit_many`: limits
        - `productivity_test`: power
        - `diagnose`: residuals, filtered, retrospective, leave-future-out, predictive
        - `steepness`: profile, leaf, and the name of each of its curves
        - `per_recruit`: per-recruit, yield, ssb
        - `status`: status, kobe, leaf
        - `mse`: trade-off, time
        - `stochastic_msy`: yield
        - `ices`: yield, curves, ssb, risk
        - `forecast`: options, time
        - `spict`: status, fit, production, process-error, kobe, residuals, retrospective
        - the `residuals` of your own model's fit: residuals
        - `read_lengths`: histograms
        - `lbi`: ratios, lengths, histograms
        - `mlz`: fit, residuals, per-recruit
        - `lbspr`: estimates, fit
        - `data_limited`: first, the main figure of the first method that ran
    **options
        - `ax`, for any kind: the matplotlib axes to draw on, one for each panel. By default, a new figure's.
        - `recent`, for curve and reference-points: use the mean alpha of the last so many brood years.
        - `biology`, for reference-points: a biology in place of the result's own. For the curves and leaf of
          `steepness`: the label of one of its biologies (by default the first).
        - `curve`, for f-msy-by-alpha: as in `plots.f_msy_by_alpha`. A fit keeps its own.
        - `name`, for a fit's profile: the parameter ("log_beta" by default).
        - `width`, for leaf: "wide", "mid" (the default), "narrow" or a number, as in `plots.leaf`.
        - `ssb` and `f`, for a status's leaf: the position to mark, in place of the stock's last.

    Returns
    -------
    The axes, or an array of them if the figure has several panels.

    Examples
    --------
    >>> series, biology = srfit.example()
    >>> ax = srfit.plots.plot(series, "recruits")
    """
    found = plots_of(result)
    if not found:
        remedy = "Plot its summary()." if hasattr(result, "presentation") else "Give a series or a result of srfit."
        raise InputError(f"There is no plot of this {type(result).__name__}. {remedy}")
    require_choice("kind", kind or next(iter(found)), found)
    return found[kind or next(iter(found))].draw(result, **options)
