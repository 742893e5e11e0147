from typing import Annotated

import typer

from srfit.cli._defaults import Defaults
from srfit.cli._folder import OutFolder
from srfit.cli._model import FitOptions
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

    folder.reserve("summary")
    result, or_default = options.fit(), Defaults(srfit.diagnose)
    found = srfit.diagnose(
        result,
        checks=checks,
        peels=or_default("peels", peels),
        replicates=or_default("replicates", replicates),
        seed=or_default("seed", options.sampling.seed),
    )
    return folder.deliver(found)
