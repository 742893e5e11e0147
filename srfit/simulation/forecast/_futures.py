"""The estimate and the replicates, each taken through the interim years and then through any option."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from srfit._errors import InputError
from srfit.engine._intervals import draw_interval
from srfit.results._record import Estimate
from srfit.results._wording import format_number
from srfit.simulation.forecast._options import Option
from srfit.simulation.forecast._projection import Fished, Projection, Recruits, State, YearlyBiology
from srfit.simulation.forecast._recruitment import Recruitment
from srfit.simulation.forecast._request import Request, Step, Stock, interim_steps, last_known_f
from srfit.simulation.forecast._result import AMOUNTS, QUANTITIES, CatchOption, InterimYear


def _earlier_ssb(stock: Stock, error: np.ndarray, year: int) -> np.ndarray:
    if (ssb := stock.ssb_in(year)) is None:
        raise InputError(
            f"{stock.series.message_prefix}the forecast's recruits include those spawned in {year}, but there is no SSB"
            " for that year. Add it, check --numbers-year, or use a geometric mean with --recruitment-years."
        )
    return ssb * error


def _change(new: np.ndarray, old: np.ndarray | float) -> np.ndarray:
    with np.errstate(all="ignore"):
        return np.where(old > 0, new / old - 1, np.nan)


class Future(NamedTuple):
    """At the start of the year of the advice."""

    projection: Projection
    state: State
    interim: list[Fished]

    def fish(self, f: float | None, wanted_yield: float = 0.0) -> Fished:
        return self.projection.fish(
            self.state, self.projection.f_for_yield(self.state, wanted_yield) if f is None else f
        )

    def through(self, steps: Sequence[Step]) -> Future:
        future = self
        for step in steps:
            fished = future.fish(step.f, step.wanted_yield)
            future = Future(self.projection, fished.following, [*future.interim, fished])
        return future

    def outcome(self, last_f: float | None, f: float | None, wanted_yield: float = 0.0) -> dict[str, np.ndarray]:
        """With no interim year, only F has a change: from `last_f`."""
        fished = self.fish(f, wanted_yield)
        found = {name: getattr(fished, name) for name in (*AMOUNTS, "f", "ssb")}
        found["next_ssb"] = self.projection.ssb_after(fished)
        before = self.interim[-1]._asdict() if self.interim else {"f": last_f or np.nan}
        found |= {f"{name}_change": _change(found[name], before.get(name, np.nan)) for name in (*AMOUNTS, "f")}
        return found | {"ssb_change": _change(found["next_ssb"], found["ssb"])}


def _require_reached(future: Future, steps: Sequence[Step]) -> None:
    for step, fished in zip(steps, future.interim, strict=True):
        taken, limit = future.projection.yield_of(fished).item(), future.projection.f_limit
        if step.f is None and not np.isclose(taken, step.wanted_yield, rtol=1e-6, atol=0):
            cause = f"even an F of {limit:g} takes only" if fished.f.item() else "the fixed F alone takes"
            raise InputError(
                f"A catch of {format_number(step.wanted_yield)} cannot be taken in {step.year}: {cause}"
                f" {format_number(taken)}. Check that it is in the units of yield, or give --interim-f."
            )


class Futures:
    def __init__(self, stock: Stock, recruitment: Recruitment, request: Request) -> None:
        self.steps, self._level, yearly = interim_steps(stock, request), request.level, YearlyBiology(stock.biology)

        def future(recruits: Recruits, error: np.ndarray) -> Future:
            projection = Projection(yearly, stock.lag, recruits, partial(_earlier_ssb, stock, error), request.f_limit)
            first = State(stock.year, stock.numbers.values.reshape(-1, 1) * error, not request.replace_recruits, {})
            return Future(projection, first, []).through(self.steps)

        self.central = future(recruitment.central, np.ones(1))
        _require_reached(self.central, self.steps)
        shocks = np.random.default_rng([request.seed, 1]).standard_normal(request.replicates)
        self.drawn = future(recruitment.drawn, np.exp(request.sigma_ssb * shocks))

        year = request.advice_year
        self.status_quo = last_known_f(stock, request, year)
        if self.steps and request.last_f is None:
            self.status_quo = Step(year, f"the F of {year - 1}", self.central.interim[-1].f.item())
        if self.status_quo is None and np.any(yearly(year).catch.f_before_spawning):
            raise InputError(
                "Some fishing comes before spawning, so the SSB that a rule sees depends on F. Give last year's, as"
                " --last-f F (last_f= in Python)."
            )
        self._last_f = None if self.status_quo is None else self.status_quo.f

    def _estimate(self, central: np.ndarray, drawn: np.ndarray) -> Estimate:
        return draw_interval(drawn, self._level)._replace(estimate=central.item()).record()

    def at_status_quo(self, name: str) -> Estimate:
        """The `ssb` or the `recruits` of the year of the advice."""
        return self._estimate(*(getattr(each.fish(self._last_f or 0.0), name) for each in (self.central, self.drawn)))

    def interim_years(self) -> tuple[InterimYear, ...]:
        names = ("f", "recruits", "ssb", *AMOUNTS)
        return tuple(
            InterimYear(
                year=step.year,
                basis=step.basis,
                **{name: self._estimate(getattr(own, name), getattr(drawn, name)) for name in names},
            )
            for step, own, drawn in zip(self.steps, self.central.interim, self.drawn.interim, strict=True)
        )

    def tried(self, option: Option, b_lim: float | None) -> CatchOption:
        holds = risk = as_a_quota = not_taken = None
        nothing = Estimate(estimate=None, se=None, lower=None, upper=None, reason=option.reason)
        found = dict.fromkeys(QUANTITIES, nothing)
        if option.reason is None:
            yield_of = self.central.projection.yield_name
            holds = yield_of if option.f is None else "f"
            central = self.central.outcome(self._last_f, option.f, option.wanted_yield)
            quota = self.drawn.outcome(self._last_f, 0.0 if option.f == 0 else None, central[yield_of].item())
            drawn = quota if option.f is None else self.drawn.outcome(self._last_f, option.f)
            found = {name: self._estimate(central[name], drawn[name]) for name in QUANTITIES}
            not_taken = float(np.mean(quota["f"] >= self.drawn.projection.f_limit))
            if b_lim is not None:
                risk, as_a_quota = (float(np.mean(each["next_ssb"] < b_lim)) for each in (drawn, quota))
        return CatchOption(
            name=option.name,
            label=option.label,
            basis=option.basis,
            reason=option.reason,
            holds=holds,
            **found,
            p_below_b_lim=risk,
            p_below_b_lim_as_quota=as_a_quota,
            p_not_taken=not_taken,
        )
