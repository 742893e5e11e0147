from typing import Annotated

from srfit._errors import InputError
from srfit._flags import assignments
from srfit.cli._advised_stock import salmon_tables
from srfit.cli._defaults import Defaults
from srfit.cli._folder import OutFolder
from srfit.cli._groups import option_in
from srfit.cli._model import FitOptions, Framework, Generation, Points, Salmon
from srfit.cli._output import Output

_stock = option_in("The state of the stock")


def command(
    *,
    options: FitOptions,
    salmon: Salmon = False,
    generation: Generation = None,
    framework: Framework = None,
    point: Points = None,
    ssb_cv: Annotated[float | None, _stock("CV", "The uncertainty of the last SSB (0).")] = None,
    f_cv: Annotated[float | None, _stock("CV", "The uncertainty of the last F (0).")] = None,
    folder: OutFolder,
) -> Output:
    """Fit one model and give the probability of each zone of a framework.

    With --salmon the zones are red below Sgen, green from 80% of Smsy up, and amber between.
    """
    import srfit
    from srfit.advice.management._stock_status import check_zoning

    if options.biology is None and not salmon:
        raise InputError(
            "Reference points need biology. Add --biology FILE, or --salmon if recruits are returning adults."
        )
    folder.reserve("summary", "zones", *salmon_tables(salmon, options.biology, framework))
    points, or_default = assignments("--point", point, "b_lim=15000"), Defaults(srfit.status)
    zoning, years = or_default("framework", framework), or_default("generation", generation)
    check_zoning(salmon, zoning, points, years)
    found = srfit.status(
        options.fit(salmon=salmon),
        framework=zoning,
        generation=years,
        points=points,
        ssb_cv=or_default("ssb_cv", ssb_cv),
        f_cv=or_default("f_cv", f_cv),
    )
    return folder.deliver(found)
