"""Simulate and refit many times, on this machine's cores or on an executor."""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from srfit._errors import InputError, Notice, announce
from srfit._progress import Activity
from srfit.compute._blas import one_blas_thread
from srfit.compute._executors import for_workers
from srfit.compute._threads import in_threads
from srfit.engine.algebra._sparsity import Shape
from srfit.engine.own_models._elements import all_elements
from srfit.engine.own_models.likelihood._joint_likelihood import JointLikelihood
from srfit.engine.own_models.likelihood._marginal_likelihood import MarginalLikelihood
from srfit.engine.own_models.likelihood._own_data import OwnData
from srfit.engine.own_models.likelihood._parameter_layout import Layout
from srfit.engine.own_models.likelihood._recording import ModelData, ModelFunction
from srfit.engine.own_models.simulation._refits import Refits, refit, search_scale
from srfit.engine.own_models.simulation._simulator import Simulator, round_seeds
from srfit.engine.own_models.simulation._study_result import SimulationStudy, StudySettings, study_notices


@dataclass
class _Work:
    """A study's rounds, to run anywhere. Compiled code cannot travel, so another process records the function anew."""

    function: ModelFunction
    layout: Layout
    own_data: OwnData
    data: ModelData
    digest: str
    shape: Shape
    truth: np.ndarray
    effects: np.ndarray
    start: np.ndarray
    scale: np.ndarray
    conditional: bool

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "likelihood"}

    @cached_property
    def likelihood(self) -> MarginalLikelihood:
        joint = JointLikelihood(self.function, self.layout, self.own_data)
        if joint.taped.tape.digest != self.digest:
            raise InputError(
                "The model's function does something else in the executor's workers than here. It may read a variable"
                " that you have changed since its module was imported. Put that in the data, and give the workers the"
                " same version of JAX."
            )
        joint.data = self.data  # With the numbers that the function captured in the user's own process.
        likelihood = MarginalLikelihood(joint)
        likelihood.shape = self.shape
        return likelihood


def _run(work: _Work, seeds: np.ndarray) -> Refits:
    simulator = Simulator(work.likelihood.joint, work.truth, work.effects, work.conditional)
    return refit(work.likelihood, simulator.rounds(seeds), work.truth, work.start, work.scale, simulator.at_once)


@one_blas_thread()
def _run_elsewhere(work: _Work, seeds: np.ndarray) -> Refits:
    return _run(work, seeds)


def run_study(
    likelihood: MarginalLikelihood,
    simulator: Simulator,
    start: np.ndarray,
    settings: StudySettings,
    executor: Executor | None,
    progress: bool | None,
    inherited: tuple[Notice, ...] = (),
) -> SimulationStudy:
    joint, seeds = likelihood.joint, round_seeds(settings.seed, settings.rounds)
    if not len(start):
        raise InputError("The model estimates no parameter, so there is nothing to refit. Free one.")
    if executor is not None and not isinstance(executor, Executor):
        raise InputError("executor must be a concurrent.futures executor, such as a Dask client's get_executor().")
    work = _Work(
        joint.function,
        joint.layout,
        joint.own_data,
        joint.data,
        joint.taped.tape.digest,
        likelihood.shape,
        simulator.estimated,
        simulator.effects,
        start,
        search_scale(likelihood, simulator.rounds(seeds[:2]), start, simulator.at_once),
        simulator.conditional,
    )
    work.likelihood = likelihood
    chunks = simulator.in_chunks(seeds)
    with Activity("Simulating and refitting", len(seeds), progress) as advance:

        def counted(refits: Refits) -> Refits:
            advance(len(refits.nll))
            return refits

        if executor is None:
            parts = in_threads(lambda chunk: counted(_run(work, chunk)), chunks)
        else:
            with for_workers(executor, partial(_run_elsewhere, work)) as run:
                parts = [counted(each) for each in executor.map(run, chunks)]
    refits = Refits(*map(np.concatenate, zip(*parts, strict=True)))
    names = (*joint.layout.names[0], *all_elements(joint.report_shapes))
    notices = (*joint.notices(), *simulator.notices(), *study_notices(refits, names, len(start), settings))
    announce(notices)
    return SimulationStudy(settings, tuple(dict.fromkeys((*inherited, *notices))), names, seeds, refits)
