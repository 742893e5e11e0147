from typing import Annotated, Literal

import typer

from srfit._flags import number_list
from srfit.cli._cluster import executor_at
from srfit.cli._defaults import Defaults
from srfit.cli._output import Output
from srfit.cli._simulation import ScenarioOptions


def command(
    *,
    scenario: ScenarioOptions,
    f: Annotated[str | None, typer.Option(metavar="F,...", help="The grid of F (41 values up to 3 Fmsy).")] = None,
    centre: Annotated[
        Literal["mean", "median"] | None,
        typer.Option(metavar="NAME", help="Maximise the mean or the median yield (the median for a fitted stock)."),
    ] = None,
) -> Output:
    """MSY, its range and the F with a 5% risk, from long simulations of a scenario's stock."""
    import srfit

    grid = f and number_list("--f", f, "0,0.1,0.2,0.3")
    file, or_default = scenario.file(), Defaults(srfit.stochastic_msy)
    scenario.folder.reserve("points", "curves")
    with executor_at(scenario.scheduler, scenario.what_is_kept()) as executor:
        result = srfit.stochastic_msy(
            file,
            f=grid,
            centre=centre,
            replicates=or_default("replicates", scenario.replicates),
            years=or_default("years", scenario.years),
            seed=or_default("seed", scenario.seed),
            executor=executor,
            checkpoint=scenario.chunk_folder(),
        )
    return scenario.folder.deliver(result)
