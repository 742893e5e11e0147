"""Natural mortality, and each fleet's F of the fish that die, from whichever tables the report has.

`F_AT_AGE` counts released fish that survive, and holds harvest fractions under `F_Method` 1. The dead catch at age has
neither fault, so it comes first.
"""

import re
from typing import NamedTuple, TypeAlias

import numpy as np

from srfit.reading.assessments._arrays import carried
from srfit.reading.assessments._assessment import dying
from srfit.reading.assessments._unreadable import UnreadableError
from srfit.reading.assessments.stock_synthesis._model import PREDATOR, Model, missing
from srfit.reading.assessments.stock_synthesis._report import ratio

ByFleet: TypeAlias = dict[int, np.ndarray]
_ROUNDING = 2e-4
"""Rates that come from a report's six digits agree within this."""
_MOST_F = 20.0
_DEAD = ("dead", "")


class Mortality(NamedTuple):
    m: np.ndarray
    """With any predators' M2."""
    by_fleet: ByFleet
    """The instantaneous F of each fleet that fishes."""
    from_survival: bool
    """Whether M or F was worked out from the fall in the numbers at age."""


def mortality(model: Model) -> Mortality:
    fleets = _fishing_fleets(model)
    dead = _every_fleet({each: model.at_age("CATCH_AT_AGE", *_DEAD, fleet=each, every_year=True) for each in fleets})
    m, from_survival = _natural(model, dead)
    if dead:
        f = _from_catch(model, m, dead)
        # An empty age class has no catch, which does not show its F.
        empty = model.numbers == 0
        stated = _as_stated(model, fleets) if empty[..., 1:].any() else {}
        f = {fleet: np.where(empty, stated.get(fleet, 0.0), own) for fleet, own in f.items()}
    else:
        stated = _as_stated(model, fleets)
        f = _without_survivors(model, m, stated, fleets)
        from_survival |= not stated or not all(np.array_equal(f[fleet], stated[fleet]) for fleet in f)
    if not all((rates >= 0).all() and np.isfinite(rates).all() for rates in (m, *f.values())):
        raise UnreadableError("its tables of mortality and catch have values that are blank or negative")
    return Mortality(m, f, from_survival)


def _fishing_fleets(model: Model) -> list[int]:
    report = model.report
    fleets = report.age_table("CATCH_AT_AGE").fleets(*_DEAD) | report.age_table("F_AT_AGE").fleets("")
    columns = next((row.cells for row in model.time_series.values()), {})
    fleets |= {int(match[1]) for name in columns if (match := re.fullmatch(r"dead\(b\):_([0-9]{1,4})", name))}
    fleets = fleets or report.age_table("AGE_SELEX").fleets("F") or {1}
    model.require_room(len(fleets))
    return sorted(fleet for fleet in fleets if model.fleet_types.get(fleet) != PREDATOR)


def _every_fleet(found: dict[int, np.ndarray | None]) -> ByFleet:
    whole = {fleet: values for fleet, values in found.items() if values is not None and not np.isnan(values).any()}
    return whole if len(whole) == len(found) else {}


def stated_m(model: Model) -> np.ndarray | None:
    by_year = model.report.age_table("Natural_Mortality").by_year
    tables = ["Natural_Mortality"] if by_year else ["Natural_Mortality_endyr", "Natural_Mortality"]
    found = (model.at_age(table, "B", "") for table in tables)
    return next((m for m in found if m is not None), model.in_last_year("m"))


def _natural(model: Model, dead: ByFleet) -> tuple[np.ndarray, bool]:
    """M, and whether it comes from the survival of the fished stock."""
    stated, by_year = stated_m(model), model.report.age_table("Natural_Mortality").by_year
    if stated is not None and (model.changes_sex or (by_year and PREDATOR not in model.fleet_types.values())):
        return stated, False
    shown = _total_mortality(model, "Z_AT_AGE_Annual_1")
    from_survival = shown is None and bool(dead)
    if from_survival:
        shown = _left_by_catch(model, sum(dead.values(), np.zeros(model.shape)))
    if stated is not None:
        m = stated if shown is None else stated * _correction(shown, stated)
        return m, from_survival and not np.array_equal(m, stated)
    if shown is None:
        raise missing("table of natural mortality")
    return carried(carried(shown, axis=2), axis=1), from_survival


