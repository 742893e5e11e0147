"""TMB's answers for shaped curves, walks in beta, hidden states and error in spawners."""

import numpy as np

from benchmarks._harness import run_peer


def tmb_extended(jobs, starts, standard_errors):
    """TMB's fit to each (series, options of `srfit.fit`), or None if it is missing.

    An answer has the `nll` and `parameters` of the best start, its `standard_errors` on the template's scales, the
    number of starts that `reached_best` within 1e-3, and `starts`: each one's nll, parameters, converged, gradient,
    positive_definite and seconds. Under Laplace's approximation only starts with a small gradient can be the best,
    which is None if there are none. The first start comes from the data and the others are scattered. `seconds` covers
    all starts and `sdreport_seconds`, but not the check of each start's Hessian. The first job's times include loading
    R's packages.
    """
    request = {"jobs": [_job(series, **options) for series, options in jobs]}
    return run_peer("extended.R", {**request, "starts": starts, "standard_errors": standard_errors}, ["TMB"])


def tmb_extended_at(jobs):
    """The `nll` of each (series, options, the template's parameters by name), with any states' mode and covariance."""
    request = [{**_job(series, **options), "at": at} for series, options, at in jobs]
    return run_peer("extended.R", {"jobs": request}, ["TMB"])


def _job(series, curve="beverton-holt", walk=None, regimes=None, spawner_error=None):
    pairs = series.pairs
    return {
        "ssb": pairs.ssb.tolist(),
        "recruits": pairs.recruits.tolist(),
        "step": (pairs.brood_year - pairs.brood_year[0]).tolist(),
        "curve": curve,
        "walk_alpha": walk in ("alpha", "both"),
        "walk_beta": walk in ("beta", "both"),
        "markov": regimes == "markov",
        "spawner_error": [] if spawner_error is None else np.broadcast_to(spawner_error, pairs.ssb.shape).tolist(),
    }
