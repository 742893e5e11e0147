"""The ICES reference points of a stock."""

from __future__ import annotations

from typing import Literal, get_args

from numpy.typing import ArrayLike

from srfit._arguments import refuses_unknown_options, require_choice, require_whole_number
from srfit._errors import InputError, announce, unannounced
from srfit._progress import says
from srfit.advice.management._b_lim import checked_choice, ssb_of_year
from srfit.analysis._given_data import BiologySource, SeriesSource, as_series, biology_beside
from srfit.data._biology_options import YieldOf
from srfit.data._biology_reduce import GivenRange
from srfit.equilibrium._grid import F_LIMIT
from srfit.recruitment.model._option_forms import Years
from srfit.recruitment.results._hand_off import CurveSource, HandOff, checked_f_limit
from srfit.results._calls import remembers_call
from srfit.simulation._keys import switch
from srfit.simulation.ices._curves import CurveChoice, Paired, Resampled, chosen_curves
from srfit.simulation.ices._result import IcesPoints
from srfit.simulation.ices._run import Request, ices_points
from srfit.simulation.ices._settings import (
    FEWEST_REPLICATES,
    MOST_REPLICATES,
    Choices,
    LeftOut,
    checked_errors,
    checked_grid,
    checked_sigma_ssb,
    checked_trigger,
    years_left_out,
)
from srfit.simulation.ices._windows import windows_of
from srfit.writing._inputs import remembers_sources

USUAL_REPLICATES = 1000


def _own_pairs(hand_off: HandOff) -> Paired:
    if hand_off.series is None:
        raise InputError(f"Blim comes from the series, but the {hand_off.label} has none. Give it one with series=.")
    paired = Paired.of(hand_off.series, None, (), False)
    if hand_off.pairs is None:
        return paired
    years = set(paired.pairs.brood_year.tolist()) - set(hand_off.pairs.brood_year.tolist())
    return Paired.of(hand_off.series, None, sorted(years), False)


