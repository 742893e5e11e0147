"""The profile likelihood of one parameter of a user's model."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from srfit._arguments import require_choice
from srfit._errors import ConvergenceWarning, Notice, announce
from srfit.engine._intervals import nll_allowance
from srfit.engine.optimisers._quasi_newton import profile
from srfit.engine.own_models.likelihood._marginal_likelihood import Maximum
from srfit.engine.own_models.likelihood._parameter_layout import Layout
from srfit.results._tables import printed_whole

if TYPE_CHECKING:
    import pandas as pd


def profile_table(found: Maximum, layout: Layout, name: str, level: float) -> pd.DataFrame:
    import pandas as pd

    optimum, allowance = found.optimum, nll_allowance(level)
    require_choice("The parameter to profile", name, layout.names[0])
    index = layout.names[0].index(name)
    values, nll = profile(
        found.marginal, optimum, np.ones(len(layout.start), bool), index, 1.5 * allowance, layout.lower, layout.upper
    ).T
    table = printed_whole(pd.DataFrame({name: values, "nll": nll, "delta_nll": nll - optimum.value}))
    if nll.min() < optimum.value - 1e-4:
        announce(
            [
                Notice(
                    "better_optimum",
                    f"The profile found a better fit at {name} = {values[nll.argmin()]:.6g}. Start there.",
                    ConvergenceWarning,
                )
            ]
        )
    roots, inside = np.sqrt(np.maximum(nll - optimum.value, 0)), np.flatnonzero(nll <= optimum.value + allowance)
    for key, last, step, bound in (
        ("lower", inside[0], -1, layout.lower[index]),
        ("upper", inside[-1], 1, layout.upper[index]),
    ):
        if 0 <= last + step < len(nll):
            table.attrs[key] = float(
                np.interp(np.sqrt(allowance), roots[[last, last + step]], values[[last, last + step]])
            )
        else:
            table.attrs[key] = float(bound) if values[last] == bound else None
    return table
