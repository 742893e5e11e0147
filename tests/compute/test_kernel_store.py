"""Kernels on disk. Whatever happens to the store, it costs time and never an answer."""

import errno
import json
import os
import subprocess
import sys
import time

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

from srfit.compute import _kernel_names, _kernel_store
from srfit.compute._kernel_store import load_or_compile
from srfit.compute._kernels import Kernel
from srfit.compute._precision import in_float64
from srfit.engine.algebra._stencil import invert_small

posix_only = pytest.mark.skipif(not hasattr(os, "geteuid"), reason="Windows has access lists, not modes")


@pytest.fixture
def store(tmp_path, monkeypatch):
    monkeypatch.setenv("SRFIT_CACHE_DIR", str(tmp_path))
    return tmp_path / "compiled"


@pytest.fixture
def compiles(store, monkeypatch):
    """Invert a matrix with a kernel that remembers nothing, as in a new process, and say whether it was compiled."""
    calls, usual = [], jax.stages.Lowered.compile
    monkeypatch.setattr(jax.stages.Lowered, "compile", lambda lowered: calls.append(1) or usual(lowered))

    def call(size=2, scale=1.0, function=invert_small, style="small"):
        calls.clear()
        matrix = scale * (np.eye(size) + 1)
        inverse, _ = in_float64(Kernel(function, (), style))(matrix)
        assert_allclose(inverse, np.linalg.inv(matrix), rtol=1e-12)
        return bool(calls)

    return call


@pytest.mark.parametrize("style", ["small", "wide", "one-loop"])
def test_a_kernel_is_kept_and_its_answer_is_not(compiles, store, style):
    assert compiles(style=style)
    assert not compiles(scale=7.0, style=style)
    assert compiles(size=3, style=style)
    assert len(list(store.iterdir())) == 2


def test_it_can_be_turned_off(compiles, store, monkeypatch):
    monkeypatch.chdir(store.parent)
    monkeypatch.setenv("SRFIT_CACHE_DIR", "off")
    assert compiles() and compiles() and not list(store.parent.iterdir())


@pytest.mark.skipif(sys.platform != "linux", reason="other systems keep caches elsewhere")
def test_by_default_it_is_in_the_users_cache_and_is_theirs_alone(compiles, tmp_path, monkeypatch):
    monkeypatch.delenv("SRFIT_CACHE_DIR")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert compiles() and not compiles()
    (entry,) = (tmp_path / "srfit/compiled").iterdir()
    assert not (entry.stat().st_mode | entry.parent.stat().st_mode) & 0o077


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda whole: whole[: len(whole) // 2], lambda whole: whole[:-900] + bytes(9) + whole[-890:]],
    ids=["empty", "cut short", "changed"],
)
def test_a_damaged_entry_is_replaced(compiles, store, damage):
    compiles()
    (entry,) = store.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert compiles() and not compiles()


def test_one_kernel_is_not_taken_for_another(compiles, store):
    compiles(size=3)
    (other,) = store.iterdir()
    compiles()
    (entry,) = set(store.iterdir()) - {other}
    entry.write_bytes(other.read_bytes())
    assert compiles()


def test_a_folder_that_cannot_be_made(compiles, store):
    store.write_text("mine")
    assert compiles() and compiles() and store.read_text() == "mine"


@pytest.mark.parametrize(("call", "cause"), [("tempfile.mkstemp", errno.EROFS), ("pathlib.Path.replace", errno.ENOSPC)])
def test_a_read_only_or_full_store_is_still_read(compiles, store, monkeypatch, call, cause):
    def refuse(*arguments):  # Modes would not stop the root user, under whom tests may run.
        raise OSError(cause, os.strerror(cause))

    compiles()
    monkeypatch.setattr(call, refuse)
    monkeypatch.setattr(os, "utime", refuse)
    assert not compiles() and compiles(size=3) and len(list(store.iterdir())) == 1


@posix_only
@pytest.mark.parametrize("fault", ["open folder", "open entry", "another's", "link"])
def test_what_someone_else_could_have_written_is_not_run(compiles, store, monkeypatch, fault):
    compiles()
    if fault == "open folder":
        store.chmod(0o770)
    elif fault == "open entry":
        next(store.iterdir()).chmod(0o602)
    elif fault == "link":
        store.symlink_to(store.rename(store.with_name("elsewhere")))
    else:
        another = os.geteuid() + 1
        monkeypatch.setattr(os, "geteuid", lambda: another)
    assert compiles()


