from srfit.cli._folder import OutFolder
from srfit.cli._groups import assignments, given
from srfit.cli._model import (
    BiasCorrect,
    Curve,
    Df,
    Errors,
    Framework,
    Level,
    Points,
    Recent,
    SamplingOptions,
    Steepness,
    SteepnessAt,
    Years,
    without_none,
)
from srfit.cli._output import Output
from srfit.cli._reading import BiologyFile, BiologyOptions, SeriesFile, SeriesOptions


def command(
    *,
    path: SeriesFile,
    folder: OutFolder,
    curve: Curve = None,
    errors: Errors = None,
    df: Df = None,
    steepness: Steepness = None,
    steepness_at: SteepnessAt = None,
    years: Years = None,
    recent: Recent = None,
    level: Level = None,
    bias_correct: BiasCorrect = False,
    framework: Framework = None,
    point: Points = None,
    sampling: SamplingOptions,
    reading: SeriesOptions,
    biology: BiologyFile = None,
    biology_options: BiologyOptions,
) -> Output:
    """The whole job: fits, comparison, NUTS, reference points and a report.

    It fits constant and random-walk productivity, and writes to srfit-results unless --out is given.
    """
    import srfit

    folder, points = folder.or_default("srfit-results"), assignments("--point", point, "b_lim=15000")
    options = without_none(
        curve=curve,
        errors=errors,
        df=df,
        steepness=steepness,
        steepness_at=steepness_at,
        years=years,
        recent=recent,
        level=level,
        framework=framework,
    )
    series, life_history = reading.read(path), biology_options.read_if_given(biology)
    analysis = srfit.analyze(
        series,
        life_history,
        bias_correct=bias_correct,
        points=points,
        **options,
        **given(sampling),
        **reading.model_keywords(),
    )
    return folder.deliver(analysis, failed=not all(fit.converged for fit in analysis.fits.values()))
