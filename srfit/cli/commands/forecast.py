from dataclasses import replace
from typing import Annotated, Literal

from srfit._errors import InputError
from srfit._flags import assigned_numbers, assignments, number_list
from srfit.cli._advised_stock import has_failed
from srfit.cli._defaults import Defaults
from srfit.cli._folder import OutFolder
from srfit.cli._groups import given_flags, option_in
from srfit.cli._ices import BLim
from srfit.cli._model import AssessedFitOptions, FitOptions
from srfit.cli._numbers import NumbersOptions
from srfit.cli._output import Output
from srfit.cli._rules import width_called

_years = option_in("The years")
_points = option_in("The points")
_rows = option_in("The options")


def _numbers(flag: str, texts: list[str] | None, example: str) -> list[float] | None:
    """A thousands separator would make two catches of one."""
    for text in texts or ():
        if any(part.strip().isdecimal() and len(part) == 3 for part in text.split(",")[1:]):
            raise InputError(
                f"{flag} is {text!r}, which may be one number or several. Write no comma inside a number, and repeat"
                f" {flag} for more."
            )
    return [value for text in texts or () for value in number_list(flag, text, example)] or None


def _flags_of_a_fit(options: FitOptions) -> list[str]:
    """Those that the forecast's own default curve would not honour."""
    groups = (
        replace(options.model, years=None),
        replace(options.estimates, level=None, f_limit=None),
        replace(options.sampling, seed=None),
        options.tuning,
    )
    others = {
        "--method": options.method != "laplace",
        "--covariate": options.reading.covariates,
        "--recruits-se": options.reading.recruits_se,
    }
    return [
        *(flag for each in groups for flag in given_flags(each)),
        *(flag for flag, given in others.items() if given),
    ]


def command(
    *,
    numbers: NumbersOptions,
    replace_recruits: Annotated[
        bool,
        option_in("The numbers at age")(
            None, "Replace the first age by the forecast's recruits.", "--replace-recruits"
        ),
    ] = False,
    sigma_ssb: Annotated[
        float | None,
        option_in("The numbers at age")(
            "SD", "The sd of the error in their log, shared by all ages (0.2). It also sets Bpa."
        ),
    ] = None,
    advice_year: Annotated[int | None, _years("YEAR", "The year of the options (the one after the numbers').")] = None,
    interim_f: Annotated[
        list[str] | None, _years("F", "The F of the year before it. Repeat for each of several.")
    ] = None,
    interim_catch: Annotated[list[str] | None, _years("X", "Or that year's catch.")] = None,
    last_f: Annotated[float | None, _years("F", "The status quo F (that of the year before).")] = None,
    recruitment_years: Annotated[
        str | None, _years("N|A-B", "Recruits are the geometric mean of these years, and not the curve's.")
    ] = None,
    framework: Annotated[
        Literal["ices", "nafo"] | None,
        _points("ices|nafo", "Run the ICES procedure (the default), or use the fit's NAFO points."),
    ] = None,
    b_lim: BLim = None,
    ices_results: Annotated[str | None, _points("FILE", "Take the points from the JSON of 'srfit ices'.")] = None,
    point: Annotated[
        list[str] | None,
        _points("NAME=X", "Give a point, as in f_msy=0.25 or b_lim=70000. Repeat for more.", "--point"),
    ] = None,
    target_f: Annotated[list[str] | None, _rows("F", "A row for this F. Repeat for more.")] = None,
    target_catch: Annotated[list[str] | None, _rows("X", "A row for this catch. Repeat for more.")] = None,
    target_ssb: Annotated[
        list[str] | None, _rows("X", "A row for the F that leaves this SSB. Repeat for more.")
    ] = None,
    width: Annotated[
        str | None, _rows("WIDTH", "Of NAFO's leaf: wide, mid (the default), narrow, or its upper edge's x50.")
    ] = None,
    replicates: Annotated[int | None, _rows("N", "The futures behind the intervals and risks (1000).")] = None,
    options: AssessedFitOptions,
    folder: OutFolder,
) -> Output:
    """The catch options table, from numbers at age.

    It needs --biology and --numbers, unless SERIES is an assessment's output.
    """
    import srfit
    from srfit.analysis._forecast_points import GivenPoints
    from srfit.saving._ices_points import read_ices_points
    from srfit.simulation.forecast._points import checked_numbers

    is_nafo, or_default = framework == "nafo", Defaults(srfit.forecast)
    if is_nafo and (b_lim is not None or ices_results is not None):
        raise InputError("--b-lim and --ices-results are for ICES's points. With NAFO's, use --point b_lim=X.")
    of_a_fit = _flags_of_a_fit(options)
    if of_a_fit and recruitment_years is not None and not is_nafo:
        raise InputError(
            f"{of_a_fit[0]} is for a curve, but --recruitment-years asks for a geometric mean. Leave one out."
        )
    points: GivenPoints = {} if is_nafo else checked_numbers(assigned_numbers("--point", point, "f_msy=0.25"))
    if ices_results is not None and isinstance(points, dict):
        points = read_ices_points(ices_results).with_given(points)
    f_before, catch_before = (
        _numbers("--interim-f", interim_f, "0.3"),
        _numbers("--interim-catch", interim_catch, "25000"),
    )
    rows = (
        _numbers("--target-f", target_f, "0.3"),
        _numbers("--target-catch", target_catch, "25000"),
        _numbers("--target-ssb", target_ssb, "90000"),
    )
    leaf = or_default("width", None if width is None else width_called(width))
    folder.reserve("catch-options", "interim-years", "numbers-used")

    series = options.reading.read(options.path)
    biology = options.biology_options.read_beside(options.path, options.biology, options.reading.sheet)
    if (options.biology_options.biology_years or "").strip().isdecimal() and biology.years is not None:
        # As a range, three years that were asked for are told from the default, which the procedure does not take.
        biology = biology.replace(biology_years=biology.years[[0, -1]])
    if options.biology is None and numbers.numbers is None:
        numbers = replace(
            numbers,
            numbers_sheet=numbers.numbers_sheet or options.biology_options.biology_sheet or options.reading.sheet,
        )
    at_age = numbers.read(biology, series.recruit_unit, options.biology or options.path)
    fit = None
    if of_a_fit or is_nafo:
        keywords = options.tuned_keywords(biology)
        if not (is_nafo or options.model.steepness is not None or options.sampling.prior):
            keywords["biology"] = None  # The fit's own MSY, and what is said of it, play no part.
        fit = srfit.fit(series, method=options.method, **keywords)
        if is_nafo:
            points = srfit.status(fit, points=assignments("--point", point, "b_lim=15000"))
    result = srfit.forecast(
        fit or series,
        biology,
        at_age,
        years=None if fit else options.model.years,
        advice_year=advice_year,
        interim_f=f_before,
        interim_catch=catch_before,
        last_f=last_f,
        recruitment_years=recruitment_years,
        replace_recruits=replace_recruits,
        points=points,
        b_lim=b_lim,
        target_f=rows[0],
        target_catch=rows[1],
        target_ssb=rows[2],
        width=leaf,
        sigma_ssb=or_default("sigma_ssb", sigma_ssb),
        level=options.estimates.level,
        f_limit=options.estimates.f_limit,
        replicates=or_default("replicates", replicates),
        seed=or_default("seed", options.sampling.seed),
    )
    return folder.deliver(result, failed=has_failed(fit))
