"""Fixed against estimated steepness, for several curves and biologies."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from srfit._errors import InputError, Notice, announce, require_choice, require_number
from srfit._results import Record, Result, finite_or_none
from srfit.advice._checks import biology_notices, extrapolation_notices
from srfit.advice._evaluate import MSY_POINTS, scaled
from srfit.advice._frameworks import FRAMEWORKS, resolve
from srfit.data._biology import Biology
from srfit.data._series import Series
from srfit.equilibrium._curves import CURVES
from srfit.equilibrium._many import central_points
from srfit.equilibrium._msy import OUTCOMES
from srfit.equilibrium._points import Request
from srfit.equilibrium._schedule import require_selectivity
from srfit.recruitment._fit import Fit
from srfit.recruitment._fitting import fit_curve
from srfit.recruitment._period import Period

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_VALUES = (0.9, 0.75, 0.7, 0.65, 0.5)
_CURVES = ("beverton-holt", "ricker")
_NAFO_POINTS = ("b_lim", "b_trigger", "f_target")
_WIDE_INTERVAL = 0.4
_SHOWN = "steepness steepness_se log_r0 log_r0_se rmse aic f_msy b_msy msy b_lim b_trigger f_target"


@dataclass(frozen=True, repr=False, eq=False)
class SteepnessComparison(Result):
    """`rows` has one record for each biology, curve and steepness, and `fits` the fit behind each."""

    rows: tuple[Record, ...]
    fits: tuple[Fit, ...]
    warnings: tuple[Notice, ...]

    def summary(self) -> pd.DataFrame:
        import pandas as pd

        table = pd.DataFrame(map(dict, self.rows))
        return table.astype(dict.fromkeys([*_SHOWN.split(), "steepness_lower", "steepness_upper"], float))

    def profiles(self) -> pd.DataFrame:
        """The profile likelihood of steepness for each biology and curve, with Fmsy at each value."""
        import pandas as pd

        tables = []
        for row, fit in zip(self.rows, self.fits, strict=True):
            if not row.steepness_fixed and fit.biology is not None:
                table = fit.profile("steepness")
                shift = (
                    fit._curve_estimate(self._recent, interval="delta").log_alpha
                    - fit._intervals.curve_estimate(Period(), fit._uncertainty).log_alpha
                )
                f_msy = central_points(Request(CURVES[row.curve]), fit.biology, table["log_alpha"].to_numpy() + shift)[
                    "f_msy"
                ]
                tables.append(
                    table[["steepness", "nll", "delta_nll"]].assign(f_msy=f_msy, biology=row.biology, curve=row.curve)
                )
        return pd.concat(tables, ignore_index=True)

    @property
    def _recent(self) -> int:
        return self.rows[0].recent

    def _tables(self) -> dict[str, pd.DataFrame]:
        table = self.summary()
        table["h"] = np.where(table["steepness_fixed"], "fixed", "estimated")
        groups = table.groupby("biology", sort=False)
        return {
            f"Biology: {name}": rows.set_index(["curve", "h"])[_SHOWN.split()].rename(columns={"steepness_se": "h_se"})
            for name, rows in groups
        }

    def _heading(self) -> list[str]:
        first = self.fits[0]
        return [
            f"Fixed against estimated steepness ({first.n} pairs, {first.productivity} productivity, {first.errors}"
            " errors)"
        ]

    def _findings(self) -> list[str]:
        found = []
        for (biology, curve), rows in self.summary().groupby(["biology", "curve"], sort=False):
            free, fixed = rows[~rows["steepness_fixed"]].iloc[0], rows[rows["steepness_fixed"]]["f_msy"]
            span = f" The fixed values give an Fmsy of {fixed.min():.3g} to {fixed.max():.3g}." if len(fixed) else ""
            found.append(
                f"For {curve} ({biology}), estimated steepness is {free.steepness:.3g} and Fmsy {free.f_msy:.3g}.{span}"
            )
        return found

    def _assumptions(self) -> list[str]:
        return self._footnotes()

    def _footnotes(self) -> list[str]:
        labels = dict.fromkeys(fit.biology.label for fit in self.fits if fit.biology is not None)
        lines = [f"Biology{f' of table {i}' * (len(labels) > 1)}: {label}." for i, label in enumerate(labels, 1)]
        return [*lines, "NAFO's points: b_lim = 0.3 Bmsy, b_trigger = 0.75 Bmsy, f_target = 0.85 Fmsy."]

    def _json_fields(self) -> Mapping[str, Any]:
        first = self.fits[0]
        options = {key: first.biology.settings[key] for key in ("fbar", "max_age")} if first.biology else {}
        return {
            "lag": first.series.lag,
            "errors": first.errors,
            **options,
            "rows": self.rows,
            "settings": first.settings,
        }


def _named(biology: Any) -> dict[str, Biology]:
    given = list(
        biology.values()
        if isinstance(biology, Mapping)
        else biology
        if isinstance(biology, list | tuple)
        else [biology]
    )
    for each in given or [None]:
        require_selectivity(each)
    if isinstance(biology, Mapping):
        return dict(biology)
    for names in ([each.name or each.period for each in given], [each.label for each in given]):
        if len(set(names)) == len(names) and all(names):
            return dict(zip(names, given, strict=True))
    return {f"biology {number}": each for number, each in enumerate(given, 1)}


def _row(name: str, fit: Fit, biology: Biology, recent: int, bias_correct: bool) -> Record:
    curve = fit._curve_estimate(recent, interval="delta", bias_correct=bias_correct)
    request, centre = Request(CURVES[curve.curve]), curve.nodes[:1].T
    found = {
        key: values[0] for key, values in scaled(request, central_points(request, biology, centre[0]), *centre).items()
    }
    nafo = resolve(FRAMEWORKS["nafo"].points, found)
    steepness, fixed = fit.derived.steepness, fit.settings.steepness is not None
    return Record(
        biology=name,
        curve=fit.curve,
        steepness=steepness.estimate,
        steepness_fixed=fixed,
        steepness_se=None if fixed else steepness.se,
        steepness_lower=None if fixed else steepness.lower,
        steepness_upper=None if fixed else steepness.upper,
        phi0=fit.phi0,
        log_r0=fit.derived.log_r0.estimate,
        log_r0_se=fit.derived.log_r0.se,
        **{key: getattr(fit, key) for key in ("k", "nll", "aic", "rmse", "rmse_log", "converged", "limits")},
        **{key: finite_or_none(found[key]) for key in MSY_POINTS},
        **{key: finite_or_none(nafo[key]) for key in _NAFO_POINTS},
        outcome=OUTCOMES[int(found["outcome"])],
        recent=recent,
    )


def _notices(row: Record, fit: Fit) -> Iterator[Notice]:
    which = f"{row.curve}, {f'h = {row.steepness:g}' if row.steepness_fixed else 'estimated steepness'} ({row.biology})"
    for notice in fit.warnings:
        if notice.code in (*fit.limits, "not_converged", "flat_likelihood", "rival_peak"):
            yield Notice(notice.code, f"{which}: {notice}", notice.category)
        elif notice.code != "steepness_fixed":
            yield notice
    for notice in extrapolation_notices(fit.series, row.b_msy):
        yield Notice(notice.code, f"{which}: {notice}")
    if row.outcome != "maximum":
        yield Notice(row.outcome, f"{which}: yield has no ordinary maximum ({row.outcome}), so do not use its Fmsy.")
    if not row.steepness_fixed:
        lower, upper = row.steepness_lower or 0.0, row.steepness_upper or np.inf
        open_above = row.curve == "beverton-holt" and upper > 0.99
        if open_above or lower <= 0.2 or upper - lower > _WIDE_INTERVAL * max(row.steepness, 1):
            yield Notice(
                "steepness_undetermined",
                f"The data do not determine steepness: for {row.curve} ({row.biology}) its {100 * fit.level:g}%"
                f" interval is {lower:.2f} to {upper:.2f}.",
            )


def steepness(
    series: Series,
    biology: Any,
    *,
    values: Any = DEFAULT_VALUES,
    curve: Any = _CURVES,
    recent: int = 1,
    bias_correct: bool = False,
    **model: Any,
) -> SteepnessComparison:
    """Fit each curve with each fixed steepness and with steepness estimated, under one or more biologies.

    `biology` is one, a list, or a dict by name. `model` takes the other options of `srfit.fit`, such as `errors`.
    """
    biologies, curves = _named(biology), [curve] if isinstance(curve, str) else list(curve)
    for name in curves or [None]:
        require_choice("curve", name, _CURVES)
    if "steepness" in model:
        raise InputError("Give the fixed values of steepness as values, such as --values 0.9,0.75.")
    fixed = list(
        dict.fromkeys(require_number("A steepness", value, 0.2, inclusive=False) for value in np.ravel(values).tolist())
    )
    if max(fixed, default=0) > 1 and "ricker" not in curves:
        raise InputError(f"A steepness of {max(fixed):g} is impossible for the beverton-holt curve. Give at most 1.")
    rows, fits, notices = [], [], list[Notice]()
    for label, each in biologies.items():
        for name in curves:
            for value in [*(value for value in fixed if value <= 1 or name == "ricker"), None]:
                fits.append(fit_curve(series, biology=each, curve=name, steepness=value, **model))
                rows.append(_row(label, fits[-1], each, recent, bias_correct))
                notices += _notices(rows[-1], fits[-1])
        notices += biology_notices(series, each)
    if fixed:
        text = (
            "A fixed steepness makes Fmsy an assumption: it follows from steepness and the biology, not from the data."
        )
        notices.append(Notice("steepness_fixed", text))
    announce(dict.fromkeys(notices))
    return SteepnessComparison(tuple(rows), tuple(fits), tuple(dict.fromkeys(notices)))
