"""By simulation: the size of the productivity test, the coverage of intervals, and how NUTS mixes."""

import sys
import warnings

import numpy as np

import srfit
from benchmarks._harness import herring, shared_file
from srfit.recruitment.checks._productivity_test import _calibrated


def share(hits):
    mean = np.mean(hits)
    return f"{mean:.1%} (se {np.sqrt(mean * (1 - mean) / len(hits)):.1%})"


def size(count=3000):
    ssb = herring()[0].pairs.ssb
    cases = {
        "Beverton-Holt, herring's SSB": ("beverton-holt", ssb, 51, 0.011, 0.7, 0.0),
        "Ricker, its last 40 years": ("ricker", ssb[-40:], 30, 0.002, 0.5, 0.0),
        "Beverton-Holt, herring's SSB, rho 0.5": ("beverton-holt", ssb, 51, 0.011, 0.7, 0.5),
    }
    for name, (curve, own, alpha, beta, sigma, rho) in cases.items():
        truth = {
            "years": len(own),
            "ssb": own,
            "curve": curve,
            "alpha": alpha,
            "beta": beta,
            "sigma": sigma,
            "rho": rho,
            "lag": 0,
        }
        p_values = []
        for seed in range(count):
            stock = srfit.simulate_series(**truth, seed=seed)
            fits = [
                srfit.fit(stock, curve=curve, **own) for own in ({"productivity": "random-walk"}, {}, {"ar1": True})
            ]
            # The test without tau's profile, which is slow. With 99 replicates it has the same size as with 1,000.
            p_values.append([test.p_value for test in _calibrated(*fits, 99, count + seed)[:2]])
        rates = [share(own <= 0.05) for own in np.transpose(p_values)]
        print(f"Rejections at 5%, {name}: against constant {rates[0]}; against AR(1) {rates[1]}", flush=True)


def coverage(count=300):
    series, biology = herring()
    ssb = series.pairs.ssb
    cases = {
        "constant, herring's 56 years": ("constant", ssb, 51, 0.011, 0.7, 0.0),
        "constant, its last 25 years": ("constant", ssb[-25:], 51, 0.011, 0.7, 0.0),
        "constant, steep": ("constant", ssb, 250, 0.06, 0.7, 0.0),
        "walk, last year": ("random-walk", ssb, 156, 0.032, 0.56, 0.16),
    }
    for name, (productivity, own, alpha, beta, sigma, tau) in cases.items():
        hits = {"delta": [], "profile": [], "nuts": []}
        for seed in range(count):
            stock = srfit.simulate_series(
                years=len(own), ssb=own, alpha=alpha, beta=beta, sigma=sigma, tau=tau, lag=0, seed=seed
            )
            truth = srfit.f_msy_by_alpha(biology, np.exp(stock.covariates.true_log_alpha[-1:]))["f_msy"].item()
            fit, posterior = (
                srfit.fit(stock, productivity=productivity),
                srfit.sample(stock, productivity=productivity, draws=400, warmup=200),
            )
            for method, own_hits in hits.items():
                source, interval = (posterior, None) if method == "nuts" else (fit, method)
                found = srfit.reference_points(source, biology, interval=interval).loc["f_msy"]
                own_hits.append(found["lower"] <= truth <= found["upper"])
        print(
            f"Coverage of 95% intervals for Fmsy, {name}: "
            + "; ".join(f"{method} {share(each)}" for method, each in hits.items()),
            flush=True,
        )


def mixing():
    stocks = [
        each for each in srfit.read_stocks(shared_file("data/ram/stocks.csv"), lag=0).values() if len(each.pairs) >= 20
    ]
    chosen = [stocks[index] for index in np.random.default_rng(1).choice(len(stocks), 40, replace=False)]
    for curve in ("beverton-holt", "ricker"):
        for productivity in ("constant", "random-walk"):
            found = [srfit.sample(each, curve=curve, productivity=productivity).diagnostics for each in chosen]
            good = sum(each.max_r_hat < 1.01 and each.divergences < 40 for each in found)
            print(
                f"NUTS, {curve}, {productivity}: {good} of 40 stocks have R-hat under 1.01 and under 1% divergences",
                flush=True,
            )


def spict(count=100):
    hits = {True: [], False: []}
    for seed in range(count):
        fit = srfit.spict(*srfit.spict_example(seed))
        if fit.converged:
            warned = "process_noise_undetermined" in {warning.code for warning in fit.warnings}
            hits[warned].append(fit.derived.m.lower <= 20 <= fit.derived.m.upper)
    for warned, own in hits.items():
        print(
            f"SPiCT, {len(own)} fits {'with' if warned else 'without'} the warning on process noise: MSY covered in"
            f" {share(own)}"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", srfit.SrfitWarning)
    for study in (size, coverage, mixing, spict):
        if study.__name__ in sys.argv[1:] or not sys.argv[1:]:
            study()
