"""A user's own model: one function of named parameters and data."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from jax import Array
from numpy.typing import ArrayLike

from srfit._arguments import require_level, require_number, require_whole_number
from srfit._errors import announce
from srfit._progress import says
from srfit.engine.own_models._joint_likelihood import Answer, JointLikelihood
from srfit.engine.own_models._marginal_likelihood import MarginalLikelihood
from srfit.engine.own_models._model_fit import ModelFit, model_fit
from srfit.engine.own_models._parameter_layout import Bounds, Labels, Layout, Names
from srfit.results._record import ByName, Fields

if TYPE_CHECKING:
    from srfit.engine.own_models._model_sampling import ModelPosterior


class MarginalNll(Fields):
    """The marginal negative log likelihood at one point, and its derivative by each estimated parameter."""

    value: float
    gradient: ByName[float]


class Model:
    """A joint negative log likelihood, with the part that each parameter plays.

    Parameters
    ----------
    nll
        A function `nll(p, data)` written in `jax.numpy`, where `p.name` is a parameter. It returns the nll, or the
        nll and a dict of quantities to report with standard errors.
    parameters
        The starting values by name, each a number or an array.
    data
        Passed on to the function as it is. Use NumPy arrays, for a JAX array may be float32.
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
    def __init__(
        self,
        nll: Callable[[ByName[Array], Any], Answer],
        parameters: Mapping[str, Any],
        data: Any = None,  # noqa: ANN401 (the user's own)
        *,
        random: Names = (),
        fixed: Names | Mapping[str, ArrayLike] = (),
        shared: Names | Mapping[str, Labels] = (),
        bounds: Mapping[str, Bounds] | None = None,
    ) -> None:
        layout = Layout(parameters, random, fixed, shared, bounds)
        self._likelihood = MarginalLikelihood(JointLikelihood(nll, layout, data))

    @says("Integrating out the random effects")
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
        by_name = dict(zip(likelihood.layout.names[0], gradient.tolist(), strict=True))
        return MarginalNll(value=value, gradient=ByName(by_name))

    @says("Fitting")
    def fit(self, start: Mapping[str, Any] | None = None, *, level: float = 0.95) -> ModelFit:
        """Maximise the marginal likelihood. The optimum is local.

        Parameters
        ----------
        start
            Other starting values for some estimated parameters, by name.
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

    @says("Sampling")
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
