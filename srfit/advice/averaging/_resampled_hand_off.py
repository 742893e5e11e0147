"""The hand-off of curves that were fitted to resampled pairs. A curve's weight is its share of the resamples."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from srfit._errors import LimitWarning, Notice
from srfit.advice.averaging._averaged_curves import MixedDraws
from srfit.data._pairs import Pairs
from srfit.data._series import Series
from srfit.equilibrium.curves._curve import Curve
from srfit.recruitment.results._hand_off import Basis, HandOff, RecruitmentNoise
from srfit.recruitment.uncertainty._curve_estimate import CurveEstimate, Curves
from srfit.recruitment.uncertainty._resampled_pairs import CurveFits, lag_one_correlation, likeliest
from srfit.results._wording import format_share, in_a_list

_WORTH_A_WARNING = 0.05


@dataclass(frozen=True, eq=False, kw_only=True)
class ResampledHandOff(HandOff):
    pairs: Pairs
    in_order: Pairs | None
    """The pairs whose residuals give each draw's autocorrelation, if it has any."""
    families: tuple[Curve, ...]
    whole_series: tuple[CurveFits, ...]
    """Each family's fit to the pairs as they are."""
    family: np.ndarray
    fits: CurveFits

    @property
    def brood_years(self) -> tuple[int, ...]:
        return () if self.series is None or self.series.year is None else tuple(self.pairs.brood_year.tolist())

    def curves(self) -> Curves:
        corrects, level, fits = self.basis.bias_correct, self.basis.level, self.fits
        members = tuple(
            CurveEstimate(
                curve, (own.log_alpha + corrects * own.sigma**2 / 2).item(), own.log_beta.item(), "given", level
            )
            for curve, own in zip(self.families, self.whole_series, strict=True)
        )
        return MixedDraws(
            members,
            tuple(curve.name for curve in self.families),
            np.bincount(self.family, minlength=len(members)) / len(self.family),
            "bootstrap",
            level,
            points=np.column_stack([fits.log_alpha + corrects * fits.sigma**2 / 2, fits.log_beta]),
            model_of_point=self.family,
        )

    def curves_by_year(self) -> dict[int, Curves]:
        return dict.fromkeys(self.brood_years, self.curves())

    def with_draws(self) -> Self:
        return self

    def _log_residuals(self, pairs: Pairs) -> np.ndarray:
        """Nodes x pairs."""
        return np.log(pairs.recruits / self.on(bias_correct=False).curves().recruits(pairs.ssb))

    def noise(self) -> RecruitmentNoise:
        none = rho = np.zeros(len(self.family))
        if self.in_order is not None:
            rho = lag_one_correlation(
                self._log_residuals(self.in_order)[len(self.families) :], self.in_order.brood_year
            )
        return RecruitmentNoise(self.fits.sigma, rho, none, none, none.astype(bool))

    def residuals(self) -> np.ndarray:
        """Those of the curve with the largest share."""
        return self._log_residuals(self.pairs)[np.bincount(self.family).argmax()]


def resampled_hand_off(
    series: Series,
    pairs: Pairs,
    in_order: Pairs | None,
    families: Sequence[Curve],
    whole_series: Sequence[CurveFits],
    resampled: Sequence[CurveFits],
) -> ResampledHandOff:
    """From each family's fits to the whole series and to every resample."""
    family, fits = likeliest(families, resampled)
    titles = in_a_list(curve.title or curve.label for curve in families)
    label = f"the {'likeliest of the ' * (len(families) > 1)}{titles} curve{'s' * (len(families) > 1)}"
    label += f", fitted to each of {len(family):,} resamples of the {len(pairs)} pairs"
    made = ResampledHandOff(
        label=label,
        title=titles,
        series=series,
        basis=Basis(),
        warnings=(),
        pairs=pairs,
        in_order=in_order,
        families=tuple(families),
        whole_series=tuple(whole_series),
        family=family,
        fits=fits,
    )
    return replace(made, warnings=tuple(_limit_notices(made)))


def _limit_notices(hand_off: ResampledHandOff) -> Iterator[Notice]:
    fits, has_break = hand_off.fits, np.array([curve.has_break for curve in hand_off.families])[hand_off.family]
    if (share := fits.beta_infinite.mean()) >= _WORTH_A_WARNING:
        consequence = (
            "In those the hockey stick's break is put at the resample's lowest SSB, so what lies below it is assumed."
            if has_break[fits.beta_infinite].all()
            else "Such a curve never fails, however few the spawners, which flatters a high F. Add the hockey stick to"
            " the curves, for its break stays within the data."
        )
        text = f"In {format_share(share)} of the resamples recruitment does not depend on spawners. {consequence}"
        yield Notice("resamples_flat", text, LimitWarning)
    if (share := fits.beta_zero.mean()) >= _WORTH_A_WARNING:
        consequence = (
            "In those the hockey stick's break is put at the resample's highest SSB, so the ceiling on recruitment is"
            " assumed."
            if has_break[fits.beta_zero].all()
            else "Such a stock grows without bound, so yield and Fmsy mean little. Add the hockey stick to the curves,"
            " for its break stays within the data."
        )
        text = f"In {format_share(share)} of the resamples recruits rise in step with spawners. {consequence}"
        yield Notice("resamples_unbounded", text, LimitWarning)
