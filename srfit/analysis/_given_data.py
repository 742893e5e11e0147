"""Series and biology as the fitting functions take them: ready, or still to be read."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, TypeAlias

from srfit._errors import InputError
from srfit.data._biology import Biology
from srfit.data._series import Series
from srfit.equilibrium._schedule import require_selectivity
from srfit.recruitment.model._definition import Covariates
from srfit.recruitment.model._option_forms import SpawnerError, error_column

if TYPE_CHECKING:
    import pandas as pd

    from srfit.reading._options import Source

SeriesSource: TypeAlias = "Series | Source"
BiologySource: TypeAlias = "Biology | Source"
_FileOrFrame: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"
ManySeries: TypeAlias = "Series | Iterable[Series] | Mapping[str, Series] | Mapping[int, Series] | _FileOrFrame"


def as_biology(biology: BiologySource | None) -> Biology | None:
    if biology is None or isinstance(biology, Biology):
        return biology
    from srfit.reading._biology import read_biology

    return read_biology(biology)


def biology_beside(series: SeriesSource, biology: BiologySource | None) -> Biology:
    """The biology that is given, or else that of the series' own file, as of an assessment."""
    if biology is None and isinstance(series, str | os.PathLike):
        from srfit.reading._biology import biology_reading

        biology = biology_reading(series, {}, is_the_series=True)[0]
    found = as_biology(biology)
    require_selectivity(found)
    assert found is not None
    return found


def _columns(covariates: Covariates, spawner_error: SpawnerError) -> list[str]:
    names = [covariates] if isinstance(covariates, str) else list(covariates or ())
    return list(dict.fromkeys([*names, *filter(None, [error_column(spawner_error)])]))


def as_series(
    series: SeriesSource, lag: int | None, covariates: Covariates, spawner_error: SpawnerError = None
) -> Series:
    if isinstance(series, Series):
        if lag not in (None, series.lag):
            raise InputError(f"lag is {lag}, but the series has lag {series.lag}. Give the lag once, when you read it.")
        return series
    from srfit.reading._series import read

    return read(series, lag=lag, covariates=_columns(covariates, spawner_error)).series()


def named_series(
    stocks: ManySeries, by: str | None, lag: int | None, covariates: Covariates, spawner_error: SpawnerError = None
) -> Mapping[str, Series | InputError]:
    """A group of a file that cannot be read has its error in place of its series."""
    if isinstance(stocks, str | os.PathLike) or hasattr(stocks, "columns"):
        from srfit.reading._series import read_groups

        return read_groups(stocks, by, {"lag": lag, "covariates": _columns(covariates, spawner_error)})[0]
    if lag is not None:
        raise InputError("lag is for a file or a DataFrame, and these series have their own. Leave it out.")
    if isinstance(stocks, Mapping):
        return {str(name): series for name, series in stocks.items()}
    members = [stocks] if isinstance(stocks, Series) else list(stocks)
    names = [getattr(series, "name", None) for series in members]
    labels = names if all(names) and len(set(names)) == len(names) else range(1, len(members) + 1)
    return dict(zip(map(str, labels), members, strict=True))
