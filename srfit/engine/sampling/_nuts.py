"""The No-U-Turn sampler: NumPyro's tree builder and step-size adaptation, compiled once per potential.

The mass matrix is estimated in NumPy between calls, so the compiled loop serves warm-up and sampling alike,
whatever their lengths.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple, TypeAlias, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from numpy.typing import ArrayLike

from srfit._errors import ComputationError
from srfit._progress import Activity
from srfit.compute._arrays import Numeric
from srfit.compute._kernels import Kernel
from srfit.compute._precision import in_float64
from srfit.compute._threads import in_threads
from srfit.engine._numpyro import numpyro_module
from srfit.engine.sampling._splitmix import splitmix_key

Data = TypeVar("Data")
Potential: TypeAlias = Callable[[Array, Data], Array]
"""A hashable function of a position and the data."""
CHAINS = 4
MAX_TREE_DEPTH = 10
_BLOCK = 100
_Averaging: TypeAlias = tuple[float, float, float, np.int64, float]


class Chains(NamedTuple):
    """`draws` is chains x draws x dimensions, `step_size` has one value a chain, the rest chains x draws."""

    draws: np.ndarray
    diverging: np.ndarray
    energy: np.ndarray
    tree_depth: np.ndarray
    n_steps: np.ndarray
    acceptance_rate: np.ndarray
    potential: np.ndarray
    step_size: np.ndarray


class _State(NamedTuple):
    position: np.ndarray
    potential: Numeric
    gradient: np.ndarray
    step_size: Numeric
    averaging: _Averaging


_Noise: TypeAlias = tuple[np.ndarray, np.ndarray]
"""Each transition's momentum and seed."""
_Control: TypeAlias = tuple[int, int, bool, float]
"""How many transitions, the deepest tree, whether to adapt the step size, and to what acceptance rate."""
_Advance: TypeAlias = Callable[[_State, np.ndarray, _Noise, _Control], tuple[_State, Array]]


def _transitions(
    potential: Potential[Data], data: Data, state: _State, inverse_mass: np.ndarray, noise: _Noise, control: _Control
) -> tuple[_State, Array]:
    """Up to _BLOCK transitions. Each row of the result is a position followed by its statistics."""
    hmc_util = numpyro_module("infer.hmc_util")
    momenta, seeds = noise
    count, max_depth, adapting, target_accept = control
    kinetic = hmc_util.euclidean_kinetic_energy
    _, leapfrog = hmc_util.velocity_verlet(lambda position: potential(position, data), kinetic)
    _, average = hmc_util.dual_averaging()

    def transition(i: Array, carry: tuple[_State, Array]) -> tuple[_State, Array]:
        state, rows = carry
        here = hmc_util.IntegratorState(state.position, momenta[i], state.potential, state.gradient)
        key, depths = splitmix_key(seeds[i]), (max_depth, MAX_TREE_DEPTH)
        tree = hmc_util.build_tree(leapfrog, kinetic, here, inverse_mass, state.step_size, key, 1e3, depths)
        acceptance = tree.sum_accept_probs / tree.num_proposals
        averaging = average(target_accept - acceptance, state.averaging)
        step_size = jnp.where(adapting, jnp.exp(averaging[0]), state.step_size)
        statistics = [tree.diverging, tree.z_proposal_energy, tree.depth, tree.num_proposals, acceptance]
        row = jnp.concatenate([tree.z_proposal, jnp.array([*statistics, tree.z_proposal_pe], float)])
        state = _State(tree.z_proposal, tree.z_proposal_pe, tree.z_proposal_grad, step_size, averaging)
        return state, lax.dynamic_update_index_in_dim(rows, row, i, 0)

    return lax.fori_loop(0, count, transition, (state, jnp.zeros((_BLOCK, state.position.size + 6))))


_FOR_ANY_MODEL = Kernel(_transitions, 0, "small")
_FOR_ONE_SERIES = Kernel(_transitions, 0, "one-loop")


def _fresh_averaging(step_size: float) -> _Averaging:
    """NumPyro's dual-averaging state, drawn towards a step ten times as long."""
    return np.float64(0), np.float64(0), np.float64(0), np.int64(0), np.log(10 * np.float64(step_size))


