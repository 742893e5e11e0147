"""`jax.jit`, with each executable kept on disk for the next process.

JAX's own cache is a setting of the user's, and saves compiling but not tracing, which takes longer than the rest of
a command. So whole executables are kept, and found by their arguments' shapes.
"""

from __future__ import annotations

import functools
import threading
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, ParamSpec, TypeVar

import jax
import numpy as np

from srfit._errors import ComputationError
from srfit._progress import COMPILING, Activity
from srfit.compute._devices import calling_thread, wholly_on
from srfit.compute._forks import is_stranded
from srfit.compute._kernel_folder import kernel_folder
from srfit.compute._kernel_names import kernel_name
from srfit.compute._kernel_store import load_or_compile
from srfit.compute._precision import in_float64, jax_setting
from srfit.compute._threads import in_background, stop_if_abandoned
from srfit.compute._xla_options import Style, compiler_options, without_source_lines

if TYPE_CHECKING:
    from jax.typing import ArrayLike

P = ParamSpec("P")
T = TypeVar("T")

# Linux allows a process about 65,000 memory maps, and each executable takes up to hundreds.
_MOST_IN_MEMORY = 64
_TRACING = threading.RLock()


class _Signature(NamedTuple):
    """All of a call that decides what is compiled."""

    static: tuple[Hashable, ...]
    tree: Any  # JAX's type for the nesting of the other arguments
    types: tuple[Hashable, ...]
    is_float64: bool


def _type_of(leaf: ArrayLike) -> Hashable:
    if isinstance(leaf, np.ndarray | np.generic):  # Many times quicker than asking JAX.
        return leaf.shape, leaf.dtype.char, False
    found = jax.typeof(leaf)
    return found.shape, getattr(found.dtype, "char", found.dtype), found.weak_type


@contextmanager
def _turn_to_trace() -> Iterator[None]:
    """Tracing holds the interpreter. Taken in turn, one kernel compiles while the next is traced.

    The wait has an end, because a user's function may call another kernel while it is traced.
    """
    has_turn = _TRACING.acquire(timeout=10)
    try:
        yield
    finally:
        if has_turn:
            _TRACING.release()


class _Executable(Generic[T]):
    """Made by the first thread that needs it, while any other waits."""

    def __init__(self) -> None:
        self.run: Callable[..., T] | None = None
        self.lock = threading.Lock()


class Kernel(Generic[P, T]):
    """A compiled function. Static arguments are passed by position."""

    def __init__(self, function: Callable[P, T], static_argnums: int | Sequence[int], style: Style) -> None:
        functools.update_wrapper(self, function)
        self.function, self.style = function, style
        self.static = (static_argnums,) if isinstance(static_argnums, int) else tuple(static_argnums)
        self._nested = jax.jit(function, static_argnums=self.static)
        self._executables: dict[_Signature, _Executable[T]] = {}
        self._adding = threading.Lock()

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> T:
        stop_if_abandoned()
        if is_stranded():
            raise ComputationError(
                "This process was forked from one that runs JAX, and would hang. Start it with"
                " multiprocessing.get_context('spawn'), or use threads."
            )
        signature, leaves = self._take_apart(*args, **kwargs)
        if signature is None:
            return self._nested(*args, **kwargs)
        if (known := self._executables.get(signature)) is not None and known.run is not None:
            return known.run(*leaves)
        with Activity(COMPILING):
            run = self._executable(signature, leaves)
        return run(*leaves)

    def prepare_ahead(self, *args: P.args, **kwargs: P.kwargs) -> None:
        """Load or compile, on another thread, the float64 code for arguments of these shapes."""
        if is_stranded():
            return
        signature, leaves = in_float64(self._take_apart)(*args, **kwargs)
        if signature is None or signature in self._executables:
            return

        @in_float64
        def prepare() -> None:
            if signature not in self._executables:  # Another thread may have started on it since.
                self._executable(signature, leaves)

        in_background(prepare)

    def _take_apart(self, *args: P.args, **kwargs: P.kwargs) -> tuple[_Signature | None, list[ArrayLike]]:
        """There is no signature inside another trace, or where the user has turned `jit` off or chosen devices."""
        traced = [None if place in self.static else value for place, value in enumerate(args)]
        leaves, tree = jax.tree.flatten((traced, kwargs))
        has_devices = jax.default_device.value is not None or not jax.sharding.get_abstract_mesh().empty
        is_overruled = has_devices or jax_setting("jax_disable_jit")
        if is_overruled or any(isinstance(leaf, jax.core.Tracer) for leaf in leaves):
            return None, leaves
        static = tuple(args[place] for place in self.static)
        return _Signature(static, tree, tuple(map(_type_of, leaves)), jax.enable_x64.value), leaves

    def _executable(self, signature: _Signature, leaves: list[ArrayLike]) -> Callable[..., T]:
        with self._adding:
            executable = self._executables.setdefault(signature, _Executable())
            if len(self._executables) > _MOST_IN_MEMORY:
                del self._executables[next(iter(self._executables))]
        with executable.lock:
            executable.run = executable.run or self._load_or_compile(signature, leaves)
            return executable.run

    def _load_or_compile(self, signature: _Signature, leaves: list[ArrayLike]) -> Callable[..., T]:
        def on_leaves(*leaves: jax.Array) -> T:
            values, keywords = jax.tree.unflatten(signature.tree, leaves)
            for place, value in zip(self.static, signature.static, strict=True):
                values[place] = value
            return self.function(*values, **keywords)

        on_cpu = jax.default_backend() == "cpu"
        device = calling_thread() if on_cpu and self.style == "one-loop" else None

        def lower() -> jax.stages.Lowered:
            place = device and wholly_on(device)
            with _turn_to_trace(), without_source_lines():
                options = compiler_options(self.style)
                return jax.jit(on_leaves, out_shardings=place, compiler_options=options).lower(*leaves)

        name = kernel_name((self.function, self.style, signature)) if on_cpu else None
        folder = kernel_folder() if name else None
        return load_or_compile(folder, name, lower, device) if name and folder else lower().compile()


def kernel(
    static_argnums: int | Sequence[int] = (), *, style: Style = "small"
) -> Callable[[Callable[P, T]], Kernel[P, T]]:
    """Decorate a function in place of `jax.jit`: `@kernel()` or `@kernel(static_argnums=0)`."""
    return lambda function: Kernel(function, static_argnums, style)