@pytest.mark.parametrize("change", ["srfit", "jax", "processor", "flags"])
def test_an_upgrade_or_another_processor_gets_kernels_of_its_own(compiles, monkeypatch, request, change):
    def forget():
        _kernel_names._installation.cache_clear()

    compiles()
    request.addfinalizer(forget)
    with monkeypatch.context() as patch:
        if change == "srfit":
            (path, size, written), *rest = _kernel_names.SOURCE_STAMPS
            patch.setattr(_kernel_names, "SOURCE_STAMPS", [(path, size, written + 1), *rest])
        elif change == "jax":
            patch.setattr(jax, "__version__", "99.0")
        elif change == "flags":
            patch.setenv("XLA_FLAGS", " ")
        else:
            *same, last = _kernel_names._processor()
            patch.setattr(_kernel_names, "_processor", lambda: [*same, f"{last} avx1024"])
        forget()
        assert compiles() and not compiles()
    forget()
    assert not compiles()


def test_a_users_own_code_is_never_kept(compiles, store):
    def own(matrix):
        return invert_small(matrix)

    for function in (own, jax.jit(own)):
        assert compiles(function=function) and compiles(function=function)
    assert not store.exists()


@pytest.mark.parametrize("choice", ["device", "mesh"])
def test_a_users_choice_of_devices_is_followed(choice, store):
    device = jax.devices()[0]
    with jax.default_device(device) if choice == "device" else jax.set_mesh(jax.sharding.Mesh([device], "cores")):
        inverse, _ = in_float64(Kernel(invert_small, (), "one-loop"))(np.eye(2) + 1)
    assert inverse.devices() == {device}
    assert_allclose(inverse, np.linalg.inv(np.eye(2) + 1))


def test_the_least_recently_used_make_room_and_other_files_stay(compiles, store, monkeypatch):
    def aged(path, days):
        os.utime(path, (then := time.time() - days * 86_400, then))
        return path

    compiles()
    used = aged(next(store.iterdir()), 9)
    assert not compiles()
    names = {
        "ancient": "a" * 64 + ".kernel",
        "large": "b" * 64 + ".kernel",
        "recent": "c" * 64 + ".kernel",
        "own": "a.txt",
    }
    for kind, (size, days) in {"ancient": (1, 61), "large": (900_000, 5), "recent": (1, 2), "own": (10**6, 99)}.items():
        (store / names[kind]).write_bytes(bytes(size))
        aged(store / names[kind], days)
    compiles(size=3)
    assert [kind for kind, name in names.items() if not (store / name).exists()] == ["ancient"]
    monkeypatch.setattr(_kernel_store, "_MOST_BYTES", 900_000)
    compiles(size=4)
    assert [kind for kind, name in names.items() if (store / name).exists()] == ["recent", "own"] and used.exists()


def test_a_kept_kernels_result_can_start_a_new_loop(tmp_path):
    def doubled():
        return jax.jit(lambda values: 2 * values).lower(np.ones(3, np.float32))

    load_or_compile(tmp_path, "doubled", doubled)
    kept = load_or_compile(tmp_path, "doubled", lambda: pytest.fail("It was compiled again."))
    count = jax.jit(lambda start: jax.lax.scan(lambda total, _: (total + 1, None), start, length=4)[0])
    assert count(kept(np.ones(3, np.float32))).tolist() == [6, 6, 6]


SESSION = """
import json, os, jax, srfit
compiled = []
jax.monitoring.register_event_duration_secs_listener(lambda event, *a, **k: compiled.append("backend_compile" in event))
jax.numpy.ones(1).block_until_ready()
before, compiled[:] = (dict(jax.config.values), dict(os.environ)), []
fit = srfit.fit(srfit.example()[0])
text = repr(fit)
assert (dict(jax.config.values), dict(os.environ)) == before
assert jax.numpy.ones(1).dtype == "float32" and len(jax.devices()) == 1
print(json.dumps({"compiled": sum(compiled), "text": text, "nll": fit.nll}))
"""


def test_two_python_sessions_fill_it_at_once_and_a_third_compiles_nothing(store, constant):
    usual = {name: value for name, value in os.environ.items() if not name.startswith("JAX_")}

    def sessions(count):
        command = [sys.executable, "-W", "ignore", "-c", SESSION]
        runs = [subprocess.Popen(command, stdout=subprocess.PIPE, env=usual) for _ in range(count)]
        return [json.loads(run.communicate()[0]) for run in runs]

    first, second, third = *sessions(2), *sessions(1)
    # The search and the profiles. A third would be one that was prepared ahead for the wrong shapes.
    assert max(first["compiled"], second["compiled"]) <= 2 and first["compiled"] + second["compiled"] >= 2
    assert third["compiled"] == 0 and [path.suffix for path in store.iterdir()] == [".kernel"] * 2
    assert first["text"] == second["text"] == third["text"]
    assert first["nll"] == third["nll"] == pytest.approx(constant.nll, abs=1e-10)
