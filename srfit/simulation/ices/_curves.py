"""The stock-recruit curves of the procedure: those that are simulated, and the hockey sticks behind Blim and Flim."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import fields, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from srfit._errors import InputError
from srfit.advice.averaging._resampled_hand_off import resampled_hand_off
from srfit.data._pairs import Pairs, year_ranges
from srfit.data._series import Series
from srfit.equilibrium.curves._catalogue import CURVES, curve_from
from srfit.equilibrium.curves._curve import Curve
from srfit.equilibrium.curves._names import CurveName
from srfit.recruitment.model._definition import RecruitmentModel
from srfit.recruitment.model._model_on_stock import checked_pairs
from srfit.recruitment.model._option_forms import Years
from srfit.recruitment.results._hand_off import HandOff
from srfit.recruitment.results._warnings import data_notices, smoothness_notices
from srfit.recruitment.uncertainty._resampled_pairs import CurveFits, Samples
from srfit.simulation._drawn_curves import DrawnCurves

CurveChoice: TypeAlias = CurveName | Curve | str | Iterable[CurveName | Curve]
"""One curve or several, also as text such as "ricker,hockey-stick"."""
WITH_A_BREAK = next(curve for curve in CURVES.values() if curve.has_break)


def chosen_curves(given: CurveChoice | None) -> tuple[Curve, ...]:
    if given is None:
        return tuple(CURVES.values())
    listed = [each.strip() for each in given.split(",")] if isinstance(given, str) else given
    curves = tuple(dict.fromkeys(map(curve_from, listed if isinstance(listed, Iterable) else [listed])))
    if not curves:
        raise InputError(f"curves is empty. Give one or more of: {', '.join(CURVES)}.")
    return curves


class Paired(NamedTuple):
    series: Series
    pairs: Pairs
    """Those that are fitted."""
    in_order: Pairs | None
    """Those that give the autocorrelation."""

    @classmethod
    def of(cls, series: Series, years: Years, left_out: Sequence[int], eqsim: bool) -> Paired:
        model = RecruitmentModel(years=years)
        every = pairs = checked_pairs(series, model)
        if left_out:
            if series.year is None:
                raise InputError(f"{series.message_prefix}there are no years, so none can be left out. Add years.")
            if unknown := sorted(set(left_out) - set(every.brood_year.tolist())):
                raise InputError(
                    f"{series.message_prefix}there is no pair to leave out for {year_ranges(unknown)}. Give brood"
                    f" years, those of the spawners, among {year_ranges(every.brood_year)}."
                )
            kept = ~np.isin(every.brood_year, left_out)
            if kept.sum() < (needed := model.parameter_count + 2):
                raise InputError(
                    f"{series.message_prefix}too few pairs are left: {kept.sum()}. Keep at least {needed}."
                )
            pairs = replace(
                every, **{f.name: getattr(every, f.name)[kept] for f in fields(every) if f.name != "warnings"}
            )
        return cls(series, pairs, None if series.year is None else every if eqsim else pairs)


class Resampled:
    """The pairs and their resamples, with each curve's fits to both, made once."""

    def __init__(self, paired: Paired, count: int, seed: int) -> None:
        self.paired, self._whole = paired, Samples.whole(paired.pairs)
        self._samples = Samples.resampled(paired.pairs, count, np.random.default_rng(seed))
        self._fits: dict[Curve, tuple[CurveFits, CurveFits]] = {}

    def fits(self, curve: Curve) -> tuple[CurveFits, CurveFits]:
        """To the whole series, and to each resample."""
        if curve not in self._fits:
            self._fits[curve] = self._whole.fitted(curve), self._samples.fitted(curve)
        return self._fits[curve]

    def hand_off(self, curves: Sequence[Curve]) -> HandOff:
        for curve in dict.fromkeys((*curves, WITH_A_BREAK)):
            self._whole.prepare(curve)
        whole, resampled = zip(*map(self.fits, curves), strict=True)
        made = resampled_hand_off(*self.paired, curves, whole, resampled)
        of_data = (*data_notices(*self.paired[:2]), *smoothness_notices(min(each.sigma.item() for each in whole)))
        return replace(made, warnings=(*of_data, *made.warnings))

    def with_break_at(self, ssb: float) -> HandOff:
        whole, resampled = (each.with_break_at(ssb) for each in (self._whole, self._samples))
        return resampled_hand_off(*self.paired, [WITH_A_BREAK], [whole], [resampled])


def drawn_from(hand_off: HandOff, count: int, seed: int, autocorrelation: bool) -> DrawnCurves:
    """The kinds of curve are in one order for every stock, so that all of them share their compiled code."""
    drawn = DrawnCurves.of(hand_off, hand_off.curves(), hand_off.noise()).for_replicates(count, seed)
    curves = tuple(dict.fromkeys((*CURVES.values(), *drawn.curves)))
    family = np.array([curves.index(curve) for curve in drawn.curves])[drawn.family]
    return drawn._replace(curves=curves, family=family, rho=drawn.rho * autocorrelation)
