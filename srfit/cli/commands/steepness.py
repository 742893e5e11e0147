from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Literal

from srfit._arguments import require_choice
from srfit._flags import number_list
from srfit.cli._biology import BiologyOptions
from srfit.cli._defaults import Defaults
from srfit.cli._folder import OutFolder
from srfit.cli._groups import option_in
from srfit.cli._model import USUAL_CHOICE, BiasCorrect, Df, Errors, Level, Recent, SteepnessAt, Years
from srfit.cli._output import Output
from srfit.cli._reading import SeriesFile, SeriesOptions

if TYPE_CHECKING:
    from srfit.equilibrium.curves._curve import Curve

_rows = option_in("The rows: every combination is fitted")


def _curve_with_steepness(name: str) -> "Curve":
    from srfit.equilibrium.curves._catalogue import WITH_STEEPNESS, curve_from

    require_choice("curve", name, WITH_STEEPNESS)
    return curve_from(name)


def command(
    *,
    path: SeriesFile,
    biology: Annotated[
        list[str], _rows("FILE", "The biology. Repeat for more, or list years as in --biology-years 3,median.")
    ],
    values: Annotated[str | None, _rows("H,...", "The fixed values of steepness (0.9,0.75,0.7,0.65,0.5).")] = None,
    curve: Annotated[str | None, _rows("NAME,...", f"The curves ({USUAL_CHOICE}).")] = None,
    productivity: Annotated[
        Literal["constant", "random-walk"] | None,
        option_in("The model")("NAME", "constant (the default) or random-walk."),
    ] = None,
    steepness_at: SteepnessAt = None,
    errors: Errors = None,
    df: Df = None,
    ar1: Annotated[bool, option_in("The model")(None, "Residuals follow an AR(1) process.", "--ar1")] = False,
    years: Years = None,
    recent: Recent = None,
    level: Level = None,
    bias_correct: BiasCorrect = False,
    reading: SeriesOptions,
    biology_options: BiologyOptions,
    folder: OutFolder,
) -> Output:
    """Fixed against estimated steepness, with reference points for each."""
    import srfit

    folder.reserve("summary")
    fixed = values and number_list("--values", values, "0.9,0.75")
    series = reading.read(path)
    periods = biology_options.biology_years.split(",") if biology_options.biology_years else [None]
    biologies = [replace(biology_options, biology_years=period).read(file) for file in biology for period in periods]
    curves = None if curve is None else [_curve_with_steepness(name.strip()) for name in curve.split(",")]
    or_default = Defaults(srfit.steepness)
    result = srfit.steepness(
        series,
        biologies,
        values=or_default("values", fixed),
        curve=or_default("curve", curves),
        productivity=or_default("productivity", productivity),
        steepness_at=or_default("steepness_at", steepness_at),
        errors=or_default("errors", errors),
        df=df,
        ar1=ar1,
        covariates=or_default("covariates", reading.covariates),
        known_errors=reading.recruits_se is not None,
        years=years,
        recent=or_default("recent", recent),
        level=or_default("level", level),
        bias_correct=bias_correct,
    )
    return folder.deliver(result, failed=not all(fit.converged for fit in result.fits))
