"""A model keeps its own data, and shares compiled code only with models that do the same."""

import copy
import gc
import pickle
import types
from functools import partial
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from jax.scipy.stats import norm
from pytest import approx
from scipy import stats
from threadpoolctl import threadpool_info, threadpool_limits

import srfit
from srfit.compute._kernels import Kernel
from srfit.engine import Model
from tests.engine.named_models import estimates, walk_fit, walk_model

Y = np.random.default_rng(0).normal(3, 2, 20)
SHIFT = 0.0


def mean_only(p, data):
    return -norm.logpdf(np.asarray(data["y"]) - np.min(data["y"]), p.mean).sum()


def mean_of(model):
    return model.fit().parameters.mean.estimate


@pytest.fixture
def compiled(monkeypatch):
    """The kernels that are compiled from now on."""
    names, usual = [], Kernel._load_or_compile
    monkeypatch.setattr(Kernel, "_load_or_compile", lambda self, *a: names.append(self.__name__) or usual(self, *a))
    return names


@pytest.mark.parametrize("kind", [dict, pd.DataFrame])
def test_a_change_to_the_data_is_told_and_with_data_takes_it(kind):
    data = kind({"y": Y.copy()})
    model = Model(mean_only, {"mean": 0}, data)
    assert not model.fit().warnings
    data["y"] *= 2
    with pytest.warns(srfit.DataWarning, match=r"changed data\['y'\].*with_data") as caught:
        assert mean_of(model) == approx(Y.mean() - Y.min())
    assert caught[0].filename == __file__
    assert np.array_equal(model.data["y"], Y)
    assert mean_of(model.with_data(data)) == approx(2 * (Y.mean() - Y.min()))
    assert mean_of(model) == approx(Y.mean() - Y.min())


def test_the_models_copy_cannot_be_changed_and_the_users_can():
    given = {"y": Y.copy()}
    model = Model(mean_only, {"mean": 0}, given)
    with pytest.raises(ValueError, match="read-only"):
        model.data["y"][0] = 0
    model.data["y"] = 0
    assert np.array_equal(model.data["y"], Y) and given["y"].flags.writeable


def test_with_data_keeps_the_parameters_roles_and_takes_new_lengths():
    def nll(p, y):
        return -norm.logpdf(p.u, p.mean, p.sd).sum() - norm.logpdf(y, p.u).sum()

    fixed = {"sd": 2.0}
    model = Model(nll, {"mean": 0, "sd": 1, "u": 0 * Y}, Y, random=iter(["u"]), fixed=fixed, bounds={"mean": (-9, 9)})
    fixed["sd"] = 7.0
    shorter = model.with_data(Y[:8], {"u": np.zeros(8)})
    assert shorter.nll({"mean": 1}).value == approx(-stats.norm.logpdf(Y[:8], 1, 5**0.5).sum())
    with pytest.raises(srfit.InputError, match="outside its bounds"):
        shorter.nll({"mean": 10})
    with pytest.raises(srfit.InputError, match="Did you mean 'mean'"):
        model.with_data(Y, {"meen": 1})


def test_a_new_model_of_the_same_shapes_compiles_nothing(compiled):
    walk_fit()
    compiled.clear()
    fits = [walk_model(seed).fit() for seed in (1, 2)]
    assert not compiled and not np.allclose(*map(estimates, fits), atol=0.05)


def _step(total, value):
    return total + value + SHIFT, None


@jax.jit
def _shifted(value):
    return value + SHIFT


def _with_custom_slope(shift):
    @jax.custom_jvp
    def unchanged(value):
        return value

    unchanged.defjvp(lambda values, slopes: (values[0], (1 + shift) * slopes[0]))
    return unchanged


BOX, ARRAY = types.SimpleNamespace(shift=0.0), np.zeros(100)
WAYS_TO_CAPTURE = {
    "a global": (lambda a: a + SHIFT, True),
    "an attribute": (lambda a: a + BOX.shift, True),
    "an array changed in place": (lambda a: jnp.mean(a + ARRAY), True),
    "a whole number": (lambda a: a + int(SHIFT), True),
    "a closure in a loop": (lambda a: jax.lax.scan(lambda c, x: (c + x * SHIFT, None), a, np.ones(1))[0], True),
    "a module's function in a loop": (lambda a: jax.lax.scan(_step, a, np.zeros(1))[0], True),
    "a jitted function": (lambda a: _shifted(a), False),
    "a branch": (lambda a: jax.lax.cond(a > -1, lambda a: a + SHIFT, lambda a: a, a), False),
    "an index": (lambda a: (a + jnp.arange(5.0))[int(SHIFT)], False),
    "an exponent": (lambda a: a + jnp.log2(jnp.full((), 2.0) ** SHIFT), False),
    "a Python choice": (lambda a: a + 3 if SHIFT > 2 else a * 2, False),
}


