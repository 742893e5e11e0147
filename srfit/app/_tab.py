"""All that one tab of the browser holds. No two tabs share any of it."""

from __future__ import annotations

import functools
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from srfit._errors import InputError, SrfitError
from srfit.app._answers import Answer, fitted
from srfit.app._data import Data
from srfit.app._jobs import Job
from srfit.app._reading_options import Part
from srfit.app._settings import Model
from srfit.app._stock import Stock
from srfit.app._texts import Texts
from srfit.app._uploads import Uploads

if TYPE_CHECKING:
    from srfit.app._downloads import Shown

T = TypeVar("T")
_FITS_KEPT = 8


class Action(NamedTuple):
    """Something that the user did with the data."""

    name: str
    number: int = 0
    """The browser's count of its changes, which is also the batch of any files."""
    pasted: bool = False
    texts: Texts | None = None


class Tab:
    def __init__(self, folder: Path) -> None:
        folder.mkdir()
        self._folder, self.uploads = folder, Uploads(folder)
        self._data: Data | None = None
        self._fitted = functools.lru_cache(maxsize=_FITS_KEPT)(fitted)
        self._jobs: set[Job] = set()
        self.shown: tuple[str, Shown] | None = None
        """What can be downloaded, with the stamp of the page that shows it."""

    async def run(self, job: Job, work: Callable[[], T]) -> T:
        self._jobs.add(job)
        try:
            return await job.run(work)
        finally:
            self._jobs.discard(job)

    def close(self) -> None:
        for job in self._jobs:
            job.abandon()
        shutil.rmtree(self._folder, ignore_errors=True)

    def after(self, action: Action) -> Data:
        """Actions are taken one at a time, in their order."""
        before = self._data
        self._data = Data.simulated(self.uploads) if before is None else self._changed(before, action)
        self.uploads.keep_only(self._data.uploads)
        return self._data

    def _changed(self, data: Data, action: Action) -> Data:
        match action.name:
            case "series":
                return self._with_upload(data, "series", action)
            case "biology":
                return self._with_upload(data, "biology", action)
            case "options":
                return data.with_options(action.texts or {})
            case "remove-biology":
                return data.with_biology(None)
            case "reuse-biology":
                return data.with_biology_set_aside()
            case "go-back":
                return data.without_the_new_file()
            case "simulated":
                return Data.simulated(self.uploads)
        return data

    def _with_upload(self, data: Data, part: Part, action: Action) -> Data:
        try:
            upload = self.uploads.take(action.number, pasted=action.pasted)
        except InputError as error:
            return data.refusing(part, str(error))
        if part == "biology":
            return data.with_biology(upload)
        if upload.origin == "files":
            several = "Several files were given as the series. Give one here, and any of biology under Biology."
            return data.refusing(part, several)
        return data.with_series(upload)

    def answer(self, stock: Stock, model: Model) -> Answer:
        own = self._fitted(stock, model)
        if model.steepness_is == "estimated":
            return Answer(stock, own, None)
        try:
            return Answer(stock, own, self._fitted(stock, model.with_steepness_estimated()))
        except SrfitError as error:  # There may be too few pairs for one more parameter.
            return Answer(stock, own, None, str(error))
