"""The usual slips in a model's function, told in the user's terms and at their line."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

from jax import errors

from srfit._errors import InputError
from srfit.engine.own_models.likelihood._parameter_layout import few
from srfit.engine.taping._user_lines import at_line, line_that_raised
from srfit.results._record import Record

_ASSIGNS = "Arrays cannot be changed in place. Write x = x.at[i].set(value), on an x made by jax.numpy."


def _of_traced_value(error: BaseException, source: str, subject: str) -> str | None:
    if isinstance(error, errors.TracerBoolConversionError):
        return (
            f"A choice (if, while, and, or, max or min) depends on {subject}. Use jnp.where(condition, a, b), &, |,"
            " jnp.maximum or jnp.minimum, from jax.numpy."
        )
    if isinstance(error, errors.NonConcreteBooleanIndexError):
        return f"A mask that depends on {subject} picks elements. Keep them all, and use jnp.where(mask, a, b)."
    if isinstance(error, errors.TracerIntegerConversionError):
        return (
            f"A count, or an index into a list, depends on {subject}. Take it from the data, or index an array of"
            " jax.numpy."
        )
    if isinstance(error, errors.JAXTypeError | errors.JAXIndexError):
        if re.search(r"\]\s*[-+*/]?=(?!=)", source):
            return f"A NumPy array is given a value that depends on {subject}. {_ASSIGNS}"
        return (
            f"NumPy, SciPy, pandas or math is given a value that depends on {subject}. Use jax.numpy and jax.scipy in"
            " their place (jnp.exp for np.exp, jnp.asarray(x)[i] for x[i]), and .to_numpy() on a table's column."
        )
    return None


def _explained(error: Exception, source: str, parameters: Collection[str], observed: Collection[str]) -> str | None:
    subject = f"a parameter, or on {few(list(observed))}, which a simulation replaces" if observed else "a parameter"
    for each in (error, error.__cause__):
        if each is not None and (words := _of_traced_value(each, source, subject)):
            return words
    text = str(error)
    if isinstance(error, AttributeError) and isinstance(error.obj, Record) and set(error.obj) == set(parameters):
        nearest = get_close_matches(text, parameters, n=1)
        hint = f"Did you mean p.{nearest[0]}?" if nearest else "Add it to the starting values."
        return f"There is no parameter {text}, only {few(list(parameters))}. {hint}"
    if isinstance(error, TypeError) and "immutable" in text:
        return _ASSIGNS
    if isinstance(error, TypeError) and "pandas" in text:
        return "JAX is given a column of a table. Call .to_numpy() on it."
    if isinstance(error, TypeError) and re.search(r"'list'|non-tuple sequence", text):
        return "Arithmetic and indexing need an array, and this is a list. Make it one with np.array."
    if isinstance(error, TypeError | IndexError) and re.search(r"must (have|be of) integer|only integers", text):
        return "An index must be of whole numbers. Make it so with .astype(int), and count from 0."
    if isinstance(error, KeyError) and re.search(rf"""\[["']{re.escape(text[1:-1])}["']\]""", source):
        return f"There is no entry {text}. Check its spelling, and give Model or with_data all of the data."
    if isinstance(error, TypeError) and "NoneType" in text and ("observe(" in source or "random_effect(" in source):
        return "observe and random_effect add to the nll themselves, and return nothing. Put each on a line of its own."
    return None


@contextmanager
def explaining_slips(parameters: Collection[str], observed: Collection[str]) -> Iterator[None]:
    """Run a user's function inside it. An error that Python already explains well is left as it is."""
    try:
        yield
    except InputError as error:
        raise InputError(at_line(line_that_raised(error), error.args[0])) from error.__cause__
    except (TypeError, ValueError, LookupError, AttributeError) as error:
        line = line_that_raised(error)
        if (words := _explained(error, line.source if line else "", parameters, observed)) is None:
            raise
        raise InputError(at_line(line, words)) from error
