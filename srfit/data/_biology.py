"""A stock's life history and selectivity at age: how one is given, and changed."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from srfit._arguments import refuses_unknown_options
from srfit._errors import DataWarning, InputError, Notice
from srfit._visible import visible
from srfit.data._biology_options import (
    UNCHANGED,
    GivenOptions,
    Spawners,
    Unchanged,
    YieldOf,
    changed,
)
from srfit.data._biology_reduce import DEFAULT_YEARS, GivenRange
from srfit.data._biology_table import Columns
from srfit.data._biology_values import BiologyValues
from srfit.data._column import Column, ColumnOrDraws, ColumnOrNumber, RowNumbers

if TYPE_CHECKING:
    import pandas as pd


class Biology(BiologyValues):
    """Life history and selectivity at age, for per-recruit calculations.

    The columns have one row for each age (and year, and sex). A single number serves every row, and NaN is a blank.
    Draws come as a `draw` column, or as arrays of draws x rows. The attributes named like the columns hold the one
    value at each age that is used: for draws, their median. With two sexes they are the females', and `males` holds
    the others. For a file use `read_biology`.

    Parameters
    ----------
    columns
        The columns together, as a mapping or DataFrame. A keyword replaces its column there, and None removes it.
    age, year, draw
        Each row's labels, as whole numbers. Only `age` is needed.
    sex
        "female" or "male"; or F and M; or 1 and 2, as in Stock Synthesis. Each sex then has its own rows.
    m, maturity
        Natural mortality per year, and the share that is mature. Both are needed.
    weight, stock_weight, catch_weight
        The weight of one fish: `weight` for both, or apart in the spawning stock and in the catch.
    selectivity, f
        The fishery's selectivity, or else F at age, counting only fish that die. Reference points need one of them.
    fecundity
        Multiplies maturity x weight in the spawning output; 1 by default.
    f_before_spawning, m_before_spawning
        The shares of the year's F and M that come before spawning; 0 by default.
    recruit_share
        Each sex's share of the recruits; half by default.
    landed_fraction, landings_weight
        The share of the dead catch that is landed, in numbers, and the weight of a landed fish (by default
        `catch_weight`). They may be blank where nothing is caught.
    f_fixed
        The F of fleets that advice does not control, such as bycatch. It is never scaled, and an unfished stock is free
        of it too.
    fixed_catch_weight
        The weight of a fish that `f_fixed` kills. Only if it is given does that catch count in yield, and then not
        in the landings.
    fbar
        The ages, as "3-5" or (3, 5), over which selectivity is scaled to a mean of 1 in each year. Without it
        `selectivity` is used as given and `f` is divided by its yearly maximum. One scale serves both sexes.
    biology_years
        N for the mean of the last N years, "median" for the median of all, or a range of years such as "2010-2015"
        for their mean.
    max_age
        Repeat the oldest age's values up to this age (or stop at it), with no plus group.
    plus_group
        Whether the oldest age also holds all older fish.
    recruit_scale
        Recruits x `recruit_scale` x weight is in the units of SSB.
    yield_of
        "catch" for all the fish that the fishery kills, or "landings" to leave out the discards.
    spawners
        With two sexes, whether SSB is of the "females" or of "both".
    harvest_fractions
        Whether more fishing scales each age's harvest fraction, 1 - exp(-F), and not its F, as in a model that
        uses Pope's approximation. `f`, and every F of a result, are instantaneous all the same.
    weight_unit
        The unit that the weights were given in, such as "kg". It changes none of the biology's own numbers.
    name
        The biology's name, for labels.
    source, rows
        A file's name and each row's number in it. They serve only to make messages exact.
    warnings
        What was said when the data were read. Results carry it on.

    Examples
    --------
    >>> biology = srfit.Biology(
    ...     age=[1, 2, 3], weight=[0.5, 0.9, 1.3], maturity=[0, 0.5, 1], m=0.2, selectivity=[0.1, 0.6, 1]
    ... )
    """

    @refuses_unknown_options
    def __init__(
        self,
        columns: Mapping[str, ColumnOrDraws | None] | pd.DataFrame | None = None,
        *,
        age: Column | Unchanged | None = UNCHANGED,
        year: ColumnOrNumber | Unchanged | None = UNCHANGED,
        draw: ColumnOrNumber | Unchanged | None = UNCHANGED,
        sex: ColumnOrNumber | Unchanged | None = UNCHANGED,
        m: ColumnOrDraws | Unchanged | None = UNCHANGED,
        maturity: ColumnOrDraws | Unchanged | None = UNCHANGED,
        weight: ColumnOrDraws | Unchanged | None = UNCHANGED,
        stock_weight: ColumnOrDraws | Unchanged | None = UNCHANGED,
        catch_weight: ColumnOrDraws | Unchanged | None = UNCHANGED,
        selectivity: ColumnOrDraws | Unchanged | None = UNCHANGED,
        f: ColumnOrDraws | Unchanged | None = UNCHANGED,
        fecundity: ColumnOrDraws | Unchanged | None = UNCHANGED,
        f_before_spawning: ColumnOrDraws | Unchanged | None = UNCHANGED,
        m_before_spawning: ColumnOrDraws | Unchanged | None = UNCHANGED,
        recruit_share: ColumnOrDraws | Unchanged | None = UNCHANGED,
        landed_fraction: ColumnOrDraws | Unchanged | None = UNCHANGED,
        landings_weight: ColumnOrDraws | Unchanged | None = UNCHANGED,
        f_fixed: ColumnOrDraws | Unchanged | None = UNCHANGED,
        fixed_catch_weight: ColumnOrDraws | Unchanged | None = UNCHANGED,
        fbar: GivenRange | None = None,
        biology_years: GivenRange | None = DEFAULT_YEARS,
        max_age: int | None = None,
        plus_group: bool = True,
        recruit_scale: float = 1.0,
        yield_of: YieldOf = "catch",
        spawners: Spawners = "females",
        harvest_fractions: bool = False,
        weight_unit: str | None = None,
        name: str | None = None,
        source: str | None = None,
        rows: RowNumbers | None = None,
        warnings: Iterable[Notice] = (),
    ) -> None:
        if columns is not None and not hasattr(columns, "items"):
            raise InputError("Give Biology its columns by name, or as a DataFrame. For a file use read_biology.")
        keywords = {
            "age": age,
            "year": year,
            "draw": draw,
            "sex": sex,
            "m": m,
            "maturity": maturity,
            "weight": weight,
            "stock_weight": stock_weight,
            "catch_weight": catch_weight,
            "selectivity": selectivity,
            "f": f,
            "fecundity": fecundity,
            "f_before_spawning": f_before_spawning,
            "m_before_spawning": m_before_spawning,
            "recruit_share": recruit_share,
            "landed_fraction": landed_fraction,
            "landings_weight": landings_weight,
            "f_fixed": f_fixed,
            "fixed_catch_weight": fixed_catch_weight,
        }
        given = dict(() if columns is None else columns.items())
        given |= {key: value for key, value in keywords.items() if not isinstance(value, Unchanged)}
        prefix = f"{source or name or 'Biology'}: "
        checked = Columns({key: value for key, value in given.items() if value is not None}, prefix, rows)
        options = GivenOptions(
            fbar=fbar,
            biology_years=biology_years,
            max_age=max_age,
            plus_group=plus_group,
            recruit_scale=recruit_scale,
            yield_of=yield_of,
            spawners=spawners,
            harvest_fractions=harvest_fractions,
            weight_unit=weight_unit,
            name=name,
            source=source,
            rows=rows,
            warnings=tuple(warnings),
        )
        super().__init__(checked, options)

    @refuses_unknown_options
    def replace(
        self,
        *,
        age: Column | Unchanged | None = UNCHANGED,
        year: ColumnOrNumber | Unchanged | None = UNCHANGED,
        draw: ColumnOrNumber | Unchanged | None = UNCHANGED,
        sex: ColumnOrNumber | Unchanged | None = UNCHANGED,
        m: ColumnOrDraws | Unchanged | None = UNCHANGED,
        maturity: ColumnOrDraws | Unchanged | None = UNCHANGED,
        weight: ColumnOrDraws | Unchanged | None = UNCHANGED,
        stock_weight: ColumnOrDraws | Unchanged | None = UNCHANGED,
        catch_weight: ColumnOrDraws | Unchanged | None = UNCHANGED,
        selectivity: ColumnOrDraws | Unchanged | None = UNCHANGED,
        f: ColumnOrDraws | Unchanged | None = UNCHANGED,
        fecundity: ColumnOrDraws | Unchanged | None = UNCHANGED,
        f_before_spawning: ColumnOrDraws | Unchanged | None = UNCHANGED,
        m_before_spawning: ColumnOrDraws | Unchanged | None = UNCHANGED,
        recruit_share: ColumnOrDraws | Unchanged | None = UNCHANGED,
        landed_fraction: ColumnOrDraws | Unchanged | None = UNCHANGED,
        landings_weight: ColumnOrDraws | Unchanged | None = UNCHANGED,
        f_fixed: ColumnOrDraws | Unchanged | None = UNCHANGED,
        fixed_catch_weight: ColumnOrDraws | Unchanged | None = UNCHANGED,
        fbar: GivenRange | Unchanged | None = UNCHANGED,
        biology_years: GivenRange | Unchanged | None = UNCHANGED,
        max_age: int | Unchanged | None = UNCHANGED,
        plus_group: bool | Unchanged = UNCHANGED,
        recruit_scale: float | Unchanged = UNCHANGED,
        yield_of: YieldOf | Unchanged = UNCHANGED,
        spawners: Spawners | Unchanged = UNCHANGED,
        harvest_fractions: bool | Unchanged = UNCHANGED,
        weight_unit: str | Unchanged | None = UNCHANGED,
        name: str | Unchanged | None = UNCHANGED,
        source: str | Unchanged | None = UNCHANGED,
        rows: RowNumbers | Unchanged | None = UNCHANGED,
        warnings: Iterable[Notice] | Unchanged = UNCHANGED,
    ) -> Biology:
        """The same table with other columns or options. Each means what it does in `Biology`.

        Parameters
        ----------
        age, year, draw, sex, m, maturity, weight, stock_weight, catch_weight, selectivity, f, fecundity
            A new column, with one value for each row of the table as it was given, or one for all. None removes it.
        f_before_spawning, m_before_spawning, recruit_share, landed_fraction, landings_weight
            Likewise.
        f_fixed, fixed_catch_weight
            Likewise.
        fbar, biology_years, max_age, plus_group, recruit_scale, yield_of, spawners, harvest_fractions
            A new option. One that is left out stays as it is.
        weight_unit, name, source, rows, warnings
            Likewise.

        Returns
        -------
        A new `Biology`.

        Examples
        --------
        >>> higher_m = srfit.example()[1].replace(m=0.4, fbar="3-5")
        """
        own = self._given_options()
        return Biology(
            self._given_columns(),
            age=age,
            year=year,
            draw=draw,
            sex=sex,
            m=m,
            maturity=maturity,
            weight=weight,
            stock_weight=stock_weight,
            catch_weight=catch_weight,
            selectivity=selectivity,
            f=f,
            fecundity=fecundity,
            f_before_spawning=f_before_spawning,
            m_before_spawning=m_before_spawning,
            recruit_share=recruit_share,
            landed_fraction=landed_fraction,
            landings_weight=landings_weight,
            f_fixed=f_fixed,
            fixed_catch_weight=fixed_catch_weight,
            fbar=changed(own["fbar"], fbar),
            biology_years=changed(own["biology_years"], biology_years),
            max_age=changed(own["max_age"], max_age),
            plus_group=changed(own["plus_group"], plus_group),
            recruit_scale=changed(own["recruit_scale"], recruit_scale),
            yield_of=changed(own["yield_of"], yield_of),
            spawners=changed(own["spawners"], spawners),
            harvest_fractions=changed(own["harvest_fractions"], harvest_fractions),
            weight_unit=changed(own["weight_unit"], weight_unit),
            name=changed(own["name"], name),
            source=changed(own["source"], source),
            rows=changed(own["rows"], rows),
            warnings=changed(own["warnings"], warnings),
        )

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Biology:
        """Rebuild a biology from `saved`, which its `to_dict()` gave.

        Examples
        --------
        >>> biology = srfit.Biology.from_dict(srfit.example()[1].to_dict())
        """
        warnings = [Notice(code, text, DataWarning) for code, text in saved.get("warnings", ())]
        return cls(**{**saved, "warnings": warnings})

    def __reduce__(self) -> tuple[Callable[..., Biology], tuple[dict[str, np.ndarray], GivenOptions]]:
        return _rebuild, (self._given_columns(), self._given_options())

    def __repr__(self) -> str:
        return f"Biology({visible(self.label)})"


def _rebuild(columns: Mapping[str, np.ndarray], options: GivenOptions) -> Biology:
    return Biology(columns, **options)
