"""A manager who refits the stock-recruit curve to noisy data, and updates the reference points."""

import numpy as np

from srfit.equilibrium._many import central_points
from srfit.equilibrium._msy import MAXIMUM
from srfit.equilibrium._points import Request
from srfit.recruitment.model._model_on_stock import padded_length
from srfit.recruitment.model._scaled_data import EXPONENT, TABLE_ROWS, Inputs, Structure
from srfit.recruitment.search._batches import solve_stacked
from srfit.simulation._stocks import AgeStock


def refitted_points(
    stock: AgeStock, walk: bool, recent: int, ssb: np.ndarray, recruits: np.ndarray, longest: int
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The points from each column of years x series, and which of them a manager would accept.

    A fit at a limit of beta, or whose yield has no maximum, gives no usable MSY.
    """
    count = len(ssb) - stock.lag
    with np.errstate(all="ignore"):
        logs = np.log([ssb[:count].T, recruits[stock.lag :].T])
    used = np.isfinite(logs).all(0)
    scales = np.where(used, logs, 0.0).sum(2, keepdims=True) / np.maximum(used.sum(1, keepdims=True), 1)
    logs = np.where(used, np.clip(logs - scales, -50, 50), 0.0)
    rows = np.array([used, np.exp(logs[0]), logs[0], *[0 * used] * (TABLE_ROWS - 3)]).transpose(1, 0, 2)
    padding = (0, padded_length(longest) - count)
    table = np.pad(rows, ((0, 0), (0, 0), padding))
    table[:, 1, count:] = 1
    inputs = Inputs(
        np.exp(np.pad(logs[1], ((0, 0), padding))),
        table,
        np.tile([0.0, 0.0, 0.0, 0.0, 1.0, count, 0.0], (len(table), 1)),
    )
    structure = Structure(stock.curves[0], walk, "lognormal", False, 0, False, False, False, 1)
    found = solve_stacked(structure, inputs).stacked

    curve, log_crowding, shape = stock.curves[0], found.values[:, 1], found.position[:, 1]
    usable = (found.converged > 0) & (shape > found.lower[:, 1]) & (shape < found.upper[:, 1])
    log_crowding = np.where(usable, log_crowding, 0.0)
    last = found.level_path[:, max(count - recent, 0) : count]
    level = np.where(usable, np.logaddexp.reduce(last, axis=1) - np.log(last.shape[1]), 0.0)
    exponent = np.where(usable, found.values[:, EXPONENT], 1.0)
    log_alpha = level - curve.given(exponent).log_survival(np.exp(log_crowding)) + scales[1, :, 0] - scales[0, :, 0]
    if stock.bias_correct:
        log_alpha += np.where(usable, np.exp(2 * found.values[:, 3]) / 2, 0.0)
    points = central_points(Request(curve, stock.f_limit), stock.biology, log_alpha, exponent)
    size = np.exp(scales[0, :, 0] - log_crowding)
    return {"f_msy": points["f_msy"], "b_msy": points["b_msy"] * size, "b0": points["b0"] * size}, usable & (
        points["outcome"] == MAXIMUM
    )
