"""A user's function on its data, checked at its start."""

from functools import cached_property
from typing import NamedTuple, Self

import jax
import numpy as np
from jax.extend.core import jaxpr_as_fun

from srfit._errors import DataWarning, InputError, Notice
from srfit.compute._arrays import Array
from srfit.compute._kernels import kernel
from srfit.compute._precision import in_float64
from srfit.engine.own_models.likelihood._own_data import OwnData
from srfit.engine.own_models.likelihood._parameter_layout import Layout, element_names, few
from srfit.engine.own_models.likelihood._recording import Inputs, ModelData, ModelFunction, TapedJoint, record
from srfit.engine.own_models.likelihood._statements import Statement
from srfit.engine.taping._not_finite import Culprit, culprit
from srfit.engine.taping._user_lines import at_line, line_of

_NOT_EFFECTS = (
    "random_effect must be given random effects as they are: a parameter listed in random, or a part of one. Move any"
    " arithmetic into the distribution, as in random_effect(p.x[1:], Normal(p.x[:-1], sd))."
)
_NONE_RANDOM = 'random_effect is given a parameter that is not random. List it in Model(..., random="NAME").'
_NO_SLOPE = "has no slope there, as a square root has none at zero, or a jnp.where whose unused branch is not finite"


class _Point(NamedTuple):
    """What the checks need to know of the function at one point."""

    nll: np.ndarray
    slopes: tuple[np.ndarray, np.ndarray]
    """By the random effects, and by the estimated parameters."""
    values: list[np.ndarray]
    are_possible: list[np.ndarray]
    past_the_end: dict[int, Array]

    @property
    def is_finite(self) -> bool:
        return all(np.isfinite(part).all() for part in (self.nll, *self.slopes))


@kernel(static_argnums=0)
def _look(joint: TapedJoint, effects: Array, estimated: Array, data: ModelData) -> _Point:
    nll, slopes = jax.value_and_grad(lambda u, own: joint(u, own, data)[0], (0, 1))(effects, estimated)
    terms = joint.tape.outputs.terms
    wanted = [term.values for term in terms], [term.is_possible for term in terms]
    values, are_possible = joint.evaluate(wanted, effects, estimated, data)
    past_the_end = joint.tape.indices_past_the_end(data.constants, Inputs(effects, estimated, data.observed))
    return _Point(nll, slopes, values, are_possible, past_the_end)


