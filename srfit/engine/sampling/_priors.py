"""Prior distributions, written as text such as 'normal(4, 2)'."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.scipy import stats

from srfit._arguments import require_choice
from srfit._errors import InputError
from srfit.compute._arrays import Numeric

_REAL, _POSITIVE = (-math.inf, math.inf), (0.0, math.inf)


class _Family(NamedTuple):
    """`in_scipy` maps the numbers to SciPy's name and arguments, which JAX's densities share."""

    arguments: tuple[str, ...]
    support: Callable[..., tuple[float, float]]
    in_scipy: Callable[..., tuple[str, *tuple[float, ...]]]


_FAMILIES = {
    "normal": _Family(("mean", "sd"), lambda *_: _REAL, lambda m, s: ("norm", m, s)),
    "halfnormal": _Family(("sd",), lambda *_: _POSITIVE, lambda s: ("norm", 0, s)),
    "lognormal": _Family(("meanlog", "sdlog"), lambda *_: _POSITIVE, lambda m, s: ("norm", m, s)),
    "student-t": _Family(("df", "location", "scale"), lambda *_: _REAL, lambda d, m, s: ("t", d, m, s)),
    "half-student-t": _Family(("df", "scale"), lambda *_: _POSITIVE, lambda d, s: ("t", d, 0, s)),
    "cauchy": _Family(("location", "scale"), lambda *_: _REAL, lambda m, s: ("cauchy", m, s)),
    "half-cauchy": _Family(("scale",), lambda *_: _POSITIVE, lambda s: ("cauchy", 0, s)),
    "uniform": _Family(("lower", "upper"), lambda a, b: (a, b), lambda a, b: ("uniform", a, b - a)),
    "beta": _Family(("a", "b"), lambda *_: (0.0, 1.0), lambda a, b: ("beta", a, b)),
    "gamma": _Family(("shape", "rate"), lambda *_: _POSITIVE, lambda a, r: ("gamma", a, 0, 1 / r)),
    "exponential": _Family(("rate",), lambda *_: _POSITIVE, lambda r: ("expon", 0, 1 / r)),
}
_ANY_SIGN = {"mean", "meanlog", "location", "lower", "upper"}
_SPELLINGS = {name.replace("-", ""): name for name in _FAMILIES} | {"t": "student-t", "halft": "half-student-t"}


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Prior:
    """A distribution. Under `jit` its family is static and its numbers are traced."""

    family: str = field(metadata={"static": True})
    numbers: tuple[float, ...]

    def __str__(self) -> str:
        return f"{self.family}({', '.join(f'{float(number):.6g}' for number in self.numbers)})"

    @property
    def support(self) -> tuple[float, float]:
        """The lower and upper bounds. An infinite bound is a Python float even under `jit`."""
        return _FAMILIES[self.family].support(*self.numbers)

    @property
    def median(self) -> float:
        return self.quantile(0.5)

    def widened(self) -> "Prior":
        """The same family, about twice as wide. A uniform prior's bounds are taken as facts, and stay."""
        if self.family == "beta":
            return Prior("beta", tuple(min(number, 1 + (number - 1) / 4) for number in self.numbers))
        factors = {"sd": 2, "sdlog": 2, "scale": 2, "shape": 0.25, "rate": 0.25 if self.family == "gamma" else 0.5}
        named = zip(_FAMILIES[self.family].arguments, self.numbers, strict=True)
        return Prior(self.family, tuple(number * factors.get(name, 1) for name, number in named))

    def quantile(self, probability: float) -> float:
        """The value below which the prior puts this probability. Not for use under `jit`."""
        name, *arguments = _FAMILIES[self.family].in_scipy(*map(float, self.numbers))
        if self.family.startswith("half"):
            probability = (1 + probability) / 2
        if name == "norm":  # The defaults are normal or uniform, and SciPy's distributions are slow to import.
            from statistics import NormalDist

            value = NormalDist(*arguments).inv_cdf(probability)
        elif name == "uniform":
            value = arguments[0] + arguments[1] * probability
        else:
            import scipy.stats

            value = float(getattr(scipy.stats, name).ppf(probability, *arguments))
        return math.exp(value) if self.family == "lognormal" else value

    def log_density(self, value: Numeric) -> Array:
        """The normalised log density of each value: minus infinity outside the support."""
        name, *arguments = _FAMILIES[self.family].in_scipy(*self.numbers)
        logpdf = getattr(stats, name).logpdf
        if self.family == "lognormal":
            log_value = jnp.log(jnp.where(value > 0, value, 1.0))
            return jnp.where(value > 0, logpdf(log_value, *arguments) - log_value, -jnp.inf)
        if self.family.startswith("half"):
            return jnp.where(value >= 0, logpdf(value, *arguments) + math.log(2), -jnp.inf)
        return logpdf(value, *arguments)


def parse_prior(text: str | Prior, name: str | None = None) -> Prior:
    """Read a prior such as 'normal(4, 2)'. `name` is the parameter that errors should mention."""
    if isinstance(text, Prior):
        return text
    subject = f"The prior {text!r}" + (f" for {name}" if name else "")
    match = re.fullmatch(r"\s*([A-Za-z][\w\s-]*?)\s*\(([^()]*)\)\s*", text) if isinstance(text, str) else None
    if match is None:
        raise InputError(f"{subject} cannot be read. Write a family and its numbers, such as 'normal(4, 2)'.")
    family = _SPELLINGS.get(re.sub(r"[\s_-]", "", match[1].lower()), match[1])
    require_choice(f"The family of t{subject[1:]}", family, _FAMILIES)
    arguments = _FAMILIES[family].arguments
    usage = f"Write {family}({', '.join(arguments)}), with a point for decimals."
    try:
        numbers = tuple(float(part) for part in match[2].split(","))
    except ValueError:
        raise InputError(f"{subject} has something other than numbers in its brackets. {usage}") from None
    if len(numbers) != len(arguments):
        raise InputError(f"{subject} has {len(numbers)} number(s) but needs {len(arguments)}. {usage}")
    for argument, number in zip(arguments, numbers, strict=True):
        if not math.isfinite(number) or (argument not in _ANY_SIGN and number <= 0):
            kind = "finite" if argument in _ANY_SIGN else "positive, finite"
            raise InputError(f"{subject} has {argument} = {number:g}. Give a {kind} number.")
    if family == "uniform" and numbers[0] >= numbers[1]:
        raise InputError(f"{subject} is empty. Give a lower bound below the upper one.")
    return Prior(family, numbers)
