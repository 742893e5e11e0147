from typing import Annotated, Literal

from srfit._errors import InputError
from srfit._flags import assigned_numbers
from srfit.cli._defaults import Defaults
from srfit.cli._folder import OutFolder
from srfit.cli._groups import option_in
from srfit.cli._model import Level, Seed
from srfit.cli._output import Output
from srfit.cli._production import ProductionFiles

_model, _checks = option_in("The model"), option_in("Checks and scenarios")


def command(
    *,
    files: ProductionFiles,
    example: Annotated[
        bool, option_in("Catch, index and effort")(None, "Use the simulated example.", "--example")
    ] = False,
    prior: Annotated[
        list[str] | None, _model("NAME=PRIOR", 'Such as "log_r=normal(-1,0.3)" or log_n=none. Repeat for more.')
    ] = None,
    no_default_priors: Annotated[
        bool, _model(None, "Drop the priors on n, alpha and beta.", "--no-default-priors")
    ] = False,
    no_stabilise: Annotated[bool, _model(None, "Drop the wide stabilising terms.", "--no-stabilise")] = False,
    fixed: Annotated[
        list[str] | None, _model("NAME=X", "Fix a parameter, such as n=2. Repeat for more.", "--fixed", "--fix")
    ] = None,
    start: Annotated[list[str] | None, _model("NAME=X", "A starting value, such as k=5000. Repeat for more.")] = None,
    robust: Annotated[
        str | None, _model("SERIES,...", "Heavy-tailed errors for catch, effort, index, or index2.")
    ] = None,
    seasonal: Annotated[
        bool | None, _model(None, "A seasonal F (by default for quarterly catch).", "--seasonal/--no-seasonal")
    ] = None,
    reference: Annotated[
        Literal["auto", "stochastic", "deterministic"] | None,
        _model("NAME", "The points that ratios use: auto, stochastic or deterministic."),
    ] = None,
    checks: Annotated[
        str, _checks("NAME,...", "all, none, or some of residuals,starts,scenarios (the default) and retrospective.")
    ] = "residuals,starts,scenarios",
    peels: Annotated[int | None, _checks("N", "Years to peel off (5).")] = None,
    starts: Annotated[int | None, _checks("N", "Other starting values to try (5).")] = None,
    level: Level = None,
    seed: Seed = None,
    folder: OutFolder,
) -> Output:
    """Fit SPiCT, the surplus-production model, to catch and an index or effort."""
    import srfit

    if example == (files.catch is not None):
        raise InputError("Give --catch FILE with --index FILE or --effort FILE; or --example alone.")
    checked = {"residuals": "residual-tests", "scenarios": "scenarios"}
    folder.reserve(
        "estimates", "paths", "correlations", *(checked[name] for name in checked if name in checks or checks == "all")
    )
    catch, index = srfit.spict_example() if example else (files.read("catch"), files.read("index"))
    or_default = Defaults(srfit.spict)
    fit = srfit.spict(
        catch,
        index,
        None if example else files.read("effort"),
        default_priors=not no_default_priors,
        stabilise=not no_stabilise,
        fixed=assigned_numbers("--fixed", fixed, "n=2"),
        start=assigned_numbers("--start", start, "k=5000"),
        checks=() if checks == "none" else checks,
        prior=prior,
        robust=or_default("robust", robust),
        seasonal=seasonal,
        reference=or_default("reference", reference),
        peels=or_default("peels", peels),
        starts=or_default("starts", starts),
        level=or_default("level", level),
        seed=or_default("seed", seed),
    )
    return folder.deliver(fit, failed=not fit.converged)
