"""The entry point of status, for a stock with a biology or for salmon."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from srfit._arguments import require_whole_number
from srfit._errors import InputError, announce
from srfit._progress import says
from srfit.advice.management._frameworks import Definition, Framework, definitions_for
from srfit.advice.management._salmon_status import salmon_definitions, salmon_status
from srfit.advice.management._status import Status, status_with_biology
from srfit.advice.points._advise import Source, biology_of, hand_off_of
from srfit.data._biology import Biology
from srfit.results._calls import remembers_call
from srfit.writing._inputs import remembers_sources

NO_FRAMEWORK_FOR_SALMON = (
    "Salmon status is against Sgen and 80% of Smsy, so it has no framework. Leave that out; other limits can be given"
    " as in --point upper_benchmark=0.85*s_msy."
)
_LONGEST_GENERATION = 20


def check_zoning(salmon: bool, framework: Framework, points: Mapping[str, Definition] | None, generation: int) -> None:
    """Refuse what cannot give zones, before any work is done."""
    require_whole_number("generation", generation, 1, _LONGEST_GENERATION)
    if salmon and framework != "nafo":
        raise InputError(NO_FRAMEWORK_FOR_SALMON)
    if salmon:
        salmon_definitions(points)
    elif generation > 1:
        raise InputError("generation is for salmon status. Add --salmon (salmon=True in Python), or leave it out.")
    else:
        definitions_for(framework, points)


@says("Working out stock status")
@remembers_sources
@remembers_call
def status(
    source: Source,
    biology: Biology | None = None,
    *,
    framework: Framework = "nafo",
    points: Mapping[str, Definition] | None = None,
    year: int | None = None,
    ssb: ArrayLike | None = None,
    f: ArrayLike | None = None,
    ssb_cv: float = 0.0,
    f_cv: float = 0.0,
    recent: int | None = None,
    level: float | None = None,
    bias_correct: bool | None = None,
    salmon: bool | None = None,
    generation: int = 1,
) -> Status:
    """A framework's reference points, and the probability that the stock is in each of its zones.

    A fit's uncertainty comes from its parametric bootstrap.

    Parameters
    ----------
    source
        A fit, a posterior, pooled fits, an average, or a curve from `given_curve`, `convert_curve` or `model_curve`.
    biology
        The biology, with selectivity. By default the source's own.
    framework
        "nafo" (the default) has `b_lim`, `b_trigger`, `f_lim` and `f_target`; "dfo" has `lrp`, `usr` and
        `removal_reference`; "ices" has `msy_b_trigger` and `f_proxy`.
    points
        Overrides any of those, or `b_msy` or `f_msy`, with a number or a text: `{"lrp": "0.2*b0"}`,
        `{"b_lim": "ssb_2007", "f_lim": "f_spr30"}`.
    year
        The year whose SSB and F are judged. By default the last with an SSB.
    ssb, f
        The stock's SSB and F in place of the series' own, each as a number or as draws.
    ssb_cv, f_cv
        The coefficients of variation of a lognormal error in each. By default there is none.
    recent, level, bias_correct
        As in `reference_points`. By default the source's own.
    salmon
        Whether recruits are returning adults in the spawners' units. By default, as the source was fitted. There is
        then no biology, framework or F: the zones are red, amber and green, and the `points` are `lower_benchmark`
        ("s_gen") and `upper_benchmark` ("0.8*s_msy").
    generation
        For salmon, judge the geometric mean of the spawners over this many years, up to `year`.

    Returns
    -------
    A `Status`, with the `points`, the probability of each of the `zones`, the likeliest `zone`, and `p_overfishing`.
    For salmon it also has the `benchmarks`.

    Examples
    --------
    >>> series, biology = srfit.example()
    >>> fit = srfit.fit(series, biology=biology)
    >>> found = srfit.status(fit, framework="dfo", points={"lrp": "0.2*b0"}, ssb_cv=0.2)
    >>> risk = found.zones.critical
    """
    hand_off = hand_off_of(source).on(biology, recent=recent, level=level, bias_correct=bias_correct, salmon=salmon)
    series, salmon = hand_off.series, hand_off.basis.salmon
    check_zoning(salmon, framework, points, generation)
    if not salmon:
        biology_of(hand_off)
    elif f is not None or f_cv:
        raise InputError("Salmon status judges the spawners alone. Leave out f and f_cv.")
    if ssb is None and series is None:
        raise InputError(f"The {hand_off.label} has no series, so the stock's SSB is not known. Give ssb.")
    if year is None and ssb is None and series is not None and series.year is not None:
        year = int(series.year[~np.isnan(series.ssb)][-1])
    result: Status
    if salmon:
        result = salmon_status(source, hand_off, points, year, generation, ssb, ssb_cv)
    else:
        result = status_with_biology(source, hand_off, framework, points, year, ssb, f, ssb_cv, f_cv)
    announce(result.warnings)
    return result
