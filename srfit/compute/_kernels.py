"""`jax.jit` for the kernels that commands run.

JAX's own cache saves compiling but not tracing, which takes longer than the rest of a command. So the command
line keeps whole executables, found by their arguments' shapes. Anywhere else a kernel is plain `jax.jit`.
"""

from __future__ import annotations

import functools
import threading
from collections.abc import Callable, Hashable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Generic, ParamSpec, TypeVar

if TYPE_CHECKING:
    from jax import Array
    from jax.stages import Wrapped

P = ParamSpec("P")
T = TypeVar("T")

_folder: Path | None = None
# On JAX 0.10 these nearly halve the time to compile. Code on small arrays runs as fast.
_QUICK_COMPILING = {"xla_cpu_use_fusion_emitters": False, "xla_llvm_disable_expensive_passes": True}
# And this spares a loop over large arrays most of its copies.
_FEWER_COPIES = {"xla_cpu_copy_insertion_use_region_analysis": True}


@functools.cache
def is_jax_0_10() -> bool:
    """Whether this is the last JAX for Python 3.11, on a CPU. Later ones need none of its tuning."""
    import jax

    return jax.__version_info__[:2] == (0, 10) and jax.default_backend() == "cpu"


def keep_kernels_in(folder: Path | None) -> None:
    """Keep executables in a folder that only this user can write to, for they are run as they are found.

    JAX's own cache must be off: an executable that came from it is saved without its code.
    """
    global _folder
    _folder = folder


def _jit(function: Callable[P, T], wide: bool, static: Sequence[int] = ()) -> Wrapped:
    import jax

    options = (_FEWER_COPIES if wide else _QUICK_COMPILING) if is_jax_0_10() else None
    return jax.jit(function, static_argnums=static, compiler_options=options)


class Kernel(Generic[P, T]):
    """A compiled function. Static arguments are passed by position. A `wide` one works on large arrays."""

    def __init__(self, function: Callable[P, T], static_argnums: int | Sequence[int], wide: bool) -> None:
        import jax

        functools.update_wrapper(self, function)
        self.function, self.wide = function, wide
        self.static = (static_argnums,) if isinstance(static_argnums, int) else tuple(static_argnums)
        self._nested = jax.jit(function, static_argnums=self.static)
        self._executables: dict[Hashable, Callable[..., T]] = {}
        self._compiling = threading.Lock()

    @functools.cached_property
    def _outermost(self) -> Callable[P, T]:
        return _jit(self.function, self.wide, self.static)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> T:
        import jax

        if any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves((args, kwargs))):
            return self._nested(*args, **kwargs)
        if _folder is None:
            return self._outermost(*args, **kwargs)
        from srfit.compute._kernel_store import load_or_compile

        fixed = {place: args[place] for place in self.static}
        traced = [None if place in fixed else value for place, value in enumerate(args)]
        leaves, tree = jax.tree.flatten((traced, kwargs))
        types = [(each.shape, each.dtype.name, each.weak_type) for each in map(jax.typeof, leaves)]
        signature = (*fixed.values(), tree, *types, jax.enable_x64.value)

        def on_leaves(*leaves: Array) -> T:
            values, keywords = jax.tree.unflatten(tree, leaves)
            values = [fixed.get(place, value) for place, value in enumerate(values)]
            return self.function(*values, **keywords)

        with self._compiling:
            if signature not in self._executables:
                self._executables[signature] = load_or_compile(
                    _folder, (self.function, signature), lambda: _jit(on_leaves, self.wide).lower(*leaves)
                )
        return self._executables[signature](*leaves)


def kernel(
    static_argnums: int | Sequence[int] = (), *, wide: bool = False
) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Decorate a function in place of `jax.jit`: `@kernel()` or `@kernel(static_argnums=0)`."""
    return lambda function: Kernel(function, static_argnums, wide)
