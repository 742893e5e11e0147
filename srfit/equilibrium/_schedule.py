"""Biology as the kernels take it: arrays with ages along the first axis."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from srfit._errors import InputError
from srfit.compute._arrays import Array
from srfit.data._biology import Biology
from srfit.data._biology_faults import SPAWNING, landed_weight


class Schedule(NamedTuple):
    """A biology as arrays with ages along the first axis. `Schedule.of(biology)` makes one.

    Further axes, such as draws, broadcast against F and the curve's parameters. It is a JAX pytree, so a result
    can be differentiated with respect to any field. With two sexes the males' ages follow the females'.

    Parameters
    ----------
    m
        Natural mortality, per year.
    selectivity
        What F is multiplied by at each age.
    spawning_weight
        Stock weight x maturity x relative fecundity, in units of SSB for each unit of recruits.
    catch_weight
        The yield from each fish that F kills, in the same units.
    f_before_spawning
        The share of the year's fishing mortality that comes before spawning.
    m_before_spawning
        The share of the year's natural mortality that comes before spawning.
    plus_group
        1 at the age that is a plus group, otherwise 0.
    f_fixed
        Fishing mortality that F does not scale; none by default.
    recruit_share
        At each sex's first age its share of the recruits, otherwise 0. By default there is one sex.
    fixed_catch_weight
        The yield from each fish that `f_fixed` kills; none by default.
    harvest_fractions
        1 where selectivity multiplies the harvest fraction 1 - exp(-F), and 0, the default, where it multiplies F.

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
    f_fixed: Array | None = None
    recruit_share: Array | None = None
    fixed_catch_weight: Array | None = None
    harvest_fractions: Array | None = None

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        """The fields that it has, stacked, so that `Schedule(*array)` gives it back."""
        last = max(place for place, field in enumerate(self) if field is not None)
        return np.array(self[: last + 1], dtype)

    @property
    def unfished(self) -> Schedule:
        """Without the fixed F, so that F = 0 is no fishing at all."""
        return self if self.f_fixed is None else self._replace(f_fixed=0 * self.f_fixed)

    @property
    def batch_shape(self) -> tuple[int, ...]:
        """The shape of the axes after age."""
        return np.broadcast_shapes(*(np.shape(field)[1:] for field in self if field is not None))

    @classmethod
    def of(cls, biology: Biology) -> Schedule:
        """The schedule of `biology`, or of the median of its draws. It must have a selectivity."""
        require_selectivity(biology)
        return cls.even_without_selectivity(biology)

    @classmethod
    def even_without_selectivity(cls, biology: Biology) -> Schedule:
        """As `of`, with a selectivity of zero if `biology` has none."""
        return cls(*_stacked(_fields(biology, None))[..., 0])


def require_selectivity(biology: Biology | None) -> None:
    if not isinstance(biology, Biology):
        raise InputError("Reference points need biology. Give a srfit.Biology, as from srfit.read_biology(file).")
    if biology.selectivity is None:
        raise InputError(
            f"{biology.source or 'Biology'}: there is no column for selectivity or f, and reference points"
            " need one. Add the fishery's selectivity, or its F, at each age."
        )


def pack(biology: Biology, draws: np.ndarray | None = None) -> np.ndarray:
    """The fields of a Schedule x its rows x some draws, as one array. Without `draws` there is one, their median.

    It stops at the last optional field that changes anything, which spares the kernels the cost of the rest.
    """
    matters = {
        "plus_group": True,
        "f_fixed": biology.has_fixed_f,
        "recruit_share": biology.sexes > 1,
        "fixed_catch_weight": biology.counts_fixed_catch,
        "harvest_fractions": biology.settings.harvest_fractions,
    }
    last = max(Schedule._fields.index(name) for name, does in matters.items() if does)
    return _stacked(_fields(biology, draws)[: last + 1])


def _stacked(fields: list[np.ndarray]) -> np.ndarray:
    return np.stack(np.broadcast_arrays(*(values.reshape(len(values), -1).T for values in fields)))


def _fields(biology: Biology, draws: np.ndarray | None) -> list[np.ndarray]:
    """Those of a Schedule, in its order, each as draws x sexes x ages."""
    at_age = biology.at_age.central
    if draws is not None and biology.n_draws:
        at_age = {name: each[draws % len(each)] for name, each in biology.at_age.by_draw.items()}
    zeros, scale, settings = np.zeros(at_age["m"].shape[1:])[None], biology.recruit_scale, biology.settings
    if biology.males is not None and settings.spawners == "females":
        at_age = at_age | {name: np.where([[True], [False]], at_age[name], 0.0) for name in SPAWNING}
    of_landings = settings.yield_of == "landings" and "landed_fraction" in at_age
    return [
        at_age["m"],
        at_age.get("selectivity", zeros),
        scale * at_age["stock_weight"] * at_age["maturity"] * at_age["fecundity"],
        scale * (landed_weight(at_age) if of_landings else at_age["catch_weight"]),
        at_age["f_before_spawning"],
        at_age["m_before_spawning"],
        zeros + (biology.plus_group & (biology.age == biology.age[-1])),
        at_age.get("f_fixed", zeros),
        at_age.get("recruit_share", zeros + 1) * (biology.age == biology.age[0]),
        scale * np.nan_to_num(at_age["fixed_catch_weight"]) if biology.counts_fixed_catch else zeros,
        zeros + settings.harvest_fractions,
    ]
