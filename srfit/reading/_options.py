"""What the readers take. Each option is explained by the reader that has it."""

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal, TypeAlias, TypedDict, Union

from srfit.data._biology_options import Spawners, YieldOf
from srfit.data._biology_reduce import GivenRange
from srfit.data._column import Column
from srfit.reading.tables._cells import CellColumn, Value

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = Union[str, os.PathLike[str], Mapping[str, CellColumn], "pd.DataFrame"]
"""A file or folder, a mapping of names to columns, or a DataFrame."""
ColumnName: TypeAlias = str | int
"""A column's header, or its number counted from 1."""
Where: TypeAlias = Mapping[str, Value | list[Value] | list[str]]
"""Columns, each with the value (or list of values) that a row must have there; or must not, as in `"type !="`."""
DecimalMark: TypeAlias = Literal["point", "comma", ".", ","]
ObservationKind: TypeAlias = Literal["catch", "index", "effort"]
LengthLabel: TypeAlias = Literal["midpoint", "lower", "upper"]
DateOrder: TypeAlias = Literal["dmy", "mdy", "ymd"]


class ReadOptions(TypedDict, total=False):
    """Those that every reader has."""

    stock: str | None
    sheet: str | int | None
    decimal: DecimalMark | None
    encoding: str | None


class ReadSeriesOptions(ReadOptions, total=False):
    lag: int | None
    where: Where | None
    assessment_year: int | None
    year: ColumnName | None
    ssb: ColumnName | None
    recruits: ColumnName | Sequence[ColumnName] | None
    recruits_se: ColumnName | None
    f: ColumnName | None
    covariates: str | Sequence[ColumnName] | None


class ReadBiologyOptions(ReadOptions, total=False):
    fbar: GivenRange | None
    biology_years: GivenRange | None
    max_age: int | None
    plus_group: bool | None
    recruit_scale: float | None
    yield_of: YieldOf | None
    spawners: Spawners | None
    name: str | None
    columns: Mapping[str, ColumnName] | None
    selectivity: Column | None


class ReadLengthsOptions(ReadOptions, total=False):
    sex: str | int | None
    where: Where | None
    year: ColumnName | None
    length: ColumnName | None
    number: ColumnName | Sequence[ColumnName] | None
    add_up: bool
    date_order: DateOrder | None
    length_is: LengthLabel | None
    bin_width: float | None
    pool_years: int | Literal["all"] | None
    sample_size: float | None


class ReadObservationsOptions(ReadOptions, total=False):
    column: ColumnName | Sequence[ColumnName] | None
    time: ColumnName | None
    where: Where | None
    add_up: bool
    date_order: DateOrder | None
