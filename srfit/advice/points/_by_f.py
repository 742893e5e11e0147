"""The equilibrium at each F, with its interval."""

import math

import numpy as np

from srfit.advice.points._evaluate import Evaluated
from srfit.data._biology import Biology
from srfit.equilibrium._per_recruit import phi0_of, ssb_and_yield_per_recruit
from srfit.equilibrium._schedule import pack, unpack

_CURVE_DRAWS = 1000


def equilibrium_by_f(f: np.ndarray, biology: Biology, points: Evaluated) -> dict[str, np.ndarray]:
    """The columns of `PerRecruit.curves`, for the curves that the points were found on."""
    estimate = points.curves
    if estimate.has_draws:
        count = len(estimate.draws(estimate.nodes))
        chosen = np.arange(0, count, math.ceil(count / _CURVE_DRAWS))
        estimate = estimate.redrawn(chosen)
    packed = pack(biology)
    if biology.n_draws:
        packed = np.concatenate([*[packed] * len(estimate.models), pack(biology, chosen)], -1)
    schedule = unpack(packed)
    phi, ypr = ssb_and_yield_per_recruit(schedule, f[:, None])
    values = {"phi": phi, "spr": phi / phi0_of(schedule), "ypr": ypr}
    alpha, beta = np.exp(estimate.nodes.T)
    with np.errstate(all="ignore"):
        if "msy" in points.values:
            ssb = np.empty((len(f), len(alpha)))
            for curve, rows in estimate.by_family():
                own = np.broadcast_to(phi, ssb.shape)[:, rows]
                ssb[:, rows] = curve.equilibrium_ssb(own, alpha[rows], beta[rows])
            values |= {
                "ssb": ssb,
                "recruits": ssb / phi,
                "yield": np.where(ypr > 0, ssb * ypr / phi, 0.0),
            }
    columns = {"harvest_rate": -np.expm1(-f)}
    for name, table in values.items():
        found = estimate.interval(np.broadcast_to(table.T, (len(alpha), len(f))))
        columns[name] = found.estimate
        if table.shape[1] > 1:
            columns |= {f"{name}_lower": found.lower, f"{name}_upper": found.upper}
    return columns
