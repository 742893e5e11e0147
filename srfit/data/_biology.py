"""A stock's life history and selectivity at age, checked."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from enum import Enum
from pathlib import PureWindowsPath
from typing import TYPE_CHECKING, Any, Final, Never, NoReturn, TypedDict, TypeVar

import numpy as np

from srfit._arguments import refuses_unknown_options, require_whole_number
from srfit._errors import DataWarning, InputError, Notice
from srfit.data import _biology_reduce as reduce
from srfit.data._biology_reduce import GivenRange, YearChoice
from srfit.data._biology_table import MAX_AGES, Columns
from srfit.data._column import Column, ColumnOrDraws, ColumnOrNumber, RowNumbers
from srfit.data._pairs import year_ranges
from srfit.results._record import ByName, Fields, read_only
from srfit.results._tables import printed_whole

if TYPE_CHECKING:
    import pandas as pd


T = TypeVar("T")


class Unchanged(Enum):
    """The default of a keyword that leaves what is there, where None would remove it."""

    UNCHANGED = "unchanged"

    def __repr__(self) -> str:
        return "<unchanged>"


UNCHANGED: Final = Unchanged.UNCHANGED


class BiologySettings(Fields):
    """A biology's options as they were understood."""

    fbar: tuple[int, int] | None
    biology_years: YearChoice
    max_age: int | None
    plus_group: bool
    recruit_scale: float


class _Options(TypedDict):
    fbar: GivenRange | None
    biology_years: GivenRange | None
    max_age: int | None
    plus_group: bool
    recruit_scale: float
    name: str | None
    source: str | None
    rows: RowNumbers | None
    warnings: Iterable[Notice]


