"""The best lognormal likelihood of thousands of series that share their years and spawners.

They share every covariance matrix too, so a grid of noise models costs a few matrix products each. Between the
shape's knots the best point has a closed form, as in the search's screen.
"""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from srfit.recruitment.model._likelihood import fixed_level, log_shape
from srfit.recruitment.results._fit import Fit
from srfit.recruitment.search._coordinates import crowding_at

_EXPONENTS = 7
_SHARES, _CORRELATIONS = 36, 36


class _Fitter:
    """Generalised least squares along every stretch of the shape, under one precision, which `weigh` applies."""

    def __init__(self, shapes: np.ndarray, columns: np.ndarray, weigh: Callable[[np.ndarray], np.ndarray]) -> None:
        basis = columns @ np.linalg.inv(np.linalg.cholesky(columns.T @ weigh(columns))).T
        weighted_basis = weigh(basis)
        shapes = shapes - basis @ (weighted_basis.T @ shapes)
        starts, moves = shapes[:, :-1], np.diff(shapes, axis=1)
        weighted_starts, weighted_moves = weigh(starts), weigh(moves)
        self.products = np.vstack([weighted_moves.T, 2 * weighted_starts.T, weighted_basis.T])
        self.lengths = np.maximum((moves * weighted_moves).sum(0), 1e-300)[:, None]
        self.slants, self.start_squares = (
            (starts * each).sum(0)[:, None] for each in (weighted_moves, weighted_starts)
        )

    def explained(self, series: np.ndarray) -> np.ndarray:
        """How much of each series' weighted sum of squares the best curve removes."""
        slope, overlap, linear = np.split(self.products @ series, [len(self.lengths), 2 * len(self.lengths)])
        slope -= self.slants
        along = np.clip(slope / self.lengths, 0, 1)
        return (linear**2).sum(0) + (overlap - self.start_squares + along * (2 * slope - along * self.lengths)).max(0)


def _nll(series: np.ndarray, fitters: list[_Fitter], squares: np.ndarray, log_determinants: np.ndarray) -> np.ndarray:
    left = squares - [fitter.explained(series) for fitter in fitters]
    return (len(series) * np.log(np.maximum(left, 1e-300)) + log_determinants[:, None]) / 2


def _tridiagonal_times(diagonal: np.ndarray, beside: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    product = diagonal[:, None] * matrix
    product[1:] += beside[:, None] * matrix[:-1]
    product[:-1] += beside[:, None] * matrix[1:]
    return product


class SharedDesign:
    """Each method takes pairs x replicates of log recruits, and gives their nll up to one constant."""

    def __init__(self, fit: Fit) -> None:
        problem, solution = fit.problem, fit.solution
        structure, inputs, self.steps = problem.structure, problem.inputs, problem.steps
        self.years_from_anchor = problem.years_from_anchor.astype(float)
        knots = np.unique(np.clip(solution.chart.axis.knots, solution.lower[1], solution.upper[1]))
        axis, exponents = solution.chart.axis, np.ones(1)
        if structure.curve.estimates_exponent:
            place = structure.coordinate_names.index("exponent")
            exponents = np.exp(np.linspace(solution.lower[place], solution.upper[place], _EXPONENTS))
        knots, rows = np.resize(knots, (max(len(knots), 2), 1)), []
        # The fit runs along the stretch between each shape and the next, so the path turns back at each exponent.
        for index, exponent in enumerate(exponents):
            crowding = crowding_at(structure, axis, knots[:: (-1) ** index], exponent)
            level = fixed_level(structure, inputs, crowding, exponent) if structure.fixed_alpha else 0.0
            rows.append(np.asarray(log_shape(structure, inputs, crowding, exponent) + level))
        shapes, columns = np.concatenate(rows), np.asarray(inputs.effects)
        if not structure.fixed_alpha:
            columns = np.vstack([np.ones(len(inputs.ssb)), columns])
        self.shapes, self.columns = shapes[:, self.steps].T, columns[:, self.steps].T

    @cached_property
    def _walk_grid(self) -> tuple[np.ndarray, np.ndarray, list[_Fitter]]:
        """The walk's modes, in which every covariance is diagonal, and the precisions there."""
        variances, modes = np.linalg.eigh(np.minimum.outer(self.years_from_anchor, self.years_from_anchor))
        ratios = np.geomspace(0.1 / len(self.steps) ** 2, 100, _SHARES - 2)
        shares = np.array([0.0, *ratios / (1 + ratios), 1.0])[:, None]
        precisions = 1 / (1 - shares + shares * variances)
        shapes, columns = modes.T @ self.shapes, modes.T @ self.columns
        return modes, precisions, [_Fitter(shapes, columns, each[:, None].__mul__) for each in precisions]

    def constant_and_walk(self, series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        modes, precisions, fitters = self._walk_grid
        series = modes.T @ series
        nll = _nll(series, fitters, precisions @ series**2, -np.log(precisions).sum(1))
        return nll[0], nll.min(0)

    @cached_property
    def _ar1_grid(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[_Fitter]]:
        """The two diagonals of each precision, and each covariance's log determinant."""
        shares = np.tanh(np.linspace(-1.5, 2.7, _CORRELATIONS))[:, None] ** np.diff(self.steps)
        beside = -shares / (1 - shares**2)
        diagonal = 1 + np.pad(-shares * beside, ((0, 0), (0, 1))) + np.pad(-shares * beside, ((0, 0), (1, 0)))
        fitters = [
            _Fitter(self.shapes, self.columns, partial(_tridiagonal_times, *both))
            for both in zip(diagonal, beside, strict=True)
        ]
        return diagonal, beside, np.log1p(-(shares**2)).sum(1), fitters

    def ar1(self, series: np.ndarray) -> np.ndarray:
        diagonal, beside, log_determinants, fitters = self._ar1_grid
        squares = diagonal @ series**2 + 2 * beside @ (series[1:] * series[:-1])
        return _nll(series, fitters, squares, log_determinants).min(0)
