"""Everything that follows from a set of SPiCT parameters, on the log scale, linearised for standard errors."""

import numpy as np

from srfit.engine.integration._marginal import Linearised, Marginal
from srfit.production._likelihood import POINTS
from srfit.production._records import PointKind, Reference
from srfit.production._time_grid import Problem


def _plus(own: Linearised, other: Linearised, sign: int = 1) -> Linearised:
    """`other` must depend on the parameters alone."""
    return Linearised(own.value + sign * other.value, own.variance, own.slopes + sign * other.slopes)


class Estimates:
    def __init__(self, problem: Problem, marginal: Marginal, position: np.ndarray, choice: Reference) -> None:
        model, size = problem.model, len(position)
        effects, reported = marginal.linearise(position)
        parameters = Linearised(position, np.zeros(size), np.eye(size))
        self.named = {name: parameters.take(index) for index, name in enumerate(model.parameter_names)}
        self.named |= {
            name: reported.take(index)
            for index, name in enumerate([*model.derived_names, "log_last_catch", "log_next_catch"])
        }
        self.fitted = reported.take(np.s_[len(model.derived_names) + 2 :])
        self.stochastic_is_defined = all(self.named[f"log_stochastic_{point}"].value > -600 for point in POINTS)
        self.stochastic_is_valid = bool(self.stochastic_is_defined and self.named["log_n"].value > 0)
        stochastic = (
            self.stochastic_is_valid if choice == "auto" else choice == "stochastic" and self.stochastic_is_defined
        )
        self.kind: PointKind = "stochastic" if stochastic else "deterministic"
        self.points = {point: self.named[f"log_{self.kind}_{point}"] for point in POINTS}

        log_b, walk = effects.take(np.s_[::2]), effects.take(np.s_[1::2])
        basis = np.zeros((len(problem.time), size))
        if model.seasonal:
            basis[:, -4:-1] = problem.data.season_basis
        log_f, level_f = (
            _plus(walk, Linearised(basis @ position, np.zeros(0), basis)),
            _plus(walk, self.named["log_mean_season"]),
        )
        self.paths = {
            "b": log_b,
            "f": log_f,
            "b_over_b_msy": _plus(log_b, self.points["b_msy"], -1),
            "f_over_f_msy": _plus(log_f, self.points["f_msy"], -1),
            "deseasonalised_f_over_f_msy": _plus(level_f, self.points["f_msy"], -1),
        }

    def value(self, name: str) -> float:
        return np.float64(np.exp(self.named[f"log_{name}"].value))
