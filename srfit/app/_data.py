"""What a tab has been given, and how each thing that the user does changes that."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

import srfit
from srfit.app._reading_options import OF_BIOLOGY, OF_BOTH, OF_SERIES, Part, only
from srfit.app._stock import Stock, read_stock
from srfit.app._texts import Texts
from srfit.app._uploads import Upload, Uploads
from srfit.writing._csv import csv_text

SIMULATED_TEXTS: Texts = {"lag": ("1",)}


def _has_a_new_file_that_waits(stock: Stock, last: Stock) -> bool:
    if stock.series is None:
        return stock.of_series.upload != last.of_series.upload
    is_new = stock.separate_biology not in (None, last.separate_biology)
    return is_new and stock.biology is None and last.biology is not None and stock.series is last.series


@dataclass(frozen=True)
class Data:
    latest: Stock
    """What the options on the page belong to. It may still wait for a choice."""
    fitted: Stock | None
    """What the results are of: the latest, or until a new file can be read, the one before it."""
    set_aside: tuple[Upload, Texts] | None = None
    """A biology that went with another series. It is used again only if the user says so."""
    refusal: tuple[Part, str] | None = None

    @classmethod
    def simulated(cls, uploads: Uploads) -> Self:
        series, biology = srfit.example()
        units = {"ssb": f"ssb ({series.ssb_unit})", "recruits": f"recruits ({series.recruit_unit})"}
        tables = {
            "series": series.to_frame()[["year", "ssb", "recruits", "f"]]
            .rename(columns=units)
            .assign(stock=series.name),
            "biology": biology.to_frame().iloc[:, :6],
        }
        files = (uploads.simulated(f"simulated-{name}.csv", csv_text(each).encode()) for name, each in tables.items())
        stock = read_stock(next(files), next(files), SIMULATED_TEXTS)
        return cls(stock, stock)

    @property
    def uploads(self) -> list[Upload]:
        held = [*self.latest.uploads, *(self.fitted.uploads if self.fitted else ())]
        return held + ([] if self.set_aside is None else [self.set_aside[0]])

    def refusing(self, part: Part, message: str) -> Self:
        return replace(self, refusal=(part, message))

    def _moved_to(self, stock: Stock, set_aside: tuple[Upload, Texts] | None) -> Self:
        if self.fitted is not None and _has_a_new_file_that_waits(stock, self.fitted):
            return type(self)(stock, self.fitted, set_aside)
        return type(self)(stock, None if stock.series is None else stock, set_aside)

    @property
    def waiting(self) -> tuple[Part, Upload] | None:
        """Where a new file cannot be read yet: which it is, and the one that the results still come from."""
        if self.fitted is None or self.fitted is self.latest:
            return None
        if self.latest.series is None or self.fitted.of_biology is None:
            return "series", self.fitted.of_series.upload
        return "biology", self.fitted.of_biology.upload

    def _without_its_biology(self) -> tuple[Upload, Texts] | None:
        biology = self.latest.separate_biology
        if biology is None or biology.origin == "simulated":
            return self.set_aside
        return biology, only(self.latest.texts, OF_BIOLOGY)

    def with_series(self, upload: Upload) -> Self:
        """A biology stays only if it was given ahead of this series, and has served no other of the user's."""
        before, biology = self.latest, self.latest.separate_biology
        was_given_ahead = before.series is None or before.of_series.upload.origin == "simulated"
        if biology is not None and biology.origin != "simulated" and was_given_ahead and not self._has_served(biology):
            stock, set_aside = read_stock(upload, biology, only(before.texts, OF_BIOLOGY), before), self.set_aside
        else:
            stock, set_aside = read_stock(upload, None, {}), self._without_its_biology()
        if stock.of_series.is_beyond_options:
            return self.refusing("series", stock.of_series.error)
        return self._moved_to(stock, set_aside)

    def _has_served(self, biology: Upload) -> bool:
        if self.fitted is None:  # The series was read once, and an option has since spoilt that.
            return True
        return self.fitted.separate_biology == biology and self.fitted.of_series.upload.origin != "simulated"

    def with_biology(self, upload: Upload | None, texts: Texts | None = None) -> Self:
        """With None, the series has its own file's biology, or none."""
        before = self.latest
        own = {**only(before.texts, OF_SERIES, OF_BOTH), **(texts or {})}
        stock = read_stock(before.of_series.upload, upload, own, before)
        if upload is not None and stock.of_biology is not None and stock.of_biology.is_beyond_options:
            return self.refusing("biology", stock.of_biology.error)
        return self._moved_to(stock, None)

    def with_biology_set_aside(self) -> Self:
        return self if self.set_aside is None else self.with_biology(*self.set_aside)

    def with_options(self, given: Texts) -> Self:
        before, texts = self.latest, only(given, OF_SERIES, OF_BIOLOGY, OF_BOTH)
        series, biology = before.of_series.upload, before.separate_biology
        if before.of_biology is None:  # A fault in the series hides its own biology's fields, but does not clear them.
            texts = {**only(before.texts, OF_BIOLOGY), **texts}
        is_another_stock = "stock" in before.texts and texts.get("stock") != before.texts["stock"]
        if is_another_stock and biology is not None and not self._biology_names_its_stocks:
            stock = read_stock(series, None, only(texts, OF_SERIES, OF_BOTH))
            return self._moved_to(stock, self._without_its_biology())
        return self._moved_to(read_stock(series, biology, texts, before), self.set_aside)

    @property
    def _biology_names_its_stocks(self) -> bool:
        return self.latest.of_biology is not None and bool(self.latest.of_biology.choices.get("stock"))

    def without_the_new_file(self) -> Self:
        if self.fitted is None:
            return self
        is_back_in_use = self.set_aside is not None and self.set_aside[0] == self.fitted.separate_biology
        return type(self)(self.fitted, self.fitted, None if is_back_in_use else self.set_aside)
