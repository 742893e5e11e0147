"""What is doubtful or unusable in a biology's values, and the cells that may be blank because nothing uses them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from srfit._errors import DataWarning, Notice
from srfit.data._biology_options import BiologySettings
from srfit.data._biology_reduce import in_years
from srfit.data._biology_table import WEIGHTS
from srfit.data._pairs import year_ranges

SPAWNING = ("maturity", "fecundity", "stock_weight", "f_before_spawning", "m_before_spawning")
_LANDINGS_MARGIN = 1.05
"""Weights that were sampled apart may put the landings a little above the catch."""


class Fault(NamedTuple):
    draws: np.ndarray
    """Whether each draw has it."""
    cause: str
    remedy: str


def at_ages(ages: np.ndarray) -> str:
    return f"age{'s' * (len(ages) > 1)} {year_ranges(ages)}"


def _of_sexes(affected: np.ndarray) -> str:
    return "" if affected.all() else " of the females" if affected[0] else " of the males"


def _needed(name: str, columns: Mapping[str, np.ndarray], settings: BiologySettings) -> np.ndarray | np.bool_:
    """Which cells of a column any result depends on. Sexes and ages are the last two axes."""
    if name in SPAWNING and settings.spawners == "females":
        return np.arange(columns["m"].shape[-2])[:, None] == 0
    if name == "fixed_catch_weight":
        return (columns["f_fixed"] > 0) & (settings.yield_of == "catch")
    if name not in ("landed_fraction", "landings_weight"):
        return np.True_
    if settings.yield_of == "catch" or "selectivity" not in columns:
        return np.False_
    caught = columns["selectivity"] > 0
    return caught if name == "landed_fraction" else caught & (columns["landed_fraction"] > 0)


def doubtful_values(
    chosen: Mapping[str, np.ndarray], years: np.ndarray | None, age: np.ndarray, settings: BiologySettings, prefix: str
) -> Iterator[Notice]:
    """Warnings about the blanks that were skipped and the zero weights that were not."""

    def places(found: Mapping[str, np.ndarray]) -> str:
        return "; ".join(
            f"{name}{_of_sexes(cells.any((0, 1, 3)))} at {at_ages(age[cells.any((0, 1, 2))])}"
            f"{in_years(years, cells.any((0, 2, 3)))}"
            for name, every in found.items()
            if (cells := every & _needed(name, chosen, settings)).any()
        )

    if blanks := places({name: np.isnan(values) for name, values in chosen.items()}):
        text = f"{prefix}blanks were skipped, and the other chosen years used: {blanks}."
        yield Notice("biology_blanks", text, DataWarning)
    weights = [name for name in WEIGHTS if name in chosen]
    if zeros := places({name: chosen[name] == 0 for name in weights}):
        text = f"{prefix}a weight of zero is used as given: {zeros}. If it means 'not known', leave it blank."
        yield Notice("biology_zero_weight", text, DataWarning)


def doubtful_landings(at_age: Mapping[str, np.ndarray], settings: BiologySettings, prefix: str) -> Iterator[Notice]:
    if settings.yield_of == "catch" or "selectivity" not in at_age:
        return
    if "landed_fraction" not in at_age:
        text = (
            f"{prefix}yield is to be the landings, but there is no landed_fraction, so the whole catch counts as"
            " landed. If some is discarded, add that column."
        )
        yield Notice("biology_all_landed", text, DataWarning)
        return
    landed, caught = ((at_age["selectivity"] * each).sum() for each in (landed_weight(at_age), at_age["catch_weight"]))
    if landed > _LANDINGS_MARGIN * caught:
        text = (
            f"{prefix}the landings weigh {landed / caught:,.2f} times as much as the catch that they are part of."
            " Check that landings_weight and catch_weight are in the same units."
        )
        yield Notice("biology_landings_above_catch", text, DataWarning)


def landed_weight(at_age: Mapping[str, np.ndarray]) -> np.ndarray:
    """The weight that is landed for each fish that is killed. A blank is left only where none is."""
    return np.nan_to_num(at_age["landed_fraction"] * at_age["landings_weight"])


def _blanks(at_age: Mapping[str, np.ndarray], age: np.ndarray, settings: BiologySettings) -> Iterator[Fault]:
    for name, values in at_age.items():
        blank = np.isnan(values) & _needed(name, at_age, settings)
        if not blank.any():
            continue
        cause = f"{name}{_of_sexes(blank.any((0, 2)))} has no value at {at_ages(age[blank.any((0, 1))])}"
        remedy = "Fill it in; or, in a table by year, choose other years with --biology-years."
        if name == "selectivity" and blank.all((1, 2)).any():
            cause = "selectivity (or f) is zero or blank at every age that scales it"
            remedy = "Give the fishery's selectivity, other Fbar ages, or other --biology-years."
        elif name == "f_fixed":
            remedy = "Fill it in, with 0 where those fleets kill no fish."
        yield Fault(blank.any((1, 2)), cause, remedy)


def faults(
    at_age: Mapping[str, np.ndarray], age: np.ndarray, plus_group: bool, settings: BiologySettings
) -> list[Fault]:
    """Each way that draws x sexes x ages can be unusable."""

    def nowhere(values: np.ndarray) -> np.ndarray:
        return np.logical_not(values.any((1, 2)))

    spawns = _needed("maturity", at_age, settings)
    maturity = np.where(spawns, at_age["maturity"], 0)
    spawning = np.where(spawns, maturity * at_age["stock_weight"] * at_age.get("fecundity", 1.0), 0)
    immortal = plus_group & (at_age["m"][..., -1] == 0)
    found = [
        *_blanks(at_age, age, settings),
        Fault(
            nowhere(maturity),
            f"no age{_of_sexes(np.ravel(spawns))} is mature ({at_ages(age)})",
            "Give the share mature at each age.",
        ),
        Fault(nowhere(spawning), "every mature age has zero weight or fecundity", "Give their values."),
        Fault(
            immortal.any(1),
            f"m{_of_sexes(immortal.any(0))} is zero in the plus group (age {age[-1]}), so its fish would never die",
            "Give a positive m, or use --no-plus-group or --max-age.",
        ),
    ]
    if (selectivity := at_age.get("selectivity")) is not None:
        cause = f"selectivity is zero at every age ({at_ages(age)})"
        caught = selectivity * at_age["catch_weight"]
        found += [
            Fault(nowhere(selectivity), cause, "Give the fishery's selectivity or F at age."),
            Fault(nowhere(caught), "every fished age has a catch weight of zero", "Give their weights."),
        ]
        if settings.yield_of == "landings" and "landed_fraction" in at_age:
            remedy = "Give landed_fraction and landings_weight, or use --yield-of catch."
            found.append(Fault(nowhere(selectivity * landed_weight(at_age)), "nothing is landed at any age", remedy))
    return [fault for fault in found if fault.draws.any()]
