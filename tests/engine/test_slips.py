"""A slip in a model's function is told at its line, with its cause."""

import math

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from jax.scipy.stats import norm
from numpyro.distributions import LogNormal, Normal, Poisson
from scipy import stats

import srfit
from srfit.engine import Model, observe, random_effect

Y = np.array([0.0, 1.5, 2.0, 4.0])
DATA = {"y": Y, "gap": np.array([1, 2, np.nan, 4]), "ssb": np.array([5, 6, np.nan, 8]), "from_1": np.arange(1, 5)}


def build(function, data=DATA):
    return Model(function, {"a": 0.0, "u": np.zeros(4)}, data, random="u")


def branches(p, data):
    if p.a > 0:
        return p.a


def assigns(array):
    def function(p, data):
        array[0] = p.a

    return function


def fit_to(y, mean, sd=1.0):
    return jnp.sum(((y - mean) / sd) ** 2)


def named_twice(p, data):
    random_effect(p.u, Normal(p.a))
    random_effect(p.u[2], Normal())


def replaces(p, data):
    data["y"] = np.log1p(Y)
    observe("y", Normal(p.a + p.u))


SLIPS = [
    (lambda p, d: np.exp(p.a), "np.exp", "NumPy, SciPy, pandas or math is given .* jax.numpy"),
    (lambda p, d: math.exp(p.a), "math.exp", "NumPy, SciPy, pandas or math"),
    (lambda p, d: stats.norm.logpdf(Y, p.a).sum(), "stats.norm", "NumPy, SciPy, pandas or math"),
    (branches, "if p.a > 0", "A choice .* jnp.where"),
    (lambda p, d: max(p.a, 0.1), "max", "A choice .* jnp.maximum"),
    (lambda p, d: p.u[p.u > 0].sum(), "p.u > 0", "A mask"),
    (assigns(np.zeros(3)), r"array\[0\]", r"A NumPy array is given .* x.at\[i\].set"),
    (assigns(jnp.zeros(3)), r"array\[0\]", "cannot be changed in place"),
    (lambda p, d: norm.logpdf(pd.Series(Y), p.a).sum(), "pd.Series", "to_numpy"),
    (lambda p, d: p.a * [1.0, 2.0], "p.a", "this is a list"),
    (lambda p, d: p.u[d["y"]].sum(), "p.u", "whole numbers"),
    (lambda p, d: d["absent"], "absent", "no entry 'absent'"),
    (lambda p, d: observe("gap", Normal(p.a * d["ssb"])), "observe", r"data\['ssb'\]\[2\] is missing.* any possible"),
    (lambda p, d: observe("gap", Normal(p.a * jnp.roll(d["gap"], 1))), "observe", "nothing else can depend on it"),
    (lambda p, d: p.aa, "p.aa", r"no parameter aa, only a, u. Did you mean p.a\?"),
    (lambda p, d: fit_to(d["gap"], p.u + p.a), "y - mean", r"data\['gap'\]\[2\] is missing"),
    (lambda p, d: fit_to(jnp.log(d["y"]), p.u + p.a), "jnp.log", "takes the log of zero"),
    (lambda p, d: fit_to(Y, p.u, p.a), "/ sd", "divides by zero. It is finite if a starts at 1"),
    (lambda p, d: fit_to(Y, p.u + jnp.sqrt(p.a)), "jnp.sqrt", "gradient of the likelihood .* no slope"),
    (lambda p, d: observe("Y", Normal(p.a)), "observe", "Did you mean 'y'"),
    (lambda p, d: observe(d["y"], Normal(p.a)), "observe", "takes the name of an entry"),
    (lambda p, d: observe("y", Normal), "observe", "not a distribution with its parameters"),
    (lambda p, d: observe("y", Normal(p.u[:, None])), "observe", r"shape \(4, 1\), but data\['y'\] has shape \(4,\)"),
    (lambda p, d: observe("y", Normal(p.a), at=7), "observe", "at does not pick"),
    (lambda p, d: observe("y", Poisson(jnp.exp(p.a))), "observe", r"data\['y'\]\[1\] is 1.5, which this Poisson"),
    (lambda p, d: observe("y", LogNormal(p.a)), "observe", r"data\['y'\]\[0\] is 0, which this LogNormal"),
    (lambda p, d: observe("y", Normal(np.sqrt(d["y"]))), "np.sqrt", "or on y, which a simulation replaces"),
    (lambda p, d: 1 + observe("y", Normal(p.a)), "observe", "return nothing"),
    (replaces, "observe", r"has replaced data\['y'\]"),
    (lambda p, d: random_effect(jnp.diff(p.u), Normal()), "jnp.diff", "as they are"),
    (lambda p, d: random_effect(p.u**2, Normal()), "p.u", "as they are"),
    (lambda p, d: random_effect(p.a, Normal()), "p.a", "listed in random"),
    (lambda p, d: jax.vmap(lambda u: random_effect(u, Normal()))(p.u), "vmap", "cannot be used inside scan"),
    (lambda p, d: random_effect(p.u, Poisson(1.0)), "Poisson", "continuous random effects"),
    (named_twice, r"p.u\[2\]", r"u\[2\] is given a second distribution"),
]


@pytest.mark.parametrize(("function", "source", "cause"), SLIPS, ids=range(len(SLIPS)))
def test_an_error_shows_the_line_and_its_cause(function, source, cause):
    with pytest.raises(srfit.InputError, match=rf"^Line \d+ of test_slips.py, `[^`]*{source}[^`]*`: .*{cause}"):
        build(function)


def test_the_users_own_errors_are_left_as_they_are():
    with pytest.raises(ValueError, match=r"^invalid literal"):
        build(lambda p, data: int("one"))


def test_observe_needs_a_model_and_a_dict():
    with pytest.raises(srfit.InputError, match="only while a Model runs"):
        observe("y", Normal())
    with pytest.raises(srfit.InputError, match=r"must be a dict.*to_numpy"):
        build(lambda p, data: observe("y", Normal(p.a)), pd.DataFrame(DATA))


@pytest.mark.parametrize("index", [4, DATA["from_1"]], ids=["one", "many"])
def test_an_index_past_the_end_is_not_silent(index):
    def nll(index):
        return lambda p, data: fit_to(Y, p.u[index] + p.a) + fit_to(p.u, 0)

    with pytest.warns(srfit.DataWarning, match=r"`.*p.u\[index\].*`: An index is past the end"):
        build(nll(index))
    assert not build(nll(index - 1))._likelihood.joint.notices()
