"""Find the operation at which a function stopped being finite."""

from collections.abc import Sequence
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax.extend.core import ClosedJaxpr, JaxprEqn, Literal, Var

from srfit.compute._arrays import Array
from srfit.engine.taping._fingerprint import opened
from srfit.engine.taping._user_lines import Line, line_of

_LOG = "takes the log of zero or of a negative number"
_CAUSES = {
    "log": _LOG,
    "log1p": _LOG,
    "xlogy": _LOG,
    "sqrt": "takes the square root of a negative number",
    "pow": "takes a fractional power of a negative number, or one that is too large",
    "div": "divides by zero",
    "exp": "takes exp of a number that is too large",
    "atanh": "takes arctanh of a number that is not between -1 and 1",
    "cholesky": "uses a covariance matrix that is not positive definite",
    "_cholesky": "uses a covariance matrix that is not positive definite",
    "scan": "has a loop in which a value stops being finite",
}
_IMPOSSIBLE = "gives a value that is not finite, as an impossible value of a distribution does"


class Culprit(NamedTuple):
    line: Line | None
    cause: str
    """It follows "this line"."""
    constant: np.ndarray | None
    """The array that was not finite before the function used it, if that is the cause."""


def _is_finite(value: Array) -> bool:
    return not jnp.issubdtype(jnp.result_type(value), jnp.floating) or bool(np.isfinite(value).all())


def culprit(traced: ClosedJaxpr, inputs: Sequence[Array]) -> Culprit | None:
    """Run a trace one operation at a time, and follow the first output that is not finite back to where that began."""
    program, arrays = opened(traced)
    values = dict(zip([*program.constvars, *program.invars], [*arrays, *inputs], strict=True))
    makers: dict[Var, JaxprEqn] = {}
    for operation in program.eqns:
        primitive = operation.primitive
        arguments = [atom.val if isinstance(atom, Literal) else values[atom] for atom in operation.invars]
        results = primitive.bind(*arguments, **primitive.get_bind_params(operation.params))
        values.update(zip(operation.outvars, results if primitive.multiple_results else [results], strict=True))
        makers.update(dict.fromkeys(operation.outvars, operation))

    def first_bad(atoms: Sequence[Var | Literal]) -> Var | None:
        """A constant comes last, for it may be a harmless infinite bound."""
        bad = [atom for atom in atoms if not isinstance(atom, Literal) and not _is_finite(values[atom])]
        return min(bad, key=lambda atom: atom not in makers, default=None)

    variable, last = first_bad(program.outvars), None
    while variable in makers:
        last = makers[variable]
        variable = first_bad(last.invars)
    if last is None:
        return None
    given = [atom.val for atom in last.invars if isinstance(atom, Literal) and np.isnan(atom.val).any()]
    if constants := given if variable is None else [values[variable]]:
        return Culprit(line_of(last), "uses values that are missing or infinite", np.asarray(constants[0]))
    return Culprit(line_of(last), _CAUSES.get(last.params.get("name") or last.primitive.name, _IMPOSSIBLE), None)
