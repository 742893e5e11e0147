"""Run one block of replicates through every start, rule and manager."""

from typing import Any, Literal, TypeAlias

import jax
import numpy as np
from numpy.random import SFC64, Generator

from srfit._errors import InputError
from srfit.advice.management._rules import Points
from srfit.advice.points._point import CAUSES, USABLE
from srfit.compute._arrays import Array
from srfit.compute._precision import in_float64
from srfit.equilibrium._msy import COLLAPSE
from srfit.simulation._dynamics import Dynamics, Population, State
from srfit.simulation._loop import Carry, Loop, first_carry, run_history, run_years
from srfit.simulation._manager import refitted_points
from srfit.simulation._plan import Plan
from srfit.simulation._settings import REFITTING
from srfit.simulation._statistics import block_summary
from srfit.simulation._stocks import AgeStock, SchaeferStock

_STREAMS = ("stock", "process", "observation", "reference_points", "uniform", "start", "data")
_State: TypeAlias = Array | Population


class _Block:
    """Each source of chance has its own stream, so that changing one leaves the others' numbers alone."""

    def __init__(self, plan: Plan, index: int) -> None:
        stock, size = plan.stock, plan.stock.block
        self.plan, self.count = plan, min(size, plan.replicates - index * size)
        # Each kind of stock has pytrees of its own, which only its dynamics looks into.
        self.dynamics: Dynamics[Any, Any] = stock.dynamics
        self.random = {name: Generator(SFC64([plan.seed, index, number])) for number, name in enumerate(_STREAMS)}
        self.rows = np.random.default_rng(plan.seed).permutation(stock.draws)[
            (index * size + np.arange(size)) % stock.draws
        ]
        total = plan.history + plan.years
        self.drawn = stock.drawn(self.rows, total, self.random["stock"])
        self.noise = {**self.drawn.noise, "process": self.log_errors("process", (total, stock.process_rows, size))}
        self.known = self._under_the_rules(self.drawn.known)
        self.true = plan.points_from(self.known)
        self.causes = self._under_the_rules(self.drawn.causes)
        self.usable = self.drawn.known | {
            name: np.where(cause == USABLE, self.drawn.known[name], np.nan) for name, cause in self.drawn.causes.items()
        }
        self.records = index * size < plan.trajectories or plan.refits

    def _under_the_rules(self, yearly: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        return {name: values[self.plan.history :] if len(values) > 1 else values for name, values in yearly.items()}

    def yardsticks(self) -> tuple[tuple[Points, np.ndarray], np.ndarray]:
        """The true points and MSY as the loop takes them, and where Blim, Btrigger and Bmsy have no value."""
        usable = self._under_the_rules(self.usable)
        true = self.plan.points_from(usable)
        lacking = np.isnan(np.array([true.b_lim, true.b_trigger, usable["msy"]]))
        b_msy, msy = (np.nan_to_num(each, nan=np.inf) for each in (true.b_msy, usable["msy"]))
        return (true._replace(b_msy=b_msy), msy), lacking

    def believed(self) -> dict[str, np.ndarray]:
        """The points that a manager starts with, unless the manager is perfect."""
        errors = np.exp(self.log_errors("reference_points", (2, self.plan.stock.block)))
        first = {name: values[:1, None] for name, values in (self.plan.estimated or self.known).items()}
        return first | {name: first[name] * errors[row] for name, row in (("b_msy", 0), ("b0", 0), ("f_msy", 1))}

    def log_errors(
        self,
        name: Literal["process", "observation", "reference_points"],
        shape: tuple[int, ...],
        stream: str | None = None,
    ) -> np.ndarray:
        sd = self.plan.error[name]
        if not sd:
            return np.zeros(shape)
        logs = self.random[stream or name].standard_normal(shape)
        logs *= sd
        return logs - sd**2 / 2 if self.plan.error["mean_one"] else logs

    def first(self) -> tuple[Carry[_State], Array | None]:
        """The state in the first year under the rules, and the records of the history before it."""
        plan, stock, parameters = self.plan, self.plan.stock, self.drawn.parameters

        def for_starts(values: State) -> State:
            return jax.tree.map(lambda part: np.repeat(part[..., None, None, :], len(plan.starts), -3), values)

        if plan.history:
            f_of = {
                "pristine": lambda: np.zeros(stock.block),
                "depleted": lambda: 2 * np.asarray(self.true.f_msy)[0],
                "trigger": lambda: stock.f_holding(self.rows, np.asarray(self.true.b_trigger)[0]),
            }
            f = np.array([f_of[start]() for start in plan.starts])[:, None]
            past = {name: values[: plan.history] for name, values in self.noise.items()}
            (state, catch), records = run_history(
                self.dynamics, self.records, parameters, for_starts(stock.unfished(self.rows)), f, past
            )
        else:
            assert not isinstance(stock, SchaeferStock)  # Only a conditioned stock has no history.
            state, f = for_starts(stock.current(self.rows, self.random["start"]))
            catch, records = self.dynamics.catch(parameters, state, f), np.zeros((0, 4, 1, 1, stock.block))
        return first_carry(plan.variants, state, f, catch), records

    def yearly(self) -> dict[str, np.ndarray]:
        plan, shape = self.plan, (self.plan.years, self.plan.stock.block)
        draws = any(rule.kind == "random" for rule in plan.rules)
        return {
            **{name: values[plan.history :] for name, values in self.noise.items()},
            "observation": self.log_errors("observation", shape),
            "uniform": self.random["uniform"].random(shape) if draws else np.zeros(plan.years),
            "year": np.arange(plan.years, dtype=np.int16),
            "late": np.arange(plan.years) >= plan.years // 2,
        }

    def observed(self, stock: AgeStock, records: np.ndarray, errors: np.ndarray) -> list[np.ndarray]:
        """The SSB and the recruits that the manager has seen, as years x series."""
        real = stock.pairs or dict.fromkeys(("ssb", "recruits"), np.zeros(0))
        seen = [
            (records[:, row] * error[: len(records), None, None]).reshape(len(records), -1)
            for row, error in zip((0, 3), errors, strict=True)
        ]
        return [
            np.vstack([np.repeat(known[:, None], own.shape[1], 1), own])
            for known, own in zip(real.values(), seen, strict=True)
        ]


@in_float64
def run_block(plan: Plan, index: int) -> dict[str, np.ndarray]:
    """Sums and per-replicate values, each with managers x starts x rules first."""
    block, management, size = _Block(plan, index), plan.management, plan.stock.block
    first, past = block.first()
    yearly, shape = block.yearly(), first.last_f.shape
    believed, (truth, lacking) = block.believed(), block.yardsticks()
    loop = Loop(block.dynamics, plan.rules, management["control"] == "catch", block.records)
    limits = np.array(
        [management["max_f"], 1e30 if management["max_change"] is None else management["max_change"]], float
    )
    counted = 1.0 * (np.arange(size) < block.count)
    history = [] if past is None else [np.broadcast_to(past, (*past.shape[:2], *shape))]
    data_errors = (
        np.exp(block.log_errors("observation", (2, plan.history + plan.years, size), "data")) if plan.refits else None
    )

    results = []
    for manager in plan.managers:
        carry, known, sums, rejected = first, believed, [], np.zeros(shape)
        records: list[Array] = [*history]
        follows_truth = manager == "perfect" and len(block.known["f_msy"]) > 1
        every = management["refit_every"] if manager in REFITTING else 1 if follows_truth else plan.years
        firsts = range(0, plan.years, every)
        for start in firsts:
            if manager == "perfect":
                known = {name: values[start, None, None] for name, values in block.known.items()}
            elif start and data_errors is not None:
                assert isinstance(plan.stock, AgeStock)
                ssb, recruits = block.observed(plan.stock, np.concatenate(records), data_errors)
                new, usable = refitted_points(
                    plan.stock,
                    manager == "random-walk",
                    management["recent"],
                    ssb,
                    recruits,
                    len(ssb) + plan.years - start,
                )
                known = known | {
                    name: np.where(usable.reshape(shape), values.reshape(shape), known[name])
                    for name, values in new.items()
                }
                rejected += ~usable.reshape(shape) / (len(firsts) - 1)
            perceived = plan.points_from(known)
            if plan.fixed_f is not None:
                perceived = perceived._replace(f_target=plan.fixed_f[None, :, None])
            years = jax.tree.map(lambda values, rows=slice(start, start + firsts.step): values[rows], yearly)
            carry, (own_sums, own_records) = run_years(
                loop, block.drawn.parameters, carry, perceived, truth, limits, counted, years
            )
            sums.append(own_sums)
            if own_records is not None:
                records.append(own_records)
        result = jax.device_get(block_summary(plan.years, carry.tally, rejected, counted, lacking))
        if not result.pop("usable"):
            raise InputError(
                "A rule gave an F that is negative or not finite. Keep it between 0 and a limit with jnp.clip."
            )
        result["each"] = result["each"][..., : block.count]
        result["by_year"] = np.moveaxis(np.concatenate(sums), (0, 1), (-1, -2))
        if (kept := min(plan.trajectories - index * size, size)) > 0:
            absolute = np.concatenate(records)[..., :kept]
            true = [
                np.broadcast_to(block.usable[name], (len(absolute), size))[:, None, None, :kept]
                for name in ("b_msy", "f_msy", "msy")
            ]
            relative = np.stack(
                [absolute[:, row] / np.where(each > 0, each, np.nan) for row, each in enumerate(true)], 1
            )
            result["trajectories"] = np.moveaxis(np.concatenate([absolute, relative], 1), (0, 1), (-2, -3))
        results.append(result)
    causes, outcomes = (
        each.get(name, np.zeros((1, size), int))[0, : block.count]
        for each, name in ((block.causes, "b_msy"), (block.known, "outcome"))
    )
    return {name: np.array([result[name] for result in results]) for name in results[0]} | {
        "causes": np.bincount(causes, minlength=len(CAUSES)),
        "collapses": np.sum(outcomes == COLLAPSE),
        "lacking_by_year": np.broadcast_to(lacking @ counted, (3, plan.years)),
    }
