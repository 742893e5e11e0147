"""Add up each brood's age classes, and tell which broods are incomplete."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from srfit.data._pairs import year_ranges
from srfit.reading.tables._table import Table, listing

_RARE = 0.05
"""Classes that usually make up less of a brood than this may be blank in a complete one."""
_TOLERANCE = 0.01


@dataclass(frozen=True)
class Returns:
    brood_year: np.ndarray
    ages: np.ndarray
    counts: np.ndarray
    """Broods by age classes, with NaN for a blank."""
    labels: Sequence[str]


def are_proportions(sums: np.ndarray) -> bool:
    """Whether most broods' classes add up to 1, or to 100, and none to much more."""
    sums = sums[sums > 0]
    return any((abs(sums / whole - 1) < 0.035).sum() > len(sums) / 2 and sums.max() < 1.1 * whole for whole in (1, 100))


def brood_recruits(
    table: Table, returns: Returns, total: np.ndarray | None = None, total_label: str = ""
) -> np.ndarray:
    """Each brood's `total`, or else the sum of its classes; NaN if it is incomplete, with a warning."""
    counts, year = returns.counts, returns.brood_year
    blank, summed = np.isnan(counts), np.nansum(counts, axis=1)
    begun = ~blank.all(axis=1)
    if not (counts > 0).any():
        return np.where(begun, summed, np.nan) if total is None else total
    at_ends, inside = _incomplete(returns)
    if total is None or np.isnan(total).all():
        lost, recruits = begun & (at_ends | inside), np.where(begun, summed, np.nan)
        table.notes.append(
            f"Recruits are the sum of {len(returns.ages)} age classes, which return at ages {returns.ages.min():g} to"
            f" {returns.ages.max():g}."
        )
        zeroed = blank & (begun & ~lost)[:, None]
        if zeroed.any():
            classes = listing(
                label for label, any_blank in zip(returns.labels, zeroed.any(axis=0), strict=True) if any_blank
            )
            table.notes.append(f"Blanks in rare classes ({classes}) count as 0 in {_broods(year[zeroed.any(axis=1)])}.")
    else:
        # Each class may have been rounded to a whole fish.
        slack = np.maximum(_TOLERANCE * total, (counts == np.round(counts)).sum(axis=1) / 2 * (total >= 100))
        # A total that is more than the classes so far has been made up for those still to come.
        lost, recruits = begun & at_ends & (total <= summed + slack), total
        _check_total(table, year, total, summed, begun & ~lost & (abs(total - summed) > slack), total_label)
    if lost.any():
        table.warn(
            "incomplete_broods",
            f"left out the recruits of {_broods(year[lost])}, for which some age classes have not been counted. If"
            " no fish of those ages returned, write 0 in the blank cells; or give the totals alone.",
        )
    return np.where(lost, np.nan, recruits)


def _incomplete(returns: Returns) -> tuple[np.ndarray, np.ndarray]:
    """The broods with classes due in years that were not counted, and those with a main class blank."""
    counts, year = returns.counts, returns.brood_year[:, None]
    blank, seen, due = np.isnan(counts), counts > 0, year + returns.ages
    first, last = due[seen].min(), due[seen].max()
    # Where many classes return each year, a year with no fish at all was not counted.
    counted = np.isin(due, due[seen]) if seen.any(axis=0).sum() > 3 else (due >= first) & (due <= last)
    recorded = counted & seen.any(axis=1, keepdims=True)
    mean = np.nansum(counts, axis=0) / np.maximum(recorded.sum(axis=0), 1)
    share = mean / mean.sum()
    # A class that was written for brood after brood, even as 0, and then stops is awaited, however rare it is.
    latest = np.where(blank, -np.inf, year).max(axis=0)
    earlier = recorded & (year <= latest)
    kept_up = seen.any(axis=0) & ((blank & earlier).sum(axis=0) <= 0.1 * earlier.sum(axis=0))
    awaited = (kept_up & (year > latest) & (due >= last)).any(axis=1)
    # Some tables hold 0 for the years that were not counted, which shows only in a class that is seldom 0.
    seldom_zero = (seen & recorded).sum(axis=0) >= 0.8 * recorded.sum(axis=0)
    outside = ((~counted & (blank | seldom_zero)) | (blank & ((due == first) | (due == last)))) @ share
    return awaited | (outside >= _RARE), blank @ share >= _RARE


def _check_total(
    table: Table, year: np.ndarray, total: np.ndarray, summed: np.ndarray, differs: np.ndarray, label: str
) -> None:
    if not differs.any():
        table.notes.append(f"{label} agrees with the sum of the age classes.")
        return
    example = int(np.argmax(differs))
    table.warn(
        "total_differs",
        f"{label} is used, but is not the sum of the age classes in {_broods(year[differs])} ({total[example]:,.7g}"
        f" against {summed[example]:,.7g} in {year[example]:.0f}). Check it; to use the sum, give --recruits for"
        " each class.",
    )


def _broods(years: np.ndarray) -> str:
    return f"brood year{'s' * (len(years) > 1)} {listing(year_ranges(sorted(map(int, years))).split(', '), 12)}"
