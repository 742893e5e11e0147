from typing import Annotated, Literal

from srfit.cli._defaults import Defaults
from srfit.cli._folder import OutFolder
from srfit.cli._groups import option_in
from srfit.cli._lengths import L50, L95, Growth, LengthFile, LengthOptions, Mk, life_option
from srfit.cli._model import Level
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
    from srfit.length._input_checks import positive

    folder.reserve("estimates", "sensitivity")
    or_default = Defaults(srfit.lbspr)
    fit = srfit.lbspr(
        reading.read(path),
        linf=positive("linf", growth.linf),
        l50=positive("l50", l50),
        l95=positive("l95", l95),
        k=growth.k,
        m=growth.m,
        mk=mk,
        cv_linf=or_default("cv_linf", cv_linf),
        fecundity_exponent=or_default("fecundity_exponent", fecundity_exponent),
        model=or_default("model", model),
        level=or_default("level", level),
    )
    return folder.deliver(fit, failed=not any(row.converged for row in fit.rows))
