from typing import Annotated

import typer

from srfit._errors import InputError
from srfit.cli._advised_stock import has_failed, salmon_tables
from srfit.cli._cluster import Scheduler, executor_at
from srfit.cli._folder import OutFolder
from srfit.cli._model import FitOptions, Salmon
from srfit.cli._output import Output
from srfit.cli._streams import note


def command(
    *,
    options: FitOptions,
    salmon: Salmon = False,
    by: Annotated[str | None, typer.Option(metavar="COLUMN", help="Fit each stock that this column names.")] = None,
    pool: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Fit each draw that this column numbers, and pool them.")
    ] = None,
    save: Annotated[
        str | None, typer.Option(metavar="FILE", help="Save the fit (.json) or posterior (.nc) whole.")
    ] = None,
    scheduler: Scheduler = None,
    folder: OutFolder,
) -> Output:
    """Fit one stock-recruit model.

    With --biology it also gives steepness and MSY reference points, and with --salmon the benchmarks of salmon.
    """
    import srfit
    from srfit.writing._guard import reserve

    if sum(each is not None for each in (by, pool, save)) > 1 or (scheduler and not by):
        raise InputError("--by, --pool and --save do not combine, and --scheduler needs --by. Give one of them.")
    of_salmon = salmon_tables(salmon, options.biology)
    tables = ("estimates", "pairs", "path", *options.model.own_tables) if by is None and pool is None else ("summary",)
    folder.reserve(*tables, *of_salmon * (by is None))
    if save is not None:
        reserve(save, "Choose another name with --save.")
    if by is not None:
        stocks, tuned = options.reading.read_groups(options.path, by), options.tuned_keywords()
        tuned["salmon"] = salmon
        with executor_at(scheduler) as executor:
            batch = srfit.fit_many(stocks, method=options.method, executor=executor, **tuned)
        return folder.deliver(
            batch,
            failed=bool(batch.errors) or not all(fit.converged or fit.method == "nuts" for fit in batch.fits.values()),
        )
    if pool is not None:
        draws, keywords = options.reading.read_groups(options.path, pool), options.keywords()
        if options.method != "laplace":
            raise InputError("--pool fits by the Laplace method. Leave out --method nuts.")
        keywords["salmon"] = salmon
        return folder.deliver(srfit.fit_pooled(draws, **keywords))
    result = options.fit(salmon=salmon)
    if save is not None:
        note(f"Saved {srfit.save(result, save)}.")
    return folder.deliver(result, failed=has_failed(result))