@refuses_unknown_options
@says("Finding the ICES reference points")
@remembers_sources
@remembers_call
def ices(
    series: SeriesSource | CurveSource,
    biology: BiologySource | None = None,
    *,
    lag: int | None = None,
    b_lim: Literal["bloss", "break"] | str | float | None = None,
    msy_b_trigger: Literal["bpa", "b5"] | str | float = "bpa",
    sigma_ssb: float = 0.2,
    curves: CurveChoice | None = None,
    years: Years = None,
    leave_out: LeftOut | None = None,
    autocorrelation: bool = True,
    biology_years: GivenRange | None = None,
    selection_years: GivenRange | None = None,
    constant_biology: bool = False,
    constant_selection: bool = False,
    yield_of: YieldOf = "landings",
    f_cv: float = 0.212,
    f_phi: float = 0.423,
    ssb_cv: float = 0.0,
    f_grid: str | ArrayLike | None = None,
    f_limit: float | None = None,
    eqsim: bool = False,
    replicates: int = USUAL_REPLICATES,
    seed: int = 0,
) -> IcesPoints:
    """Blim, Bpa, MSY Btrigger, Flim, Fpa, and Fmsy with its range, by the ICES procedure. ICES has not endorsed it.

    Parameters
    ----------
    series
        A `Series`, or a file or DataFrame to read. Its pairs are resampled, and each resample keeps its likeliest
        curve. Or a fit, a posterior or any other source of a curve, whose own draws and basis are then simulated.
    biology
        A `Biology` with selectivity, best by year, or a file to read. By default a source's own, or that in the
        series' file, as of an assessment.
    lag
        The years from spawning to recruitment, for a series that is still to be read.
    b_lim
        "bloss" for the lowest SSB, "break" for the hockey stick's, a year's SSB such as "ssb_1996", or a number. By
        default it is the break if recruitment is clearly impaired at low SSB, and otherwise Bloss; with a warning.
    msy_b_trigger
        "bpa"; "b5" for the 5th percentile of SSB at Fmsy, if that is higher; or a number.
    sigma_ssb
        The sd of the assessment's last log SSB. Bpa is Blim x exp(1.645 `sigma_ssb`).
    curves
        One or more of "beverton-holt", "ricker", "hockey-stick" and your own. By default the first three.
    years, leave_out
        The brood years to fit, such as "1980-2015"; and those to leave out, such as [1963, 1996] or "2010-2012".
    autocorrelation
        Whether recruitment's deviations follow one another as the residuals do.
    biology_years, selection_years
        The windows from which each simulated year draws its biology and its selection: a range such as "2003-2012",
        or a number of recent years. By default the last ten, unless the biology has other `biology_years` than its
        default; and the same for selection.
    constant_biology, constant_selection
        Use the window's mean in every year.
    yield_of
        Whether Fmsy maximises the "landings" or the dead "catch". They differ only if the biology has discards.
    f_cv, f_phi
        The error in the F that advice brings about: the sd of each year's shock to its log, and its autocorrelation.
    ssb_cv
        The sd of the error in the log SSB that the advice rule sees.
    f_grid
        The values of F for every run, as a list or as "FROM:TO:STEP". By default each run finds a grid that suits it.
    f_limit
        The highest F that such a grid may reach: 5, or a source's own.
    eqsim
        Follow EqSim's conventions, faults included, to match an old benchmark. The manual lists them.
    replicates
        How many futures are simulated at each F. Each has its own resample.
    seed
        The seed of the random numbers; it reproduces a run.

    Returns
    -------
    IcesPoints
        The numbers `b_lim`, `b_pa`, `msy_b_trigger`, `f_lim`, `f_pa`, `f_msy`, `f_msy_lower` and `f_msy_upper`;
        `points`, with their Monte Carlo errors and technical basis; `stock_types`; `curve_shares`; and the `curves` of
        yield, SSB and risk against F.

    Examples
    --------
    >>> series, biology = srfit.example()
    >>> points = srfit.ices(series, biology, b_lim="bloss", replicates=200)
    >>> f_msy, table = points.f_msy, points.summary()
    """
    source = series.hand_off() if isinstance(series, CurveSource) else None
    if f_limit is None:
        f_limit = F_LIMIT if source is None else source.basis.f_limit
    require_choice("yield_of", yield_of, get_args(YieldOf))
    request = Request(
        checked_choice(b_lim),
        years_left_out(leave_out),
        switch("autocorrelation", autocorrelation),
        switch("eqsim", eqsim),
        require_whole_number("replicates", replicates, FEWEST_REPLICATES, MOST_REPLICATES),
        require_whole_number("seed", seed, 0),
        Choices(
            checked_errors(f_cv, f_phi, ssb_cv),
            checked_sigma_ssb(sigma_ssb),
            checked_trigger(msy_b_trigger),
            checked_grid(f_grid),
            checked_f_limit(f_limit),
        ),
    )
    families = chosen_curves(curves)
    with unannounced():
        if isinstance(series, CurveSource):
            assert source is not None
            for name, given in {"lag": lag, "curves": curves, "years": years, "leave_out": leave_out}.items():
                if given is not None:
                    raise InputError(f"{name} is for a series, but this curve is fitted already. Leave it out.")
            paired = _own_pairs(source)
            own_biology = biology_beside(paired.series, source.basis.biology if biology is None else biology)
        else:
            paired = Paired.of(as_series(series, lag, None), years, request.left_out, eqsim)
            own_biology = biology_beside(series, biology)
        if isinstance(request.b_lim, str) and request.b_lim.startswith("ssb_"):
            ssb_of_year(paired.series, request.b_lim)
        windows = windows_of(
            own_biology,
            biology_years=biology_years,
            selection_years=selection_years,
            constant_biology=switch("constant_biology", constant_biology),
            constant_selection=switch("constant_selection", constant_selection),
            yield_of=yield_of,
            eqsim=eqsim,
        )
        resampled = Resampled(paired, request.replicates, request.seed)
        hand_off = resampled.hand_off(families) if source is None else source.on(own_biology).with_draws()
        result = ices_points(hand_off, resampled, windows, request)
    announce(result.warnings)
    return result
