"""What the compiled kernels are given. Spawners and recruits are divided by their geometric means, so no
kernel sees the user's units, and laid on consecutive brood years padded to one of a few lengths.
"""

from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np

from srfit.compute._arrays import Array, Numeric
from srfit.compute._backend import backend
from srfit.equilibrium.curves._curve import Curve

if TYPE_CHECKING:
    from srfit.engine.sampling._priors import Prior

REPORTED = (
    *("log_alpha", "log_beta", "log_recruits", "log_sigma", "log_tau", "rho"),
    *("exponent", "log_hidden_tau", "state_gap", "stay_low", "stay_high"),
)
"""The order of a solution's or a draw's values, before the effects."""
EXPONENT, GAP = REPORTED.index("exponent"), REPORTED.index("state_gap")
TABLE_ROWS = 6
"""Those of `Inputs.table` before the effects."""
Hidden: TypeAlias = Literal["beta", "ssb", "state"] | None


class Structure(NamedTuple):
    """The parts of a model that decide what is compiled."""

    curve: Curve
    walk: bool
    errors: str
    ar1: bool
    effects: int
    fixed_alpha: bool
    reml: bool
    known_errors: bool
    bandwidth: int
    """Of the walk's Hessian: above 1 only where an AR(1) links years across a gap."""
    anchored_at_end: bool = False
    """Whether the walk is 0 one year after the last pair, and not one year before the first."""
    hidden: Hidden = None
    """What is not seen, beside any walk in alpha: a walk in beta, the true spawners, or the stock's state."""

    @property
    def has_hidden_walk(self) -> bool:
        return self.hidden in ("beta", "ssb")

    @property
    def is_approximate(self) -> bool:
        """Whether the Laplace approximation is one, and so may have poles."""
        return self.has_hidden_walk or (self.walk and self.errors != "lognormal")

    @property
    def coordinate_names(self) -> tuple[str, ...]:
        """The coordinates before the effects."""
        return (
            *("level", "shape", "sigma"),
            *["tau"] * self.walk,
            *["rho"] * self.ar1,
            *["exponent"] * self.curve.estimates_exponent,
            *["hidden_tau"] * self.has_hidden_walk,
            *["gap", "stay_low", "stay_high"] * (self.hidden == "state"),
        )


class Constants(NamedTuple):
    fixed_log_alpha: Numeric
    """For a curve with an exponent, without the log of the compensation ratio, which depends on that."""
    flat: Numeric
    df: Numeric
    log_phi0: Numeric
    smallest_recruits: Numeric
    """Stands in for zero recruits where a log is needed to find starting values."""
    span: Numeric
    steepness: Numeric
    """0 unless it is fixed."""


class Inputs(NamedTuple):
    """Few arrays, because each costs microseconds to pass. The properties unpack them."""

    recruits: Array
    table: Array
    """Rows: used, spawners, their log, known variance, years since the last pair (0 for the first), the variance of
    log spawners (0 where none are seen), effects."""
    numbers: Array
    steepness_prior: "Prior | None" = None

    @classmethod
    def blank(cls, structure: Structure, years: int, steepness_prior: "Prior | None" = None) -> "Inputs":
        """With the shapes of a real stock's, to compile for."""
        table = np.zeros((TABLE_ROWS + structure.effects, years))
        return cls(np.zeros(years), table, np.zeros(len(Constants._fields)), steepness_prior)

    @property
    def used(self) -> jax.Array:
        return jnp.asarray(self.table[0]) > 0

    @property
    def pair_count(self) -> jax.Array:
        return jnp.sum(self.table[0])

    @property
    def ssb(self) -> Array:
        return self.table[1]

    @property
    def log_ssb(self) -> Array:
        return self.table[2]

    @property
    def known_variance(self) -> Array:
        return self.table[3]

    @property
    def years_since_last(self) -> Array:
        return self.table[4].astype(int)

    @property
    def spawner_variance(self) -> Array:
        return self.table[5]

    def until(self, step: Numeric, spawners_until: Numeric) -> "Inputs":
        """Without the later pairs, and the later spawners."""
        xp, steps = backend(self.table, step), np.arange(len(self.recruits))
        last = xp.where(np.arange(len(self.table)) == 5, spawners_until, len(steps))
        last = xp.where(np.arange(len(self.table)) == 0, step, last)
        return self._replace(table=self.table * (steps <= last[:, None]))

    @property
    def effects(self) -> Array:
        return self.table[TABLE_ROWS:]

    @property
    def constants(self) -> Constants:
        return Constants(*self.numbers)

    @property
    def steps_left(self) -> jax.Array:
        """From each year to the one after the last pair."""
        return jnp.maximum(self.constants.span - jnp.arange(len(self.recruits)), 0)

    @property
    def log_recruits(self) -> jax.Array:
        return jnp.log(jnp.where(self.recruits > 0, self.recruits, self.constants.smallest_recruits))


class Parameters(NamedTuple):
    """A model's parameters in a form that stays finite at every limit."""

    level: Numeric
    """Log recruits at the geometric mean SSB, before the walk and the effects."""
    crowding: Numeric
    """Beta times the geometric mean SSB."""
    sigma2: Numeric
    tau2: Numeric
    rho: Numeric
    effects: Array
    exponent: Numeric = 1.0
    hidden_tau2: Numeric = 0.0
    """The yearly variance of the walk in log beta, or in the true log spawners."""
    gap: Numeric = 0.0
    """From the low state's level to the high one's."""
    stay_low: Numeric = 0.5
    stay_high: Numeric = 0.5

    def as_arrays(self) -> "Parameters":
        """As a kernel takes them."""
        return Parameters(*(np.asarray(value, float) for value in self))

    @classmethod
    def from_values(cls, values: np.ndarray) -> "Parameters":
        """From values as they are reported, on the last axis."""
        _, log_crowding, level, log_sigma, log_tau, rho, exponent, log_hidden_tau, *states = values.T[: len(REPORTED)]
        noise = np.exp(2 * log_sigma), np.exp(2 * log_tau), rho
        effects = values[..., len(REPORTED) :]
        return cls(level, np.exp(log_crowding), *noise, effects, exponent, np.exp(2 * log_hidden_tau), *states)
