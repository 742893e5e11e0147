"""A stock's files as they were read, with what could be chosen in each and what went wrong."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import srfit
from srfit._errors import InputError, explained
from srfit.app._reading_options import (
    OF_BIOLOGY,
    OF_BOTH,
    OF_SERIES,
    Option,
    biology_keywords,
    only,
    series_keywords,
)
from srfit.app._texts import Texts
from srfit.app._uploads import Upload
from srfit.reading._biology import NO_BIOLOGY_IN_IT, biology_reading
from srfit.reading.tables._choices import Choices, gathered_choices
from srfit.recruitment.model._definition import RecruitmentModel
from srfit.recruitment.model._model_on_stock import checked_pairs

if TYPE_CHECKING:
    from srfit._errors import Notice
    from srfit.data._biology import Biology
    from srfit.data._series import Series

_FEWEST_PAIRS = 4
"""Those that constant recruitment needs, the simplest model."""


@dataclass(frozen=True)
class ReadFile:
    upload: Upload
    texts: Texts
    notes: tuple[str, ...] = ()
    warnings: tuple[Notice, ...] = ()
    choices: Choices = field(default_factory=dict)
    error: str = ""

    def asks_for(self, option: Option) -> bool:
        """Whether the error names its flag."""
        return re.search(re.escape(option.flag) + r"(?![\w-])" * (not option.role), self.error) is not None

    @property
    def is_beyond_options(self) -> bool:
        """Whether only a change to the file itself can help."""
        return bool(self.error) and not any(map(self.asks_for, (*OF_SERIES, *OF_BIOLOGY, *OF_BOTH)))


@dataclass(frozen=True)
class SeriesFile(ReadFile):
    series: Series | None = None


@dataclass(frozen=True)
class BiologyFile(ReadFile):
    biology: Biology | None = None


@dataclass(frozen=True, eq=False)
class Stock:
    of_series: SeriesFile
    of_biology: BiologyFile | None
    texts: Texts

    @property
    def series(self) -> Series | None:
        return self.of_series.series

    @property
    def biology(self) -> Biology | None:
        return None if self.of_biology is None else self.of_biology.biology

    @property
    def separate_biology(self) -> Upload | None:
        """That which is not in the series' own file."""
        upload = None if self.of_biology is None else self.of_biology.upload
        return None if upload == self.of_series.upload else upload

    @property
    def uploads(self) -> list[Upload]:
        return [self.of_series.upload, *filter(None, [self.separate_biology])]


def _with_earlier(choices: Choices, earlier: ReadFile | None, upload: Upload) -> Choices:
    """Once rows are chosen the reader no longer asks, but the user may still want others."""
    if earlier is None or earlier.upload != upload or "where" not in earlier.choices:
        return choices
    return {**choices, "where": earlier.choices["where"] | choices.get("where", {})}


def _with_enough_pairs(series: Series) -> Series:
    """A file that no model could be fitted to must not take the place of the last."""
    if len(series.pairs) < _FEWEST_PAIRS:
        checked_pairs(series, RecruitmentModel())
    return series


def _read_series(upload: Upload, texts: Texts, earlier: SeriesFile | None) -> SeriesFile:
    found = SeriesFile(upload, only(texts, OF_SERIES, OF_BOTH))
    if earlier is not None and (earlier.upload, earlier.texts) == (upload, found.texts):
        return earlier
    with gathered_choices() as choices:
        try:
            reading = srfit.read(upload, **series_keywords(texts))
            found = replace(found, notes=reading.notes, warnings=reading.warnings)
            found = replace(found, series=_with_enough_pairs(reading.series()))
        except Exception as error:
            found = replace(found, error=upload.by_name(explained(error)))
    return replace(found, choices=_with_earlier(choices, earlier, upload))


def _read_biology(upload: Upload, texts: Texts, earlier: BiologyFile | None, is_the_series: bool) -> BiologyFile | None:
    found = BiologyFile(upload, only(texts, OF_BIOLOGY, OF_BOTH))
    if earlier is not None and (earlier.upload, earlier.texts) == (upload, found.texts):
        return earlier
    with gathered_choices() as choices:
        try:
            biology, notes = biology_reading(upload, biology_keywords(texts), is_the_series=is_the_series)
            found = replace(found, biology=biology, notes=tuple(notes), warnings=biology.warnings)
        except Exception as error:
            if isinstance(error, InputError) and NO_BIOLOGY_IN_IT in str(error) and "biology_sheet" not in texts:
                return None
            found = replace(found, error=upload.by_name(explained(error)))
    return replace(found, choices=choices)


def read_stock(series: Upload, biology: Upload | None, texts: Texts, earlier: Stock | None = None) -> Stock:
    """With no `biology`, it is any that the series' file holds. What was read `earlier` is not read again."""
    of_series = _read_series(series, texts, None if earlier is None else earlier.of_series)
    if biology is None and not of_series.notes:  # It would only meet the same fault.
        return Stock(of_series, None, texts)
    before = None if earlier is None else earlier.of_biology
    return Stock(of_series, _read_biology(biology or series, texts, before, biology is None), texts)