def _total_mortality(model: Model, table: str) -> np.ndarray | None:
    z = model.at_age(table, every_year=True)
    if z is None:
        return None
    # Where the plus group has no Z, the age before it is mixed up with it.
    z[..., -2] = np.where(np.isnan(z[..., -1]), np.nan, z[..., -2])
    return np.where((model.numbers > 0) & np.isfinite(z), z, np.nan)


def _survival(model: Model) -> np.ndarray:
    """Blank in the last year and at the last two ages, which the numbers do not show."""
    survival = np.full(model.shape, np.nan)
    survival[:, :-1, :-2] = ratio(model.numbers[:, 1:, 1:-1], model.numbers[:, :-1, :-2], np.nan)
    return np.where(survival > 0, survival, np.nan)


def _left_by_catch(model: Model, dead: np.ndarray) -> np.ndarray:
    """The mortality that the catch does not explain."""
    survival, caught = _survival(model), ratio(dead, model.numbers, np.nan)
    if model.harvest_fractions:
        return -2 * np.log((caught + np.sqrt(caught**2 + 4 * survival)) / 2)
    return -np.log(survival) * (1 - ratio(caught, 1 - survival, 0.0))


def _correction(shown: np.ndarray, stated: np.ndarray) -> np.ndarray:
    """What turns the stated rates into those shown. An age that shows nothing follows the one before it."""
    factor = np.where(np.abs(shown - stated) < _ROUNDING, 1.0, ratio(np.maximum(shown, 0), stated, np.nan))
    return np.nan_to_num(carried(factor, axis=2), nan=1.0)


def _from_catch(model: Model, m: np.ndarray, dead: ByFleet) -> ByFleet:
    total = sum(dead.values(), np.zeros(model.shape))
    caught = ratio(total, model.numbers, 0.0)
    if model.harvest_fractions:
        f = _instantaneous(caught * np.exp(m / 2))
    else:
        low, high = caught, np.full(model.shape, _MOST_F)
        for _ in range(36):
            f = np.sqrt(low * high)
            too_low = f * dying(m, f) < caught
            low, high = np.where(too_low, f, low), np.where(too_low, high, f)
    return {fleet: f * ratio(own, total, 0.0) for fleet, own in dead.items()}


def _instantaneous(fraction: np.ndarray) -> np.ndarray:
    return -np.log1p(-np.minimum(fraction, -np.expm1(-_MOST_F)))


def _as_stated(model: Model, fleets: list[int]) -> ByFleet:
    """Each fleet's instantaneous F, which may count released fish. Empty if a fleet has none."""

    def own(fleet: int) -> np.ndarray | None:
        for table, kind in (("AGE_SELEX", "Fdead"), ("F_AT_AGE", ""), ("AGE_SELEX", "F")):
            if (f := model.at_age(table, kind, fleet=fleet)) is not None:
                return f
        selectivity = model.at_age("AGE_SELEX", "Asel2", fleet=fleet)
        apical = model.total("hrate" if model.harvest_fractions else "f", fleet)
        return None if selectivity is None else selectivity * apical[:, None]

    stated = _every_fleet({fleet: own(fleet) for fleet in fleets})
    if not model.harvest_fractions:
        return stated
    total = sum(stated.values(), np.zeros(model.shape))
    return {fleet: fraction * ratio(_instantaneous(total), total, 1.0) for fleet, fraction in stated.items()}


def _without_survivors(model: Model, m: np.ndarray, stated: ByFleet, fleets: list[int]) -> ByFleet:
    """Z less M is the F of the fish that die. The rest is taken from the fleets that may release fish alive."""
    z = None if model.changes_sex else _total_mortality(model, "Z_AT_AGE_Annual_2")
    if not stated:
        if z is None or len(fleets) > 1:
            raise missing("table of catch at age or of F at age")
        return {fleets[0]: carried(carried(np.maximum(z - m, 0), axis=2), axis=1)}
    if model.changes_sex:
        return stated
    sparing = {fleet for fleet in stated if not (model.total("dead(n)", fleet) >= model.total("sel(n)", fleet)).all()}
    deadly, total = (
        sum((stated[fleet] for fleet in own), np.zeros(model.shape)) for own in (stated.keys() - sparing, sparing)
    )
    shown = (-np.log(_survival(model)) if z is None else z) - m - deadly
    share = _correction(shown, total)
    # A year that shows nothing, as the last may not, is like the one before it.
    share = np.nan_to_num(carried(np.where(np.isnan(shown).all(2, keepdims=True), np.nan, share), axis=1), nan=1.0)
    return {fleet: f * np.minimum(share, 1) if fleet in sparing else f for fleet, f in stated.items()}
