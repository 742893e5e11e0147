"""Biology as the kernels take it: arrays with ages along the first axis."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from srfit._errors import InputError
from srfit.data._biology import Biology


class Schedule(NamedTuple):
    """Values at age. Any further axes, such as draws, broadcast against F and the curve's parameters."""

    m: Any
    selectivity: Any
    spawning_weight: Any
    """Stock weight x maturity x relative fecundity, in units of SSB for each unit of recruits."""
    catch_weight: Any
    f_before_spawning: Any
    m_before_spawning: Any
    plus_group: Any
    """1 at the age that is a plus group, otherwise 0."""

    @property
    def batch_shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*(np.shape(field)[1:] for field in self))

    @classmethod
    def of(cls, biology: Biology) -> "Schedule":
        """The schedule of a biology, or of the median of its draws."""
        require_selectivity(biology)
        return cls.even_without_selectivity(biology)

    @classmethod
    def even_without_selectivity(cls, biology: Biology) -> "Schedule":
        """With a selectivity of zero if the biology has none."""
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
