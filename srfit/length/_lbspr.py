"""Length-based spawning potential ratio."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from srfit._arguments import require_choice, require_number
from srfit._errors import ConvergenceWarning, DataWarning, InputError, LimitWarning, Notice
from srfit.data._length_grid import MAX_CLASSES
from srfit.data._lengths import Lengths
from srfit.data._pairs import year_ranges
from srfit.engine._intervals import wald_interval
from srfit.length._input_checks import below_linf, positive
from srfit.length._lbspr_model import MODELS, Life, catch_shares, spr
from srfit.length._per_recruit import logistic
from srfit.length._records import Composition, ExpectedCatch, LbsprModel, LbsprSettings, LbsprYear, row_of
from srfit.results._json import Reportable
from srfit.results._record import read_only
from srfit.results._result import Result
from srfit.results._tables import printed_whole

if TYPE_CHECKING:
    import pandas as pd

QUANTITIES = ("spr", "f_over_m", "sl50", "sl95")
_TOP = 1.3
"""Empty classes are added up to this many times Linf, where the data do not say where the classes end."""


def checked_life(
    linf: float, mk: float, l50: float, l95: float, cv_linf: float, fecundity_exponent: float, model: LbsprModel
) -> Life:
    require_choice("model", model, MODELS)
    linf = positive("linf", linf)
    if below_linf("l50", l50, linf) >= positive("l95", l95):
        raise InputError(
            f"l95 ({l95:g}) must be above l50 ({l50:g}). For knife-edge maturity give a little more than l50."
        )
    return Life(
        linf,
        mk,
        l50,
        l95,
        require_number("cv_linf", cv_linf, 0, 0.45, inclusive=False),
        positive("fecundity_exponent", fecundity_exponent),
    )


@dataclass(frozen=True, repr=False, eq=False)
class LbsprFit(Result):
    """`rows` has one record a year: `spr`, `f_over_m`, `sl50` and `sl95`.

    Each also has `..._se`, `..._lower`, `..._upper` and `..._smoothed`.
    """

    rows: tuple[LbsprYear, ...]
    composition: Composition
    """Each year's `observed` and `fitted` share of each `length`."""
    settings: LbsprSettings
    warnings: tuple[Notice, ...]
    lengths: Lengths

    def summary(self) -> pd.DataFrame:
        import pandas as pd

        table = pd.DataFrame(map(dict, self.rows)).set_index("year")
        return printed_whole(table.astype({name: float for name in table if name != "converged"}))

    def sensitivity(self, *, changes: ArrayLike = (-0.1, 0.1), mk_changes: ArrayLike = (-0.25, 0.25)) -> pd.DataFrame:
        """SPR and F/M in every year, with Linf changed by `changes` and M/K by `mk_changes`.

        Each change is a share of the value as given: -0.1 is 10% less.
        """
        import pandas as pd

        life, tables = Life(*(self.settings[name] for name in Life._fields)), {"as given": self}
        for name, own in {"linf": changes, "mk": mk_changes}.items():
            for change in np.ravel(own).tolist():
                changed = life._replace(
                    **{name: getattr(life, name) * (1 + require_number("A change", change, -0.9, 10))}
                )
                if changed.linf > life.l50:
                    tables[f"{name} {change:+.0%}"] = fit_lbspr(
                        self.lengths, changed, self.settings.model, self.settings.level
                    )
        return printed_whole(
            pd.concat({name: fit.summary()[["spr", "f_over_m"]] for name, fit in tables.items()}, names=["case"])
        )

    @property
    def conclusion(self) -> str:
        last = self.rows[-1]
        side = (
            "below the 30% to 40%"
            if last.spr < 0.3
            else "within the 30% to 40%"
            if last.spr <= 0.4
            else "above the 30% to 40%"
        )
        return f"In {last.year} SPR is {last.spr:.0%}, {side} that stands for MSY, and F/M is {last.f_over_m:.2f}."

    def _files(self) -> dict[str, pd.DataFrame]:
        return {"estimates": self.summary(), "sensitivity": self.sensitivity()}

    def _tables(self) -> dict[str, pd.DataFrame]:
        year = self.rows[-1].year
        shown = ["spr", "spr_lower", "spr_upper", "spr_smoothed", "f_over_m", "f_over_m_se", "sl50", "sl95"]
        return {
            "Estimates": self.summary()[shown],
            "Sensitivity": self.sensitivity().xs(year, level="year").rename_axis(f"in {year}"),
        }

    def _heading(self) -> list[str]:
        return [
            f"LB-SPR, {self.settings.model}",
            "Linf {linf:g} (CV {cv_linf:g}), M/K {mk:.3g}, "
            "maturity {l50:g} to {l95:g}, classes of {bin_width:g}".format(**self.settings),
        ]

    def _footnotes(self) -> list[str]:
        return [self.conclusion]

    def _assumptions(self) -> list[str]:
        return [
            "Each year is in equilibrium, and selectivity is logistic. Intervals take Linf and M/K as known, though"
            " they matter far more than sampling."
        ]

    def _json_fields(self) -> Mapping[str, Reportable]:
        return {name: getattr(self, name) for name in ("rows", "conclusion", "composition", "settings")}


