from typing import Annotated

import typer

from srfit.cli._folder import OutFolder
from srfit.cli._model import FitOptions, without_none
from srfit.cli._output import Output


def command(
    *,
    options: FitOptions,
    checks: Annotated[
        str | None, typer.Option(metavar="NAME,...", help="Only these checks, such as residuals,retrospective.")
    ] = None,
    peels: Annotated[int | None, typer.Option(metavar="N", help="Years to peel off (5).")] = None,
    replicates: Annotated[int | None, typer.Option(metavar="N", help="Series to simulate and refit (100).")] = None,
    folder: OutFolder,
) -> Output:
    """Fit one model and check it: residuals, forecasts, retrospectives and simulation."""
    import srfit

    result = options.fit()
    return folder.deliver(
        srfit.diagnose(
            result, **without_none(checks=checks, peels=peels, replicates=replicates, seed=options.sampling.seed)
        )
    )
