"""How XLA is asked to compile each kind of kernel. The options go with one compilation, and never with the user's."""

import functools
from contextlib import AbstractContextManager, nullcontext
from importlib import import_module
from typing import Any, Literal, TypeAlias

import jax

from srfit.compute._threads import core_count

Style: TypeAlias = Literal["small", "wide", "one-loop"]
"""For small arrays, for large ones, or for one loop over many small problems."""
_Options: TypeAlias = dict[str, bool | int | str]

_FUSE_LOOPS_UP_TO = "srfit_fuse_loops_up_to_bytes"
_LOOP_THRESHOLD = b"xla_cpu_small_while_loop_byte_threshold"
# Code on small arrays runs as fast with these, and compiles in half the time.
_QUICK_COMPILING: _Options = {"xla_cpu_use_fusion_emitters": False, "xla_backend_optimization_level": 1}
# Threads and library calls cost a small array more than they save, and keep a loop from being fused. What is moved out
# of the loop would be shared among threads, too.
_ON_ONE_THREAD: _Options = {
    "xla_cpu_experimental_ynn_fusion_type": "",
    "xla_disable_hlo_passes": "cpu-parallel-task-assigner,while-loop-invariant-code-motion,while-loop-constant-sinking",
    "xla_cpu_parallel_codegen_split_count": 1,
}
OPTIONS_ON_JAX_0_10: dict[Style, _Options] = {
    "small": {
        **_QUICK_COMPILING,
        "xla_llvm_disable_expensive_passes": True,
        "xla_cpu_parallel_codegen_split_count": min(core_count(), 32),  # Each piece has a cost of its own.
        _FUSE_LOOPS_UP_TO: 2**16,
    },
    "wide": {"xla_cpu_copy_insertion_use_region_analysis": True},
    "one-loop": {**_QUICK_COMPILING, **_ON_ONE_THREAD, _FUSE_LOOPS_UP_TO: 2**40},
}


def compiler_options(style: Style) -> _Options | None:
    """JAX 0.10 is the last for Python 3.11. Later ones fuse loops unasked, and are left to their defaults."""
    if jax.__version_info__[:2] != (0, 10) or jax.default_backend() != "cpu":
        return None
    _accept_loop_option()
    return OPTIONS_ON_JAX_0_10[style]


def without_source_lines() -> AbstractContextManager[None]:
    """Lower inside it. Where in Python each operation came from is a third of a kernel, and slows every load."""
    limit = getattr(import_module("jax._src.config"), "traceback_in_locations_limit", None)
    return nullcontext() if limit is None else limit(0)


def _field(number: int, content: bytes) -> bytes:
    """A field of a protocol buffer, in the wire format for messages and strings."""

    def varint(value: int) -> bytes:
        return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + varint(value >> 7)

    return varint(number << 3 | 2) + varint(len(content)) + content


@functools.cache
def _accept_loop_option() -> None:
    """Teach `compiler_options` one more key, and leave every other compilation as it is.

    XLA schedules each operation of each step of a loop, which takes longer than tiny steps do, unless the loop is
    below a threshold. That is in a map which JAX 0.10 can set only by a flag of the whole process.
    """
    compiler = import_module("jax._src.compiler")
    usual = compiler.get_compile_options

    @functools.wraps(usual)
    def get_compile_options(*args: Any, **kwargs: Any) -> Any:  # noqa: ANN401 (JAX's private types)
        overrides = dict(kwargs.get("env_options_overrides") or {})
        if (threshold := overrides.pop(_FUSE_LOOPS_UP_TO, None)) is None:
            return usual(*args, **kwargs)
        options = usual(*args, **kwargs | {"env_options_overrides": overrides})
        entry = _field(1, _LOOP_THRESHOLD) + _field(2, str(threshold).encode())
        # Appended fields merge: executable_build_options (3), its debug_options (3), xla_backend_extra_options (500).
        return type(options).ParseFromString(options.SerializeAsString() + _field(3, _field(3, _field(500, entry))))

    vars(compiler)["get_compile_options"] = get_compile_options
