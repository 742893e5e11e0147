"""What a biology holds once it is checked, and how it is compared and written out."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Never, NoReturn

import numpy as np

from srfit._errors import Notice
from srfit.data._biology_at_age import AtAge, values_at_age
from srfit.data._biology_label import Description
from srfit.data._biology_options import BiologySettings, GivenOptions, understood
from srfit.data._biology_reduce import NEUTRAL, OPTIONAL
from srfit.data._biology_table import Columns
from srfit.results._record import ByName
from srfit.results._tables import printed_whole

if TYPE_CHECKING:
    import pandas as pd

_UNWRITTEN = (("yield_of", "catch"), ("spawners", "females"), ("harvest_fractions", False), ("weight_unit", None))
"""Defaults that `to_dict` leaves out, so that a version of srfit without those options can still load the rest."""


class BiologyValues:
    """The read-only side of a `Biology`."""

    age: np.ndarray
    m: np.ndarray
    maturity: np.ndarray
    stock_weight: np.ndarray
    catch_weight: np.ndarray
    selectivity: np.ndarray | None
    fecundity: np.ndarray
    f_before_spawning: np.ndarray
    m_before_spawning: np.ndarray
    recruit_share: np.ndarray | None
    landed_fraction: np.ndarray | None
    landings_weight: np.ndarray | None
    f_fixed: np.ndarray | None
    fixed_catch_weight: np.ndarray | None
    males: ByName[np.ndarray] | None
    """The males' value of each column at each age, as in `males.m`; None with one sex."""
    plus_group: bool
    recruit_scale: float
    weight_unit: str | None
    name: str | None
    source: str | None
    years: np.ndarray | None
    """The years that were averaged, if the table has years."""
    table_years: np.ndarray | None
    """Every year that the table has."""
    n_draws: int
    """The number of draws; 0 if there are none."""
    draws: ByName[np.ndarray]
    """Each column's values as draws x ages, with a single row where it has no draws."""
    settings: BiologySettings
    warnings: tuple[Notice, ...]
    at_age: AtAge
    """For srfit's own modules: every draw of both sexes."""

    _columns: Columns
    _given_warnings: tuple[Notice, ...]
    _description: Description

    def __init__(self, columns: Columns, options: GivenOptions) -> None:
        table = columns.table()
        settings = understood(options, int(table.age[0]))
        at_age = values_at_age(table, settings, columns.prefix)
        females, *males = (
            {key: values[0, sex] for key, values in at_age.central.items()} for sex in range(len(table.sexes))
        )
        draws = max(map(len, at_age.by_draw.values()))
        vars(self).update(
            dict.fromkeys(("selectivity", *OPTIONAL)) | females,
            age=at_age.age,
            males=ByName(males[0]) if males else None,
            plus_group=at_age.plus_group,
            recruit_scale=settings.recruit_scale,
            weight_unit=options["weight_unit"],
            name=options["name"],
            source=options["source"],
            years=at_age.years,
            table_years=table.year,
            n_draws=draws * (draws > 1),
            draws=ByName({key: values[:, 0] for key, values in at_age.by_draw.items()}),
            settings=settings,
            warnings=(*options["warnings"], *at_age.notices),
            at_age=at_age,
            _columns=columns,
            _given_warnings=options["warnings"],
            _description=Description(at_age, settings, table.oldest),
        )

    @property
    def sexes(self) -> int:
        """How many sexes are told apart: 1 or 2."""
        return 1 if self.males is None else 2

    @property
    def has_discards(self) -> bool:
        """Whether some of the dead catch is not landed."""
        return self._description.has_discards

    @property
    def has_fixed_f(self) -> bool:
        """Whether fleets that advice does not control kill some fish, so that F = 0 is not an unfished stock."""
        return "f_fixed" in self.draws and bool(self.at_age.by_draw["f_fixed"].any())

    @property
    def counts_fixed_catch(self) -> bool:
        """Whether the catch of the fixed F is part of yield."""
        return self.has_fixed_f and self._description.counts_fixed_catch

    @property
    def period(self) -> str | None:
        """How the years were reduced, in words."""
        return self._description.period

    @property
    def f_meaning(self) -> str:
        """What an F computed with this biology is."""
        return self._description.f_meaning

    @property
    def yield_meaning(self) -> str | None:
        """Whether yield holds the discards, in words; None if there are none."""
        return self._description.yield_meaning

    @property
    def label(self) -> str:
        """Which biology this is, and what its F and its yield mean."""
        return self._description.label(self.name, self.source, self.n_draws)

    def same_as(self, other: BiologyValues | None) -> bool:
        """Whether this and `other` give the same numbers, whatever they were read from.

        Examples
        --------
        >>> biology = srfit.example()[1]
        >>> biology.same_as(biology.replace(name="a copy"))
        True
        """
        if other is None or other is self:
            return other is self
        own, others = self.at_age.by_draw, other.at_age.by_draw
        return (
            (self.plus_group, self.recruit_scale, set(own)) == (other.plus_group, other.recruit_scale, set(others))
            and (self.males is None or self.settings.spawners == other.settings.spawners)
            and (self.landed_fraction is None or self.settings.yield_of == other.settings.yield_of)
            and self.counts_fixed_catch == other.counts_fixed_catch
            and self.settings.harvest_fractions == other.settings.harvest_fractions
            and np.array_equal(self.age, other.age)
            and all(np.array_equal(values, others[name], equal_nan=True) for name, values in own.items())
        )

    def _given_options(self) -> GivenOptions:
        return GivenOptions(
            fbar=self.settings.fbar,
            biology_years=self.settings.biology_years,
            max_age=self.settings.max_age,
            plus_group=self.settings.plus_group,
            recruit_scale=self.settings.recruit_scale,
            yield_of=self.settings.yield_of,
            spawners=self.settings.spawners,
            harvest_fractions=self.settings.harvest_fractions,
            weight_unit=self.weight_unit,
            name=self.name,
            source=self.source,
            rows=self._columns.rows,
            warnings=self._given_warnings,
        )

    def _given_columns(self) -> dict[str, np.ndarray]:
        values = {key: rows[0] if len(rows) == 1 else rows for key, rows in self._columns.values.items()}
        return {**self._columns.keys, **values}

    def to_dict(self) -> dict[str, Any]:
        """The whole table and the options as strict JSON values, from which `from_dict` rebuilds it.

        Examples
        --------
        >>> saved = srfit.example()[1].to_dict()
        """
        columns = {
            key: np.where(np.isnan(values), np.array(None), values).tolist()
            for key, values in self._given_columns().items()
        }
        options = {
            key: list(value) if isinstance(value, tuple) else value
            for key, value in {**self.settings, "weight_unit": self.weight_unit}.items()
            if (key, value) not in _UNWRITTEN
        }
        warnings = [[notice.code, str(notice)] for notice in self._given_warnings]
        return {"columns": columns, **options, "name": self.name, "source": self.source, "warnings": warnings}

    def to_frame(self) -> pd.DataFrame:
        """The values that are used, as a DataFrame with one row for each age (and sex).

        Examples
        --------
        >>> table = srfit.example()[1].to_frame()
        """
        import pandas as pd

        central = self.at_age.central
        names = ("stock_weight", "catch_weight", "maturity", "m", "selectivity", *NEUTRAL, *OPTIONAL)
        keys = {} if self.males is None else {"sex": np.repeat(["female", "male"], len(self.age))}
        values = {name: central[name].flatten() for name in names if name in central}
        return printed_whole(pd.DataFrame({**keys, "age": np.tile(self.age, self.sexes), **values}))

    def __setattr__(self, name: str, value: Never) -> NoReturn:
        raise AttributeError("A Biology is read-only. Use replace() for a changed copy.")
