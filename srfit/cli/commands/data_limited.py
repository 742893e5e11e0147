from typing import Annotated

import typer

from srfit.cli._folder import OutFolder
from srfit.cli._lengths import L50, L95, Growth, Lc, LengthOptions, Lmat, Mk
from srfit.cli._model import Level, without_none
from srfit.cli._output import Output
from srfit.cli._production import ProductionFiles


def command(
    *,
    lengths: Annotated[
        str | None, typer.Option(metavar="FILE", help="Numbers at length, or mean lengths, by year.")
    ] = None,
    example: Annotated[bool, typer.Option("--example", help="Use the simulated lengths, catch and index.")] = False,
    files: ProductionFiles,
    growth: Growth,
    mk: Mk = None,
    lc: Lc = None,
    lmat: Lmat = None,
    l50: L50 = None,
    l95: L95 = None,
    level: Level = None,
    reading: LengthOptions,
    folder: OutFolder,
) -> Output:
    """Run every data-limited method that the data allow, and write one report.

    It goes to srfit-results unless --out is given.
    """
    import srfit

    folder = folder.or_default("srfit-results")
    options = without_none(**vars(growth), mk=mk, lc=lc, lmat=lmat, l50=l50, l95=l95, level=level)
    if example:
        if lengths or files.catch:
            raise srfit.InputError("Give your own files or --example, but not both.")
        return folder.deliver(
            srfit.data_limited(
                srfit.length_example(),
                *srfit.spict_example(),
                **{"linf": 80, "k": 0.2, "m": 0.3, "l50": 40, "l95": 46, **options},
            )
        )
    series = [files.read(kind) or None for kind in ("catch", "index", "effort")]
    return folder.deliver(srfit.data_limited(lengths and reading.read(lengths), *series, **options))
