from dataclasses import dataclass
from typing import Annotated, Literal

from srfit.cli._folder import OutFolder
from srfit.cli._groups import given, number_list, option_in
from srfit.cli._lengths import Growth, Lc, LengthFile, LengthOptions, Lmat
from srfit.cli._model import Level
from srfit.cli._output import Output
from srfit.cli._production import ProductionFiles

_model, _proxies = option_in("The model"), option_in("Proxies, with --m")


@dataclass(frozen=True, kw_only=True)
class _Options:
    lc: Lc = None
    lmat: Lmat = None
    model: Annotated[
        Literal["gedamke-hoenig", "effort"] | None, _model("NAME", "gedamke-hoenig (the default) or effort.")
    ] = None
    recruitment: Annotated[
        Literal["continuous", "annual"] | None, _model("NAME", "continuous (the default) or annual.")
    ] = None
    change_points: Annotated[int | None, _model("N", "The number of changes in Z; by default AIC chooses.")] = None
    max_change_points: Annotated[int | None, _model("N", "The most that AIC may choose (2).")] = None
    ages: Annotated[int | None, _model("N", "Effort model: age classes above Lc (24).")] = None
    initial_effort: Annotated[str | None, _model("X|first", "Effort model: the effort before the first year (0).")] = (
        None
    )
    seasons: Annotated[int | None, _model("N", "Effort model: seasons in a year (1).")] = None
    season: Annotated[int | None, _model("N", "Effort model: the season of the lengths (1).")] = None
    sl95: Annotated[float | None, _proxies("L", "Logistic selectivity, from 50% at Lc to 95% here.")] = None
    dome: Annotated[str | None, _proxies("L,L", "Domed selectivity, down to 50% and 5% at these lengths.")] = None
    t0: Annotated[float | None, _proxies("AGE", "The age at length zero (0).")] = None
    weight_exponent: Annotated[float | None, _proxies("X", "Weight rises with length to this power (3).")] = None
    spr: Annotated[float | None, _proxies("PERCENT", "F at this %SPR (35). Needs --lmat.")] = None
    timing: Annotated[
        Literal["continuous", "annual"] | None, _proxies("NAME", "continuous, or the ICES script's annual pulse.")
    ] = None
    level: Level = None


def command(
    *,
    path: LengthFile,
    growth: Growth,
    options: _Options,
    reading: LengthOptions,
    files: ProductionFiles,
    folder: OutFolder,
) -> Output:
    """Total mortality from mean lengths, with change points or with effort."""
    import srfit

    keywords = given(options)
    if options.dome:
        keywords["dome"] = number_list("--dome", options.dome, "60,80")
    if options.initial_effort not in (None, "first"):
        keywords["initial_effort"] = number_list("--initial-effort", keywords["initial_effort"], "3.5")[0]
    lengths, series = (reading.read(path), {kind: files.read(kind) or None for kind in ("catch", "index", "effort")})
    return folder.deliver(srfit.mlz(lengths, **vars(growth), **series, **keywords))
