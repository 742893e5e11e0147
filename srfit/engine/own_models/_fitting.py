"""Fit a user's model, and name what was estimated and what was not."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from srfit._errors import ConvergenceWarning, Notice
from srfit.engine._intervals import wald_interval
from srfit.engine.optimisers._optimum_notices import optimum_notices
from srfit.engine.own_models._elements import (
    ShapedEstimate,
    all_elements,
    shaped_record,
    split_report,
)
from srfit.engine.own_models._model_fit import ModelFit
from srfit.engine.own_models.likelihood._joint_likelihood import JointLikelihood
from srfit.engine.own_models.likelihood._marginal_likelihood import MarginalLikelihood, Maximum
from srfit.engine.own_models.likelihood._parameter_layout import few
from srfit.results._record import ByName


def _flat_notices(joint: JointLikelihood, found: Maximum) -> Iterator[Notice]:
    if not found.optimum.flat.any() or np.isnan(found.optimum.covariance).any():
        return
    names = joint.layout.names
    flat, plateau = (np.array(names[0])[mask].tolist() for mask in (found.optimum.flat, found.flats.plateaus != 0))
    is_dependent = np.append(found.reported.depends_on_flat, found.effects.depends_on_flat)
    dependent = np.array([*all_elements(joint.report_shapes), *names[1]])[is_dependent].tolist()
    them = "them" if len(flat) > 1 else "it"
    text = f"The data do not determine {few(flat)}, so there is no standard error for {them}"
    if dependent:
        text += f", nor for {few(dependent)}, which {'depend' if len(dependent) > 1 else 'depends'} on {them}"
    if ridge := [name for name in flat if name not in plateau]:
        text += f". Only a combination of {few(ridge)} matters: fix one, or give it a prior"
    if plateau:
        text += (
            f". The likelihood no longer changes with {few(plateau)}, as when a variance goes to zero. The other"
            " standard errors take that as known, and may be too small: see the profile, or give it a prior. Other"
            " starting values may find a better fit"
        )
    yield Notice("singular_hessian", f"{text}.", ConvergenceWarning)


def model_fit(likelihood: MarginalLikelihood, start: np.ndarray, level: float) -> ModelFit:
    joint, layout, found = likelihood.joint, likelihood.layout, likelihood.maximise(start)
    optimum = found.optimum
    flat = tuple(np.array(layout.names[0])[optimum.flat].tolist())

    def record(value: np.ndarray, se: np.ndarray, depends_on_flat: np.ndarray) -> ShapedEstimate:
        reason = f"the data do not determine {few(list(flat))}" if np.any(depends_on_flat) else None
        return shaped_record(wald_interval(value, se, level), reason)

    values, ses, depends = (layout.named(*both) for both in zip(found.effects, found.parameters, strict=True))
    records = {
        name: record(values[name], np.where(places < 0, np.nan, ses[name]), np.where(places < 0, False, depends[name]))
        for name, places in layout.places.items()
    }
    reported = [split_report(joint.report_shapes, each) for each in found.reported]
    return ModelFit(
        ByName({name: each for name, each in records.items() if name not in layout.random}),
        ByName({name: records[name] for name in layout.random}),
        ByName({name: record(*(each[name] for each in reported)) for name in joint.report_shapes}),
        optimum.value,
        len(optimum.position),
        optimum.converged,
        flat,
        found.shape.describe(),
        level,
        (*joint.notices(), *optimum_notices(optimum, layout.names[0]), *_flat_notices(joint, found)),
        likelihood,
        found,
    )
