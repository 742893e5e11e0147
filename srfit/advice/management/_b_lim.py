"""The candidates for Blim, and the evidence for each of ICES's six types of stock.

ICES describes the types in words. The thresholds that turn them into tests are srfit's own.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from srfit._arguments import require_number
from srfit._errors import DataWarning, InputError, Notice
from srfit.data._pairs import Pairs
from srfit.data._series import Series
from srfit.engine._intervals import nll_allowance
from srfit.recruitment.uncertainty._resampled_pairs import CurveFits, Samples
from srfit.results._record import Fields
from srfit.results._wording import format_number, in_a_list

LARGE_YEAR_CLASS = 5.0
"""As a multiple of the median."""
OCCASIONAL = 0.15
NARROW_RANGE = 3.0
"""The highest SSB over the lowest."""
_CLEAR = nll_allowance(0.95)
_FAR_OUTSIDE = 3.0
_WELL_BELOW_THE_BREAK = 0.8


class StockType(Fields):
    """One of ICES's types. `b_lim` is its candidate, if it has one."""

    type: int
    pattern: str
    fits: bool
    evidence: str
    b_lim: float | None
    candidate: str


class Evidence(NamedTuple):
    b_loss: float
    b_loss_year: int | None
    break_point: float
    break_interval: tuple[float, float]
    """The central 95% of the resamples' breaks."""
    break_limit: str | None
    """"lowest" or "highest" if the break lies at that end of the SSB that was paired."""
    is_impaired: bool
    types: tuple[StockType, ...]


class BLim(NamedTuple):
    value: float
    basis: str
    choice: str | float
    is_default: bool


def checked_choice(given: str | float | None) -> str | float | None:
    if given is None or not isinstance(given, str):
        return given if given is None else require_number("b_lim", given, 0, inclusive=False)
    name = given.strip().lower()
    if name in ("bloss", "break") or re.fullmatch(r"ssb_\d{1,9}", name):
        return name
    try:
        number = float(name)
    except ValueError:
        raise InputError(
            f"b_lim is {given!r}. Give bloss, break, a number such as 21000, or a year's SSB such as ssb_1996."
        ) from None
    return checked_choice(number)


def _large_year_classes(pairs: Pairs) -> tuple[bool, str, float | None]:
    ratios = pairs.recruits / np.median(pairs.recruits)
    large = ratios >= LARGE_YEAR_CLASS
    if not large.any():
        return False, f"the largest is {ratios.max():.1f} times the median", None
    evidence = (
        f"{large.sum()} of {len(pairs)} {'are' if large.sum() > 1 else 'is'} over {LARGE_YEAR_CLASS:g} times the median"
    )
    return bool(large.mean() <= OCCASIONAL), evidence, float(pairs.ssb[large].min())


def _trend(pairs: Pairs) -> tuple[bool, float]:
    """Whether a sloping line through the logs beats a flat one, and their correlation."""
    with np.errstate(all="ignore"):
        correlation = float(np.nan_to_num(np.corrcoef(np.log([pairs.ssb, pairs.recruits]))[0, 1]))
    gain = -len(pairs) / 2 * math.log(max(1 - correlation**2, 1e-300))
    return gain > _CLEAR, correlation


def evidence_of(
    series: Series, pairs: Pairs, hockey_stick: CurveFits, resampled: CurveFits, b_pa_factor: float
) -> Evidence:
    """From the hockey stick's fits to the pairs and to their resamples. Bloss is the lowest SSB of the whole series."""
    lowest = int(np.argmin(np.where(series.ssb > 0, series.ssb, np.inf)))
    b_loss, at = float(series.ssb[lowest]), math.exp(-hockey_stick.log_beta.item())
    over_flat, over_line = (
        max(Samples.whole(pairs).with_break_at(end).nll.item() - hockey_stick.nll.item(), 0.0)
        for end in (pairs.ssb.min(), pairs.ssb.max())
    )
    impaired, levels_off, span = over_flat > _CLEAR, over_line > _CLEAR, float(pairs.ssb.max() / pairs.ssb.min())
    (slopes, correlation), narrow = _trend(pairs), span < NARROW_RANGE
    falls, rises = slopes and correlation < 0, slopes and correlation > 0
    no_break = "the hockey stick does not beat a flat line" + ", though recruits do rise with SSB" * rises
    spasmodic, year_classes, lowest_with_one = _large_year_classes(pairs)
    as_b_pa = b_loss / b_pa_factor, "none; this makes Bloss the Bpa (unconfirmed)"
    of_type_1 = "lowest SSB that gave one; or, if F was always low, perhaps Bloss as Bpa (unconfirmed)"
    against_flat = f"the hockey stick gains {over_flat:.1f} in log likelihood over a flat line"
    rows = [
        ("occasional very large year classes", spasmodic, year_classes, lowest_with_one, of_type_1),
        ("recruitment impaired at low SSB", impaired and levels_off, against_flat, at, "the hockey stick's break"),
        (
            "recruitment still rising",
            impaired and not levels_off,
            f"the hockey stick gains {over_line:.1f} over a line through the origin",
            float(pairs.ssb.max()),
            "perhaps near the highest SSB",
        ),
        ("recruitment rises as SSB falls", falls, f"their logs have a correlation of {correlation:.2f}", *as_b_pa),
        (
            "no impairment, or no clear relation",
            not (impaired or falls or narrow),
            "the hockey stick beats a flat line" if impaired else no_break,
            b_loss,
            "Bloss",
        ),
        (
            "narrow range of SSB, no impairment",
            narrow and not impaired,
            f"the highest SSB is {span:.1f} times the lowest",
            *as_b_pa,
        ),
    ]
    low, high = np.quantile(np.exp(-resampled.log_beta), [0.025, 0.975]).tolist()
    return Evidence(
        b_loss,
        None if series.year is None else int(series.year[lowest]),
        at,
        (low, high),
        "lowest" if hockey_stick.beta_infinite.item() else "highest" if hockey_stick.beta_zero.item() else None,
        impaired,
        tuple(
            StockType(
                type=number, pattern=pattern, fits=bool(fits), evidence=evidence, b_lim=value, candidate=candidate
            )
            for number, (pattern, fits, evidence, value, candidate) in enumerate(rows, 1)
        ),
    )