class _Chain:
    """One chain, with its own random numbers, step size and mass matrix."""

    def __init__(
        self, advance: _Advance, start: np.ndarray, inverse_mass: np.ndarray, seed: np.random.SeedSequence
    ) -> None:
        self.advance, self.random = advance, np.random.default_rng(seed)
        self.set_mass(inverse_mass)
        # A step of length zero from a huge potential evaluates the start with the code already compiled.
        huge = np.float64(1e300)
        self.state = _State(start, huge, np.zeros_like(start), np.float64(0), _fresh_averaging(1))
        self.run(1, max_depth=1)
        if not self.state.potential < huge:
            raise ComputationError(
                "The sampler cannot start: the posterior density or its gradient is not finite at the "
                "starting values. Check that the priors allow plausible values of every parameter."
            )
        self.set_step_size(0.5)

    def set_mass(self, inverse_mass: np.ndarray) -> None:
        self.inverse_mass = inverse_mass
        dense = inverse_mass.ndim == 2
        self.mass_root = np.linalg.inv(np.linalg.cholesky(inverse_mass)) if dense else inverse_mass**-0.5

    def set_step_size(self, step_size: float) -> None:
        self.state = self.state._replace(step_size=np.float64(step_size), averaging=_fresh_averaging(step_size))

    def run(
        self,
        count: int,
        target_accept: float | None = None,
        max_depth: int = MAX_TREE_DEPTH,
        report: Callable[[int], None] = lambda steps: None,
    ) -> np.ndarray:
        blocks = []
        for done in range(0, count, _BLOCK):
            steps = min(_BLOCK, count - done)
            normals = self.random.standard_normal((_BLOCK, len(self.mass_root)))
            momenta = normals @ self.mass_root if self.mass_root.ndim == 2 else normals * self.mass_root
            seeds = self.random.integers(2**32, size=(_BLOCK, 2), dtype=np.uint32)
            control = (steps, max_depth, target_accept is not None, float(target_accept or 0))
            state, rows = self.advance(self.state, self.inverse_mass, (momenta, seeds), control)
            self.state = jax.tree.map(np.asarray, state)
            blocks.append(np.asarray(rows)[:steps])
            report(steps)
        return np.concatenate(blocks)

    def warm_up(self, count: int, target_accept: float, report: Callable[[int], None]) -> None:
        windows = warm_up_windows(count)
        for number, length in enumerate(windows):
            rows = self.run(length, target_accept, report=report)
            if 0 < number < len(windows) - 1:
                self.set_mass(_shrunk_covariance(rows[:, : len(self.mass_root)], self.inverse_mass))
                self.set_step_size(float(self.state.step_size))
        self.set_step_size(np.exp(self.state.averaging[1]))


def warm_up_windows(count: int) -> list[int]:
    """The lengths of Stan's windows: one for the step size, doubling ones for the mass, and one for the step size.

    NumPyro has them too, but a stored kernel spares its import.
    """
    if count < 20:
        return [count]
    first, last, length = (75, 50, 25) if count >= 150 else (int(0.15 * count), int(0.1 * count), count)
    doubling, left = [], count - first - last
    while 3 * length <= left:
        doubling.append(length)
        left, length = left - length, 2 * length
    return [first, *doubling, left, last]


def _shrunk_covariance(positions: np.ndarray, previous: np.ndarray) -> np.ndarray:
    """The draws' covariance, shrunk to its own diagonal so that the parameters' units do not matter."""
    count, size = positions.shape
    variances = positions.var(axis=0, ddof=1)
    stuck = np.ptp(positions, axis=0) == 0
    variances = np.where(stuck, 1e-3 * (np.diag(previous) if previous.ndim == 2 else previous), variances)
    if previous.ndim == 1:
        return variances
    weight = count / (count + max(size, 5))
    return weight * np.cov(positions.T).reshape(size, size) + (1 - weight) * np.diag(variances)


def prepare_nuts(potential: Potential[Data], data: Data, size: int, *, dense_mass: bool) -> None:
    """Start on the code that `run_nuts` will need for a small potential. Only the shapes of `data` matter."""
    state = _State(np.zeros(size), np.float64(0), np.zeros(size), np.float64(0), _fresh_averaging(1))
    noise = np.zeros((_BLOCK, size)), np.zeros((_BLOCK, 2), np.uint32)
    _FOR_ONE_SERIES.prepare_ahead(
        potential, data, state, np.zeros((size,) * (1 + dense_mass)), noise, (0, 0, False, 0.0)
    )


def run_nuts(
    potential: Potential[Data],
    data: Data,
    starts: ArrayLike,
    *,
    seed: int,
    draws: int = 1000,
    warmup: int = 500,
    dense_mass: bool = True,
    target_accept: float = 0.9,
    covariance: ArrayLike | None = None,
    progress: bool | None = None,
    is_small: bool = False,
) -> Chains:
    """Sample the density exp(-potential(position, data)), one chain from each row of `starts`.

    `potential` must be hashable: it is compiled once for each shape of `data`. `draws` and `warmup` are per
    chain. `covariance` (a matrix, or variances) is a first guess at the posterior's, to shorten warm-up.
    `is_small` says that the potential works on short vectors alone, so that the whole sampler can be one loop.
    """
    starts = np.array(starts, float, ndmin=2)
    size = starts.shape[1]
    guess = np.ones(size) if covariance is None else np.asarray(covariance, float)
    if dense_mass != (guess.ndim == 2):
        guess = np.diag(guess).copy()
    if is_small:
        advance = in_float64(functools.partial(_FOR_ONE_SERIES, potential, data))
    else:
        advance = in_float64(functools.partial(_FOR_ANY_MODEL, potential, in_float64(jax.device_put)(data)))

    with Activity("Sampling", len(starts) * (warmup + draws), progress) as report:

        def sample(chain: _Chain) -> np.ndarray:
            if warmup:
                chain.warm_up(warmup, target_accept, report)
            return chain.run(draws, report=report)

        seeds = np.random.SeedSequence(seed).spawn(len(starts))
        chains = [_Chain(advance, start, guess, own) for start, own in zip(starts, seeds, strict=True)]
        # A thread for each chain, so that no core is left idle while the last one finishes.
        rows = np.stack(in_threads(sample, chains, spare=len(chains)))

    diverging, energy, depth, steps, acceptance, potentials = np.moveaxis(rows[..., size:], -1, 0)
    step_sizes = np.array([chain.state.step_size for chain in chains])
    counts = depth.astype(int), steps.astype(int)
    return Chains(rows[..., :size], diverging > 0, energy, *counts, acceptance, potentials, step_sizes)
