"""Operating models: what each replicate's stock is, where it starts, and the noise that it meets.

A stock's replicates are always drawn and run `block` at a time, so no number depends on how the work is shared out.
"""

from __future__ import annotations

import functools
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from srfit.advice.points._causes import causes_of
from srfit.advice.points._point import Point
from srfit.data._biology import Biology
from srfit.equilibrium._grid import F_LIMIT
from srfit.equilibrium._many import central_points, points_by_draw
from srfit.equilibrium._per_recruit import one_year, phi0_of, survivorship
from srfit.equilibrium._points import Request
from srfit.equilibrium._proxies import f_at_ssb_per_recruit
from srfit.equilibrium._schedule import pack, unpack
from srfit.equilibrium.curves._curve import Curve
from srfit.production._pella_tomlinson import STEP, production_rate, reference_points
from srfit.recruitment.model._replicates import autocorrelate
from srfit.recruitment.results._hidden_change import HiddenChange
from srfit.simulation._dynamics import AgeStructured, ContinuousProduction, Population, Schaefer, by_family

T = TypeVar("T")
UNREACHABLE = 1e30
"""The Bmsy that a perfect manager has for a stock that cannot replace itself, so that every rule closes the fishery."""
SPR = (30.0, 40.0)
MANAGED_POINTS = ("f_msy", "b_msy", "b0", "f_spr30", "f_spr40")
"""What the points of a scenario can be defined by."""
_REVERSION = 0.8
"""The share of its distance from the long-term mean that log alpha keeps each year."""


def _keeps_last_answer(method: Callable[..., T]) -> Callable[..., T]:
    """A stock with one draw asks the same in every block."""
    kept: WeakKeyDictionary[AgeStock, tuple[tuple[np.ndarray, ...], T]] = WeakKeyDictionary()
    answering = threading.Lock()

    @functools.wraps(method)
    def remembering(stock: AgeStock, *arrays: np.ndarray) -> T:
        if stock.draws > 1:
            return method(stock, *arrays)
        with answering:
            if stock not in kept or not all(map(np.array_equal, kept[stock][0], arrays)):
                kept[stock] = arrays, method(stock, *arrays)
            return kept[stock][1]

    return remembering


@dataclass(frozen=True, eq=False)
class Drawn:
    """A block of replicates of one stock."""

    parameters: np.ndarray | tuple[np.ndarray, ...]
    """As the stock's `dynamics` takes them."""
    known: dict[str, np.ndarray]
    """The true points, each years (or 1) x replicates."""
    noise: dict[str, np.ndarray] = field(default_factory=dict)
    causes: dict[str, np.ndarray] = field(default_factory=dict)
    """For the points that may have no value, why that is, as a position in `CAUSES`."""


@dataclass(frozen=True, eq=False)
class SchaeferStock:
    r: float
    k: float
    estimates = None
    dynamics = Schaefer()
    draws = 1
    block = 1000
    process_rows = 1

    def drawn(self, rows: np.ndarray, years: int, random: np.random.Generator) -> Drawn:
        known = {"b_msy": self.k / 2, "f_msy": self.r / 2, "msy": self.r * self.k / 4, "b0": self.k}
        return Drawn(
            np.array([self.r, self.k]), {name: np.full((1, len(rows)), value) for name, value in known.items()}
        )

    def f_holding(self, rows: np.ndarray, biomass: np.ndarray) -> np.ndarray:
        return np.maximum(self.r * (1 - biomass / self.k), 0)

    def unfished(self, rows: np.ndarray) -> np.ndarray:
        return np.full(len(rows), float(self.k))


