from srfit.cli._output import Output
from srfit.cli._reading import SeriesFile, SeriesOptions


def command(*, path: SeriesFile, reading: SeriesOptions) -> Output:
    """Show what is understood of a file of spawners and recruits."""
    import srfit

    return Output.of(srfit.read(path, **reading.keywords()))
