from typing import Annotated

from srfit.cli._defaults import Defaults
from srfit.cli._folder import OutFolder
from srfit.cli._groups import option_in
from srfit.cli._lengths import Growth, LengthFile, LengthOptions, Lmat, Mk, read_migrants
from srfit.cli._model import Level, Seed
from srfit.cli._output import Output


def command(
    *,
    path: LengthFile,
    growth: Growth,
    mk: Mk = None,
    lmat: Lmat = None,
    migrants: Annotated[
        str | None,
        option_in("Sensitivity")("FILE|L", "Another stock's lengths, or the length from which migrants arrive."),
    ] = None,
    level: Level = None,
    seed: Seed = None,
    reading: LengthOptions,
    folder: OutFolder,
) -> Output:
    """The ICES length-based indicators, with their traffic lights."""
    import srfit
    from srfit.length._input_checks import positive

    folder.reserve("indicators", "traffic-lights", "sensitivity")
    or_default = Defaults(srfit.lbi)
    found = srfit.lbi(
        reading.read(path),
        linf=positive("linf", growth.linf),
        lmat=positive("lmat", lmat),
        k=growth.k,
        m=growth.m,
        mk=mk,
        migrants=read_migrants(migrants),
        level=or_default("level", level),
        seed=or_default("seed", seed),
    )
    return folder.deliver(found)