@dataclass(frozen=True, eq=False)
class SpictStock:
    """Rows: log m, log K, log n, log sdb, and log B and log F at the start of the management year."""

    values: np.ndarray
    estimates: Mapping[str, Point] | None = None
    dynamics = ContinuousProduction()
    block = 250
    process_rows = 1

    @property
    def draws(self) -> int:
        return self.values.shape[1]

    def true_points(self, rows: np.ndarray) -> dict[str, np.ndarray]:
        own = self.values[:4, rows]
        deterministic, stochastic = map(np.array, reference_points(*own))
        points = np.where((own[2] > 0) & (stochastic > 0).all(0), stochastic, deterministic)
        return dict(zip(("b_msy", "f_msy", "msy", "b0"), np.vstack([points, np.exp(own[1])])[:, None], strict=True))

    def drawn(self, rows: np.ndarray, years: int, random: np.random.Generator) -> Drawn:
        own, shocks = self.values[:4, rows], random.standard_normal((years, round(1 / STEP), len(rows)))
        return Drawn((*own[:3], np.exp(own[3])), self.true_points(rows), {"shocks": shocks})

    def f_holding(self, rows: np.ndarray, biomass: np.ndarray) -> np.ndarray:
        return np.maximum(production_rate(np.log(biomass), *self.values[:3, rows]), 0)

    def unfished(self, rows: np.ndarray) -> np.ndarray:
        return np.exp(self.values[1, rows])

    def current(self, rows: np.ndarray, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        return np.exp(self.values[4, rows]), np.exp(self.values[5, rows])


@dataclass(frozen=True, eq=False, kw_only=True)
class AgeStock:
    """Each array has one value for each draw. The curve is of mean recruitment where `mean_one`, and else of median."""

    biology: Biology
    curves: tuple[Curve, ...]
    """Each kind of curve, that with most weight first. `family` is a position in it."""
    family: np.ndarray
    lag: int
    log_alpha: np.ndarray
    log_beta: np.ndarray
    exponent: np.ndarray
    unbounded: np.ndarray
    """Whether a draw has no density dependence, and so a beta that only stands in for 0."""
    mean_one: np.ndarray
    sigma: np.ndarray
    rho: np.ndarray
    tau: np.ndarray | None = None
    """Given where log alpha keeps walking."""
    long_term_log_alpha: np.ndarray | None = None
    """Given where log alpha reverts to it."""
    hidden: HiddenChange | None = None
    """Given where beta or the stock's state goes on changing, or beta reverts, as alpha does."""
    shock_pool: np.ndarray | None = None
    bias_correct: bool = False
    """Whether a manager who refits corrects the new alpha, as the first points were."""
    f_limit: float = F_LIMIT
    estimates: Mapping[str, Point] | None = None
    """The one set of points that a manager starts with. Without it there is one stock, and its points are known."""
    pulses: tuple[int, float, float] | None = None
    """The years between chances, the probability, and the factor on alpha."""
    recent_ssb: np.ndarray | None = None
    """The last years x draws."""
    numbers: np.ndarray | None = None
    last_f: float | None = None
    pairs: Mapping[str, np.ndarray] | None = None
    """The real data that a manager starts from: `ssb` and `recruits` by year, up to the year before the first."""
    block = 250

    @property
    def dynamics(self) -> AgeStructured:
        fished_before_spawning = bool((self.biology.at_age.by_draw["f_before_spawning"] > 0).any())
        return AgeStructured(self.curves[0], self.lag, fished_before_spawning, self.curves[1:], self.biology.sexes)

    @property
    def draws(self) -> int:
        return len(self.log_alpha)

    @property
    def process_rows(self) -> int:
        return len(self.biology.age)

    def _packed(self, rows: np.ndarray) -> np.ndarray:
        return pack(self.biology, rows)

    @_keeps_last_answer
    def _points(self, rows: np.ndarray, log_alpha: np.ndarray) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
        """The true points, and the causes of those that may have no value."""
        names = (*MANAGED_POINTS, "msy", "outcome")

        def of(curve: Curve) -> np.ndarray:
            request, exponent = Request(curve, self.f_limit, spr=SPR), np.resize(self.exponent[rows], log_alpha.size)
            if self.biology.n_draws or curve.estimates_exponent:
                which = np.resize(rows, log_alpha.size)
                found = points_by_draw(request, self.biology, log_alpha.ravel(), which, exponent)
            else:
                distinct, places = np.unique(log_alpha.ravel(), return_inverse=True)
                found = {name: each[places] for name, each in central_points(request, self.biology, distinct).items()}
            return np.array([found[name].reshape(log_alpha.shape) for name in names])

        values = of(self.curves[0])
        for index, curve in enumerate(self.curves[1:], 1):
            values = np.where(self.family[rows] == index, of(curve), values)
        known, causes = dict(zip(names, values, strict=True)), {}
        for name in ("b_msy", "msy", "b0"):
            causes[name] = causes_of(
                name, known[name], known["outcome"], self.unbounded[rows], self.biology.has_fixed_f
            )
            known[name] = np.where(known[name] > 0, known[name] * np.exp(-self.log_beta[rows]), UNREACHABLE)
        return known, causes

    def _log_noise(self, rows: np.ndarray, years: int, random: np.random.Generator) -> np.ndarray:
        size = (len(rows), years)
        if not self.sigma.any():
            return np.zeros(size).T
        shocks = random.standard_normal(size) if self.shock_pool is None else random.choice(self.shock_pool, size)
        sigma = self.sigma[rows]
        return (
            sigma * autocorrelate(shocks, self.rho[rows], np.ones(years - 1, int)).T
            - self.mean_one[rows] * sigma**2 / 2
        )

    def drawn(self, rows: np.ndarray, years: int, random: np.random.Generator) -> Drawn:
        noise, log_alpha = self._log_noise(rows, years, random), self.log_alpha[None, rows]
        if self.tau is not None:
            log_alpha = log_alpha + np.cumsum(
                self.tau[rows] * random.standard_normal((years, len(rows))) * (np.arange(years) > 0)[:, None], 0
            )
        elif self.long_term_log_alpha is not None:
            log_alpha = (
                log_alpha + (self.long_term_log_alpha[rows] - log_alpha) * (1 - _REVERSION ** np.arange(years))[:, None]
            )
        to_beta = None
        if self.hidden is not None and self.tau is not None:
            to_alpha, to_beta = self.hidden.take(rows).ahead(years, random)
            log_alpha = log_alpha + to_alpha
        elif self.hidden is not None:
            to_beta = self.hidden.beta_to_long_term[rows] * (1 - _REVERSION ** np.arange(years))[:, None]
        if self.pulses is not None:
            every, probability, size = self.pulses
            noise += np.log(size) * (
                (np.arange(1, years + 1) % every == 0)[:, None] & (random.random(noise.shape) < probability)
            )
        curves = np.exp(self.log_beta[rows]), self.family[rows], self.exponent[rows]
        parameters = (self._packed(rows)[:, :, None, None], *curves)
        known, causes = self._points(rows, log_alpha)
        yearly = {"alpha": np.exp(log_alpha + noise)}
        if to_beta is not None:
            yearly["beta"] = factor = np.exp(to_beta)
            sizes = {name: np.where(known[name] == UNREACHABLE, UNREACHABLE, known[name] / factor) for name in causes}
            known = known | sizes
        return Drawn(parameters, known, yearly, causes)

    def _recruits(self, rows: np.ndarray, ssb: np.ndarray) -> np.ndarray:
        alpha, beta = np.exp(self.log_alpha[rows]), np.exp(self.log_beta[rows])
        return np.asarray(
            by_family(
                self.curves, self.family[rows], self.exponent[rows], lambda curve: curve.recruits(ssb, alpha, beta)
            )
        )

    @_keeps_last_answer
    def f_holding(self, rows: np.ndarray, biomass: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return np.minimum(
                f_at_ssb_per_recruit(unpack(self._packed(rows)), biomass / self._recruits(rows, biomass)), 5.0
            )

    @_keeps_last_answer
    def unfished(self, rows: np.ndarray) -> Population:
        schedule, unfished = unpack(self._packed(rows)).unfished, np.zeros(len(rows))
        phi0 = phi0_of(schedule)
        alpha, beta = np.exp(self.log_alpha[rows]), np.exp(self.log_beta[rows])
        recruits = (
            by_family(
                self.curves,
                self.family[rows],
                self.exponent[rows],
                lambda curve: curve.equilibrium_ssb(phi0, alpha, beta),
            )
            / phi0
        )
        waiting = np.tile(recruits, (max(self.lag - 1, 0), 1))
        return Population.of(schedule, unfished, recruits * survivorship(schedule, unfished), waiting)

    def current(self, rows: np.ndarray, random: np.random.Generator) -> tuple[Population, np.ndarray]:
        """The given numbers, or an equilibrium age structure scaled to the last SSB; and the F behind it."""
        assert self.recent_ssb is not None
        schedule, ssb = unpack(self._packed(rows)), self.recent_ssb[-1, rows]
        f = self.f_holding(rows, ssb) if self.last_f is None else np.full(len(rows), self.last_f)
        if self.numbers is None:
            numbers = survivorship(schedule, f)
            numbers = numbers * ssb / one_year(schedule, f, numbers)[1].sum(0)
        else:
            numbers = np.tile(self.numbers[:, None], len(rows))
        parents = self.recent_ssb[:-1, rows]
        waiting = self._recruits(rows, parents) * np.exp(self._log_noise(rows, len(parents) + 1, random)[1:])
        return Population.of(schedule, f, numbers, waiting), f


Stock: TypeAlias = SchaeferStock | SpictStock | AgeStock
