from typing import TYPE_CHECKING, Annotated

from srfit._arguments import require_choice
from srfit._errors import InputError
from srfit._flags import assignments
from srfit.cli._advised_stock import biology_file, has_failed, read_stock
from srfit.cli._defaults import Defaults
from srfit.cli._folder import OutFolder
from srfit.cli._groups import given_flags, option_in
from srfit.cli._model import FitOptions, OptionalFitOptions, Points
from srfit.cli._numbers import NumbersOptions
from srfit.cli._output import Output
from srfit.cli._rules import width_called
from srfit.cli._streams import note

if TYPE_CHECKING:
    from srfit.advice.management._rules import RuleName

_rules = option_in("The rules")


def _listed(flag: str, texts: list[str] | None) -> list[str]:
    items = [item.strip() for text in texts or () for item in text.split(",")]
    if repeated := [item for item in items if items.count(item) > 1]:
        raise InputError(f"{flag} has {repeated[0]!r} twice. Keep one.")
    return items


def _rule(text: str) -> "RuleName":
    from srfit.advice.management._rules import RULES

    require_choice("A rule", text, RULES)
    return RULES[RULES.index(text)]


def _require_no_fit(options: FitOptions, points: dict[str, str]) -> None:
    """With no series, nothing may ask for a fit or lean on one."""
    from srfit.advice.management._catch_advice import rule_points
    from srfit.advice.management._frameworks import origins

    groups = (options.model, options.estimates, options.sampling, options.tuning, options.reading)
    for flag in [
        *["--method"] * (options.method != "laplace"),
        *(flag for each in groups for flag in given_flags(each)),
    ]:
        raise InputError(f"{flag} is for a fit, but no series is given. Add the series' file, or leave {flag} out.")
    if not points:
        raise InputError(
            "The rules need reference points. Add a series' file to estimate them from, or give them, as in --point"
            " b_lim=NUMBER --point b_trigger=NUMBER --point f_target=NUMBER."
        )
    for name, (_, base) in origins(points).items():
        if base not in (None, "b_msy", "f_msy", "b_lim", "b_trigger", "f_lim", "f_target"):
            raise InputError(f"{name} rests on {base}, which needs a series. Add its file, or --point {name}=NUMBER.")
    rule_points(points)


def command(
    *,
    numbers: NumbersOptions,
    rules: Annotated[
        list[str] | None,
        _rules("NAME,...", "Of upper, linear, lower, constant, ices and dfo (all that the points allow)."),
    ] = None,
    widths: Annotated[
        list[str] | None, _rules("WIDTH,...", "Of the leaf: wide, mid (the default), narrow, or its upper edge's x50.")
    ] = None,
    last_f: Annotated[
        float | None, _rules("F", "Last year's F. It is needed if some fishing comes before spawning.")
    ] = None,
    point: Points = None,
    options: OptionalFitOptions,
    folder: OutFolder,
) -> Output:
    """A year's F and catch under each harvest rule.

    It needs --biology and --numbers. The rules use NAFO's points from the fit, which --point overrides.
    """
    import srfit
    from srfit.advice.management._catch_advice import rules_with_one_f, ssb_seen
    from srfit.advice.management._catch_advice_result import advice_on
    from srfit.advice.management._frameworks import definitions_for, origins

    points = assignments("--point", point, "b_lim=15000") or {}
    chosen = [_rule(text) for text in _listed("--rules", rules)] or None
    of_leaf = Defaults(srfit.catch_advice)(
        "widths", [width_called(text) for text in _listed("--widths", widths)] or None
    )
    origins(definitions_for("nafo", points))
    rules_with_one_f(chosen or "upper", of_leaf)
    folder.reserve("catch-advice", "numbers-used")
    if options.path:
        stock = read_stock(options)
        biology, recruit_unit = stock.biology, stock.series.recruit_unit
    else:
        _require_no_fit(options, points)
        stock, biology, recruit_unit = None, options.biology_options.read(biology_file(options)), None
    at_age = numbers.read(biology, recruit_unit)
    seen = ssb_seen(biology, at_age.values.ravel(), last_f)
    if last_f and seen == ssb_seen(biology, at_age.values.ravel(), 0):
        note("--last-f changes nothing, because no fishing comes before spawning.")
        last_f = None
    fit = None if stock is None else stock.fit()
    found = advice_on(biology, at_age, fit, points=points, rules=chosen, widths=of_leaf, last_f=last_f)
    return folder.deliver(found, failed=has_failed(fit))
