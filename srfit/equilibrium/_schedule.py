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
        Fishing mortality that F does not scale and that gives no yield; none by default.
    recruit_share
        At each sex's first age its share of the recruits, otherwise 0. By default there is one sex.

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

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        """The fields that it has, stacked, so that `Schedule(*array)` gives it back."""
        return np.array(self[:7] if self.f_fixed is None and self.recruit_share is None else tuple(self), dtype)

    @property
    def unfished(self) -> Schedule:
        """Without the fixed F, so that F = 0 is no fishing at all."""
        return self if self.f_fixed is None else self._replace(f_fixed=0 * self.f_fixed)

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
        return cls(*_pack(biology, None, every_field=True)[..., 0])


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

    The last two fields are left out where they would change nothing, which spares the kernels their cost.
    """
    return _pack(biology, draws, every_field=biology.males is not None or biology.has_fixed_f)


def _pack(biology: Biology, draws: np.ndarray | None, *, every_field: bool) -> np.ndarray:
    at_age = biology.at_age.central
    if draws is not None and biology.n_draws:
        at_age = {name: each[draws % len(each)] for name, each in biology.at_age.by_draw.items()}
    zeros, scale, settings = np.zeros(at_age["m"].shape[1:])[None], biology.recruit_scale, biology.settings
    if biology.males is not None and settings.spawners == "females":
        at_age = at_age | {name: np.where([[True], [False]], at_age[name], 0.0) for name in SPAWNING}
    of_landings = settings.yield_of == "landings" and "landed_fraction" in at_age
    fields = [
        at_age["m"],
        at_age.get("selectivity", zeros),
        scale * at_age["stock_weight"] * at_age["maturity"] * at_age["fecundity"],
        scale * (landed_weight(at_age) if of_landings else at_age["catch_weight"]),
        at_age["f_before_spawning"],
        at_age["m_before_spawning"],
        zeros + (biology.plus_group & (biology.age == biology.age[-1])),
    ]
    if every_field:
        recruit_share = at_age.get("recruit_share", zeros + 1) * (biology.age == biology.age[0])
        fields += [at_age.get("f_fixed", zeros), recruit_share]
    return np.stack(np.broadcast_arrays(*(values.reshape(len(values), -1).T for values in fields)))
