"""Run a user's function once, and keep what it did as a tape."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend.core import ClosedJaxpr

from srfit._errors import InputError
from srfit.compute._arrays import Array, Numeric
from srfit.compute._precision import in_float64
from srfit.engine.own_models.likelihood._own_data import OwnData
from srfit.engine.own_models.likelihood._parameter_layout import Layout
from srfit.engine.own_models.likelihood._slips import explaining_slips
from srfit.engine.own_models.likelihood._statements import Collector, Statement, Term, collecting
from srfit.engine.taping._tape import Constants, Tape, tape_of
from srfit.engine.taping._tracing import trace
from srfit.results._record import ByName

Answer: TypeAlias = Numeric | tuple[Numeric, Mapping[str, Numeric]] | Mapping[str, Numeric] | None
"""The nll, alone or with the quantities to report. A function that names its distributions needs to give no nll."""
ModelFunction: TypeAlias = Callable[[ByName[jax.Array], Any], Answer]


class Inputs(NamedTuple):
    effects: Array
    estimated: Array
    observed: Mapping[str, Array]


class Outputs(NamedTuple):
    nll: Array
    report: Array
    """All that is reported, as one vector."""
    own_term: Array
    """The part of the nll that the function returned."""
    terms: tuple[Term, ...]


class ModelData(NamedTuple):
    """All of a model that is an argument of its compiled code."""

    constants: Constants
    observed: Mapping[str, Array]
    restore: Array | None = None
    """Puts the random effects back in the user's order, where they are given in another."""


@dataclass(frozen=True)
class TapedJoint:
    """All of a model that its compiled code depends on."""

    tape: Tape[Inputs, Outputs]

    def evaluate(self, wanted: Any, effects: Array, estimated: Array, data: ModelData) -> Any:  # noqa: ANN401
        """Any part of the tape's outputs, nested as it is asked for."""
        in_order = effects if data.restore is None else jnp.asarray(effects)[data.restore]
        return self.tape.evaluate(wanted, data.constants, Inputs(in_order, estimated, data.observed))

    def __call__(self, effects: Array, estimated: Array, data: ModelData) -> tuple[jax.Array, jax.Array]:
        return self.evaluate(self.tape.outputs[:2], effects, estimated, data)


class Recording(NamedTuple):
    joint: TapedJoint
    data: ModelData
    statements: tuple[Statement, ...]
    report_shapes: dict[str, tuple[int, ...]]
    has_own_term: bool
    trace: ClosedJaxpr
    """Unlike the tape, which other functions may share, it knows this function's lines."""


def _taken_apart(answer: Answer, has_statements: bool) -> tuple[Numeric | None, Mapping[str, Numeric]]:
    if has_statements and (answer is None or isinstance(answer, Mapping)):
        return None, answer or {}
    nll, report = answer if isinstance(answer, tuple) and len(answer) == 2 else (answer, {})
    if isinstance(nll, jax.Array | np.ndarray | np.number | float | int) and isinstance(report, Mapping):
        if jnp.shape(nll) == ():
            return nll, report
        raise InputError(
            f"The function must return one number, but its nll has shape {jnp.shape(nll)}. Sum the terms with .sum()."
        )
    raise InputError(
        "The function must return one number, the nll, or that and a dict to report. Or it can name its distributions"
        " with observe and random_effect, from srfit.engine."
    )


class _Run:
    """The function as JAX traces it. What cannot be an array is left in the attributes."""

    def __init__(self, function: ModelFunction, layout: Layout, data: OwnData) -> None:
        self.function, self.layout, self.data = function, layout, data

    def __call__(self, inputs: Inputs) -> Outputs:
        data = self.data.fresh()
        observed = {name: jnp.asarray(each) for name, each in inputs.observed.items()}
        self.collector = Collector({**data, **observed} if observed else data, observed)
        parameters = self.layout.named(jnp.asarray(inputs.effects), jnp.asarray(inputs.estimated), jnp)
        with collecting(self.collector), explaining_slips(list(parameters), list(inputs.observed)):
            answer = self.function(parameters, self.collector.data)
        terms = tuple(self.collector.terms)
        returned, report = _taken_apart(answer, bool(terms or self.collector.entries))
        self.has_own_term = returned is not None
        self.report_shapes = {name: jnp.shape(value) for name, value in report.items()}
        own_term = jnp.asarray(0.0 if returned is None else returned, float)
        nll = own_term - sum(term.log_densities.sum() for term in terms) if terms else own_term
        reported = [jnp.ravel(jnp.asarray(value, float)) for value in report.values()]
        return Outputs(nll, jnp.concatenate([jnp.zeros(0), *reported]), own_term, terms)


@in_float64
def record(function: ModelFunction, layout: Layout, data: OwnData) -> Recording:
    """The first run shows which entries are observed. They are then inputs, so that a simulation can replace them."""
    run, inputs = _Run(function, layout, data), Inputs(layout.effects_start, layout.start, {})
    traced, shapes = trace(run, inputs)
    if observed := dict[str, Array](run.collector.entries):
        inputs = inputs._replace(observed=observed)
        traced, shapes = trace(run, inputs)
        if run.collector.entries.keys() != observed.keys():
            raise InputError("The function observes other entries each time that it runs. Let it observe the same.")
    tape, constants = tape_of(traced, inputs, shapes)
    statements = tuple(run.collector.statements)
    return Recording(
        TapedJoint(tape), ModelData(constants, inputs.observed), statements, run.report_shapes, run.has_own_term, traced
    )
