"""Run one block of replicates through every start, rule and manager."""

from typing import Any

import jax
import numpy as np
from numpy.random import SFC64, Generator

from srfit._errors import InputError
from srfit._precision import in_float64
from srfit.simulation._loop import Carry, Loop, first_carry, run_history, run_years
from srfit.simulation._manager import refitted_points
from srfit.simulation._plan import Plan
from srfit.simulation._statistics import block_summary

_STREAMS = ("stock", "process", "observation", "reference_points", "uniform", "start", "data")


class _Block:
    """Each source of chance has its own stream, so that changing one leaves the others' numbers alone."""

    def __init__(self, plan: Plan, index: int) -> None:
        stock, size = plan.stock, plan.stock.block
        self.plan, self.count = plan, min(size, plan.replicates - index * size)
        self.random = {name: Generator(SFC64([plan.seed, index, number])) for number, name in enumerate(_STREAMS)}
        self.rows = np.random.default_rng(plan.seed).permutation(stock.draws)[
            (index * size + np.arange(size)) % stock.draws
        ]
        total = plan.history + plan.years
        self.drawn = stock.drawn(self.rows, total, self.random["stock"])
        self.noise = {**self.drawn.noise, "process": self.log_errors("process", (total, stock.process_rows, size))}
        self.known = {
            name: values[plan.history :] if len(values) > 1 else values for name, values in self.drawn.known.items()
        }
        self.true = plan.points_from(self.known)
        self.records = index * size < plan.trajectories or plan.managers != ("static",)

    def log_errors(self, name: str, shape: tuple[int, ...], stream: str | None = None) -> np.ndarray:
        sd = self.plan.error[name]
        if not sd:
            return np.zeros(shape)
        logs = self.random[stream or name].standard_normal(shape)
        logs *= sd
        return logs - sd**2 / 2 if self.plan.error["mean_one"] else logs

    def first(self) -> tuple[Carry, Any]:
        """The state in the first year under the rules, and the records of the history before it."""
        plan, stock, parameters = self.plan, self.plan.stock, self.drawn.parameters

        def for_starts(state: Any) -> Any:
            return jax.tree.map(lambda part: np.repeat(part[..., None, None, :], len(plan.starts), -3), state)

        if plan.history:
            f_of = {
                "pristine": lambda: np.zeros(stock.block),
                "depleted": lambda: 2 * self.true.f_msy[0],
                "trigger": lambda: stock.f_holding(self.rows, self.true.b_trigger[0]),
            }
            f = np.array([f_of[start]() for start in plan.starts])[:, None]
            past = {name: values[: plan.history] for name, values in self.noise.items()}
            (state, catch), records = run_history(
                stock.dynamics, self.records, parameters, for_starts(stock.unfished(self.rows)), f, past
            )
        else:
            state, f = for_starts(stock.current(self.rows, self.random["start"]))
            catch, records = stock.dynamics.catch(parameters, state, f), np.zeros((0, 4, 1, 1, stock.block))
        return first_carry(plan.variants, state, f, catch), records

    def yearly(self) -> dict[str, Any]:
        plan, shape = self.plan, (self.plan.years, self.plan.stock.block)
        draws = any(rule.kind == "random" for rule in plan.rules)
        return {
            **{name: values[plan.history :] for name, values in self.noise.items()},
            "observation": self.log_errors("observation", shape),
            "uniform": self.random["uniform"].random(shape) if draws else np.zeros(plan.years),
            "year": np.arange(plan.years, dtype=np.int16),
            "late": np.arange(plan.years) >= plan.years // 2,
        }

    def observed(self, records: np.ndarray, errors: np.ndarray) -> list[np.ndarray]:
        """The SSB and the recruits that the manager has seen, as years x series."""
        real = self.plan.stock.pairs or dict.fromkeys(("ssb", "recruits"), np.zeros(0))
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
    errors = np.exp(block.log_errors("reference_points", (2, size)))
    believed = {name: values[:1, None] for name, values in block.known.items()}
    believed |= {
        "b_msy": believed["b_msy"] * errors[0],
        "b0": believed["b0"] * errors[0],
        "f_msy": believed["f_msy"] * errors[1],
    }
    loop = Loop(plan.stock.dynamics, plan.rules, management["control"] == "catch", block.records)
    limits = np.array(
        [management["max_f"], 1e30 if management["max_change"] is None else management["max_change"]], float
    )
    counted = 1.0 * (np.arange(size) < block.count)
    past = np.broadcast_to(past, (*past.shape[:2], *shape)) if block.records else None
    data_errors = (
        np.exp(block.log_errors("observation", (2, plan.history + plan.years, size), "data"))
        if plan.managers != ("static",)
        else None
    )

    results = []
    for manager in plan.managers:
        carry, known, sums, rejected = first, believed, [], np.zeros(shape)
        records: list[Any] = [past]
        firsts = range(0, plan.years, plan.years if manager == "static" else management["refit_every"])
        for start in firsts:
            if start and data_errors is not None:
                ssb, recruits = block.observed(np.concatenate(records), data_errors)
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
                loop, block.drawn.parameters, carry, perceived, (block.true, block.known["msy"]), limits, counted, years
            )
            sums.append(own_sums)
            records.append(own_records)
        result = jax.device_get(block_summary(plan.years, carry.tally, rejected, counted))
        if not result.pop("usable"):
            raise InputError(
                "A rule gave an F that is negative or not finite. Keep it between 0 and a limit with jnp.clip."
            )
        result["each"] = result["each"][..., : block.count]
        result["by_year"] = np.moveaxis(np.concatenate(sums), (0, 1), (-1, -2))
        if (kept := min(plan.trajectories - index * size, size)) > 0:
            absolute = np.concatenate(records)[..., :kept]
            true = [
                np.broadcast_to(block.drawn.known[name], (len(absolute), size))[:, None, None, :kept]
                for name in ("b_msy", "f_msy", "msy")
            ]
            relative = np.stack(
                [absolute[:, row] / np.where(each > 0, each, np.inf) for row, each in enumerate(true)], 1
            )
            result["trajectories"] = np.moveaxis(np.concatenate([absolute, relative], 1), (0, 1), (-2, -3))
        results.append(result)
    outcomes = block.known.get("outcome", np.zeros((1, size)))[0, : block.count].astype(int)
    return {name: np.array([result[name] for result in results]) for name in results[0]} | {
        "outcomes": np.bincount(outcomes, minlength=4)
    }
