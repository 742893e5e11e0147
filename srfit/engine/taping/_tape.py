"""A function's operations, with the numbers that it read from its data or captured taken out as arguments.

Functions that do the same operations on arrays of the same shapes get one tape, and so share compiled code. Nothing
is assumed from a function's name or identity, so that code cannot be stale.
"""

from __future__ import annotations

import hashlib
import itertools
import pickle
import re
import threading
import weakref
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, Generic, NamedTuple, NoReturn, Self, TypeVar

import jax
import numpy as np
from jax import lax
from jax.extend.core import ClosedJaxpr, Jaxpr, JaxprEqn, Literal, Var

from srfit.compute._arrays import Array
from srfit.engine.taping._fingerprint import of_array, of_operation, opened, type_of
from srfit.engine.taping._indices import is_clamped, may_clamp

Inputs = TypeVar("Inputs")
Outputs = TypeVar("Outputs")
Part = TypeVar("Part")
OtherPart = TypeVar("OtherPart")

_LARGEST_PACKED = 64
_INDEXING = ("dynamic_slice", "dynamic_update_slice", "gather", "scatter", "scatter-add")
_TAPES: weakref.WeakValueDictionary[Hashable, Tape[Any, Any]] = weakref.WeakValueDictionary()
_ADDING = threading.Lock()


class Constants(NamedTuple):
    """What a tape leaves out. Small arrays are packed into one, because each argument slows every call."""

    packed: Array
    arrays: tuple[Array, ...]


class _Packed(NamedTuple):
    start: int
    shape: tuple[int, ...]
    dtype: np.dtype

    def read(self, constants: Constants) -> Array:
        values = lax.slice_in_dim(constants.packed, self.start, self.start + int(np.prod(self.shape)))
        return lax.convert_element_type(lax.reshape(values, self.shape), self.dtype)


class _Loop(NamedTuple):
    """The body of a `scan`, whose inputs are constants, then what is carried, then rows."""

    steps: tuple[_Step, ...]
    inputs: tuple[int, ...]
    outputs: tuple[int, ...]
    carried: int
    rows: int


class _Step(NamedTuple):
    """Values are known by their slots, which are numbers. `reads` also has the constants of a loop's body."""

    operation: JaxprEqn
    inputs: tuple[int, ...]
    outputs: tuple[int, ...]
    reads: frozenset[int]
    loop: _Loop | None


def _run(steps: Iterable[_Step], values: dict[int, Array]) -> None:
    for step in steps:
        operation, arguments = step.operation, [values[slot] for slot in step.inputs]
        if step.loop:
            results = _scan(step.loop, operation, arguments, values)
        else:
            primitive = operation.primitive
            results = primitive.bind(*arguments, **primitive.get_bind_params(operation.params))
            results = results if primitive.multiple_results else [results]
        values.update(zip(step.outputs, results, strict=True))


def _scan(loop: _Loop, operation: JaxprEqn, arguments: list[Array], outer: dict[int, Array]) -> list[Array]:
    held = len(arguments) - loop.carried - loop.rows

    def body(carry: list[Array], row: list[Array]) -> tuple[list[Array], list[Array]]:
        values = outer | dict(zip(loop.inputs, [*arguments[:held], *carry, *row], strict=True))
        _run(loop.steps, values)
        results = [values[slot] for slot in loop.outputs]
        return results[: loop.carried], results[loop.carried :]

    settings = {name: operation.params[name] for name in ("length", "reverse", "unroll")}
    carry, rows = lax.scan(body, arguments[held : held + loop.carried], arguments[held + loop.carried :], **settings)
    return [*carry, *rows]


def _stays_on_tape(operation: JaxprEqn, place: int, literal: Literal) -> bool:
    """Indices, and exponents such as 2 and 0.5, of which the compiler makes quicker code."""
    name = operation.primitive.name
    if np.issubdtype(type_of(literal).dtype, np.floating):
        return name == "pow" and place == 1 and bool(np.all(2 * literal.val % 1 == 0))
    return name in _INDEXING or not any(type_of(each).dtype == np.float64 for each in operation.outvars)


