"""The generic grid of harvest rules, beside the same grid in plain vectorised NumPy."""

from functools import partial
from itertools import product

import numpy as np

import srfit
from benchmarks._harness import report, require, timings

GRID = {"rules": ["upper", "linear", "lower", "random"], "widths": ["wide", "mid", "narrow"]}
ERROR = {"process": 0.15, "observation": 0.15, "reference_points": 0.2}
STOCKS = {
    "Schaefer": {"model": "schaefer", "r": 0.3, "k": 1000},
    "20 ages": {"model": "age-structured", "preset": "cod"},
}
REPLICATES = 10_000


class Schaefer:
    rows, b_msy, f_msy, msy, f_trigger = 1, 500, 0.15, 75, 0.1875

    def unfished(self):
        return np.full(REPLICATES, 1000.0)

    def biomass(self, state):
        return state

    def catch(self, state, f):
        return f * state

    def step(self, state, f, noise):
        return np.maximum(state + 0.3 * state * (1 - state / 1000) - f * state, 1e-6) * noise[0], f * state


class Ages:
    def __init__(self, stock):
        self.alpha, self.beta, biology = np.exp(stock.log_alpha[0]), np.exp(stock.log_beta[0]), stock.biology
        self.weight, self.spawning, self.selectivity = (
            biology.catch_weight,
            biology.stock_weight * biology.maturity,
            biology.selectivity[:, None],
        )
        known = srfit.per_recruit(biology, alpha=self.alpha, beta=self.beta)
        self.rows, self.b_msy, self.f_msy, self.msy = len(biology.age), known.b_msy, known.f_msy, known.msy
        self.f_trigger = stock.f_holding(np.zeros(1, int), np.array([0.75 * known.b_msy]))[0]
        self.numbers = known.r0 * known.survivorship()["unfished"].to_numpy()

    def unfished(self):
        return np.tile(self.numbers[:, None], REPLICATES)

    def biomass(self, state):
        return self.spawning @ state

    def catch(self, state, f):
        z = 0.2 + f * self.selectivity
        return self.weight @ (state * ((z - 0.2) / z * (1 - np.exp(-z))))

    def step(self, state, f, noise):
        z, ssb = 0.2 + f * self.selectivity, self.biomass(state)
        survivors = state * np.exp(-z)
        following = np.vstack([self.alpha * ssb / (1 + self.beta * ssb), survivors[:-1]])
        following[-1] += survivors[-1]
        return following * noise, self.weight @ ((state - survivors) * ((z - 0.2) / z))


def statistics(stock, b, f, c, at_target):
    cautious, years = (b >= 0.3 * stock.b_msy) & (b < 0.75 * stock.b_msy), np.arange(len(b))[:, None]
    waits = [np.where(b >= share * stock.b_msy, years, np.inf).min(0) for share in (0.75, 1)]
    waited = np.minimum(waits[0], len(b) - 1).astype(int)
    return {
        "p_below_blim": np.mean(b[25:] < 0.3 * stock.b_msy),
        "p_below_blim_worst_year": (b < 0.3 * stock.b_msy).mean(1).max(),
        "p_above_bmsy": np.mean(b[25:] > stock.b_msy),
        "catch_over_msy": c[25:].mean() / stock.msy,
        "p_overfishing": np.mean(f > stock.f_msy),
        "catch_variation": np.median(np.abs(np.diff(c, axis=0)).sum(0) / np.maximum(c.sum(0), 1e-300)),
        "cautious_yield_loss": 1 - c[cautious].sum() / at_target[cautious].sum(),
        "years": [np.median(each) for each in waits],
        "recovery_rate": np.median(
            (np.log(b[waited, np.arange(REPLICATES)] / b[0]) / np.maximum(waited, 1))[waited > 0]
        ),
    }


def numpy_grid(stock):
    """Every cell runs its 125 years on all replicates at once. The random numbers are drawn only once."""
    random, rows = np.random.default_rng(0), []
    process, seen, uniform = (
        random.lognormal(0, 0.15, (125, stock.rows, REPLICATES)),
        random.lognormal(0, 0.15, (50, REPLICATES)),
        random.random((50, REPLICATES)),
    )
    b_msy, f_target = np.array([[stock.b_msy], [0.85 * stock.f_msy]]) * random.lognormal(0, 0.2, (2, REPLICATES))
    for start, rule, x in product((2 * stock.f_msy, 0, stock.f_trigger), GRID["rules"], (0.1, 0.25, 0.4)):
        state, records = stock.unfished(), np.empty((4, 50, REPLICATES))
        for noise in process[:75]:
            state = stock.step(state, start, noise)[0]
        for year, noise in enumerate(process[75:]):
            biomass = stock.biomass(state)
            u = np.clip((biomass * seen[year] / b_msy - 0.3) / 0.45, 0, 1)
            edges = [
                (1 - x50) * u / (x50 + (1 - 2 * x50) * u)
                for x50 in {"upper": [x], "linear": [0.5], "lower": [1 - x], "random": [x, 1 - x]}[rule]
            ]
            f = f_target * (edges[0] if rule != "random" else edges[1] + uniform[year] * (edges[0] - edges[1]))
            at_target, (state, catch) = stock.catch(state, 0.85 * stock.f_msy), stock.step(state, f, noise)
            records[:, year] = biomass, f, catch, at_target
        rows.append(statistics(stock, *records))
    return rows


def srfit_grid(name, replicates=REPLICATES):
    """The statistics are worked out before `mse` returns, for its warnings need them."""
    return srfit.mse(stock=STOCKS[name], error=ERROR, replicates=replicates, **GRID)


def main():
    for replicates, name in product((REPLICATES, 10 * REPLICATES), STOCKS):
        report(f"{name}, {replicates:,} replicates", timings(partial(srfit_grid, name, replicates), 1))
    for name in STOCKS:
        found, ours, peer = srfit_grid(name), [], []
        stock = Schaefer() if name == "Schaefer" else Ages(found.plan.stock)
        for own, other in zip(found.rows, numpy_grid(stock), strict=True):
            for key in ("p_above_bmsy", "catch_over_msy", "p_overfishing"):
                require(abs(own[key] - other[key]) < 6 * own[f"{key}_se"], f"{name}, {key}")
        for _ in range(5):  # They take turns, because a shared machine's speed drifts.
            ours += timings(partial(srfit_grid, name), 3)
            peer += timings(partial(numpy_grid, stock), 1)
        report(f"{name}, the whole grid", ours, peer, "NumPy", 5)


if __name__ == "__main__":
    main()