class JointLikelihood:
    """`taped(effects, estimated, data)` gives the nll and a vector of all that is reported."""

    def __init__(self, function: ModelFunction, layout: Layout, own_data: OwnData) -> None:
        if not callable(function):
            raise InputError("Give the model's function first, as in Model(function, parameters, data).")
        self.function, self.layout, self.own_data = function, layout, own_data
        self.taped, self.data, statements, self.report_shapes, self.has_own_term, self._trace = record(
            function, layout, own_data
        )
        at_start = self._at(layout.effects_start, layout.start)
        self.statements = self._with_places(statements)
        self._check_named_once()
        if not at_start.is_finite:
            self._check_values_possible(at_start)
            raise InputError(self._why_not_finite(at_start))
        self._check_all_used(at_start)
        self._index_notices = tuple(
            self._index_notice(place) for place, is_past in at_start.past_the_end.items() if is_past
        )[:1]

    def __deepcopy__(self, copied: dict[int, Self]) -> Self:
        """Nothing in it changes, and JAX's trace cannot be copied."""
        return self

    def notices(self) -> tuple[Notice, ...]:
        """What every result of the model must say."""
        return *self._index_notices, *self.own_data.notices()

    @in_float64
    def _at(self, effects: np.ndarray, estimated: np.ndarray) -> _Point:
        return jax.tree.map(np.asarray, _look(self.taped, effects, estimated, self.data))

    @cached_property
    def nearby(self) -> tuple[np.ndarray, np.ndarray]:
        """A point off the start, where no derivative is zero by accident."""
        layout, random = self.layout, np.random.default_rng(0)
        for size in (0.3, 0.03, 1e-3, 1e-6):
            effects, estimated = (
                start + size * random.uniform(0.3, 1, len(start)) for start in (layout.effects_start, layout.start)
            )
            estimated = np.where(
                estimated < layout.upper, estimated, (layout.start + np.maximum(layout.lower, layout.start - size)) / 2
            )
            if self._at(effects, estimated).is_finite:
                return effects, estimated
        return layout.effects_start, layout.start

    def _with_places(self, statements: tuple[Statement, ...]) -> tuple[Statement, ...]:
        """Which random effects a statement is of shows in its values, when each effect has a number of its own."""
        if all(each.entry for each in statements):
            return statements
        count, codes = len(self.layout.effects_start), np.pi + np.arange(len(self.layout.effects_start))
        coded, turned = (self._at(factor * codes, self.layout.start + factor).values for factor in (1, -2))
        found = []
        for statement, first, second in zip(statements, coded, turned, strict=True):
            if statement.entry is None:
                is_effect = np.isin(first, codes) & (second == -2 * first)
                if not (is_effect | (first == second)).all():
                    raise InputError(at_line(statement.line, _NOT_EFFECTS if count else _NONE_RANDOM))
                statement = statement._replace(places=np.where(is_effect, np.searchsorted(codes, first), -1))
            found.append(statement)
        return tuple(found)

    def element_name(self, entry: str | None, place: int) -> str:
        """Of a random effect, or of one value in an entry of the data."""
        if entry is None:
            return self.layout.names[1][place]
        return element_names(f"data[{entry!r}]", self.data.observed[entry].shape)[place]

    def _check_named_once(self) -> None:
        named: dict[str | None, list[int]] = {}
        for entry, places, line, _ in self.statements:
            named.setdefault(entry, []).extend(places[places >= 0].tolist())
            if len(set(named[entry])) < len(named[entry]):
                name = self.element_name(entry, int(np.bincount(named[entry]).argmax()))
                raise InputError(at_line(line, f"{name} is given a second distribution. Name each value once."))

    def _check_values_possible(self, point: _Point) -> None:
        terms = self.taped.tape.outputs.terms
        for statement, term, values, possible in zip(
            self.statements, terms, point.values, point.are_possible, strict=True
        ):
            if possible.all() or (statement.places < 0).any():
                continue
            row = tuple(np.argwhere(~possible)[0])
            name = self.element_name(statement.entry, int(np.ravel(statement.places[row])[0]))
            shown = f"{name} is {values[row]:g}" if np.ndim(values[row]) == 0 else f"The row of {name} is {values[row]}"
            remedy = "Correct it, make it NaN if it is missing" if statement.entry else "Start it elsewhere"
            family = type(term.distribution).__name__
            text = f"{shown}, which this {family} cannot give. {remedy}, or choose another distribution."
            raise InputError(at_line(statement.line, text))

    def _check_all_used(self, at_start: _Point) -> None:
        for names, here, there in zip(
            self.layout.names[::-1], self._at(*self.nearby).slopes, at_start.slopes, strict=True
        ):
            if unused := [names[index] for index in np.flatnonzero((here == 0) & (there == 0))]:
                raise InputError(
                    f"The likelihood does not depend on {few(unused)}. Use it in the function, or list it in fixed."
                )

    def _index_notice(self, place: int) -> Notice:
        text = (
            "An index is past the end of its array, and JAX takes the last element in its place, so the results may be"
            " wrong. Python counts from 0: take 1 from an index that was made for R."
        )
        return Notice("index_out_of_range", at_line(line_of(self._trace.eqns[place]), text), DataWarning)

    @in_float64
    def _culprit(self, of_gradient: bool) -> Culprit | None:
        start = jax.tree.leaves(Inputs(self.layout.effects_start, self.layout.start, self.data.observed))

        def nll(*inputs: Array) -> Array:
            return jaxpr_as_fun(self._trace)(*inputs)[0]

        return culprit(jax.make_jaxpr(jax.grad(nll, (0, 1)) if of_gradient else nll)(*start), start)

    def _why_not_finite(self, at_start: _Point) -> str:
        has_value = bool(np.isfinite(at_start.nll))
        found = self._culprit(of_gradient=has_value)
        what = f"The {'gradient of the ' * has_value}likelihood is not finite at the start"
        if found and found.constant is not None:
            innocent = [f"data[{name!r}]" for name, each in self.data.observed.items() if each is not found.constant]
            guilty = [f"data[{name!r}]" for name, each in self.data.observed.items() if each is found.constant]
            if element := self.own_data.first_like(found.constant, among=guilty, but_not=innocent):
                return at_line(found.line, f"{what}, for {element} is missing or infinite. {self._to_fill(element)}")
            return at_line(found.line, f"{what}, for this line {found.cause}. Look for a log of zero in the data.")
        if found is not None:
            cause = _NO_SLOPE if has_value else found.cause
            what += f", for {'this line' if found.line else 'the function'} {cause}"
        return at_line(found.line if found else None, f"{what}. {self._better_start()}")

    def _to_fill(self, element: str) -> str:
        if any(element.startswith(f"data[{name!r}]") for name in self.data.observed):
            return "A missing observation is skipped, but nothing else can depend on it. Make it a random effect."
        if self.data.observed:
            return "Only an observation may be NaN. Where that is missing too, any possible value will do in its place."
        return "Drop it or fill it in. If it is an observation, name it with observe, which skips NaN."

    def _better_start(self) -> str:
        layout = self.layout
        for name, places in layout.places.items():
            for value in (1.0, 0.5, 0.0, -1.0):
                vectors = [layout.effects_start.copy(), layout.start.copy()]
                vectors[name not in layout.random][places[places >= 0]] = value
                if self._at(*vectors).is_finite:
                    return (
                        f"It is finite if {name} starts at {value:g}. Start it elsewhere, bound it, or estimate its"
                        " log."
                    )
        return "Check the data that it uses, and the starting values."
