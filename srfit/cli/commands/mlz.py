from dataclasses import dataclass
from typing import Annotated, Literal

from srfit._flags import number_list
from srfit.cli._defaults import Defaults
from srfit.cli._folder import OutFolder
from srfit.cli._groups import option_in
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


def _initial_effort(text: str | None) -> float | Literal["first"] | None:
    if text == "first":
        return "first"
    return None if text is None else number_list("--initial-effort", text, "3.5")[0]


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
    from srfit.length._input_checks import positive

    dome = None if options.dome is None else number_list("--dome", options.dome, "60,80")
    initial_effort, or_default = _initial_effort(options.initial_effort), Defaults(srfit.mlz)
    lengths = reading.read(path)
    has_effort = options.model == "effort" or files.effort or files.catch or files.index
    chooses = options.change_points is None and options.max_change_points != 0 and not has_effort
    folder.reserve(
        "estimates", "by-year", *["candidates"] * chooses, *["sensitivity"] * isinstance(lengths, srfit.Lengths)
    )
    fit = srfit.mlz(
        lengths,
        catch=files.read("catch", beside_lengths=True) or None,
        index=files.read("index", beside_lengths=True) or None,
        effort=files.read("effort", beside_lengths=True) or None,
        linf=positive("linf", growth.linf),
        k=positive("k", growth.k),
        m=growth.m,
        lc=options.lc,
        model=options.model,
        recruitment=or_default("recruitment", options.recruitment),
        change_points=options.change_points,
        max_change_points=or_default("max_change_points", options.max_change_points),
        ages=or_default("ages", options.ages),
        initial_effort=or_default("initial_effort", initial_effort),
        seasons=or_default("seasons", options.seasons),
        season=or_default("season", options.season),
        level=or_default("level", options.level),
        lmat=or_default("lmat", options.lmat),
        sl95=or_default("sl95", options.sl95),
        dome=or_default("dome", dome),
        t0=or_default("t0", options.t0),
        weight_exponent=or_default("weight_exponent", options.weight_exponent),
        spr=or_default("spr", options.spr),
        timing=or_default("timing", options.timing),
    )
    return folder.deliver(fit)
