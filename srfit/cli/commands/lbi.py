from typing import Annotated

from srfit.cli._folder import OutFolder
from srfit.cli._groups import option_in
from srfit.cli._lengths import Growth, LengthFile, LengthOptions, Lmat, Mk
from srfit.cli._model import Level, Seed, without_none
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

    others = float(migrants) if migrants and migrants.replace(".", "", 1).isdecimal() else migrants
    return folder.deliver(
        srfit.lbi(
            reading.read(path),
            **vars(growth),
            mk=mk,
            lmat=lmat,
            migrants=others,
            **without_none(level=level, seed=seed),
        )
    )
