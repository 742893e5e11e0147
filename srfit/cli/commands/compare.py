from typing import Annotated

import typer

from srfit.cli._biology import BiologyFile, BiologyOptions
from srfit.cli._folder import OutFolder
from srfit.cli._groups import option_in
from srfit.cli._model import (
    USUAL_CHOICE,
    BiasCorrect,
    Df,
    Level,
    Recent,
    Salmon,
    SpawnerError,
    Steepness,
    SteepnessAt,
    Years,
)
from srfit.cli._output import Output
from srfit.cli._reading import SeriesFile, SeriesOptions

_candidates = option_in("The candidates: every combination is fitted")


def command(
    *,
    path: SeriesFile,
    curve: Annotated[str, _candidates("NAME,...", f"The curves ({USUAL_CHOICE}).")] = USUAL_CHOICE,
    productivity: Annotated[str | None, _candidates("NAME,...", "The productivities (constant,random-walk).")] = None,
    walk: Annotated[
        str | None,
        _candidates("WHAT,...", "The walks to set beside a constant curve: alpha (the default), beta, both."),
    ] = None,
    errors: Annotated[str, _candidates("NAME,...", "The error models (lognormal).")] = "lognormal",
    ar1: Annotated[bool, _candidates(None, "Add constant productivity with AR(1) errors.", "--ar1")] = False,
    regimes: Annotated[
        str | None, _candidates("YEARS|search|markov", "Add regimes of alpha, or two hidden states.")
    ] = None,
    average: Annotated[bool, typer.Option("--average", help="Also average the models by AIC weight.")] = False,
    steepness: Steepness = None,
    steepness_at: SteepnessAt = None,
    df: Df = None,
    spawner_error: SpawnerError = None,
    years: Years = None,
    recent: Recent = None,
    level: Level = None,
    bias_correct: BiasCorrect = False,
    salmon: Salmon = False,
    reading: SeriesOptions,
    biology: BiologyFile = None,
    biology_options: BiologyOptions,
    folder: OutFolder,
) -> Output:
    """Fit the candidate models and set them side by side.

    With --steepness, each is fitted with steepness estimated and with it fixed.
    """
    folder.reserve("summary")
    series, life_history = reading.with_error_column(spawner_error).read(path), biology_options.read_if_given(biology)
    from srfit.analysis._candidates import AdviceOptions, compare_candidates

    lists = {"curve": curve, "productivity": productivity, "errors": errors, "walk": walk}
    advice, shared = AdviceOptions(bias_correct=bias_correct, salmon=salmon), reading.model_keywords()
    shared["years"], shared["spawner_error"] = years, spawner_error
    if steepness_at is not None:
        shared["steepness_at"] = steepness_at
    if recent is not None:
        advice["recent"] = recent
    if level is not None:
        advice["level"] = level
    result = compare_candidates(
        series,
        life_history,
        {name: [part.strip() for part in text.split(",")] for name, text in lists.items() if text is not None},
        ar1=ar1,
        regimes=regimes,
        steepness=steepness,
        df=df,
        averaged=average,
        advice=advice,
        shared=shared,
    )
    return folder.deliver(result, failed=not all(fit.converged for fit in result.fits))