@pytest.mark.parametrize("way", WAYS_TO_CAPTURE)
def test_a_captured_value_is_never_stale(way, compiled, monkeypatch):
    shifted, shares_code = WAYS_TO_CAPTURE[way]
    nll, models = lambda p, data: shifted(p.a) ** 2, []
    for shift in (1.0, 3.0):
        monkeypatch.setitem(globals(), "SHIFT", shift)
        BOX.shift = ARRAY[:] = shift
        compiled.clear()
        models.append(Model(nll, {"a": 1.0}))
        assert models[-1].nll().value == approx((1 + shift) ** 2)
    assert not (shares_code and compiled)
    assert models[0].nll().value == approx(4)


def test_a_custom_derivative_is_never_stale():
    for shift in (1.0, 3.0):
        rule = _with_custom_slope(shift)
        assert Model(lambda p, data, rule=rule: rule(p.a), {"a": 1.0}).nll().gradient.a == approx(1 + shift)


def test_a_loop_gives_what_jax_gives():
    def nll(p, y):
        def step(carry, row):
            level = carry["level"] + jax.nn.sigmoid(p.gain) * (row[0] - carry["level"]) * y.std()
            inner = jax.lax.fori_loop(0, 3, lambda i, total: total + i * row[1], level)
            return {"level": level, "same": carry["same"]}, (inner, 2.5, row[0])

        last, rows = jax.lax.scan(step, {"level": p.first, "same": y[:2]}, (y, y[::-1]), reverse=True)
        return (rows[0] * rows[1] - rows[2]).var() + last["same"].sum() * last["level"]

    start = {"first": 0.3, "gain": -1.0}
    with jax.enable_x64(True):
        value, slopes = jax.value_and_grad(lambda own: nll(types.SimpleNamespace(**own), Y))(start)
    found = Model(nll, start, Y).nll()
    assert found.value == approx(float(value)) and dict(found.gradient) == approx(jax.tree.map(float, slopes))


def blas_threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


def test_compiled_code_runs_on_one_blas_thread_and_the_users_come_back(monkeypatch):
    fit, seen = walk_fit(), set()
    with threadpool_limits(2, "blas"):
        if blas_threads() != {2}:
            pytest.skip("this BLAS has no threads to set")

        def watched(self, *arguments):
            seen.update(blas_threads())
            raise KeyboardInterrupt

        model = walk_model()
        monkeypatch.setattr(Kernel, "__call__", watched)
        calls = [walk_model, model.nll, model.fit, model.sample, model.simulate, fit.check_laplace, fit.simulate]
        calls += [
            partial(each, rounds=20) for each in (model.simulation_study, fit.simulation_study, fit.check_consistency)
        ]
        calls += [fit.residuals, fit.draw]
        for call in (*calls, fit.bias_corrected, lambda: fit.profile("first"), lambda: fit.joint(["last"])):
            with pytest.raises(KeyboardInterrupt):
                call()
        assert seen == {1}
        assert blas_threads() == {2}


@pytest.mark.slow
@pytest.mark.skipif(not Path("/proc/self/maps").exists(), reason="counts Linux's memory maps")
def test_memory_is_flat_over_many_models():
    def held_after(models):
        for seed in range(models):
            walk_model(seed).fit()
        gc.collect()
        return np.array([Path("/proc/self/maps").read_bytes().count(b"\n"), len(gc.get_objects())])

    before = held_after(30)
    assert (held_after(300) - before < [100, 3000]).all()


def test_a_fit_can_be_copied_and_started_from_but_not_pickled():
    fit = copy.deepcopy(walk_fit())
    assert copy.deepcopy(walk_model()).fit(fit.parameters).nll == approx(fit.nll)
    assert fit.joint(["x[29]"])[1] == approx(fit.reported.last.se**2)
    with pytest.raises(srfit.InputError, match=r"no element x\[-1\]. Name one from 'x\[0\]' to 'x\[29\]'"):
        fit.joint(["x[-1]"])
    with pytest.raises(pickle.PicklingError, match="to_dict"):
        pickle.dumps(fit)
