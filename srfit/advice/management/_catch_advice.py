"""Next year's F and catch under each harvest rule."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from srfit._arguments import require_choice, require_number
from srfit._errors import DataWarning, InputError, Notice
from srfit._progress import says
from srfit.advice.management._frameworks import FRAMEWORKS, Definition, resolve
from srfit.advice.management._rules import RULES, Points, Rule, Rules, Width, Widths, require_ordered, rule_grid
from srfit.advice.management._status import Status
from srfit.advice.points._advise import Source, advise, hand_off_of, is_a_curve
from srfit.advice.points._point import NAMES, WHY
from srfit.advice.points._reference_points import with_notes
from srfit.data._biology import Biology
from srfit.data._biology_sexes import FEMALE, MALE, sex_code
from srfit.equilibrium._per_recruit import one_year
from srfit.equilibrium._schedule import Schedule
from srfit.results._record import Record
from srfit.results._wording import format_number, in_a_list

if TYPE_CHECKING:
    import pandas as pd

NumbersAtAge: TypeAlias = ArrayLike | Mapping[str, ArrayLike]


class RulePoints(NamedTuple):
    """What a rule is given, with the basis and the warnings of wherever it came from."""

    points: Points
    basis: str = "The reference points were given as numbers."
    warnings: tuple[Notice, ...] = ()
    settings: Record = Record()
    biology: Biology | None = None


_NEEDED = ("b_lim", "b_trigger", "f_target")


def _as_flags(names: Iterable[str]) -> str:
    return " ".join(f"--point {name}=NUMBER" for name in names)


def _undetermined(name: str, why: str, lacking: Sequence[str] = _NEEDED) -> InputError:
    return InputError(
        f"{name} is not determined, because {why}. No rule can use it. Give {in_a_list(lacking)} without the curve,"
        f" as in {_as_flags(lacking)} (in Python, as a dict or as the points of a status)."
    )


def _completed(given: Mapping[str, Definition | None]) -> Points:
    definitions = dict(FRAMEWORKS["nafo"].points)
    for name, value in given.items():
        require_choice("A reference point", name, Points._fields)
        if value is None:
            raise InputError(f"{name} has no value, so no rule can use it. Give it one, or leave it out.")
        definitions[name] = value
    found = resolve(definitions, {"b_msy": np.nan, "f_msy": np.nan})
    points = Points(**{"b_msy": np.nan, "f_msy": np.nan, **found})
    if np.isnan([found["b_lim"], found["b_trigger"], found["f_target"]]).any():
        raise InputError(
            f"Give b_msy and f_msy, or else b_lim, b_trigger and f_target, as in {_as_flags(('b_msy', 'f_msy'))} (in"
            " Python, as a dict)."
        )
    require_ordered(points.b_lim, points.b_trigger)
    return points


def _from_status(status: Status) -> RulePoints:
    if status.framework != "nafo":
        raise InputError(f"The rules use NAFO's points, not {status.framework.upper()}'s. Give a NAFO status.")
    if lacking := [name for name in _NEEDED if not status.points[name].determined]:
        raise _undetermined(lacking[0], (status.points[lacking[0]].reason or "").partition("because ")[2], lacking)
    given = {"b_msy": status.b_msy, "f_msy": status.points.f_lim.estimate}
    given |= {name: each.estimate for name, each in status.points.items()}
    points = _completed({name: value for name, value in given.items() if value is not None})
    return RulePoints(points, status.settings.basis, status.warnings, status.settings, status.biology)


def rule_points(given: Source | Status, biology: Biology | None = None) -> RulePoints:
    """From a source of a curve, a NAFO status, or a dict. What is left out follows NAFO's defaults.

    `biology` serves a curve that has none of its own.
    """
    if isinstance(given, Status):
        return _from_status(given)
    if isinstance(given, Mapping) and not is_a_curve(given):
        return RulePoints(_completed(given))
    hand_off = hand_off_of(given)
    hand_off = hand_off.on(hand_off.basis.biology or biology)
    found, settings, notices = advise(hand_off)
    points = {name: found.point(name) for name in ("f_msy", "b_msy")}
    for name, point in points.items():
        if point.cause:
            whose = " in some of the models" * (len(found.curves.models) > 1)
            raise _undetermined(NAMES[name], WHY[point.cause] + whose)
    estimates = _completed({name: point.estimate for name, point in points.items()})
    return RulePoints(estimates, settings.basis, notices, settings, hand_off.basis.biology)


def numbers_at_age(given: NumbersAtAge, biology: Biology) -> np.ndarray:
    """One for each row of the biology's schedule."""
    ages = f"one value for each of the ages {biology.age[0]}-{biology.age[-1]}"
    shape: tuple[int, ...] = (len(biology.age),)
    remedy = f"numbers must have {ages}, in the units of recruits."
    if biology.males is not None:
        shape = (2, *shape)
        remedy = (
            f"The biology has two sexes, so numbers must hold each one's own, with {ages}, in the units of recruits."
            ' Give {"female": [...], "male": [...]}, or in a scenario {female = [...], male = [...]}.'
        )
    if isinstance(given, Mapping):
        by_sex = {sex_code(name): values for name, values in given.items()}
        named = len(given) == 2 and by_sex.keys() == {FEMALE, MALE}
        cells = np.array([by_sex[FEMALE], by_sex[MALE]] if named else [], dtype=object)
    else:
        cells = np.array(given, dtype=object)
        labels = np.asarray(getattr(given, "index", None))  # A pandas Series may be labelled by age.
        if labels.shape == cells.shape and set(labels.tolist()) == set(biology.age.tolist()):
            cells = cells[np.argsort(labels)]
    if cells.shape != shape:
        raise InputError(remedy)
    return np.array([require_number("A number at age", value, 0) for value in cells.ravel().tolist()])


