from srfit._flags import assignments
from srfit.cli._advised_stock import salmon_tables
from srfit.cli._biology import BiologyFile, BiologyOptions
from srfit.cli._defaults import Defaults
from srfit.cli._drawing_ahead import drawing_ahead
from srfit.cli._folder import OutFolder
from srfit.cli._model import (
    BiasCorrect,
    Curve,
    Df,
    Errors,
    Framework,
    Generation,
    Level,
    Points,
    Recent,
    Salmon,
    SamplingOptions,
    SpawnerError,
    Steepness,
    SteepnessAt,
    Years,
)
from srfit.cli._output import Output
from srfit.cli._reading import SeriesFile, SeriesOptions

TABLES = ("comparison", "estimates", "productivity-by-year")
TABLES_OF_ADVICE = ("reference-points", "reference-points-by-year", "status-by-model")
TABLES_OF_SALMON = ("benchmarks-by-year", "status-by-model")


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
    spawner_error: SpawnerError = None,
    salmon: Salmon = False,
    generation: Generation = None,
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
    of_salmon = (*salmon_tables(salmon, biology, framework), *TABLES_OF_SALMON * salmon)
    folder.reserve(*TABLES, *(TABLES_OF_ADVICE if biology else of_salmon))
    reading = reading.with_error_column(spawner_error)
    series, life_history = reading.read(path), biology_options.read_if_given(biology)
    if reading.recruits_se is not None:
        raise srfit.InputError("The analysis does not take known standard errors. Leave out --recruits-se.")
    or_default = Defaults(srfit.analyze)
    with drawing_ahead(folder.figure_format):
        analysis = srfit.analyze(
            series,
            life_history,
            curve=or_default("curve", curve),
            errors=or_default("errors", errors),
            df=df,
            steepness=steepness,
            steepness_at=or_default("steepness_at", steepness_at),
            covariates=or_default("covariates", reading.covariates),
            years=years,
            spawner_error=spawner_error,
            salmon=salmon,
            generation=or_default("generation", generation),
            recent=or_default("recent", recent),
            level=or_default("level", level),
            bias_correct=bias_correct,
            framework=or_default("framework", framework),
            points=points,
            prior=sampling.prior,
            draws=or_default("draws", sampling.draws),
            seed=or_default("seed", sampling.seed),
        )
        return folder.deliver(analysis, failed=not all(fit.converged for fit in analysis.fits.values()))