class _Reader:
    """Turns JAX's trace into steps, and gathers its constants."""

    def __init__(self) -> None:
        self.slots: dict[Var, int] = {}
        self.packed: dict[int, _Packed] = {}
        self.arrays: dict[int, Array] = {}
        self.literals: dict[int, Array] = {}
        self.numbers: list[float] = []
        self.fingerprint: list[Hashable] = []
        self._next_slot = itertools.count().__next__

    def new(self, variables: Sequence[Var]) -> tuple[int, ...]:
        self.slots.update((each, self._next_slot()) for each in variables)
        self.fingerprint.append(tuple(each.aval for each in variables))
        return tuple(self.slots[each] for each in variables)

    def _constant(self, value: Array, atom: Var | Literal) -> int:
        slot, dtype, shape = self._next_slot(), type_of(atom).dtype, type_of(atom).shape
        own = np.array(value, dtype) if isinstance(dtype, np.dtype) else value
        is_exact = dtype == np.float64 or (dtype == np.int64 and (np.abs(own) < 2**53).all())
        if is_exact and own.size <= _LARGEST_PACKED:
            self.packed[slot] = _Packed(len(self.numbers), shape, dtype)
            self.numbers.extend(own.ravel().tolist())
        else:
            self.arrays[slot] = own
        self.fingerprint.append((slot in self.packed, shape, dtype))
        return slot

    def _slot(self, atom: Var | Literal, stays: bool = False) -> int:
        if not isinstance(atom, Literal):
            return self.slots[atom]
        if not stays:
            return self._constant(atom.val, atom)
        self.literals[slot := self._next_slot()] = atom.val
        self.fingerprint.append(of_array(atom.val))
        return slot

    def program(self, closed: Jaxpr | ClosedJaxpr) -> tuple[tuple[_Step, ...], tuple[int, ...], tuple[int, ...]]:
        """Its steps, inputs and outputs."""
        program, arrays = opened(closed)
        for variable, value in zip(program.constvars, arrays, strict=True):
            self.slots[variable] = self._constant(value, variable)
        inputs = self.new(program.invars)
        steps = tuple(map(self._step, program.eqns))
        outputs = tuple(map(self._slot, program.outvars))
        self.fingerprint.append(outputs)
        return steps, inputs, outputs

    def _step(self, operation: JaxprEqn) -> _Step:
        inputs = tuple(
            self._slot(atom, isinstance(atom, Literal) and _stays_on_tape(operation, place, atom))
            for place, atom in enumerate(operation.invars)
        )
        loop, reads = None, frozenset(inputs)
        if operation.primitive.name == "scan":
            loop = self._loop(operation)
            reads = reads.union(loop.outputs, *(step.reads for step in loop.steps))
            self.fingerprint.append((inputs, loop[3:], operation.params["length"], operation.params["reverse"]))
        else:
            self.fingerprint.append((inputs, of_operation(operation)))
        return _Step(operation, inputs, self.new(operation.outvars), reads, loop)

    def _loop(self, operation: JaxprEqn) -> _Loop:
        """JAX's versions count a loop's arguments in different ways, but in all of them a row has lost an axis."""
        body = opened(operation.params["jaxpr"])[0]
        carried, rows = (
            sum(type_of(outer).ndim - type_of(inner).ndim == lost for outer, inner in zip(outside, inside, strict=True))
            for outside, inside, lost in ((operation.outvars, body.outvars, 0), (operation.invars, body.invars, 1))
        )
        return _Loop(*self.program(operation.params["jaxpr"]), carried, rows)


class Tape(Generic[Inputs, Outputs]):
    """`inputs` and `outputs` are nested as the function's are, with a slot in place of each array."""

    def __init__(self, reader: _Reader, steps: tuple[_Step, ...], inputs: Inputs, outputs: Outputs) -> None:
        self.inputs, self.outputs, self._steps = inputs, outputs, steps
        self._packed, self._arrays, self._literals = reader.packed, tuple(reader.arrays), reader.literals
        self._fingerprint = reader.fingerprint

    def __reduce__(self) -> NoReturn:
        raise pickle.PicklingError(
            "A model or its fit cannot be pickled. Keep the numbers with fit.to_dict() or fit.write(folder). Give"
            " another process the function and the data, and build the Model there."
        )

    def __deepcopy__(self, copied: dict[int, Self]) -> Self:
        return self

    @property
    def digest(self) -> str:
        """The same for the same operations in any process."""
        return hashlib.sha256(re.sub("0x[0-9a-f]+", "", repr(self._fingerprint)).encode()).hexdigest()

    def _behind(self, wanted: Part, with_effects: bool) -> tuple[list[_Step], set[int]]:
        steps, slots = [], set(jax.tree.leaves(wanted))
        for step in reversed(self._steps):
            if slots.intersection(step.outputs) or (with_effects and step.operation.effects):
                steps.append(step)
                slots |= step.reads
        return steps[::-1], slots

    def depends(self, outputs: Part, inputs: OtherPart) -> bool:
        """Whether any of some outputs is worked out from any of some inputs."""
        return bool(self._behind(outputs, with_effects=False)[1].intersection(jax.tree.leaves(inputs)))

    def evaluate(self, wanted: Part, constants: Constants, inputs: Inputs) -> Any:  # noqa: ANN401 (nested as `wanted`)
        """Some of `outputs`, by only the steps that lead to them, and any that print."""
        steps, slots = self._behind(wanted, with_effects=True)
        values = self._literals | dict(zip(self._arrays, constants.arrays, strict=True))
        values |= {slot: place.read(constants) for slot, place in self._packed.items() if slot in slots}
        values |= dict(zip(jax.tree.leaves(self.inputs), jax.tree.leaves(inputs), strict=True))
        _run(steps, values)
        return jax.tree.map(values.__getitem__, wanted)

    def indices_past_the_end(self, constants: Constants, inputs: Inputs) -> dict[int, Array]:
        """For each operation that picks elements, by its place in the trace, whether an index is out of range."""
        picks = {place: step for place, step in enumerate(self._steps) if may_clamp(step.operation)}
        indices = self.evaluate([list(step.inputs[1:]) for step in picks.values()], constants, inputs)
        return {place: is_clamped(picks[place].operation, own) for place, own in zip(picks, indices, strict=True)}


def tape_of(traced: ClosedJaxpr, inputs: Inputs, outputs: Outputs) -> tuple[Tape[Inputs, Outputs], Constants]:
    """The tape of a trace, and a copy of its constants. `inputs` and `outputs` give the nesting."""
    reader = _Reader()
    steps, input_slots, output_slots = reader.program(traced)
    input_tree, output_tree = jax.tree.structure(inputs), jax.tree.structure(outputs)
    tape = Tape(
        reader, steps, jax.tree.unflatten(input_tree, input_slots), jax.tree.unflatten(output_tree, output_slots)
    )
    with _ADDING:
        tape = _TAPES.setdefault((input_tree, output_tree, *reader.fingerprint), tape)
    return tape, Constants(np.array(reader.numbers, float), tuple(reader.arrays.values()))