def ssb_seen(biology: Biology, numbers: np.ndarray, last_f: float | None) -> float:
    """The SSB that a rule is given, from a number for each row of the biology's schedule."""
    schedule = Schedule.of(biology)
    if last_f is None and schedule.f_before_spawning.any():
        raise InputError(
            "Some fishing comes before spawning, so the SSB that a rule sees depends on F. Give last year's, as"
            " --last-f F (last_f= in Python)."
        )
    return float(one_year(schedule, require_number("last_f", last_f or 0, 0), numbers)[1].sum())


def rules_with_one_f(rules: Rules, widths: Widths) -> dict[tuple[str, Width | None], Rule]:
    grid = rule_grid(rules, widths)
    if any(rule.kind == "random" for rule in grid.values()):
        raise InputError("The random rule has no one F: it lies anywhere between upper and lower. Ask for those.")
    return grid


@says("Working out catch advice")
def catch_advice(
    biology: Biology,
    numbers: NumbersAtAge,
    points: Source | Status,
    *,
    rules: Rules | None = None,
    widths: Widths = "mid",
    last_f: float | None = None,
) -> pd.DataFrame:
    """Next year's F and catch under each harvest rule.

    Parameters
    ----------
    biology
        The biology of the catch, with selectivity. It also serves a curve that has none of its own.
    numbers
        The numbers at each of the biology's ages at the start of the year, in the units of recruits. With two
        sexes, `{"female": ..., "male": ...}`, or two rows with the females first.
    points
        A fit or any other source of a curve, a NAFO `status`, or a dict with `b_msy` and `f_msy`, or with `b_lim`,
        `b_trigger` and `f_target`. What is left out follows NAFO's defaults.
    rules
        One, a list, or a dict by name, of "upper", "linear", "lower", "constant", "ices", "dfo" and your own
        functions `rule(biomass, points)`. By default all the built-in ones that the points allow.
    widths
        One or more widths of the leaf: "wide", "mid" (the default), "narrow", or the `x50` of its upper edge.
    last_f
        Where fishing comes before spawning, the rule sees SSB projected at this F, which must then be given.

    Returns
    -------
    A table by rule and width, of `ssb_seen`, `f`, `catch` and the year's `ssb`. The catch is the biology's yield: the
    dead catch, or with `yield_of="landings"` the landings. If it counts the catch of a fixed F, `fixed_catch` is
    that part. The `attrs` hold the points, their basis and the warnings.

    Examples
    --------
    >>> series, biology = srfit.example()
    >>> numbers = [60, 36, 22, 13, 8, 5, 3, 2, 1, 1]
    >>> table = srfit.catch_advice(biology, numbers, {"b_msy": 80, "f_msy": 0.3}, rules=["upper", "lower"])
    """
    import pandas as pd

    schedule, numbers, source = Schedule.of(biology), numbers_at_age(numbers, biology), rule_points(points, biology)
    used, seen = source.points, ssb_seen(biology, numbers, last_f)
    values = {name: float(value) for name, value in used._asdict().items() if not np.isnan(value)}
    usual = [rule for rule in RULES if rule != "random" and set(Rule(rule).needs) <= values.keys()]
    grid, rows = rules_with_one_f(usual if rules is None else rules, widths), []
    for (name, width), rule in grid.items():
        if not callable(rule.kind) and (lacking := [point for point in rule.needs if point not in values]):
            raise InputError(
                f"The rule {name} needs a value of {in_a_list(lacking)}. Leave the rule out, or give"
                f" {_as_flags(lacking)} (in Python, among the points)."
            )
        f = require_number(f"The F of the rule {name}", float(rule(seen, used)), 0)
        _, spawners, catch = one_year(schedule, f, numbers)
        rows.append((name, width or "", seen, f, catch.sum(), spawners.sum()))
    table = pd.DataFrame(rows, columns=["rule", "width", "ssb_seen", "f", "catch", "ssb"]).set_index(["rule", "width"])
    if biology.counts_fixed_catch:
        directed = Schedule.of(biology.replace(fixed_catch_weight=None))
        table["fixed_catch"] = table["catch"] - [one_year(directed, f, numbers)[2].sum() for f in table["f"]]
    basis = (
        f"The rules use {', '.join(f'{name} {format_number(value)}' for name, value in values.items())}. {source.basis}"
    )
    notices = [*source.warnings, *biology.warnings]
    if not biology.same_as(source.biology):
        basis += f" Biology of the catch: {biology.label}."
        if source.biology is not None:
            text = (
                "The reference points were found with another biology than the catch's. Unless F means the same in"
                " both, the catch is wrong: find the points with this biology, as in srfit.status(fit, biology)."
            )
            notices.append(Notice("biology_differs", text, DataWarning))
    return with_notes(table, notices, Record(source.settings, basis=basis, points=values))
