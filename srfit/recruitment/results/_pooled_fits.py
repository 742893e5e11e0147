"""Carry an assessment's own uncertainty: fit each of its draws of the series, and pool the results."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from srfit._errors import ComputationError, DataWarning, LimitWarning, Notice, SrfitError
from srfit.engine._intervals import draw_interval
from srfit.recruitment.results._advised_result import AdvisedResult
from srfit.recruitment.results._fit import Fit
from srfit.recruitment.results._fitted_hand_off import DrawnHandOff
from srfit.recruitment.results._warnings import setting_notices
from srfit.recruitment.uncertainty._bootstrap import CurveDraws, bootstrap
from srfit.recruitment.uncertainty._quantities import drawn_quantities
from srfit.results._json import Reportable
from srfit.results._record import ByName, Estimate

if TYPE_CHECKING:
    import pandas as pd

    from srfit.data._biology import Biology
    from srfit.data._series import Series


@dataclass(frozen=True, repr=False, eq=False)
class PooledFits(AdvisedResult):
    """One model fitted to every draw of a series.

    Each fit is bootstrapped, and all the replicates are pooled, so the medians and intervals hold both the spread
    between the draws and each fit's own uncertainty.
    """

    fits: tuple[Fit, ...]
    warnings: tuple[Notice, ...]
    _draws: tuple[CurveDraws, ...]

    @property
    def series(self) -> Series:
        return self.fits[0].series

    @property
    def biology(self) -> Biology | None:
        return self.fits[0].biology

    @property
    def level(self) -> float:
        return self.fits[0].level

    @property
    def seed(self) -> int:
        return self.fits[0].seed

    @property
    def limit_counts(self) -> ByName[int]:
        """How many of the fits lie at each limit."""
        limits = [limit for fit in self.fits for limit in fit.limits]
        return ByName({limit: limits.count(limit) for limit in dict.fromkeys(limits)})

    @cached_property
    def parameters(self) -> ByName[Estimate]:
        by_fit = [
            drawn_quantities(fit.problem, draws.values) for fit, draws in zip(self.fits, self._draws, strict=True)
        ]
        shared = [name for name in by_fit[0] if all(name in named for named in by_fit)]
        found = {name: draw_interval(np.concatenate([named[name] for named in by_fit]), self.level) for name in shared}
        at_limit = "many replicates lie at a limit"
        return ByName(
            {name: each.record(at_limit if np.isinf(each[2:]).any() else None) for name, each in found.items()}
        )

    @property
    def _estimates(self) -> Mapping[str, Estimate]:
        return self.parameters

    def _log_rmse(self) -> list[float]:
        return [fit.rmse_log for fit in self.fits]

    def _real_shocks(self) -> np.ndarray:
        return np.concatenate([fit.hand_off().residuals() for fit in self.fits])

    def hand_off(self) -> DrawnHandOff:
        """The curves, basis and warnings that reference points, status, simulations and plots are built on."""
        first = self.fits[0].hand_off()
        return DrawnHandOff(
            label=f"{first.label}, pooled",
            title=self._heading()[0],
            series=first.series,
            pairs=first.pairs,
            basis=replace(self._basis, biology=self.biology, level=self.level, interval="auto"),
            warnings=self.warnings,
            errors=first.errors,
            alpha_varies=first.alpha_varies,
            walks=first.walks,
            has_states=first.has_states,
            varying=first.varying,
            problems=tuple(fit.problem for fit in self.fits),
            central=first.central,
            method="pooled",
            draws=self._draws,
            log_rmse=self._log_rmse,
            real_shocks=self._real_shocks,
        )

    def _heading(self) -> list[str]:
        first = self.fits[0]
        title = f"{first.label}, pooled over {len(self.fits):,} draws of the series"
        return [title, first.equation, f"Medians and {100 * self.level:g}% central intervals"]

    def _json_fields(self) -> Mapping[str, Reportable]:
        own = ("parameters", "derived_at", "current", "limit_counts", "reference_points", "reference_settings", "level")
        shared = ("curve", "productivity", "errors", "label", "equation", "seed", "settings")
        fields = {name: getattr(self.fits[0], name) for name in shared} | {name: getattr(self, name) for name in own}
        return {"method": "pooled", "n_fits": len(self.fits), **fields, **self._salmon_fields()}

    def _files(self) -> dict[str, pd.DataFrame]:
        return super()._files() | self._salmon_files()


def pool(outcomes: Sequence[Fit | SrfitError]) -> PooledFits:
    fits = tuple(fit for fit in outcomes if isinstance(fit, Fit) and fit.converged)
    errors = [error for error in outcomes if isinstance(error, SrfitError)]
    if len(fits) < max(2, len(outcomes) / 2):
        raise errors[0] if errors else ComputationError("Too few draws could be fitted. Give two or more.")
    uncertainty = fits[0].uncertainty
    draws = bootstrap(
        [(fit.problem, fit.solution) for fit in fits], math.ceil(uncertainty.draws / len(fits)), uncertainty
    )
    notices = [*setting_notices(fits[0].problem), *draws[0].warnings]
    if len(fits) < len(outcomes):
        text = f"{len(outcomes) - len(fits)} of {len(outcomes)} draws could not be fitted, and are left out."
        notices.append(Notice("draws_left_out", " ".join([text, *map(str, errors[:1])]), DataWarning))
    for limit in dict.fromkeys(limit for fit in fits for limit in fit.limits):
        count = sum(limit in fit.limits for fit in fits)
        notices.append(
            Notice(limit, f"{count} of {len(fits)} fits lie at the limit {limit}. They are counted.", LimitWarning)
        )
    said = {notice.code for notice in notices}
    others: dict[str, list[Notice]] = {}
    for fit in fits:
        for code, notice in {notice.code: notice for notice in fit.warnings if notice.code not in said}.items():
            others.setdefault(code, []).append(notice)
    notices += [own[0].after(f"In {len(own)} of {len(fits)} fits, such as this one: ") for own in others.values()]
    return PooledFits(fits, tuple(notices), tuple(draws))
