from typing import Annotated

import typer

from srfit.cli._folder import OutFolder
from srfit.cli._model import Curve, Level, Seed, Steepness, SteepnessAt, Years, without_none
from srfit.cli._output import Output
from srfit.cli._reading import BiologyFile, BiologyOptions, SeriesFile, SeriesOptions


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
    options = without_none(
        curve=curve,
        steepness=steepness,
        steepness_at=steepness_at,
        years=years,
        replicates=replicates,
        level=level,
        seed=seed,
    )
    series, life_history = reading.read(path), biology_options.read_if_given(biology)
    return folder.deliver(srfit.productivity_test(series, biology=life_history, **options, **reading.model_keywords()))
