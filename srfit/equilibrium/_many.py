"""Reference points for any number of draws, in memory that does not grow beyond the results."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping

import numpy as np

from srfit.compute._arrays import Array
from srfit.compute._threads import in_threads
from srfit.data._biology import Biology
from srfit.equilibrium._points import Request, points
from srfit.equilibrium._schedule import pack

_CHUNK = 4096
_COMPILED_CHUNK = 256
_WORTH_COMPILING = 20_000
_TABLE_NODES = 2048
_TABLE_TOLERANCE = 2e-8
"""On fourth differences, relative. A cubic's error is 3/128 of that."""

Found = dict[str, np.ndarray]
Exponents = float | np.ndarray
"""One for each log alpha, where the curve estimates one."""


def _in_chunks(solve: Callable[[slice], Mapping[str, Array]], count: int, size: int) -> Found:
    found: Found = {}

    def fill(start: int) -> None:
        rows = slice(start, min(start + size, count))
        for name, values in solve(rows).items():
            whole = found.setdefault(name, np.empty(count))  # In one step, for the threads race to be first.
            whole[rows] = np.asarray(values)[: rows.stop - start]

    in_threads(fill, range(0, count, size))
    return found


def _exactly(request: Request, packed: np.ndarray, log_alpha: np.ndarray, exponent: Exponents = 1.0) -> Found:
    each = np.broadcast_to(exponent, len(log_alpha))
    return _in_chunks(lambda rows: points(request, packed, np.exp(log_alpha[rows]), each[rows]), len(log_alpha), _CHUNK)


@np.errstate(all="ignore")
def _from_table(request: Request, packed: np.ndarray, log_alpha: np.ndarray) -> Found:
    """With one biology every point depends on alpha alone. So solve on a fine grid and interpolate, wherever
    the fourth differences prove that to be exact. Draws in the tails, or near a kink, are solved one by one.
    """
    low, high = np.quantile(log_alpha[:: 1 + len(log_alpha) // 50_000], [0.0005, 0.9995])
    step = max(high - low, 1e-6) / (_TABLE_NODES - 7)
    table = _exactly(request, packed, low + step * (np.arange(_TABLE_NODES) - 3))
    values = np.array(list(table.values()))
    windows = np.lib.stride_tricks.sliding_window_view(values, 5, axis=1)
    level = (windows == windows[..., :1]).all(2)
    fourth = np.abs(np.diff(values, 4, axis=1))
    smooth = np.all(level | (np.isfinite(fourth) & (fourth <= _TABLE_TOLERANCE * np.abs(windows[..., 2]))), axis=0)
    trusted = np.pad(smooth[:-1] & smooth[1:], (2, 3))

    before, here, after, beyond = (np.roll(values, shift, axis=1) for shift in (1, 0, -1, -2))
    cubic, square = (beyond - before) / 6 + (here - after) / 2, (before + after) / 2 - here
    powers = np.nan_to_num([after - here - square - cubic, square, cubic], posinf=0.0, neginf=0.0)
    varies = np.any(powers[..., trusted], axis=(0, 2))

    def interpolate(rows: slice) -> Found:
        place = np.clip((log_alpha[rows] - low) / step + 3, 0, _TABLE_NODES - 1)
        cell = place.astype(int)
        t, found = place - cell, {"trusted": trusted[cell]}
        for index, name in enumerate(table):
            found[name] = here[index].take(cell)
            if varies[index]:
                first, second, third = powers[:, index].take(cell, axis=1)
                found[name] += t * (first + t * (second + t * third))
        return found

    found = _in_chunks(interpolate, len(log_alpha), 8 * _CHUNK)
    rest = np.flatnonzero(found.pop("trusted") == 0)
    for name, exact in _exactly(request, packed, log_alpha[rest]).items():
        found[name][rest] = exact
    return found


@functools.cache
def _compiled_points() -> Callable[[Request, Array, Array], dict[str, Array]]:
    from srfit.compute._kernels import kernel
    from srfit.compute._precision import in_float64

    return in_float64(kernel(static_argnums=0, style="wide")(points))


def _has_exponent(request: Request) -> bool:
    return request.curve is not None and request.curve.estimates_exponent


def central_points(request: Request, biology: Biology, log_alpha: np.ndarray, exponent: Exponents = 1.0) -> Found:
    """The points at each log alpha, with the biology's one value at each age."""
    if len(log_alpha) > 3 * _TABLE_NODES and not _has_exponent(request):
        return _from_table(request, pack(biology), log_alpha)
    return _exactly(request, pack(biology), log_alpha, exponent)


def points_by_draw(
    request: Request,
    biology: Biology,
    log_alpha: np.ndarray,
    which: np.ndarray | None = None,
    exponent: Exponents = 1.0,
) -> Found:
    """The points at each log alpha, each with the next of the biology's draws, or the one named in `which`."""
    if not biology.n_draws:
        return central_points(request, biology, log_alpha, exponent)
    compiled = len(log_alpha) >= _WORTH_COMPILING and not _has_exponent(request)
    size = _COMPILED_CHUNK if compiled else _CHUNK

    def solve(rows: slice) -> Mapping[str, Array]:
        draws = np.arange(rows.start, rows.start + size if compiled else rows.stop)
        chosen = draws if which is None else which[draws % len(which)]
        alpha = np.exp(log_alpha[draws % len(log_alpha)])
        if compiled:
            return _compiled_points()(request, pack(biology, chosen), alpha)
        return points(request, pack(biology, chosen), alpha, np.broadcast_to(exponent, len(log_alpha))[rows])

    return _in_chunks(solve, len(log_alpha), size)
