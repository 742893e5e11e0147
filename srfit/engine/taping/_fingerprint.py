"""All that decides what a traced operation computes, as a value that can be compared."""

from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
from jax.core import ShapedArray
from jax.extend.core import ClosedJaxpr, Jaxpr, JaxprEqn, Literal, Var

from srfit.engine.taping._user_lines import is_library_file


def opened(program: Jaxpr | ClosedJaxpr) -> tuple[Jaxpr, list[Any]]:
    """A program and the arrays that it closes over. JAX 0.12 has one class for both kinds."""
    if isinstance(program, ClosedJaxpr):
        return program.jaxpr, list(program.consts)
    return program, []


def type_of(value: Var | Literal) -> ShapedArray:
    assert isinstance(value.aval, ShapedArray)
    return value.aval


def _inner_programs(operation: JaxprEqn) -> Iterator[Jaxpr]:
    for value in operation.params.values():
        for each in value if isinstance(value, tuple) else (value,):
            if isinstance(each, Jaxpr | ClosedJaxpr):
                yield opened(each)[0]


def _is_the_users(program: Jaxpr) -> bool:
    return not is_library_file(program.debug_info.func_filename or "")


def inner_user_code(closed: Jaxpr | ClosedJaxpr) -> Iterator[Jaxpr]:
    """The user's functions that JAX traced by itself, as it does the step of a `scan`."""
    for operation in opened(closed)[0].eqns:
        for inner in _inner_programs(operation):
            if _is_the_users(inner):
                yield inner
            yield from inner_user_code(inner)


def of_array(value: Any) -> Hashable:  # noqa: ANN401 (whatever JAX holds as a constant)
    try:
        array = np.asarray(value)
    except TypeError:  # A random key. It equals nothing, so its code is never shared.
        return object()
    return array.dtype.str, array.shape, array.tobytes()


def _of_program(closed: Jaxpr | ClosedJaxpr) -> Hashable:
    program, arrays = opened(closed)
    numbers: dict[Var, int] = {}

    def named(values: list[Var] | list[Var | Literal]) -> Hashable:
        return tuple(
            of_array(each.val) if isinstance(each, Literal) else (numbers.setdefault(each, len(numbers)), each.aval)
            for each in values
        )

    return (
        tuple(map(of_array, arrays)),
        named([*program.constvars, *program.invars]),
        tuple((of_operation(each), named(each.invars), named(each.outvars)) for each in program.eqns),
        named(program.outvars),
    )


def _of_setting(value: Any) -> Hashable:  # noqa: ANN401 (each primitive has settings of its own)
    if isinstance(value, Jaxpr | ClosedJaxpr):
        return _of_program(value)
    if isinstance(value, tuple | list):
        return tuple(map(_of_setting, value))
    if isinstance(value, np.ndarray | float):
        return of_array(value)
    return value if isinstance(value, Hashable) else object()


def of_operation(operation: JaxprEqn) -> Hashable:
    settings = dict(operation.params)
    # A custom derivative is a new Python function at every trace. A library's is known by its place. The user's may
    # capture anything, so it stays as it is, and equals no other.
    if operation.primitive.name == "custom_jvp_call" and "jvp_jaxpr_fun" in settings:
        rule = settings["jvp_jaxpr_fun"].debug_info
        if is_library_file(rule.func_filename or "") and not any(map(_is_the_users, _inner_programs(operation))):
            settings["jvp_jaxpr_fun"] = rule.func_src_info
    return operation.primitive.name, tuple((name, _of_setting(value)) for name, value in sorted(settings.items()))
