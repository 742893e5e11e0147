"""Per-recruit reference points, and with a curve all the equilibrium ones."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from srfit._errors import InputError, LimitWarning, Notice, announce, require_level, require_number
from srfit._results import Record, Result, estimates_table, format_number
from srfit.advice._checks import unit_notices
from srfit.advice._conversion import ENDLESS_COMPENSATION, convert_curve
from srfit.advice._evaluate import Evaluated, biology_of, evaluate
from srfit.advice._reference_points import checked_f_limit, percentages, source_points
from srfit.data._biology import Biology
from srfit.equilibrium._curves import CURVES
from srfit.equilibrium._grid import F_LIMIT
from srfit.equilibrium._many import points_by_draw
from srfit.equilibrium._per_recruit import ssb_and_yield_per_recruit, survivorship, unfished_ssb_per_recruit
from srfit.equilibrium._points import Request
from srfit.equilibrium._schedule import Schedule, pack, require_selectivity
from srfit.recruitment._curve_estimate import CurveEstimate

if TYPE_CHECKING:
    import pandas as pd

_WITH_A_CURVE = (
    "steepness r0 b0 max_recruits ssb_half_max_recruits f_msy b_msy msy b_msy_over_b0 harvest_rate_msy msy_over_b_msy"
    " f_msy_lower f_msy_upper f_crash"
)
_CURVE_DRAWS = 1000


@dataclass(frozen=True, repr=False, eq=False)
class PerRecruit(Result):
    """`points` maps each name to its estimate and interval, and each estimate is also an attribute: `result.f_01`.

    `harvest_rate_msy` is 1 - exp(-Fmsy). `f_msy_lower` and `f_msy_upper` bound the F that gives 95% of MSY. `f_b40`
    is the F that holds SSB at 40% of B0, and `b_spr40` the SSB at F40%SPR.
    """

    points: Record
    curve: str | None
    alpha: float | None
    beta: float | None
    settings: Record
    warnings: tuple[Notice, ...]
    _biology: Biology
    _found: Evaluated

    def __getattr__(self, name: str) -> Any:
        if name not in vars(self).get("points", ()):
            raise AttributeError(name)
        return self.points[name].estimate

    def _grid(self, f: Any) -> np.ndarray:
        if f is None:
            marks = [record.estimate or 0 for name, record in self.points.items() if name.startswith("f_")]
            return np.linspace(0, min(1.15 * max(marks) or 1, self._found.request.f_limit), 101)
        return np.array([require_number("f", value, 0) for value in np.ravel(f).tolist()])

    def survivorship(self, f: float = 0.0) -> pd.DataFrame:
        """Numbers at each age for one recruit, unfished and at an F."""
        import pandas as pd

        schedule = Schedule.of(self._biology)
        columns = {"unfished": survivorship(schedule, 0.0), "fished": survivorship(schedule, require_number("f", f, 0))}
        return pd.DataFrame(columns, pd.Index(self._biology.age, name="age"))

    def curves(self, f: Any = None) -> pd.DataFrame:
        """Phi, SPR, YPR and the harvest rate over F; with a curve, equilibrium SSB, recruits and yield too."""
        import pandas as pd

        f, biology, estimate, curve = (self._grid(f), self._biology, self._found.estimate, self._found.request.curve)
        if estimate.has_draws and estimate.points is not None:
            chosen = np.arange(0, len(estimate.points), math.ceil(len(estimate.points) / _CURVE_DRAWS))
            estimate = replace(estimate, points=estimate.points[chosen])
        at_age = {name: getattr(biology, name)[None] for name in biology.draws}
        if biology.n_draws:
            at_age = {
                name: np.vstack([at_age[name], values[chosen % len(values)]]) for name, values in biology.draws.items()
            }
        phi, ypr = ssb_and_yield_per_recruit(Schedule(*pack(biology, at_age)), np.append(0.0, f)[:, None])
        values = {"phi": phi[1:], "spr": phi[1:] / phi[0], "ypr": ypr[1:]}
        alpha, beta = np.exp(estimate.nodes.T)
        with np.errstate(all="ignore"):
            if curve is not None:
                ssb = curve.equilibrium_ssb(phi[1:], alpha, beta)
                values |= {
                    "ssb": ssb,
                    "recruits": ssb / phi[1:],
                    "yield": np.where(ypr[1:] > 0, ssb * ypr[1:] / phi[1:], 0.0),
                }
        columns = {"harvest_rate": -np.expm1(-f)}
        for name, table in values.items():
            found = estimate.interval(np.broadcast_to(table.T, (len(alpha), len(f))))
            columns[name] = found.estimate
            if table.shape[1] > 1:
                columns |= {f"{name}_lower": found.lower, f"{name}_upper": found.upper}
        return pd.DataFrame(columns, pd.Index(f, name="f"))

    def summary(self) -> pd.DataFrame:
        return estimates_table(self.points).dropna(axis=1, how="all")

    def _files(self) -> dict[str, pd.DataFrame]:
        return {"points": self.summary(), "curves": self.curves(self.settings.f), "survivorship": self.survivorship()}

    def _tables(self) -> dict[str, pd.DataFrame]:
        curves = {} if self.settings.f is None else {"The equilibrium at each F": self.curves(self.settings.f)}
        return {"Reference points": self.summary(), **curves}

    def _heading(self) -> list[str]:
        lines = ["Per-recruit reference points", f"Biology: {self._biology.label}"]
        if self.curve is not None and self.alpha is not None and self.beta is not None:
            lines.append(f"{self.curve}: {CURVES[self.curve].equation}, alpha {self.alpha:.6g}, beta {self.beta:.6g}")
        elif self.curve is not None:
            lines.append("Recruitment does not depend on spawners")
        return lines + ([self.settings.basis] if "basis" in self.settings else [])

    def _footnotes(self) -> list[str]:
        notes = [f"{name}: {record.reason}." for name, record in self.points.items() if record.reason]
        return notes + ["f_msy_lower to f_msy_upper is the range of F that gives 95% of MSY."] * (
            "f_msy_lower" in self.points
        )

    def _findings(self) -> list[str]:
        names = {"f_msy": "Fmsy", "b_msy": "Bmsy", "msy": "MSY", "f_01": "F0.1", "f_spr40": "F40%SPR", "f_max": "Fmax"}
        values = {label: self.points[name].estimate for name, label in names.items() if name in self.points}
        return [
            "; ".join(f"{label} is {format_number(value)}" for label, value in values.items() if value is not None)
            + ".",
            *super()._findings(),
        ]

    def _json_fields(self) -> Mapping[str, Any]:
        biology = self._biology
        return {
            "biology": biology.period,
            "biology_label": biology.label,
            "fbar": biology.settings.fbar,
            "plus_group": biology.plus_group,
            **{name: getattr(self, name) for name in ("curve", "alpha", "beta", *self.points, "points", "settings")},
            "survivorship": self.survivorship().reset_index()[["age", "unfished"]].to_dict("list"),
            "curves": self.curves(self.settings.f).reset_index().to_dict("list"),
        }


def _given_curve(
    biology: Biology, curve: str, given: dict[str, float], level: float
) -> tuple[CurveEstimate, list[Notice]]:
    converted, phi0 = convert_curve(curve=curve, biology=biology, **given), unfished_ssb_per_recruit(biology)
    flat = math.isinf(converted.alpha)
    alpha = ENDLESS_COMPENSATION / phi0 if flat else converted.alpha
    centre = np.log([alpha, alpha / converted.max_recruits if flat else converted.beta])
    points = None
    if biology.n_draws and "steepness" in given:  # Steepness and R0 hold in every draw, so alpha and beta follow phi0.
        points = (
            centre - np.log(points_by_draw(Request(None), biology, np.zeros(biology.n_draws))["phi0"] / phi0)[:, None]
        )
    notices = [] if "steepness" in given else list(unit_notices("Alpha", alpha * phi0, biology, highest=1000))
    if flat:
        text = "A steepness of 1 means constant recruitment. Fmsy is then Fmax, which may be dangerously high."
        notices.append(Notice("beta_infinite", text, LimitWarning))
    return CurveEstimate(curve, centre[0], centre[1], "given", level, None, points, ("beta_infinite",) * flat), notices


def per_recruit(
    biology: Biology,
    fit: Any = None,
    *,
    curve: str | None = None,
    alpha: float | None = None,
    beta: float | None = None,
    steepness: float | None = None,
    r0: float | None = None,
    spr: Any = (30, 40),
    depletion: Any = (20, 40),
    f: Any = None,
    recent: int | None = None,
    level: float | None = None,
    interval: str | None = None,
    bias_correct: bool | None = None,
    f_limit: float = F_LIMIT,
) -> PerRecruit:
    """Phi0, Fmax, F0.1 and F at each %SPR in `spr`; with a curve, B0, MSY and the rest.

    The curve is a `fit` or posterior, or `alpha` and `beta`, or `steepness` and `r0`. With `r0` alone,
    recruitment is constant and only B0 and the SSB at each %SPR are added. `depletion` lists percentages of B0,
    and `f` the values of F at which the JSON's curves are given.
    """
    require_selectivity(biology)
    at_spr = tuple(sorted({30.0, 40.0, *percentages("spr", spr)}))
    request = Request(None, checked_f_limit(f_limit), True, at_spr, percentages("depletion", depletion))
    given = {
        name: value
        for name, value in {"alpha": alpha, "beta": beta, "steepness": steepness, "r0": r0}.items()
        if value is not None
    }
    names = ["phi0", "f_max", "f_01", *(f"f_spr{percent:g}" for percent in at_spr)]
    biomass = [f"b_spr{percent:g}" for percent in at_spr]
    with_curve = [*_WITH_A_CURVE.split(), *biomass, *(f"f_b{percent:g}" for percent in request.depletion)]
    if fit is not None:
        if given or curve:
            raise InputError("The curve is given twice. Give a fit, or a curve's parameters, but not both.")
        found, settings, notices = source_points(
            fit, biology_of(fit, biology), request, recent, level, interval, bias_correct
        )
        names += [name for name in with_curve if name in found.values]
    else:
        if recent or interval or bias_correct or (curve and not given):
            raise InputError(
                "recent, interval and bias_correct need a fit, and curve needs its parameters. Give those."
            )
        settings = Record(level=require_level(0.95 if level is None else level), f_limit=request.f_limit)
        estimate, doubts = CurveEstimate("", 0.0, 0.0, "given", settings.level), list[Notice]()
        only_r0 = list(given) == ["r0"] and curve is None
        if given:
            given = {"steepness": 1.0, **given} if only_r0 else given
            estimate, doubts = _given_curve(biology, curve or "beverton-holt", given, settings.level)
        found = evaluate(request._replace(curve=CURVES.get(estimate.curve)), estimate, biology)
        names += ["r0", "b0", *biomass] if only_r0 else [name for name in with_curve if name in found.values]
        notices = (*biology.warnings, *([] if only_r0 else [*doubts, *found.notices()]))
    announce(notices)
    estimate = found.estimate
    finite = bool(estimate.curve) and ("beta_infinite" not in estimate.limits or estimate.curve == "hockey-stick")
    slope, crowding = (
        [alpha or math.exp(estimate.log_alpha), beta or math.exp(estimate.log_beta)] if finite else [None, None]
    )
    result = PerRecruit(
        found.records(names), estimate.curve or None, slope, crowding, Record(settings, f=f), notices, biology, found
    )
    result._grid(f)
    return result