def ssb_of_year(series: Series, choice: str) -> float:
    year = int(choice.removeprefix("ssb_"))
    found = [] if series.year is None else series.ssb[(series.year == year) & (series.ssb > 0)].tolist()
    if not found:
        raise InputError(f"{series.message_prefix}b_lim is {choice}, but there is no SSB in {year}. Give another year.")
    return found[0]


def chosen_b_lim(series: Series, evidence: Evidence, given: str | float | None) -> BLim:
    """The default is the break where recruitment is clearly impaired, and otherwise Bloss."""
    choice = given or ("break" if evidence.is_impaired else "bloss")
    if choice == "bloss":
        when = "" if evidence.b_loss_year is None else f" ({evidence.b_loss_year})"
        value, basis = evidence.b_loss, f"Bloss, the lowest SSB{when}"
    elif choice == "break":
        value, basis = evidence.break_point, "the hockey stick's break"
    elif isinstance(choice, str):
        value, basis = ssb_of_year(series, choice), f"the SSB of {choice.removeprefix('ssb_')}"
    else:
        value, basis = choice, "as given"
    return BLim(value, basis + ", by default" * (given is None), choice, given is None)


def b_lim_notices(series: Series, evidence: Evidence, b_lim: BLim) -> Iterator[Notice]:
    value, at = format_number(b_lim.value), format_number(evidence.break_point)
    if b_lim.is_default:
        reason = next(each.evidence for each in evidence.types if each.type == 5)
        none_of_its_own = any(each.fits for each in evidence.types if each.type in (4, 6))
        aside = " This type of stock has no Blim of its own, and some take Bloss as its Bpa." * none_of_its_own
        yield Notice(
            "b_lim_default",
            f"Blim is an expert's choice, and none was made. It is {value}, {b_lim.basis.removesuffix(', by default')},"
            f" because {reason}.{aside} Bpa, the trigger, Flim, Fpa and the cap on Fmsy rest on it. Weigh the types of"
            " stock that 'srfit ices' shows, and choose with --b-lim (b_lim= in Python).",
        )
    if b_lim.choice == "break" and evidence.break_limit:
        beyond = "below" if evidence.break_limit == "lowest" else "above"
        yield Notice(
            "break_at_edge",
            f"The hockey stick's break is at the {evidence.break_limit} SSB of the pairs, and may lie anywhere {beyond}"
            " it. So the data do not estimate this Blim.",
        )
    if evidence.is_impaired and b_lim.value < _WELL_BELOW_THE_BREAK * min(
        evidence.break_point, evidence.break_interval[0]
    ):
        yield Notice(
            "b_lim_below_break",
            f"Recruitment is clearly impaired below an SSB of about {at}, but Blim is {value}. Fpa and Flim then keep"
            " the stock above Blim without keeping its recruitment unimpaired.",
        )
    yield from outside_notices(series, {"Blim": b_lim.value})


def outside_notices(series: Series, points: Mapping[str, float]) -> Iterator[Notice]:
    """For points of biomass, by their names, that lie so far from the SSB seen that their units are in doubt."""
    seen = series.ssb[series.ssb > 0]
    low, high = float(seen.min()), float(seen.max())
    far = [
        f"{name} is {format_number(each)}"
        for name, each in points.items()
        if not low / _FAR_OUTSIDE <= each <= high * _FAR_OUTSIDE
    ]
    if far:
        text = f"{in_a_list(far)}, but SSB has run from {format_number(low)} to {format_number(high)}. Check the units."
        yield Notice("point_outside_data", text, DataWarning)
