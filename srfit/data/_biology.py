"""A stock's life history and selectivity at age, checked."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import PureWindowsPath
from typing import TYPE_CHECKING, Any

import numpy as np

from srfit._arguments import require_whole_number
from srfit._errors import DataWarning, InputError, Notice
from srfit.data import _biology_reduce as reduce
from srfit.data._biology_table import MAX_AGES, Columns
from srfit.data._pairs import year_ranges
from srfit.results._record import Record, read_only

if TYPE_CHECKING:
    import pandas as pd


class Biology:
    """Life history and selectivity at age, for per-recruit calculations.

        Biology(age=[1, 2, 3], weight=[0.5, 0.9, 1.3], maturity=[0, 0.5, 1], m=0.2, selectivity=[0.1, 0.6, 1])

    The columns come as keywords, or together as a mapping or DataFrame, with one row for each age (and
    year): `age`, `maturity`, `m`, `weight` (or `stock_weight` and `catch_weight`), `selectivity` (or `f`),
    and optionally `year`, `fecundity`, `f_before_spawning` and `m_before_spawning`. A single number serves
    every row, and NaN is a blank. Draws come as a `draw` column, or as arrays of draws x rows.

    - `fbar`: the ages, as "3-5" or (3, 5), over which selectivity is scaled to a mean of 1 in each year.
      Without it `selectivity` is used as given and `f` is divided by its yearly maximum.
    - `biology_years`: N for the mean of the last N years, "median" for the median of all, or a range of
      years such as "2010-2015" for their mean.
    - `max_age`: repeat the oldest age's values up to this age (or stop at it), with no plus group.
    - `recruit_scale`: recruits x `recruit_scale` x weight is in the units of SSB.

    The attributes named like the columns hold the one value at each age that is used: for draws, their
    median. `source` and `rows` (a file's name and each row's number in it) make messages exact.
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
    draws: Record
    """Each column's values as draws x ages, with a single row where it has no draws."""
    settings: Record
    warnings: tuple[Notice, ...]

    _columns: Columns
    _given_warnings: tuple[Notice, ...]
    _by_year: dict[str, np.ndarray]

    def __init__(
        self,
        columns: Mapping[str, Any] | pd.DataFrame | None = None,
        *,
        fbar: str | Sequence[int] | None = None,
        biology_years: int | str | Sequence[int] | None = reduce.DEFAULT_YEARS,
        max_age: int | None = None,
        plus_group: bool = True,
        recruit_scale: float = 1.0,
        name: str | None = None,
        source: str | None = None,
        rows: Sequence[int] | None = None,
        warnings: Iterable[Notice] = (),
        **more_columns: Any,
    ) -> None:
        if columns is not None and not hasattr(columns, "items"):
            raise InputError("Give Biology its columns by name, or as a DataFrame. For a file use read_biology.")
        given = {**dict(() if columns is None else columns.items()), **more_columns}
        prefix = f"{source or name or 'Biology'}: "
        checked = Columns({key: value for key, value in given.items() if value is not None}, prefix, rows)
        table = checked.table()
        first_age = int(table.age[0])
        if max_age is not None:
            max_age = require_whole_number("max_age", max_age, first_age, first_age + MAX_AGES - 1)
        settings = Record(
            fbar=None if fbar is None else reduce.parse_range("fbar", fbar, "3-5"),
            biology_years=reduce.parse_years(biology_years),
            max_age=max_age,
            plus_group=bool(plus_group),
            recruit_scale=_require_scale(recruit_scale),
        )
        by_year, notices = reduce.standard_columns(table, settings.fbar, prefix)
        age = table.age if max_age is None else np.arange(first_age, max_age + 1)
        chosen = reduce.choose_years(table.year, settings.biology_years, prefix)
        years = None if table.year is None else read_only(table.year[chosen], int)
        vars(self).update(
            age=read_only(age, int),
            plus_group=settings.plus_group and max_age is None,
            recruit_scale=settings.recruit_scale,
            name=name,
            source=source,
            years=years,
            settings=settings,
            _columns=checked,
            _given_warnings=tuple(warnings),
            table_years=table.year,
            _by_year={key: values[..., : len(age)] for key, values in by_year.items()},
        )
        used = {key: values[:, chosen] for key, values in self._by_year.items()}
        self._reduce(used, prefix)
        notices += reduce.doubtful_values(used, years, table.age[: len(age)], prefix)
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
        vars(self).update({"selectivity": None, **at_age}, draws=Record(by_draw), n_draws=draws * (draws > 1))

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
        """Whether the two give the same numbers, whatever they were read from."""
        if other is None or other is self:
            return other is self
        return (
            (self.plus_group, self.recruit_scale, set(self.draws))
            == (other.plus_group, other.recruit_scale, set(other.draws))
            and np.array_equal(self.age, other.age)
            and all(np.array_equal(values, other.draws[name]) for name, values in self.draws.items())
        )

    def replace(self, **changes: Any) -> Biology:
        """The same table with other options or columns: `biology.replace(biology_years="median")`."""
        return Biology(self._given_columns(), **{**self._given_options(), **changes})

    def _given_options(self) -> dict[str, Any]:
        kept = {"name": self.name, "source": self.source, "rows": self._columns.rows}
        return {**self.settings, **kept, "warnings": self._given_warnings}

    def _given_columns(self) -> dict[str, np.ndarray]:
        values = {key: rows[0] if len(rows) == 1 else rows for key, rows in self._columns.values.items()}
        return {**self._columns.keys, **values}

    def to_dict(self) -> dict[str, Any]:
        """The whole table and the options as strict JSON values, from which `from_dict` rebuilds it."""
        columns = {
            key: np.where(np.isnan(values), np.array(None), values).tolist()
            for key, values in self._given_columns().items()
        }
        options = {key: list(value) if isinstance(value, tuple) else value for key, value in self.settings.items()}
        warnings = [[notice.code, str(notice)] for notice in self._given_warnings]
        return {"columns": columns, **options, "name": self.name, "source": self.source, "warnings": warnings}

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Biology:
        """Rebuild a biology from `to_dict()`."""
        warnings = [Notice(code, text, DataWarning) for code, text in saved.get("warnings", ())]
        return cls(**{**saved, "warnings": warnings})

    def to_frame(self) -> pd.DataFrame:
        """The values that are used, with one row for each age."""
        import pandas as pd

        names = ("age", "stock_weight", "catch_weight", "maturity", "m", "selectivity", *reduce.NEUTRAL)
        return pd.DataFrame({name: getattr(self, name) for name in names if getattr(self, name) is not None})

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("A Biology is read-only. Use replace() for a changed copy.")

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (self._given_columns(), self._given_options())

    def __repr__(self) -> str:
        return f"Biology({self.label})"


def _rebuild(columns: Mapping[str, Any], options: Mapping[str, Any]) -> Biology:
    return Biology(columns, **options)


def _require_scale(scale: Any) -> float:
    try:
        if not isinstance(scale, bool) and 0 < scale < math.inf:
            return float(scale)
    except (TypeError, ValueError):
        pass
    raise InputError(f"recruit_scale is {scale!r}. Give a positive number, such as 1000 or 0.001.")
