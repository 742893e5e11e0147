"""Read a scenario, and make its stock: from parameters, or by fitting the files that it names."""

from __future__ import annotations

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from srfit._arguments import require_choice
from srfit._errors import InputError, Notice
from srfit.advice.management._frameworks import parse_definition
from srfit.advice.management._status import ssb_as_a_point
from srfit.advice.points._advise import hand_off_of, is_a_curve
from srfit.analysis._fitting import quiet_fit
from srfit.analysis._spict import spict
from srfit.data._biology import Biology
from srfit.production._fit import SpictFit
from srfit.reading._biology import biology_reading
from srfit.reading._options import ReadBiologyOptions
from srfit.reading._series import read
from srfit.reading.formats._decoding import decode
from srfit.reading.formats._files import find_file, read_bytes, source_name
from srfit.recruitment.model._option_forms import error_column
from srfit.recruitment.results._hand_off import CurveSource
from srfit.results._record import Record
from srfit.saving._fits import load
from srfit.simulation._conditioned import FUTURE_DEFAULTS, fitted_stock, spict_stock
from srfit.simulation._generic import age_structured_stock, schaefer_stock
from srfit.simulation._keys import TomlTable, with_defaults
from srfit.simulation._settings import (
    NO_REAL_STOCK,
    SCENARIO_DEFAULTS,
    RealStock,
    Settings,
    checked_settings,
    require_room,
)
from srfit.simulation._stocks import Stock

GivenScenario: TypeAlias = str | os.PathLike[str] | TomlTable | CurveSource | SpictFit
_READING = ("lag", "stock", "year", "ssb", "recruits", "sheet", "assessment_year")
_BIOLOGY = ("fbar", "biology_years", "max_age", "plus_group", "recruit_scale", "yield_of", "spawners")
_FITTING = (
    "method",
    "walk",
    "spawner_error",
    "curve",
    "productivity",
    "errors",
    "df",
    "ar1",
    "steepness",
    "steepness_at",
    "regimes",
    "years",
    "prior",
    "draws",
)
_RECENT = 5
"""The brood years of alpha for a stock that the scenario fits itself."""
_SPICT = ("prior", "fixed", "robust", "seasonal", "default_priors", "stabilise")


class Scenario(NamedTuple):
    stock: Stock
    settings: Settings
    description: str
    notices: tuple[Notice, ...] = ()
    basis: Record = Record()
    real_stock: RealStock = NO_REAL_STOCK


def read_toml(path: str | os.PathLike[str]) -> TomlTable:
    try:
        return tomllib.loads(decode(read_bytes(find_file(path)), source_name(path), None)[0])
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{source_name(path)}: this is not valid TOML: {error}. Put text in quotes, and write paths with / or in"
            " 'single quotes'."
        ) from None


def _path(folder: Path, name: str, given: str | os.PathLike[str]) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"stock.{name} is {given!r}. Give a file's name, relative to the scenario.")
    return folder / Path(given).expanduser()


