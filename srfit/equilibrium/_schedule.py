"""Biology as the kernels take it: arrays with ages along the first axis."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from srfit._errors import InputError
from srfit.compute._arrays import Array
from srfit.data._biology import Biology
from srfit.data._biology_faults import SPAWNING, landed_weight
from srfit.data._biology_options import YieldOf


class Schedule(NamedTuple):
    """A biology as arrays with ages along the first axis. `Schedule.of(biology)` makes one.

    Further axes, such as draws, broadcast against F and the curve's parameters. It is a JAX pytree, so a result
    can be differentiated with respect to any field. With two sexes the males' ages follow the females'.
    A biology that needs them adds the fields `f_fixed`, `recruit_share`, `fixed_catch_weight` and `harvest_fractions`.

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
    def f_fixed(self) -> Array | None:
        """Fishing mortality that F does not scale."""
        return None

    @property
    def recruit_share(self) -> Array | None:
        """With two sexes: at each one's first age its share of the recruits, otherwise 0."""
        return None

    @property
    def fixed_catch_weight(self) -> Array | None:
        """The yield from each fish that `f_fixed` kills."""
        return None

    @property
    def harvest_fractions(self) -> Array | None:
        """1 where selectivity multiplies the harvest fraction 1 - exp(-F), and not F."""
        return None

    @property
    def unfished(self) -> Schedule:
        """Without the fixed F, so that F = 0 is no fishing at all."""
        return self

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
        return unpack(pack(biology)[..., 0])


class _AllFields(NamedTuple):
    m: Array
    selectivity: Array
    spawning_weight: Array
    catch_weight: Array
    f_before_spawning: Array
    m_before_spawning: Array
    plus_group: Array
    f_fixed: Array
    recruit_share: Array | None = None
    fixed_catch_weight: Array | None = None
    harvest_fractions: Array | None = None


# Programs unpack a Schedule into its seven fields, so only this one has more. mypy cannot follow a tuple that grows.
class _LongerSchedule(_AllFields, Schedule):  # type: ignore[misc]
    __slots__ = ()

    @property
    def unfished(self) -> Schedule:
        fields = {name: getattr(self, name) for name in _AllFields._fields}
        return _LongerSchedule(**{**fields, "f_fixed": 0 * self.f_fixed})


def unpack(packed: Array) -> Schedule:
    """The schedule in an array that `pack` made."""
    return Schedule(*packed) if len(packed) == len(Schedule._fields) else _LongerSchedule(*packed)


def require_selectivity(biology: Biology | None) -> None:
    if not isinstance(biology, Biology):
        raise InputError("Reference points need biology. Give a srfit.Biology, as from srfit.read_biology(file).")
    if biology.selectivity is None:
        raise InputError(
            f"{biology.source or 'Biology'}: there is no column for selectivity or f, and reference points"
            " need one. Add the fishery's selectivity, or its F, at each age."
        )


def pack(biology: Biology, draws: np.ndarray | None = None) -> np.ndarray:
    """The fields of a Schedule x its rows x some draws, as one array. Without `draws` there is one, their median."""
    if draws is None or not biology.n_draws:
        return pack_values(biology, biology.at_age.central)
    return pack_values(biology, {name: each[draws % len(each)] for name, each in biology.at_age.by_draw.items()})


def pack_values(biology: Biology, at_age: dict[str, np.ndarray], yield_of: YieldOf | None = None) -> np.ndarray:
    """As `pack`, from columns of anything (such as years) x sexes x ages, and with the biology's yield or another.

    It stops at the last optional field that changes anything, which spares the kernels the cost of the rest.
    """
    matters = {
        "plus_group": True,
        "f_fixed": biology.has_fixed_f,
        "recruit_share": biology.sexes > 1,
        "fixed_catch_weight": biology.counts_fixed_catch,
        "harvest_fractions": biology.settings.harvest_fractions,
    }
    last = max(_AllFields._fields.index(name) for name, does in matters.items() if does)
    return _stacked(_fields(biology, at_age, yield_of or biology.settings.yield_of)[: last + 1])


def _stacked(fields: list[np.ndarray]) -> np.ndarray:
    return np.stack(np.broadcast_arrays(*(values.reshape(len(values), -1).T for values in fields)))


def _fields(biology: Biology, at_age: dict[str, np.ndarray], yield_of: YieldOf) -> list[np.ndarray]:
    """All that a Schedule can have, in order, each as draws x sexes x ages."""
    zeros, scale, settings = np.zeros(at_age["m"].shape[1:])[None], biology.recruit_scale, biology.settings
    if biology.males is not None and settings.spawners == "females":
        at_age = at_age | {name: np.where([[True], [False]], at_age[name], 0.0) for name in SPAWNING}
    of_landings = yield_of == "landings" and "landed_fraction" in at_age
    counts_fixed_catch = biology.counts_fixed_catch and yield_of == "catch"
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
        scale * np.nan_to_num(at_age["fixed_catch_weight"]) if counts_fixed_catch else zeros,
        zeros + settings.harvest_fractions,
    ]
