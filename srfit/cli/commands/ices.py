from dataclasses import replace
from typing import Annotated

from srfit._errors import InputError
from srfit.cli._biology import BiologyFile, BiologyOptions
from srfit.cli._defaults import Defaults
from srfit.cli._folder import OutFolder
from srfit.cli._groups import option_in
from srfit.cli._ices import BLim
from srfit.cli._output import Output
from srfit.cli._reading import SeriesOptions, StockFile
from srfit.equilibrium.curves._names import CURVE_NAMES

_points = option_in("The points")
_recruitment = option_in("Recruitment")
_runs = option_in("The simulation")


def command(
    *,
    path: StockFile,
    b_lim: BLim = None,
    msy_b_trigger: Annotated[
        str | None, _points("bpa|b5|X", "Bpa (the default), the 5th percentile of SSB at Fmsy, or a number.")
    ] = None,
    sigma_ssb: Annotated[float | None, _points("SD", "The sd of the last log SSB, which sets Bpa (0.2).")] = None,
    curves: Annotated[str | None, _recruitment("NAME,...", f"Of {', '.join(CURVE_NAMES)} (all).")] = None,
    years: Annotated[str | None, _recruitment("A-B", "The brood years to fit, such as 1980-2015 or 1980-.")] = None,
    leave_out: Annotated[
        list[str] | None, _recruitment("YEARS", "Brood years to leave out, such as 1963,2010-2012.")
    ] = None,
    no_autocorrelation: Annotated[
        bool, _recruitment(None, "Recruitment's deviations are independent.", "--no-autocorrelation")
    ] = False,
    selection_years: Annotated[
        str | None, _runs("N|A-B", "The years that selection is drawn from (those of the biology).")
    ] = None,
    constant_biology: Annotated[
        bool, _runs(None, "Use the mean of the biology's years.", "--constant-biology")
    ] = False,
    constant_selection: Annotated[
        bool, _runs(None, "Use the mean of the selection's years.", "--constant-selection")
    ] = False,
    f_cv: Annotated[
        float | None, _runs("SD", "Fcv: the sd of each year's shock to the error in log F (0.212).")
    ] = None,
    f_phi: Annotated[float | None, _runs("RHO", "Fphi: that error's autocorrelation (0.423).")] = None,
    ssb_cv: Annotated[
        float | None, _runs("SD", "SSBcv: the sd of the error in the log SSB that the rule sees (0).")
    ] = None,
    f_grid: Annotated[
        str | None, _runs("FROM:TO:STEP", "One grid of F for every run, in place of those that are found.")
    ] = None,
    f_limit: Annotated[float | None, _runs("F", "The highest F that a grid is widened to (5).")] = None,
    eqsim: Annotated[bool, _runs(None, "Follow EqSim's conventions, to match an old benchmark.", "--eqsim")] = False,
    replicates: Annotated[int | None, _runs("N", "Resamples of the pairs, each with one future (1000).")] = None,
    seed: Annotated[int | None, _runs("N", "The seed of the random numbers; it reproduces a run.")] = None,
    reading: SeriesOptions,
    biology: BiologyFile = None,
    biology_options: BiologyOptions,
    folder: OutFolder,
) -> Output:
    """Blim, Bpa, MSY Btrigger, Flim, Fpa and Fmsy with its range, by the ICES procedure.

    It needs --biology, unless SERIES is an assessment's output. Here each simulated year draws its biology from one of
    the --biology-years (by default the last ten), and --yield-of is landings by default.
    """
    import srfit

    for flag, given in {"--covariate": reading.covariates, "--recruits-se": reading.recruits_se}.items():
        if given:
            raise InputError(f"{flag} has no part in the ICES procedure, which fits the pairs alone. Leave it out.")
    or_default = Defaults(srfit.ices)
    folder.reserve("points", "curves", "stock-types")
    series = reading.read(path)
    # The windows choose the years, and say what they find in them.
    own_biology = replace(biology_options, yield_of=None).read_beside(path, biology, reading.sheet, describe=False)
    result = srfit.ices(
        series,
        own_biology,
        b_lim=b_lim,
        msy_b_trigger=or_default("msy_b_trigger", msy_b_trigger),
        sigma_ssb=or_default("sigma_ssb", sigma_ssb),
        curves=curves,
        years=years,
        leave_out=",".join(leave_out) if leave_out else None,
        autocorrelation=not no_autocorrelation,
        biology_years=biology_options.biology_years,
        selection_years=selection_years,
        constant_biology=constant_biology,
        constant_selection=constant_selection,
        yield_of=or_default("yield_of", biology_options.yield_of),
        f_cv=or_default("f_cv", f_cv),
        f_phi=or_default("f_phi", f_phi),
        ssb_cv=or_default("ssb_cv", ssb_cv),
        f_grid=f_grid,
        f_limit=f_limit,
        eqsim=eqsim,
        replicates=or_default("replicates", replicates),
        seed=or_default("seed", seed),
    )
    return folder.deliver(result)
