from functools import partial
from typing import Annotated

import typer

from srfit.cli._defaults import Defaults
from srfit.cli._folder import OutFolder
from srfit.cli._lengths import L50, L95, Growth, Lc, LengthOptions, Lmat, Mk
from srfit.cli._model import Level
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
    folder.reserve("summary")
    run = partial(srfit.data_limited, mk=mk, lc=lc, lmat=lmat, level=Defaults(srfit.data_limited)("level", level))
    if example:
        if lengths or files.catch:
            raise srfit.InputError("Give your own files or --example, but not both.")
        found = run(
            srfit.length_example(),
            *srfit.spict_example(),
            linf=80 if growth.linf is None else growth.linf,
            k=0.2 if growth.k is None else growth.k,
            m=0.3 if growth.m is None else growth.m,
            l50=40 if l50 is None else l50,
            l95=46 if l95 is None else l95,
        )
    else:
        read = partial(files.read, beside_lengths=lengths is not None)
        catch, index, effort = read("catch") or None, read("index") or None, read("effort") or None
        found = run(
            lengths and reading.read(lengths),
            catch,
            index,
            effort,
            linf=growth.linf,
            k=growth.k,
            m=growth.m,
            l50=l50,
            l95=l95,
        )
    return folder.deliver(found)
