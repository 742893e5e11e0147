"""Which figures the page shows."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from srfit.app._answers import Answer, Judged
from srfit.report._figures import Figure, figures_of

if TYPE_CHECKING:
    from srfit.recruitment.results._posterior import Posterior


def figures_of_fits(answer: Answer) -> list[Figure]:
    """The curve, and any yield."""
    figures = figures_of(answer.own.result, "curve", "optimal-yield" if answer.own.model.salmon else "yield")
    if answer.estimated is None:
        return figures
    both = answer.own.result, answer.estimated.result
    return [replace(each, draw=partial(partial(each.draw).func, *both)) for each in figures]


def figures_of_posterior(posterior: Judged[Posterior]) -> list[Figure]:
    figures = figures_of(posterior.result, "reference-points", "optimal-yield", "curve")
    return [each.of("posterior", "the posterior") for each in figures]