class Biology:
    """Life history and selectivity at age, for per-recruit calculations.

    The columns have one row for each age (and year). A single number serves every row, and NaN is a blank. Draws come
    as a `draw` column, or as arrays of draws x rows. The attributes named like the columns hold the one value at each
    age that is used: for draws, their median. For a file use `read_biology`.

    Parameters
    ----------
    columns
        The columns together, as a mapping or DataFrame. A keyword replaces its column there, and None removes it.
    age, year, draw
        Each row's labels, as whole numbers. Only `age` is needed.
    m, maturity
        Natural mortality per year, and the share that is mature. Both are needed.
    weight, stock_weight, catch_weight
        The weight of one fish: `weight` for both, or apart in the spawning stock and in the catch.
    selectivity, f
        The fishery's selectivity, or else F at age. Reference points need one of them.
    fecundity
        Multiplies maturity x weight in the spawning output; 1 by default.
    f_before_spawning, m_before_spawning
        The shares of the year's F and M that come before spawning; 0 by default.
    fbar
        The ages, as "3-5" or (3, 5), over which selectivity is scaled to a mean of 1 in each year. Without it
        `selectivity` is used as given and `f` is divided by its yearly maximum.
    biology_years
        N for the mean of the last N years, "median" for the median of all, or a range of years such as "2010-2015"
        for their mean.
    max_age
        Repeat the oldest age's values up to this age (or stop at it), with no plus group.
    plus_group
        Whether the oldest age also holds all older fish.
    recruit_scale
        Recruits x `recruit_scale` x weight is in the units of SSB.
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

    age: np.ndarray
    m: np.ndarray
    maturity: np.ndarray
    stock_weight: np.ndarray
    catch_weight: np.ndarray
    selectivity: np.ndarray | None
    fecundity: np.ndarray
    f_before_spawning: np.ndarray
    m_before_spawning: np.ndarray
    plus_group: bool
    recruit_scale: float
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

    _columns: Columns
    _given_warnings: tuple[Notice, ...]
    _by_year: dict[str, np.ndarray]

    @refuses_unknown_options
    def __init__(
        self,
        columns: Mapping[str, ColumnOrDraws | None] | pd.DataFrame | None = None,
        *,
        age: Column | Unchanged | None = UNCHANGED,
        year: ColumnOrNumber | Unchanged | None = UNCHANGED,
        draw: ColumnOrNumber | Unchanged | None = UNCHANGED,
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
        fbar: GivenRange | None = None,
        biology_years: GivenRange | None = reduce.DEFAULT_YEARS,
        max_age: int | None = None,
        plus_group: bool = True,
        recruit_scale: float = 1.0,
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
        }
        given = dict(() if columns is None else columns.items())
        given |= {key: value for key, value in keywords.items() if not isinstance(value, Unchanged)}
        prefix = f"{source or name or 'Biology'}: "
        checked = Columns({key: value for key, value in given.items() if value is not None}, prefix, rows)
        table = checked.table()
        first_age = int(table.age[0])
        if max_age is not None:
            max_age = require_whole_number("max_age", max_age, first_age, first_age + MAX_AGES - 1)
        settings = BiologySettings(
            fbar=None if fbar is None else reduce.parse_range("fbar", fbar, "3-5"),
            biology_years=reduce.parse_years(biology_years),
            max_age=max_age,
            plus_group=bool(plus_group),
            recruit_scale=_require_scale(recruit_scale),
        )
        by_year, notices = reduce.standard_columns(table, settings.fbar, prefix)
        ages = table.age if max_age is None else np.arange(first_age, max_age + 1)
        chosen = reduce.choose_years(table.year, settings.biology_years, prefix)
        years = None if table.year is None else read_only(table.year[chosen], int)
        vars(self).update(
            age=read_only(ages, int),
            plus_group=settings.plus_group and max_age is None,
            recruit_scale=settings.recruit_scale,
            name=name,
            source=source,
            years=years,
            settings=settings,
            _columns=checked,
            _given_warnings=tuple(warnings),
            table_years=table.year,
            _by_year={key: values[..., : len(ages)] for key, values in by_year.items()},
        )
        used = {key: values[:, chosen] for key, values in self._by_year.items()}
        self._reduce(used, prefix)
        notices += reduce.doubtful_values(used, years, table.age[: len(ages)], prefix)
        vars(self).update(warnings=(*self._given_warnings, *notices))

    def _reduce(self, used: Mapping[str, np.ndarray], prefix: str) -> None:
        median = self.settings.biology_years == "median"
        by_draw = {key: reduce.over_years(values, median=median) for key, values in used.items()}
        self._refuse_faults(by_draw, prefix)
        by_draw = self._to_every_age(by_draw)
        central = {key: np.median(values, 0, keepdims=True) for key, values in by_draw.items()}
        self._refuse_faults(central, f"{prefix}in the median of the draws, ")
        for values in by_draw.values():
            values.flags.writeable = False
        draws = max(map(len, by_draw.values()))
        at_age = {key: read_only(values[0]) for key, values in central.items()}
        vars(self).update({"selectivity": None, **at_age}, draws=ByName(by_draw), n_draws=draws * (draws > 1))

    def _refuse_faults(self, at_age: Mapping[str, np.ndarray], prefix: str) -> None:
        for affected, cause, remedy in reduce.faults(at_age, self.age[: at_age["m"].shape[1]], self.plus_group):
            draw = f" (draw {affected.argmax() + 1} of {len(affected):,})" if len(affected) > 1 else ""
            raise InputError(f"{prefix}{cause}{reduce.in_years(self.years)}{draw}. {remedy}")

    def _to_every_age(self, at_age: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """Repeat the table's oldest age up to `max_age`, and add the optional columns that are absent."""
        held = np.minimum(np.arange(len(self.age)), at_age["m"].shape[1] - 1)
        neutral = {key: np.full((1, len(held)), value) for key, value in reduce.NEUTRAL.items()}
        return {**neutral, **{key: values[:, held] for key, values in at_age.items()}}

    @property
    def period(self) -> str | None:
        """How the years were reduced, in words."""
        choice = self.settings.biology_years
        if self.years is None:
            return None
        if len(self.years) == 1:
            return f"year {self.years[0]}"
        if isinstance(choice, tuple):
            return f"mean of {year_ranges(self.years)}"
        return "median of all years" if choice == "median" else f"mean of the last {len(self.years)} years"

    @property
    def f_meaning(self) -> str:
        """What an F computed with this biology is."""
        if self.selectivity is None:
            return "there is no selectivity, so F is not defined"
        fbar = self.settings.fbar
        if fbar is None:
            size, which = self.selectivity.max(), f"F at the most selected age ({self._most_selected_age})"
        else:
            # Ages past max_age hold no fish, and are left out of the mean.
            among = self.selectivity[(self.age >= fbar[0]) & (self.age <= fbar[1])]
            size = among.mean() if among.size else 1.0
            which = f"Fbar, the mean F over ages {fbar[0]}-{fbar[1]}"
        if abs(size - 1) < 5e-4:
            return f"F is {'the ' * (fbar is None)}{which}"
        return f"F multiplies the selectivity; {size:.4g} F is {'the ' * (fbar is None)}{which}"

    @property
    def _most_selected_age(self) -> int:
        return int(self.age[np.argmax(np.asarray(self.selectivity))])

    @property
    def label(self) -> str:
        """Which biology this is, and what its F means."""
        period = self.period
        if self.years is not None and period is not None and period.endswith("years"):
            period += f" ({year_ranges(self.years)})"
        parts = [
            self.name or (self.source and PureWindowsPath(self.source).name),
            period,
            f"ages {self.age[0]}-{self.age[-1]} with {'a' if self.plus_group else 'no'} plus group",
            self.n_draws and f"{self.n_draws:,} draws",
            self.recruit_scale != 1 and f"recruit scale {self.recruit_scale:g}",
        ]
        return f"{', '.join(str(part) for part in parts if part)}; {self.f_meaning}"

    def same_as(self, other: Biology | None) -> bool:
        """Whether this and `other` give the same numbers, whatever they were read from.

        Examples
        --------
        >>> biology = srfit.example()[1]
        >>> biology.same_as(biology.replace(name="a copy"))
        True
        """
        if other is None or other is self:
            return other is self
        return (
            (self.plus_group, self.recruit_scale, set(self.draws))
            == (other.plus_group, other.recruit_scale, set(other.draws))
            and np.array_equal(self.age, other.age)
            and all(np.array_equal(values, other.draws[name]) for name, values in self.draws.items())
        )

    @refuses_unknown_options
    def replace(
        self,
        *,
        age: Column | Unchanged | None = UNCHANGED,
        year: ColumnOrNumber | Unchanged | None = UNCHANGED,
        draw: ColumnOrNumber | Unchanged | None = UNCHANGED,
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
        fbar: GivenRange | Unchanged | None = UNCHANGED,
        biology_years: GivenRange | Unchanged | None = UNCHANGED,
        max_age: int | Unchanged | None = UNCHANGED,
        plus_group: bool | Unchanged = UNCHANGED,
        recruit_scale: float | Unchanged = UNCHANGED,
        name: str | Unchanged | None = UNCHANGED,
        source: str | Unchanged | None = UNCHANGED,
        rows: RowNumbers | Unchanged | None = UNCHANGED,
        warnings: Iterable[Notice] | Unchanged = UNCHANGED,
    ) -> Biology:
        """The same table with other columns or options. Each means what it does in `Biology`.

        Parameters
        ----------
        age, year, draw, m, maturity, weight, stock_weight, catch_weight, selectivity, f, fecundity
            A new column, with one value for each row of the table as it was given, or one for all. None removes it.
        f_before_spawning, m_before_spawning
            Likewise.
        fbar, biology_years, max_age, plus_group, recruit_scale, name, source, rows, warnings
            A new option. One that is left out stays as it is.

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
            fbar=_changed(own["fbar"], fbar),
            biology_years=_changed(own["biology_years"], biology_years),
            max_age=_changed(own["max_age"], max_age),
            plus_group=_changed(own["plus_group"], plus_group),
            recruit_scale=_changed(own["recruit_scale"], recruit_scale),
            name=_changed(own["name"], name),
            source=_changed(own["source"], source),
            rows=_changed(own["rows"], rows),
            warnings=_changed(own["warnings"], warnings),
        )

    def _given_options(self) -> _Options:
        return _Options(
            fbar=self.settings.fbar,
            biology_years=self.settings.biology_years,
            max_age=self.settings.max_age,
            plus_group=self.settings.plus_group,
            recruit_scale=self.settings.recruit_scale,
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
        options = {key: list(value) if isinstance(value, tuple) else value for key, value in self.settings.items()}
        warnings = [[notice.code, str(notice)] for notice in self._given_warnings]
        return {"columns": columns, **options, "name": self.name, "source": self.source, "warnings": warnings}

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Biology:
        """Rebuild a biology from `saved`, which its `to_dict()` gave.

        Examples
        --------
        >>> biology = srfit.Biology.from_dict(srfit.example()[1].to_dict())
        """
        warnings = [Notice(code, text, DataWarning) for code, text in saved.get("warnings", ())]
        return cls(**{**saved, "warnings": warnings})

    def to_frame(self) -> pd.DataFrame:
        """The values that are used, as a DataFrame with one row for each age.

        Examples
        --------
        >>> table = srfit.example()[1].to_frame()
        """
        import pandas as pd

        names = ("age", "stock_weight", "catch_weight", "maturity", "m", "selectivity", *reduce.NEUTRAL)
        return printed_whole(
            pd.DataFrame({name: getattr(self, name) for name in names if getattr(self, name) is not None})
        )

    def __setattr__(self, name: str, value: Never) -> NoReturn:
        raise AttributeError("A Biology is read-only. Use replace() for a changed copy.")

    def __reduce__(self) -> tuple[Callable[..., Biology], tuple[dict[str, np.ndarray], _Options]]:
        return _rebuild, (self._given_columns(), self._given_options())

    def __repr__(self) -> str:
        return f"Biology({self.label})"


def _changed(old: T, new: T | Unchanged) -> T:
    return old if isinstance(new, Unchanged) else new


def _rebuild(columns: Mapping[str, np.ndarray], options: _Options) -> Biology:
    return Biology(columns, **options)


def _require_scale(scale: float) -> float:
    try:
        if not isinstance(scale, bool) and 0 < scale < math.inf:
            return float(scale)
    except (TypeError, ValueError):
        pass
    raise InputError(f"recruit_scale is {scale!r}. Give a positive number, such as 1000 or 0.001.")
