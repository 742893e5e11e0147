from typing import Annotated

import typer

from srfit.cli._cluster import executor_at
from srfit.cli._defaults import Defaults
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
    from srfit.analysis._scenario import read_toml

    file, or_default = scenario.file(), Defaults(srfit.mse)
    kept = read_toml(file).get("trajectories") if trajectories is None else trajectories
    scenario.folder.reserve("statistics", "by-year", *["trajectories"] * bool(kept))
    with executor_at(scenario.scheduler, scenario.what_is_kept()) as executor:
        result = srfit.mse(
            file,
            trajectories=or_default("trajectories", trajectories),
            replicates=or_default("replicates", scenario.replicates),
            years=or_default("years", scenario.years),
            seed=or_default("seed", scenario.seed),
            executor=executor,
            checkpoint=scenario.chunk_folder(),
        )
    return scenario.folder.deliver(result)
