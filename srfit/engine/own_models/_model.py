"""A user's own model: one function of named parameters and data."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Executor
from copy import deepcopy
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.linalg  # noqa: F401 (JAX factors with its BLAS, whose threads can be limited only once it is loaded)
from numpy.typing import ArrayLike

from srfit._arguments import require_choice, require_level, require_number, require_whole_number
from srfit._errors import InputError, announce
from srfit._progress import says
from srfit.compute._blas import one_blas_thread
from srfit.engine.own_models._fitting import model_fit
from srfit.engine.own_models._model_fit import ModelFit
from srfit.engine.own_models.likelihood._joint_likelihood import JointLikelihood
from srfit.engine.own_models.likelihood._marginal_likelihood import MarginalLikelihood
from srfit.engine.own_models.likelihood._own_data import OwnData
from srfit.engine.own_models.likelihood._parameter_layout import Bounds, Labels, Layout, Names
from srfit.engine.own_models.likelihood._recording import ModelFunction
from srfit.engine.own_models.simulation._simulator import Simulated, Simulator
from srfit.engine.own_models.simulation._study import run_study
from srfit.engine.own_models.simulation._study_result import SimulationStudy, study_settings
from srfit.results._record import ByName, Fields

if TYPE_CHECKING:
    from srfit.engine.own_models._model_sampling import ModelPosterior


class MarginalNll(Fields):
    """The marginal negative log likelihood at one point, and its derivative by each estimated parameter."""

    value: float
    gradient: ByName[float]


def _kept(option: Any) -> Any:  # noqa: ANN401 (names, or a dict by name)
    """A copy that later changes leave alone, and that can be read twice."""
    if isinstance(option, Mapping):
        return deepcopy(dict(option))
    return option if option is None or isinstance(option, str) else list(option)


class Model:
    """A joint negative log likelihood, with the part that each parameter plays.

    Parameters
    ----------
    nll
        A function `nll(p, data)` written in `jax.numpy`, where `p.name` is a parameter. It returns the nll, or the
        nll and a dict of quantities to report with standard errors. Or it names its distributions with `observe` and
        `random_effect`, and returns the dict alone. It is run when the model is built, and not again.
    parameters
        The starting values by name, each a number or an array.
    data
        The function's second argument. The model keeps its own copy, so later changes do not reach it: see
        `with_data`. Use NumPy arrays, for a JAX array may be float32.
    random
        The names that are integrated out by the Laplace approximation.
    fixed
        Names to hold at their start, or a dict of values in which NaN leaves an element free.
    shared
        Names whose elements are all one parameter, or a dict of labels. Elements with the same label are one
        parameter, and None fixes one, as in TMB's `map`.
    bounds
        A dict of (lower, upper), with None for no bound. A random effect cannot have bounds.

    Examples
    --------
    >>> import jax.numpy as jnp
    >>> import numpy as np
    >>> from jax.scipy.stats import norm
    >>> from srfit.engine import Model
    >>> def nll(p, y):
    ...     return -norm.logpdf(y, p.mean, jnp.exp(p.log_sd)).sum(), {"sd": jnp.exp(p.log_sd)}
    >>> pairs = srfit.example()[0].pairs
    >>> model = Model(nll, {"mean": 0.0, "log_sd": 0.0}, np.log(pairs.recruits / pairs.ssb))
    >>> sd = model.fit().reported.sd.estimate
    """

    # A type checker takes a dict that mixes numbers and arrays for one of objects, so such values are left open.
    @says("Checking the model")
    @one_blas_thread()
    def __init__(
        self,
        nll: ModelFunction,
        parameters: Mapping[str, Any],
        data: Any = None,  # noqa: ANN401 (the user's own)
        *,
        random: Names = (),
        fixed: Names | Mapping[str, ArrayLike] = (),
        shared: Names | Mapping[str, Labels] = (),
        bounds: Mapping[str, Bounds] | None = None,
    ) -> None:
        self._roles = _kept(random), _kept(fixed), _kept(shared), _kept(bounds)
        joint = JointLikelihood(nll, Layout(parameters, *self._roles), OwnData(data))
        self._parameters = {name: np.array(value, float) for name, value in parameters.items()}
        self._likelihood = MarginalLikelihood(joint)
        announce(joint.notices())

    @property
    def data(self) -> Any:  # noqa: ANN401 (the user's own)
        """A copy of the model's data, whose arrays are read-only."""
        return self._likelihood.joint.own_data.read_only()

    def with_data(self, data: Any, parameters: Mapping[str, Any] | None = None) -> Model:  # noqa: ANN401 (the user's)
        """The same model on other data. If their shapes are the same, nothing is compiled again.

        Parameters
        ----------
        data
            All of the new data.
        parameters
            Other starting values for some parameters, by name. Give those whose length changes with the data's.

        Returns
        -------
        Model
            A new one. This one is left as it is.

        Examples
        --------
        >>> model = srfit.model_example()
        >>> doubled = model.with_data(model.data | {"recruits": 2 * model.data["recruits"]}).fit()
        """
        if isinstance(data, Simulated):
            raise InputError("This is a whole simulation. Give its data, as in model.with_data(simulated.data).")
        for name in parameters or ():
            require_choice("A name in parameters", name, self._parameters)
        random, fixed, shared, bounds = self._roles
        function, starts = self._likelihood.joint.function, {**self._parameters, **(parameters or {})}
        return Model(function, starts, data, random=random, fixed=fixed, shared=shared, bounds=bounds)

    @says("Integrating out the random effects")
    @one_blas_thread()
    def nll(self, values: Mapping[str, Any] | None = None) -> MarginalNll:
        """The marginal negative log likelihood, as TMB's `obj$fn` and `obj$gr` give it.

        Parameters
        ----------
        values
            Estimated parameters by name. Those left out are at their start.

        Returns
        -------
        MarginalNll
            The `value`, and its `gradient` by name.

        Examples
        --------
        >>> from srfit.engine import Model
        >>> recruits = srfit.example()[0].pairs.recruits
        >>> model = Model(lambda p, y: ((y - p.mean) ** 2).sum() / (2 * y.var()), {"mean": 50.0}, recruits)
        >>> slope = model.nll({"mean": 60.0}).gradient.mean
        """
        likelihood = self._likelihood
        vector, marginal = likelihood.layout.start_with(values), likelihood.new_marginal()
        value, gradient = marginal(vector)
        if not likelihood.shape_holds(marginal, vector):
            return self.nll(values)
        announce(likelihood.joint.own_data.notices())
        by_name = dict(zip(likelihood.layout.names[0], gradient.tolist(), strict=True))
        return MarginalNll(value=value, gradient=ByName(by_name))

    @says("Fitting")
    @one_blas_thread()
    def fit(self, start: Mapping[str, Any] | None = None, *, level: float = 0.95) -> ModelFit:
        """Maximise the marginal likelihood. The optimum is local.

        Parameters
        ----------
        start
            Other starting values for some estimated parameters, by name, or another fit's `parameters`.
        level
            Of the intervals, which are the delta method's.

        Returns
        -------
        ModelFit
            The `parameters`, `random` effects and `reported` quantities with their standard errors, and the `nll`.

        Examples
        --------
        >>> from srfit.engine import Model
        >>> recruits = srfit.example()[0].pairs.recruits
        >>> model = Model(lambda p, y: ((y - p.mean) ** 2).sum() / (2 * y.var()), {"mean": 50.0}, recruits)
        >>> table = model.fit({"mean": 60.0}, level=0.9).summary()
        """
        fit = model_fit(self._likelihood, self._likelihood.layout.start_with(start), require_level(level))
        announce(fit.warnings)
        return fit

    @says("Simulating")
    @one_blas_thread()
    def simulate(self, values: Mapping[str, Any] | None = None, *, seed: int | None = None) -> Simulated:
        """Draw random effects and observations at parameters of your choice. The function must use `observe`.

        Parameters
        ----------
        values
            Estimated parameters by name. Those left out are at their start.
        seed
            Of the random numbers. By default each call has a new one.

        Returns
        -------
        Simulated
            The new `data`, for `with_data`; the `random` effects and `reported` values behind them; and the `seed`.

        Examples
        --------
        >>> model = srfit.model_example()
        >>> fit = model.with_data(model.simulate({"log_tau": -1.5}, seed=1).data).fit()
        """
        return self._simulator(values).simulate(seed)

    def _simulator(self, values: Mapping[str, Any] | None) -> Simulator:
        layout = self._likelihood.layout
        return Simulator(self._likelihood.joint, layout.exactly(values), layout.effects_start, conditional=False)

    @says("Simulating and refitting")
    @one_blas_thread()
    def simulation_study(
        self,
        values: Mapping[str, Any] | None = None,
        *,
        rounds: int = 1000,
        seed: int = 0,
        level: float = 0.95,
        executor: Executor | None = None,
        progress: bool | None = None,
    ) -> SimulationStudy:
        """As a fit's `simulation_study`, with true parameters of your choice.

        Parameters
        ----------
        values
            The true parameters by name. Those left out are at their start.
        rounds
            How many data sets.
        seed
            Of the random numbers.
        level
            Of the intervals whose coverage is measured.
        executor
            Where to run the chunks of rounds, such as a Dask client's executor. The results are the same without.
        progress
            Whether to show a progress bar. By default there is one in a terminal or a notebook.

        Returns
        -------
        SimulationStudy
            The table as `summary()`, how many rounds had each of the `outcomes`, and every round's `estimates`.

        Examples
        --------
        >>> table = srfit.model_example().simulation_study({"log_tau": -1.5}, rounds=20).summary()
        """
        settings, simulator = study_settings(rounds, False, seed, level), self._simulator(values)
        return run_study(self._likelihood, simulator, simulator.estimated, settings, executor, progress)

    @says("Sampling")
    @one_blas_thread()
    def sample(
        self,
        *,
        integrate: bool = False,
        draws: int = 1000,
        warmup: int = 500,
        target_accept: float = 0.9,
        seed: int = 0,
        level: float = 0.95,
        progress: bool | None = None,
    ) -> ModelPosterior:
        """Draw from exp(-nll) with four chains of NUTS. Priors are flat unless the function adds them.

        Parameters
        ----------
        integrate
            Let NUTS see the Laplace marginal, and draw the random effects afterwards from their normal approximation.
        draws
            Kept from each chain, at least 10.
        warmup
            Steps of each chain that tune the sampler and are not kept, at least 20.
        target_accept
            The acceptance rate to tune for, between 0.5 and 1. Raise it if draws diverge.
        seed
            Of the random numbers.
        level
            Of the central intervals.
        progress
            Whether to show a progress bar. By default there is one in a terminal or a notebook.

        Returns
        -------
        ModelPosterior
            The `draws`, the `estimates` that sum them up, and the chains' `diagnostics`.

        Examples
        --------
        >>> from srfit.engine import Model
        >>> recruits = srfit.example()[0].pairs.recruits
        >>> model = Model(lambda p, y: ((y - p.mean) ** 2).sum() / (2 * y.var()), {"mean": 50.0}, recruits)
        >>> median = model.sample(draws=500, warmup=100).estimates.mean.estimate
        """
        from srfit.engine.own_models._model_sampling import SamplerSettings, sample_model

        level = require_level(level)
        settings = SamplerSettings(
            draws=require_whole_number("draws", draws, 10),
            warmup=require_whole_number("warmup", warmup, 20),
            target_accept=require_number("target_accept", target_accept, 0.5, 1, inclusive=False),
            seed=require_whole_number("seed", seed, 0),
            integrate=integrate,
            level=level,
        )
        posterior = sample_model(self._likelihood, settings, progress)
        announce(posterior.warnings)
        return posterior
