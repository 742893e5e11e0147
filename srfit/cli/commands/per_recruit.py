from typing import Annotated

import typer

from srfit._flags import number_list
from srfit.cli._biology import BiologyOptions
from srfit.cli._defaults import Defaults
from srfit.cli._folder import OutFolder
from srfit.cli._groups import option_in
from srfit.cli._model import CURVE_CHOICES, EstimateOptions
from srfit.cli._output import Output
from srfit.equilibrium.curves._names import CurveName

_curve = option_in("The curve, for MSY: alpha and beta, steepness and R0, or a saved fit")
_points = option_in("More points")


def command(
    *,
    path: Annotated[str, typer.Argument(metavar="BIOLOGY", help="A file of biology by age.")],
    curve: Annotated[
        CurveName | None,
        _curve("NAME", f"{CURVE_CHOICES}."),
    ] = None,
    alpha: Annotated[float | None, _curve("X", "Recruits per unit of SSB at the origin.")] = None,
    beta: Annotated[float | None, _curve("X", "Density dependence, as in R = alpha S / (1 + beta S).")] = None,
    steepness: Annotated[float | None, _curve("H", "Steepness.")] = None,
    r0: Annotated[float | None, _curve("X", "Unfished recruitment. Alone, it means constant recruitment.")] = None,
    fit: Annotated[str | None, _curve("FILE", "A fit or posterior from 'srfit fit --save'.")] = None,
    spr: Annotated[str | None, _points("PERCENT,...", "F at these %SPR, beside 30 and 40.")] = None,
    depletion: Annotated[str | None, _points("PERCENT,...", "F at these percentages of B0 (20,40).")] = None,
    f: Annotated[str | None, _points("F,...", "Show the equilibrium at these values of F.")] = None,
    estimates: EstimateOptions,
    biology_options: BiologyOptions,
    folder: OutFolder,
) -> Output:
    """Per-recruit reference points; with a curve, MSY too."""
    import srfit

    lists = {
        name: number_list(f"--{name}", text, "0.1,0.2" if name == "f" else "20,35")
        for name, text in {"spr": spr, "depletion": depletion, "f": f}.items()
        if text is not None
    }
    folder.reserve("points", "curves", "survivorship")
    or_default = Defaults(srfit.per_recruit)
    found = srfit.per_recruit(
        biology_options.read(path),
        None if fit is None else srfit.load(fit),
        curve=curve,
        alpha=alpha,
        beta=beta,
        steepness=steepness,
        r0=r0,
        spr=or_default("spr", lists.get("spr")),
        depletion=or_default("depletion", lists.get("depletion")),
        f=lists.get("f"),
        recent=estimates.recent,
        level=estimates.level,
        interval=estimates.interval,
        f_limit=estimates.f_limit,
        bias_correct=estimates.bias_correct or None,  # Without the flag, a saved fit keeps its own choice.
    )
    return folder.deliver(found)
