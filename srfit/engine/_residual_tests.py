"""Tests that residuals are independent standard normals."""

from collections.abc import Iterator

import numpy as np

from srfit._errors import Notice
from srfit.results._json import finite_or_none
from srfit.results._record import Fields, Record


class ResidualTests(Fields):
    """P-values, and the correlation of each residual with the next. None where the residuals are too few."""

    p_bias: float | None
    p_autocorrelation: float | None
    p_normality: float | None
    lag_1_autocorrelation: float | None


def residual_tests(residuals: np.ndarray, lags: int = 4) -> ResidualTests:
    """P-values for a mean of zero (t test), no autocorrelation (Ljung-Box) and normality (Shapiro-Wilk)."""
    from scipy import stats

    if (count := len(residuals)) < 3 or not (centred := residuals - residuals.mean()).any():
        return ResidualTests(p_bias=None, p_autocorrelation=None, p_normality=None, lag_1_autocorrelation=None)
    steps = np.arange(1, min(lags, count - 1) + 1)
    correlations = np.array([centred[lag:] @ centred[:-lag] for lag in steps]) / (centred @ centred)
    ljung_box = count * (count + 2) * (correlations**2 / (count - steps)).sum()
    return ResidualTests(
        p_bias=finite_or_none(stats.ttest_1samp(residuals, 0).pvalue),
        p_autocorrelation=finite_or_none(stats.chi2.sf(ljung_box, len(steps))),
        p_normality=finite_or_none(stats.shapiro(residuals).pvalue),
        lag_1_autocorrelation=float(correlations[0]),
    )


def failed_tests(tests: Record, size: float = 0.05) -> list[str]:
    faults = {"p_bias": "biased", "p_autocorrelation": "autocorrelated", "p_normality": "not normal"}
    return [
        f"{fault} (p = {tests[name]:.2g})"
        for name, fault in faults.items()
        if tests[name] is not None and tests[name] < size
    ]


def pattern_notices(name: str, tests: Record) -> Iterator[Notice]:
    if faults := failed_tests(tests):
        yield Notice("residual_pattern", f"The one-step-ahead residuals of {name} are {' and '.join(faults)}.")
