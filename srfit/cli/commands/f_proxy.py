from typing import Annotated

import typer

from srfit.cli._output import Output
from srfit.cli._production import ProductionFiles


def command(
    *,
    files: ProductionFiles,
    years: Annotated[
        str | None, typer.Option(metavar="A-B", help="The reference years, when the index was stable or rising.")
    ] = None,
) -> Output:
    """Catch over an index, as a proxy for F and Fmsy."""
    import pandas as pd

    import srfit
    from srfit.results._tables import table_text

    found = srfit.f_proxy(files.read("catch"), files.read("index"), years=years)
    table = table_text(pd.DataFrame({name: found[name] for name in ("year", "catch_over_index", "f_over_proxy")}))
    heading = "Fmsy proxy {:.4g}: the mean of catch over index in {}-{}".format(
        found.f_msy_proxy, *found.reference_years
    )
    return Output(f"{heading}\n\n{table}", found, found.warnings)