def _from_a_fit(
    table: TomlTable, source: CurveSource | TomlTable | None, biology: Biology | None, folder: Path, settings: Settings
) -> Scenario:
    keys = with_defaults(
        "stock",
        table,
        {**dict.fromkeys(("model", "file", "series", "biology", *_READING, *_BIOLOGY, *_FITTING)), **FUTURE_DEFAULTS},
    )

    def given(names: tuple[str, ...]) -> TomlTable:
        return {name: table[name] for name in names if name in table}

    if sum(each is not None for each in (source, keys["file"], keys["series"])) != 1 or (
        keys["series"] is None and given(_READING + _FITTING)
    ):
        raise InputError(
            "Give the stock one source: series with the options of its fit, or a saved file, or a result in Python."
        )
    if keys["biology"] is not None:
        reading = ReadBiologyOptions(
            fbar=keys["fbar"],
            biology_years=keys["biology_years"],
            max_age=keys["max_age"],
            plus_group=keys["plus_group"],
            recruit_scale=keys["recruit_scale"],
            yield_of=keys["yield_of"],
            spawners=keys["spawners"],
        )
        biology = biology_reading(_path(folder, "biology", keys["biology"]), reading)[0]
    elif given(_BIOLOGY):
        raise InputError(
            f"stock.{next(iter(given(_BIOLOGY)))} describes a biology, but none is given. Add biology = FILE."
        )
    if keys["file"] is not None:
        source = load(_path(folder, "file", keys["file"]))
    elif keys["series"] is not None:
        if biology is None:
            raise InputError("The stock needs biology. Add biology = FILE.")
        columns = [column] if (column := error_column(keys["spawner_error"])) else None
        series = read(_path(folder, "series", keys["series"]), covariates=columns, **given(_READING)).series()
        options = {"method": "nuts", "recent": _RECENT, **given((*_FITTING, "recent"))}
        source = quiet_fit(series, biology=biology, seed=settings["seed"], **options)
    hand_off = hand_off_of(source).on(biology)
    stock, basis, interval, notices, real = fitted_stock(hand_off, keys, settings["error"]["mean_one"])
    for name, definition in settings["points"].items():
        factor, base = parse_definition(name, definition)
        if (ssb := ssb_as_a_point(hand_off, base)) is not None:
            settings["points"][name] = factor * float(np.median(ssb))
    drawn = "has" if interval == "given" else f"takes one of the {interval} draws of"
    future = {"hold": "is held", "walk": "keeps walking", "revert": "reverts to its long-term mean"}[keys["future"]]
    if hand_off.has_states and keys["future"] != "revert":
        future = (
            "is held in each replicate's last state"
            if keys["future"] == "hold"
            else "goes on switching between its states"
        )
    varying = "the curve" if " " in hand_off.varying else hand_off.varying
    course = f" In the future {varying} {future}." * (hand_off.alpha_varies or keys["future"] == "walk")
    description = f"Each replicate {drawn} {hand_off.title}. {basis.basis}{course}"
    return Scenario(stock, settings, description, notices, basis, real)


def _from_spict(table: TomlTable, source: SpictFit | None, folder: Path, settings: Settings) -> Scenario:
    keys = with_defaults(
        "stock", table, dict.fromkeys(("model", *("catch", "index", "effort", *_SPICT) * (source is None)))
    )
    if source is None:
        files = [
            [
                _path(folder, name, each)
                for each in (keys[name] if isinstance(keys[name], list) else [keys[name]])
                if each
            ]
            for name in ("catch", "index", "effort")
        ]
        source = spict(*files, **{name: table[name] for name in _SPICT if name in table})
    return Scenario(
        spict_stock(source),
        settings,
        "The stock is drawn from a SPiCT fit, with its own process noise.",
        source.warnings,
        real_stock=RealStock(source.management_start, source.catch_unit),
    )


def scenario_from(given: GivenScenario | None, biology: Biology | None, overrides: TomlTable) -> Scenario:
    """From a TOML file, a dict like it, or a fit. Everything that can be checked is, before anything is fitted."""
    source: CurveSource | SpictFit | TomlTable | None = None
    written: TomlTable = {}
    file, folder = None, Path()
    if isinstance(given, str | os.PathLike):
        file, written, folder = source_name(given), read_toml(given), Path(given).expanduser().parent
    elif isinstance(given, Mapping) and not is_a_curve(given):
        written = given
    else:
        source = given
    try:
        keys = with_defaults("the scenario", {**written, **overrides}, SCENARIO_DEFAULTS)
        table = {} if keys["stock"] is None else keys["stock"]
        if not isinstance(table, Mapping):
            raise InputError(
                'stock must be a table, such as [stock] with model = "schaefer". Give a fit as the first argument.'
            )
        model = table.get("model") if source is None else "spict" if isinstance(source, SpictFit) else "fit"
        require_choice("stock.model", model, ("schaefer", "age-structured", "fit", "spict"))
        settings = checked_settings(keys, model in ("fit", "spict"), model in ("fit", "age-structured"))
        require_room(settings)
        if isinstance(source, SpictFit):
            return _from_spict(table, source, folder, settings)
        if model == "fit":
            return _from_a_fit(table, source, biology, folder, settings)
        if model == "spict":
            return _from_spict(table, None, folder, settings)
        stock = (
            schaefer_stock(table) if model == "schaefer" else age_structured_stock(table, settings["error"]["mean_one"])
        )
        details = ", ".join(f"{key} {value}" for key, value in table.items() if key != "model")
        return Scenario(stock, settings, f"The stock is simulated: {model}, {details}.")
    except InputError as error:
        raise error if file is None else InputError(f"{file}: {error}") from None
