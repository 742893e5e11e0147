from typing import Annotated

import typer

from srfit.cli._output import Output
from srfit.cli._simulation import ScenarioOptions


def command(
    *,
    scenario: ScenarioOptions,
    trajectories: Annotated[
        int | None, typer.Option(metavar="N", help="Keep this many replicates year by year, for --out.")
    ] = None,
) -> Output:
    """Compare harvest rules by closed-loop simulation."""
    import srfit

    return scenario.run(srfit.mse, trajectories=trajectories)
