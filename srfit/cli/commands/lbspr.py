from typing import Annotated, Literal

from srfit.cli._folder import OutFolder
from srfit.cli._groups import option_in
from srfit.cli._lengths import L50, L95, Growth, LengthFile, LengthOptions, Mk, life_option
from srfit.cli._model import Level, without_none
from srfit.cli._output import Output


def command(
    *,
    path: LengthFile,
    growth: Growth,
    mk: Mk = None,
    l50: L50 = None,
    l95: L95 = None,
    cv_linf: Annotated[float | None, life_option("CV", "The variation of Linf between fish (0.1).")] = None,
    fecundity_exponent: Annotated[
        float | None, life_option("X", "Fecundity rises with length to this power (3).")
    ] = None,
    model: Annotated[
        Literal["growth-type-groups", "age-structured"] | None,
        option_in("The model")("NAME", "growth-type-groups (the default) or age-structured."),
    ] = None,
    level: Level = None,
    reading: LengthOptions,
    folder: OutFolder,
) -> Output:
    """Length-based spawning potential ratio (LB-SPR), year by year."""
    import srfit

    options = without_none(cv_linf=cv_linf, fecundity_exponent=fecundity_exponent, model=model, level=level)
    fit = srfit.lbspr(reading.read(path), **vars(growth), mk=mk, l50=l50, l95=l95, **options)
    return folder.deliver(fit, failed=not any(row.converged for row in fit.rows))