def _classes(data: Lengths, linf: float) -> tuple[np.ndarray, np.ndarray]:
    """Edges from zero, and the counts between them."""
    first, top = data.length[0] - data.width / 2, data.length[-1] + data.width / 2
    below = max(math.floor(first / data.width + 1e-9), 0)
    above = max(math.ceil((_TOP * linf - top) / data.width - 1e-9), 0) if data.is_raw or top < linf else 0
    if below + len(data.length) + above > MAX_CLASSES // 4:
        raise InputError(
            f"{data.message_prefix}classes of {data.width:g} are too fine: LB-SPR takes {MAX_CLASSES // 4} from"
            " zero. Give a wider --bin-width."
        )
    return first + data.width * np.arange(-below, len(data.length) + above + 1), np.pad(
        data.number, ((0, 0), (below, above))
    )


def _smoothed(years: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The accepted tool's smoother: a walk of variance 0.1 from normal(0, 100), seen with variance 1."""
    covariance = 100 + 0.1 * np.minimum.outer(years - years[0], years - years[0])
    return covariance @ np.linalg.solve(covariance + np.eye(len(years)), values)


def _notices(
    data: Lengths, life: Life, values: dict[str, np.ndarray], converged: np.ndarray, at_bound: np.ndarray
) -> Iterator[Notice]:
    yield from data.warnings
    if data.length[-1] + data.width / 2 < life.linf and not data.is_raw:
        yield Notice(
            "classes_added",
            f"The classes end below Linf, so empty ones were added up to {_TOP} Linf. If the last is a plus class,"
            " split it.",
            DataWarning,
        )
    if data.sample_size is None and data.number_unit:
        yield Notice(
            "counts_as_sample",
            f"The numbers are in {data.number_unit}, but the standard errors take them as fish measured, so ignore the"
            " intervals or give --sample-size. The estimates do not depend on it.",
        )
    elif data.sample_size is None:
        yield Notice(
            "counts_as_sample",
            "The standard errors take the numbers as fish measured. If they are raised to the catch, give the sample"
            " size.",
        )
    doubts = (
        ("not_converged", ~converged, "the fit did not converge. Do not use it", ConvergenceWarning),
        (
            "at_bound",
            at_bound,
            "a parameter is at a bound, such as F/M at zero or knife-edge selectivity, so there are no standard errors",
            LimitWarning,
        ),
        (
            "implausible_fit",
            (values["f_over_m"] > 5) | (values["sl50"] > 0.85 * life.linf),
            "F/M is above 5 or SL50 near Linf. Check Linf and M/K",
            DataWarning,
        ),
    )
    for code, affected, text, category in doubts:
        if affected.any():
            yield Notice(code, f"In {year_ranges(data.year[affected])} {text}.", category)


def fit_lbspr(data: Lengths, life: Life, model: LbsprModel, level: float) -> LbsprFit:
    from srfit.length._lbspr_search import LOWER, NOMINAL_FISH, UPPER, search

    edges, counts = _classes(data, life.linf)
    shares, reporting = counts / counts.sum(1, keepdims=True), MODELS[model](life, edges, False)
    position, objective, converged, hessian = search(MODELS[model](life, edges, True), life.linf, shares)
    fish = (counts.sum(1) if data.sample_size is None else data.sample_size) / NOMINAL_FISH

    relative, spread, f_over_m = np.moveaxis(
        np.exp(position + 1e-5 * np.vstack([np.zeros(3), np.eye(3), -np.eye(3)])[:, None]), -1, 0
    )[..., None]
    fishery = life.linf * relative, life.linf * (relative + spread), f_over_m
    ratio = np.asarray(spr(reporting, *fishery))
    nearby = dict(zip(QUANTITIES, (ratio, *(fishery[i][..., 0] for i in (2, 0, 1))), strict=True))
    at_bound = ((position <= LOWER + 1e-3) | (position >= UPPER - 1e-3)).any(1)
    curved = (np.linalg.eigvalsh(np.nan_to_num(hessian)).min(1) > 1e-6) & ~at_bound
    covariance = (
        np.linalg.inv(np.where(curved[:, None, None], hessian, np.eye(3)))
        / np.where(curved, fish, np.nan)[:, None, None]
    )
    values = {name: each[0] for name, each in nearby.items()}
    columns: dict[str, np.ndarray] = {}
    for name, each in nearby.items():
        slopes = (each[1:4] - each[4:]) / 2e-5
        found = wald_interval(
            each[0], np.sqrt(np.einsum("iy,yij,jy->y", slopes, covariance, slopes)), level, positive=True
        )
        columns |= {
            name: each[0],
            f"{name}_se": found.se,
            f"{name}_lower": found.lower,
            f"{name}_upper": np.minimum(found.upper, 1 if name == "spr" else np.inf),
        }
        columns[f"{name}_smoothed"] = _smoothed(data.year, each[0]) if len(data.year) > 1 else each[0]
    columns["nll"] = objective * fish
    rows = [
        LbsprYear(year=int(year), **row_of(columns, i), converged=bool(converged[i]))
        for i, year in enumerate(data.year)
    ]
    composition = Composition(
        length=read_only(reporting.midpoints),
        observed=read_only(shares),
        fitted=read_only(catch_shares(reporting, *(each[0] for each in fishery))),
    )
    settings = LbsprSettings(**life._asdict(), model=model, bin_width=data.width, level=level)
    return LbsprFit(tuple(rows), composition, settings, tuple(_notices(data, life, values, converged, ~curved)), data)


def expected_catch(
    life: Life, model: LbsprModel, sl50: float, sl95: float, f_over_m: ArrayLike, bin_width: float, steepness: float
) -> ExpectedCatch:
    if positive("sl95", sl95) <= positive("sl50", sl50):
        raise InputError(f"sl95 ({sl95:g}) must be above sl50 ({sl50:g}).")
    width = require_number("bin_width", bin_width, 4 * _TOP * life.linf / MAX_CLASSES, life.linf / 2)
    made = MODELS[model](life, width * np.arange(math.ceil(_TOP * life.linf / width - 1e-9) + 1), False)
    fishing = np.array([require_number("f_over_m", value, 0) for value in np.ravel(f_over_m).tolist()])[:, None]
    ratio, steepness = spr(made, sl50, sl95, fishing), require_number("steepness", steepness, 0.2001, 1)
    biomass = made.at_length(made.numbers(sl50, sl95, np.vstack([0, fishing]))) * made.midpoints**3
    per_recruit = fishing[:, 0] * (biomass[1:] @ logistic(made.midpoints, sl50, sl95)) / biomass[0].sum()
    recruits = np.maximum((4 * steepness - (1 - steepness) / ratio) / (5 * steepness - 1), 0)
    found = {
        "spr": ratio,
        "yield_per_recruit": per_recruit,
        "yield": per_recruit * recruits,
        "composition": catch_shares(made, sl50, sl95, fishing),
    }
    return ExpectedCatch(
        **{name: read_only(values) if np.ndim(f_over_m) else values[0] for name, values in found.items()},
        length=read_only(made.midpoints),
    )
