from typing import Annotated

import typer

from srfit.cli._biology import BiologyFile, BiologyOptions
from srfit.cli._defaults import Defaults
from srfit.cli._folder import OutFolder
from srfit.cli._model import Curve, Level, Seed, Steepness, SteepnessAt, Years
from srfit.cli._output import Output
from srfit.cli._reading import SeriesFile, SeriesOptions


def command(
    *,
    path: SeriesFile,
    curve: Curve = None,
    steepness: Steepness = None,
    steepness_at: SteepnessAt = None,
    years: Years = None,
    replicates: Annotated[int | None, typer.Option(metavar="N", help="Simulated series for each rival (1000).")] = None,
    level: Level = None,
    seed: Seed = None,
    reading: SeriesOptions,
    biology: BiologyFile = None,
    biology_options: BiologyOptions,
    folder: OutFolder,
) -> Output:
    """Test whether productivity has changed."""
    import srfit

    if reading.recruits_se is not None:
        raise srfit.InputError("The test does not take known standard errors. Leave out --recruits-se.")
    folder.reserve("summary")
    series, life_history = reading.read(path), biology_options.read_if_given(biology)
    or_default = Defaults(srfit.productivity_test)
    test = srfit.productivity_test(
        series,
        biology=life_history,
        curve=or_default("curve", curve),
        steepness=steepness,
        steepness_at=or_default("steepness_at", steepness_at),
        covariates=or_default("covariates", reading.covariates),
        years=years,
        replicates=or_default("replicates", replicates),
        level=or_default("level", level),
        seed=or_default("seed", seed),
    )
    return folder.deliver(test)
