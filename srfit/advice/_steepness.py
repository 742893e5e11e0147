"""Fixed against estimated steepness, for several curves and biologies."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from srfit._arguments import require_choice, require_number
from srfit._errors import InputError, LimitWarning, Notice, announce
from srfit.advice._biology_checks import biology_notices, extrapolation_notices
from srfit.advice.management._frameworks import FRAMEWORKS, is_fishing_mortality, resolve
from srfit.advice.points._advise import basis_settings
from srfit.advice.points._evaluate import MSY_POINTS, Evaluated, evaluate
from srfit.advice.points._point import USABLE, WHY
from srfit.data._biology import Biology
from srfit.data._series import Series
from srfit.equilibrium._points import Request
from srfit.equilibrium._schedule import require_selectivity
from srfit.equilibrium.curves._catalogue import WITH_STEEPNESS, curve_from
from srfit.equilibrium.curves._curve import Curve
from srfit.equilibrium.curves._names import USUAL_CURVES
from srfit.recruitment.estimation._maximum_likelihood import fit_curve
from srfit.recruitment.results._advised_result import advised
from srfit.recruitment.results._fit import Fit
from srfit.recruitment.results._hand_off import Basis, distinct
from srfit.recruitment.uncertainty._curve_estimate import CurveEstimate
from srfit.results._json import finite_or_none
from srfit.results._record import Record
from srfit.results._result import Result
from srfit.results._tables import noted

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_VALUES = (0.9, 0.75, 0.7, 0.65, 0.5)
_NAFO_POINTS = ("b_lim", "b_trigger", "f_target")
_WIDE_INTERVAL = 0.4
_OF_THE_FIT = ["steepness", "steepness_se", "log_r0", "log_r0_se", "rmse", "aic"]
_OF_THE_CURRENT = ["current_steepness", "current_log_r0"]
_POINTS = [*MSY_POINTS, *_NAFO_POINTS]


def _fitted(series: Series, basis: Basis, model: Mapping[str, Any]) -> Fit:
    return advised(fit_curve(series, biology=basis.biology, **model), basis, None, None, ())


def _points_of(fit: Fit) -> Evaluated:
    source = fit.hand_off().without_intervals()
    assert source.basis.biology is not None
    return evaluate(Request(None, full=True), source.curves(), source.basis.biology, central=True)


@dataclass(frozen=True, repr=False, eq=False)
class SteepnessComparison(Result):
    """`rows` has one record for each biology, curve and steepness, and `fits` the fit behind each.

    `steepness` is the one that is fixed or estimated. The reference points belong to `current_steepness`, which is
    another where alpha varies or is corrected for bias.
    """

    rows: tuple[Record, ...]
    fits: tuple[Fit, ...]
    warnings: tuple[Notice, ...]
    _model: Mapping[str, Any]

    @property
    def anchor(self) -> str | None:
        """What sets `steepness` apart from `current_steepness`, in words; None if they are the same."""
        if place := self.fits[0].derived_at:
            return f"at the {place}"
        return "of the median curve" if self.rows[0].bias_correct else None

    @property
    def basis(self) -> str:
        text = basis_settings(self.fits[0].hand_off()).basis.partition(" Biology: ")[0]
        fixed = f" The points belong to the current steepness; what is fixed or estimated is that {self.anchor}."
        return text + fixed * bool(self.anchor)

    def summary(self) -> pd.DataFrame:
        import pandas as pd

        table = pd.DataFrame(map(dict, self.rows))
        bounds = [f"{name}_{side}" for name in ("steepness", "current_steepness") for side in ("lower", "upper")]
        table = table.astype(dict.fromkeys([*_OF_THE_FIT, *_OF_THE_CURRENT, *_POINTS, *bounds], float))
        return noted(table, " ".join(self._footnotes()), self.warnings)

    def profiles(self) -> pd.DataFrame:
        """The profile likelihood of steepness for each biology and curve, with the best fit's Fmsy at each value."""
        import pandas as pd

        tables = []
        for row, fit in zip(self.rows, self.fits, strict=True):
            if not row.steepness_fixed:
                table = fit.profile("steepness")
                along = pd.DataFrame(self._along(fit, table))
                tables.append(
                    table[["steepness", "nll", "delta_nll"]].assign(**along, biology=row.biology, curve=row.curve)
                )
        return noted(pd.concat(tables, ignore_index=True), self.basis, self.warnings)

    def _along(self, fit: Fit, profile: pd.DataFrame) -> dict[str, Any]:
        basis, curve = fit.hand_off().basis, fit.family
        assert basis.biology is not None
        log_alpha = profile["log_alpha"].to_numpy(copy=True)
        for row, value in enumerate(profile["steepness"] if self.anchor else ()):
            if 0.2 < value < curve.highest_steepness:
                refit = _fitted(fit.series, basis, {**self._model, "curve": curve, "steepness": value})
                log_alpha[row] = refit.hand_off().without_intervals().curves().log_alpha
            else:
                log_alpha[row] = np.nan
        known = np.isfinite(log_alpha)
        points = np.column_stack([np.where(known, log_alpha, 0), np.zeros(len(known))])  # Beta does not move Fmsy.
        curves = CurveEstimate.from_draws(curve, points, "given", fit.level)
        found = evaluate(Request(None, full=True), curves, basis.biology, central=True)
        return {
            "f_msy": np.where(known, found.draws("f_msy"), np.nan),
            "determined": known & (curves.draws(found.causes("f_msy")) == USABLE),
            "current_steepness": np.where(known, found.draws("steepness"), np.nan),
        }

    def _tables(self) -> dict[str, pd.DataFrame]:
        table = self.summary()
        table["h"] = np.where(table["steepness_fixed"], "fixed", "estimated")
        for name in _POINTS:
            table[name] = table[name].mask(
                [("f_msy" if is_fishing_mortality(name) else "b_msy") in row.not_determined for row in self.rows]
            )
        names = {"steepness_se": "h_se"}
        columns = [*_OF_THE_FIT, *_POINTS]
        if self.anchor:
            columns = ["steepness", "steepness_se", "rmse", "aic", *_OF_THE_CURRENT, *_POINTS]
            names |= {"steepness": f"h_{self.fits[0].derived_at or 'median'}".replace(" ", "_")}
            names |= {"current_steepness": "h_current", "current_log_r0": "log_r0"}
        return {
            f"Biology: {name}": rows.set_index(["curve", "h"])[columns].rename(columns=names)
            for name, rows in table.groupby("biology", sort=False)
        }

    def _heading(self) -> list[str]:
        first = self.fits[0]
        return [
            f"Fixed against estimated steepness ({first.n} pairs, {first.productivity} productivity, {first.errors}"
            " errors)"
        ]

    def _findings(self) -> list[str]:
        groups: dict[tuple[str, str], list[Record]] = {}
        for row in self.rows:
            groups.setdefault((row.biology, row.curve), []).append(row)
        several = len({biology for biology, _ in groups}) > 1
        return [
            f"For {curve}{f' ({biology})' * several}, {self._estimated_in_words(free)}.{self._fixed_in_words(fixed)}"
            for (biology, curve), (*fixed, free) in groups.items()
        ]

    def _estimated_in_words(self, row: Record) -> str:
        cause = row.outcome if row.outcome != "maximum" else "beta_infinite" * ("beta_infinite" in row.limits)
        if cause:
            return f"estimating steepness does not determine Fmsy: in the best fit {WHY[cause]}"
        other = f" in the current curve ({row.steepness:.3g} {self.anchor})" * bool(self.anchor)
        return f"estimated steepness is {row.current_steepness:.3g}{other} and Fmsy {row.f_msy:.3g}"

    def _fixed_in_words(self, rows: list[Record]) -> str:
        def span(name: str) -> str:
            return " to ".join(dict.fromkeys(f"{end(row[name] for row in usable):.3g}" for end in (min, max)))

        usable = [row for row in rows if "f_msy" not in row.not_determined]
        text = ""
        if usable and self.anchor:
            text = f" Fixing steepness {self.anchor} at {span('steepness')} gives a current steepness of"
            text += f" {span('current_steepness')}, and an Fmsy of {span('f_msy')}."
        elif usable:
            text = f" Fixing steepness at {span('steepness')} gives an Fmsy of {span('f_msy')}."
        lacking = ", ".join(f"{row.steepness:g}" for row in rows if "f_msy" in row.not_determined)
        return text + f" With {lacking} there is no Fmsy." * bool(lacking)

    def _assumptions(self) -> list[str]:
        return self._footnotes()

    def _footnotes(self) -> list[str]:
        labels = dict.fromkeys(fit.biology.label for fit in self.fits if fit.biology is not None)
        lines = [f"Biology{f' of table {i}' * (len(labels) > 1)}: {label}." for i, label in enumerate(labels, 1)]
        return [
            self.basis,
            *lines,
            "NAFO's points: b_lim = 0.3 Bmsy, b_trigger = 0.75 Bmsy, f_target = 0.85 Fmsy. A dash is not determined.",
        ]

    def _json_fields(self) -> Mapping[str, Any]:
        first = self.fits[0]
        options = {key: first.biology.settings[key] for key in ("fbar", "max_age")} if first.biology else {}
        return {
            "lag": first.series.lag,
            "errors": first.errors,
            **options,
            "basis": self.basis,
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


def _row(name: str, fit: Fit) -> Record:
    points, basis = _points_of(fit), fit.hand_off().basis
    found = {key: values[0] for key, values in points.values.items()}
    nafo = resolve(FRAMEWORKS["nafo"].points, found)
    steepness, fixed = fit.derived.steepness, fit.settings.steepness is not None
    differs = fit.derived_at is not None or basis.bias_correct
    current = fit.current.steepness if differs and not fixed else steepness
    return Record(
        biology=name,
        curve=fit.curve,
        steepness=steepness.estimate,
        steepness_fixed=fixed,
        steepness_se=None if fixed else steepness.se,
        steepness_lower=None if fixed else steepness.lower,
        steepness_upper=None if fixed else steepness.upper,
        steepness_at=fit.derived_at,
        current_steepness=float(found["steepness"]) if differs else steepness.estimate,
        current_steepness_lower=None if fixed else current.lower,
        current_steepness_upper=None if fixed else current.upper,
        current_log_r0=finite_or_none(np.log(found["r0"]) if found["r0"] else None),
        phi0=fit.phi0,
        log_r0=fit.derived.log_r0.estimate,
        log_r0_se=fit.derived.log_r0.se,
        **{key: getattr(fit, key) for key in ("k", "nll", "aic", "rmse", "rmse_log", "converged", "limits")},
        **{key: finite_or_none(found[key]) for key in MSY_POINTS},
        **{key: finite_or_none(nafo[key]) for key in _NAFO_POINTS},
        outcome=points.outcome,
        not_determined=[name for name in MSY_POINTS if points.point(name).cause],
        recent=basis.recent,
        bias_correct=basis.bias_correct,
    )


def _notices(row: Record, fit: Fit, of_several: bool) -> Iterator[Notice]:
    biology = f" ({row.biology})" * of_several
    which = f"{row.curve}, {f'h = {row.steepness:g}' if row.steepness_fixed else 'estimated steepness'}{biology}"
    for notice in fit.warnings:
        if notice.code in (*fit.limits, "not_converged", "flat_likelihood", "rival_peak"):
            yield notice.after(f"{which}: ")
        elif notice.code != "steepness_fixed":
            yield notice
    for notice in extrapolation_notices(fit.series, row.b_msy):
        yield notice.after(f"{which}: ")
    if row.outcome != "maximum":
        yield Notice(row.outcome, f"{which}: {WHY[row.outcome]}. Do not use its Fmsy.", LimitWarning)
    if not row.steepness_fixed:
        lower, upper = row.current_steepness_lower or 0.0, row.current_steepness_upper or np.inf
        open_above = upper > 0.99 * fit.family.highest_steepness
        if open_above or lower <= 0.2 or upper - lower > _WIDE_INTERVAL * max(row.current_steepness, 1):
            yield Notice(
                "steepness_undetermined",
                f"The data do not determine steepness: for {row.curve}{biology} its {100 * fit.level:g}%"
                f" interval is {lower:.2f} to {upper:.2f}.",
            )


def steepness(
    series: Series,
    biology: Any,
    *,
    values: Any = DEFAULT_VALUES,
    curve: Any = USUAL_CURVES,
    recent: int = 1,
    bias_correct: bool = False,
    **model: Any,
) -> SteepnessComparison:
    """Fit each curve with each fixed steepness and with steepness estimated, under one or more biologies.

    `biology` is one, a list, or a dict by name. `model` takes the other options of `srfit.fit`, such as `errors` or
    `steepness_at`.
    """
    biologies, chosen = _named(biology), [curve] if isinstance(curve, str | Curve) else list(curve)
    for each in chosen or [None]:
        if not isinstance(each, Curve) or each.steepness is None:
            require_choice("curve", each, WITH_STEEPNESS)
    curves = [curve_from(each) for each in chosen]
    if "steepness" in model:
        raise InputError("Give the fixed values of steepness as values, such as --values 0.9,0.75.")
    fixed = list(
        dict.fromkeys(require_number("A steepness", value, 0.2, inclusive=False) for value in np.ravel(values).tolist())
    )
    steepest = max(curves, key=lambda each: each.highest_steepness)
    if fixed and not steepest.can_have(max(fixed)):
        raise InputError(
            f"A steepness of {max(fixed):g} is impossible for the {steepest.label} curve. Give values"
            f" {steepest.possible_steepness}."
        )
    rows, fits, notices = [], [], list[Notice]()
    for label, each in biologies.items():
        for family in curves:
            for value in [*(value for value in fixed if family.can_have(value)), None]:
                fits.append(
                    _fitted(series, Basis(each, recent, bias_correct), {**model, "curve": family, "steepness": value})
                )
                rows.append(_row(label, fits[-1]))
                notices += _notices(rows[-1], fits[-1], len(biologies) > 1)
        notices += biology_notices(series, each)
    if fixed:
        text = (
            "A fixed steepness makes Fmsy an assumption: it follows from steepness and the biology, not from the data."
        )
        if fits[0].derived_at == "start":
            text += " Here it is fixed only at the start, and drifts from there; --steepness-at end fixes the end."
        notices.append(Notice("steepness_fixed", text))
    result = SteepnessComparison(tuple(rows), tuple(fits), distinct(notices), model)
    announce(result.warnings)
    return result
