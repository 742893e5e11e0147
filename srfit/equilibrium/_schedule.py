"""Biology as the kernels take it: arrays with ages along the first axis."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from srfit._errors import InputError
from srfit.compute._arrays import Array
from srfit.data._biology import Biology


class Schedule(NamedTuple):
    """A biology as arrays with ages along the first axis. `Schedule.of(biology)` makes one.

    Further axes, such as draws, broadcast against F and the curve's parameters. It is a JAX pytree, so a result
    can be differentiated with respect to any field.

    Parameters
    ----------
    m
        Natural mortality, per year.
    selectivity
        What F is multiplied by at each age.
    spawning_weight
        Stock weight x maturity x relative fecundity, in units of SSB for each unit of recruits.
    catch_weight
        Weight in the catch, in the same units.
    f_before_spawning
        The share of the year's fishing mortality that comes before spawning.
    m_before_spawning
        The share of the year's natural mortality that comes before spawning.
    plus_group
        1 at the age that is a plus group, otherwise 0.

    Examples
    --------
    >>> schedule = srfit.equilibrium.Schedule.of(srfit.example()[1])
    >>> higher_m = schedule._replace(m=1.2 * schedule.m)
    """

    m: Array
    selectivity: Array
    spawning_weight: Array
    catch_weight: Array
    f_before_spawning: Array
    m_before_spawning: Array
    plus_group: Array

    @property
    def batch_shape(self) -> tuple[int, ...]:
        """The shape of the axes after age."""
        return np.broadcast_shapes(*(np.shape(field)[1:] for field in self))

    @classmethod
    def of(cls, biology: Biology) -> Schedule:
        """The schedule of `biology`, or of the median of its draws. It must have a selectivity."""
        require_selectivity(biology)
        return cls.even_without_selectivity(biology)

    @classmethod
    def even_without_selectivity(cls, biology: Biology) -> Schedule:
        """As `of`, with a selectivity of zero if `biology` has none."""
        return cls(*pack(biology, central_values(biology))[..., 0])


def require_selectivity(biology: Biology | None) -> None:
    if not isinstance(biology, Biology):
        raise InputError("Reference points need biology. Give a srfit.Biology, as from srfit.read_biology(file).")
    if biology.selectivity is None:
        raise InputError(
            f"{biology.source or 'Biology'}: there is no column for selectivity or f, and reference points"
            " need one. Add the fishery's selectivity, or its F, at each age."
        )


def central_values(biology: Biology) -> dict[str, np.ndarray]:
    """The biology's one value at each age, as a single row."""
    return {name: getattr(biology, name)[None] for name in biology.draws}


def pack(biology: Biology, at_age: Mapping[str, np.ndarray]) -> np.ndarray:
    """Rows x ages of the biology's columns as one array: the fields of a Schedule x ages x rows."""
    ages = len(biology.age)
    scale = biology.recruit_scale
    fields = Schedule(
        m=at_age["m"],
        selectivity=at_age.get("selectivity", np.zeros((1, ages))),
        spawning_weight=scale * at_age["stock_weight"] * at_age["maturity"] * at_age["fecundity"],
        catch_weight=scale * at_age["catch_weight"],
        f_before_spawning=at_age["f_before_spawning"],
        m_before_spawning=at_age["m_before_spawning"],
        plus_group=biology.plus_group & (biology.age[None] == biology.age[-1]),
    )
    return np.stack(np.broadcast_arrays(*(values.T for values in fields)))
