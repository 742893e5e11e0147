"""The commands and the script that give the page's numbers."""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import srfit
from srfit._flags import command_text
from srfit.app._answers import Answer, Judged, biology_for
from srfit.app._data import SIMULATED_TEXTS
from srfit.app._reading_options import OF_BIOLOGY, OF_BOTH, OF_SERIES, biology_keywords, flags_of, series_keywords
from srfit.app._settings import Sampling
from srfit.app._uploads import Upload
from srfit.recruitment.results._fit import Fit

_Keywords: TypeAlias = Mapping[str, object]
"""Values that are only written out."""


class Inputs(NamedTuple):
    series: Upload
    biology: Upload | None

    @classmethod
    def of(cls, answer: Answer) -> Inputs:
        stock = answer.stock
        uses_biology = stock.of_biology is not None and biology_for(stock, answer.own.model) is not None
        series, biology = stock.of_series.upload, stock.of_biology.upload if stock.of_biology and uses_biology else None
        if biology is not None and biology != series and biology.name.casefold() == series.name.casefold():
            biology = Upload(f"biology/{biology.name}", biology.path, biology.origin)
        return cls(series, biology)

    @property
    def files(self) -> list[Upload]:
        return list(dict.fromkeys(filter(None, self)))

    @property
    def not_at_hand(self) -> list[Upload]:
        """Those that the user has no file of, by that name."""
        return [each for each in self.files if each.origin != "file" or "/" in each.name]


def _path(upload: Upload) -> str:
    """A name that would be taken for a flag, for standard input or for a home folder is marked as a file's."""
    return "./" * upload.name.startswith(("-", "~")) + upload.name


def _unusual(function: str, keywords: _Keywords) -> _Keywords:
    """Those that differ from the function's own defaults."""
    parameters = inspect.signature(getattr(srfit, function)).parameters
    return {name: value for name, value in keywords.items() if value != parameters[name].default}


def _flags(function: str, keywords: _Keywords) -> list[str]:
    words = []
    for name, value in _unusual(function, keywords).items():
        flag = "--point" if name == "points" else f"--{name.replace('_', '-')}"
        if isinstance(value, dict):
            words += [word for key, text in value.items() for word in (flag, f"{key}={text}")]
        else:
            words += [flag] if value is True else [flag, str(value)]
    return words


def commands_for(answer: Answer, sampling: Sampling | None) -> str:
    """With `sampling`, those of the posterior too."""
    (series, biology), texts = Inputs.of(answer), answer.stock.texts
    reading = [_path(series), *flags_of(texts, OF_SERIES, OF_BOTH)]
    if biology is not None:
        reading += ["--biology", _path(biology), *flags_of(texts, OF_BIOLOGY)]
    runs: list[tuple[Judged[Fit], _Keywords]] = [(each, each.model.keywords) for each in answer.fits.values()]
    if sampling is not None:
        runs.append((answer.own, {"method": "nuts", **sampling.added_to(answer.own.model)}))
    lines = []
    for judged, keywords in runs:
        lines.append(["fit", *(words := [*reading, *_flags("fit", keywords)])])
        if judged.status is not None:
            lines.append(["status", *words, *_flags("status", judged.model.status_keywords)])
    return "\n".join(map(command_text, lines))


def _call(function: str, *first: str, keywords: _Keywords) -> str:
    named = [f"{name}={value!r}" for name, value in _unusual(function, keywords).items()]
    return f"srfit.{function}({', '.join([*first, *named])})"


def _reading_lines(answer: Answer) -> list[str]:
    (series, biology), texts = Inputs.of(answer), answer.stock.texts
    is_example = series.origin == "simulated" and answer.stock.of_series.texts == SIMULATED_TEXTS
    read = _call("read_series", repr(_path(series)), keywords=series_keywords(texts))
    lines = [f"series = {'srfit.example()[0]' if is_example else read}"]
    if biology is not None:
        is_example = biology.origin == "simulated" and not _unusual("read_biology", biology_keywords(texts))
        read = _call("read_biology", repr(_path(biology)), keywords=biology_keywords(texts))
        lines.append(f"biology = {'srfit.example()[1]' if is_example else read}")
    return lines


def script_for(answer: Answer, sampling: Sampling | None) -> str:
    data = ["series", *["biology=biology"] * (Inputs.of(answer).biology is not None)]
    runs: list[tuple[str, str, Judged[Fit], _Keywords]] = [("fit", "fit", answer.own, answer.own.model.keywords)]
    if answer.estimated is not None:
        runs.append(("estimated", "fit", answer.estimated, answer.estimated.model.keywords))
    if sampling is not None:
        runs.append(("posterior", "sample", answer.own, sampling.added_to(answer.own.model)))
    lines = ["import srfit", "", *_reading_lines(answer)]
    for variable, function, judged, keywords in runs:
        lines += ["", f"{variable} = {_call(function, *data, keywords=keywords)}", f"print({variable})"]
        if judged.status is not None:
            lines.append(f"print({_call('status', variable, keywords=judged.model.status_keywords)})")
    return "\n".join(lines) + "\n"
