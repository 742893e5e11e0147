"""Save fits and posteriors whole, in a versioned format that holds data only."""

from __future__ import annotations

import io
import json
import os
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from srfit import _errors
from srfit._errors import InputError, Notice
from srfit._progress import says
from srfit.data._biology import Biology
from srfit.data._series import Series
from srfit.engine.sampling._priors import Prior
from srfit.equilibrium.curves._catalogue import is_built_in
from srfit.reading.formats._files import find_file, first_bytes, read_bytes, source_name
from srfit.recruitment.model._definition import RecruitmentModel
from srfit.recruitment.model._model_on_stock import checked_pairs, pose
from srfit.recruitment.model._scaled_data import EXPONENT, REPORTED
from srfit.recruitment.results._fit import Fit
from srfit.recruitment.results._hand_off import Basis
from srfit.recruitment.results._posterior import Posterior
from srfit.recruitment.uncertainty._bootstrap import CurveDraws
from srfit.recruitment.uncertainty._interval_options import Tuning, Uncertainty
from srfit.results._calls import remembers_call
from srfit.results._json import Reportable, to_json_value
from srfit.results._record import ByName, Estimate, PointEstimate, Record, read_only
from srfit.writing._atomic import atomic_path, encoded, write_bytes
from srfit.writing._guard import require_replaceable
from srfit.writing._inputs import remembers_sources, sources_of

if TYPE_CHECKING:
    from xarray import Dataset

SAVED_FORMAT = 3
"""A result is saved in the first format that can hold it.

Format 2 adds `steepness_at`. Format 3 adds salmon, a walk in beta, hidden states, error in spawners, and two curves.
"""
_BASIS_FIELDS = ("recent", "bias_correct", "f_limit")
_FURTHER = slice(EXPONENT, len(REPORTED))
"""A draw's values that are kept apart, and only by the models that have any of them."""
_NOTHING_FURTHER = (1.0, -np.inf, 0.0, 0.5, 0.5)
_GROUP = "srfit"
_SERIES_FIELDS = "year ssb recruits lag name ssb_unit recruit_unit recruits_se covariates f source rows"


def _notices_out(notices: tuple[Notice, ...]) -> list[list[str]]:
    return [[notice.code, str(notice), notice.category.__name__] for notice in notices]


def _notices_in(saved: list[list[str]]) -> tuple[Notice, ...]:
    kinds = {kind.__name__: kind for kind in _errors.SrfitWarning.__subclasses__()}
    return tuple(Notice(code, text, kinds[kind]) for code, text, kind in saved)


def _records(document: Mapping[str, Any]) -> ByName[Any]:
    return ByName({key: _records(item) if isinstance(item, dict) else item for key, item in document.items()})


def _format_for(result: Fit | Posterior) -> int:
    model = result.problem.model
    if model.has_further_parameters or result.hand_off().basis.salmon:
        return 3
    return 1 if model.steepness_at == "start" else 2


def _state(result: Fit | Posterior) -> Reportable:
    problem, series = result.problem, result.series
    penalty = problem.inputs.steepness_prior
    priors = (
        result.prior_distributions
        if isinstance(result, Posterior)
        else {}
        if penalty is None
        else {"steepness": penalty}
    )
    model, basis = asdict(problem.model), result.hand_off().basis
    if model["steepness_at"] == "start":
        del model["steepness_at"]
    if model["walk"] in (None, "alpha"):
        del model["walk"]
    if model["spawner_error"] is None:
        del model["spawner_error"]
    state: dict[str, Reportable] = {
        "saved_format": _format_for(result),
        "series": {name: getattr(series, name) for name in _SERIES_FIELDS.split()},
        "series_fbar": series.fbar,
        "series_warnings": _notices_out(series.warnings),
        "biology": result.biology and result.biology.to_dict(),
        "model": model,
        "basis": {name: getattr(basis, name) for name in (*_BASIS_FIELDS, *["salmon"] * basis.salmon)},
        "uncertainty": vars(result.uncertainty),
        "priors": {name: [prior.family, *prior.numbers] for name, prior in priors.items()},
        "notices": _notices_out(result.warnings),
        "fitted": result.fitted,
        # JSON has no infinity, and a path at a limit has many.
        "path": {name: [repr(value) for value in values.tolist()] for name, values in result.path.items()},
        "result": result.to_dict(),
    }
    return to_json_value(state)


@says("Saving")
def save(result: Fit | Posterior, path: str | os.PathLike[str]) -> Path:
    """Save a fit as JSON, or a posterior as netCDF that ArviZ also opens. Its data and biology go with it.

    Parameters
    ----------
    result
        A `Fit` or a `Posterior`.
    path
        The file to write. It is replaced whole or not at all. One that srfit did not write is refused, and so is
        one that the result was read or loaded from.

    Returns
    -------
    The path.

    Examples
    --------
    >>> path = srfit.save(srfit.fit(srfit.example()[0]), "fit.json")
    """
    if not isinstance(result, Fit | Posterior):
        raise InputError(f"A {type(result).__name__} cannot be saved. Save a fit or a posterior, or use to_dict().")
    if not is_built_in(result.problem.model.family):
        raise InputError(
            f"A saved file holds no code, so it cannot hold the {result.curve} curve. Keep the script that fits it,"
            " and store the numbers with to_dict() or write()."
        )
    sources = sources_of(result)
    require_replaceable(path, sources)
    state = json.dumps(_state(result), allow_nan=False)
    if isinstance(result, Fit):
        write_bytes(path, encoded(state), sources)
        return Path(path)
    import xarray

    from srfit.saving._arviz import draws_and_data

    values = result.curve_draws.values
    arrays = {
        "values": (("sample", "value"), np.delete(values, _FURTHER, 1)),
        "level_path": (("sample", "step"), result.curve_draws.level_path),
    }
    if result.problem.model.has_further_parameters:
        arrays["further_values"] = (("sample", "further_value"), values[:, _FURTHER])
    if result.problem.structure.hidden:
        arrays["hidden_path"] = (("sample", "hidden_step"), result.curve_draws.hidden_path)
    arrays |= {f"stat_{name}": (("chain", "draw"), values) for name, values in result.sample_stats.items()}
    own = xarray.Dataset({**arrays, "state": ("byte", np.frombuffer(state.encode(), np.uint8))})
    with atomic_path(path, sources) as draft:
        draws_and_data(result, for_file=True).to_netcdf(str(draft), engine="h5netcdf")
        own.to_netcdf(draft, mode="a", group=_GROUP, engine="h5netcdf")
    return Path(path)


def _advice(
    basis: Mapping[str, Any] | None, points: ByName[Estimate] | None, settings: Record | None
) -> dict[str, Any]:
    """The first files have no `basis` but that in their settings, and do not mark a point that is not determined."""
    basis = basis or {name: settings[name] for name in _BASIS_FIELDS if settings is not None}
    if points is not None and "determined" not in points.f_msy:
        has_maximum = 0 < (points.f_msy.estimate or 0) < basis["f_limit"]
        points = ByName(
            {
                name: PointEstimate(**each, determined=has_maximum and each.estimate is not None)
                for name, each in points.items()
            }
        )
    return {"reference_points": points, "reference_settings": settings, "_basis": Basis(**basis)}


def _curve_draws(arrays: Dataset) -> CurveDraws:
    values = arrays["values"].values
    further = (
        arrays["further_values"].values if "further_values" in arrays else np.tile(_NOTHING_FURTHER, (len(values), 1))
    )
    whole = np.hstack([values[:, : _FURTHER.start], further, values[:, _FURTHER.start :]])
    draws = CurveDraws(whole, arrays["level_path"].values)
    return draws._replace(hidden_path=arrays["hidden_path"].values) if "hidden_path" in arrays else draws


def _rebuild(state: Mapping[str, Any], arrays: Dataset | None) -> Fit | Posterior:
    fbar = state.get("series_fbar")
    series = Series(**state["series"], fbar=fbar and tuple(fbar), warnings=_notices_in(state["series_warnings"]))
    biology = state["biology"] and Biology.from_dict(state["biology"])
    model, result = RecruitmentModel(**state["model"]), _records(state["result"])
    priors = {name: Prior(family, tuple(numbers)) for name, (family, *numbers) in state["priors"].items()}
    penalty = priors.get("steepness") if arrays is None else None
    problem = pose(series, model, checked_pairs(series, model), biology, penalty, tuple(result.breaks))
    shared = (
        problem,
        Uncertainty(**state["uncertainty"]),
        _notices_in(state["notices"]),
        result.converged,
        tuple(result.limits),
    )
    advice = _advice(state.get("basis"), result.reference_points, result.reference_settings)
    if arrays is not None:
        return Posterior(
            *shared,
            **advice,
            diagnostics=result.diagnostics,
            prior_distributions=priors,
            curve_draws=_curve_draws(arrays),
            sample_stats={
                name.removeprefix("stat_"): arrays[name].values for name in arrays if name.startswith("stat_")
            },
            tuning=Tuning(result.settings["warmup"], result.settings["target_accept"]),
        )
    fit = Fit(*shared, None, **advice)
    path = {
        name: read_only(np.array(values, float), int if name.endswith("year") else float)
        for name, values in state["path"].items()
    }
    vars(fit).update(
        nll=result.nll,
        parameters=result.parameters,
        derived=result.derived,
        path=Record(path),
        fitted=read_only(state["fitted"]),
    )
    if "current" in result:
        vars(fit)["_current_records"] = result.current
    return fit


@says("Loading")
@remembers_sources
@remembers_call
def load(path: str | os.PathLike[str]) -> Fit | Posterior:
    """Open a result that this or any earlier srfit saved.

    Parameters
    ----------
    path
        The file that `save` or `--save` wrote.

    Returns
    -------
    The `Fit` or the `Posterior`, with its data, biology and warnings.

    Examples
    --------
    >>> fit = srfit.load(srfit.save(srfit.fit(srfit.example()[0]), "fit.json"))
    """
    file, arrays, path = find_file(path), None, source_name(path)
    is_netcdf = first_bytes(file).startswith(b"\x89HDF")
    try:
        if is_netcdf:
            import xarray

            stored = file if isinstance(file, Path) else io.BytesIO(file.content)
            arrays = xarray.load_dataset(stored, group=_GROUP, engine="h5netcdf")
        state = json.loads(read_bytes(file) if arrays is None else arrays["state"].values.tobytes())
        if state["saved_format"] <= SAVED_FORMAT:
            return _rebuild(state, arrays)
    except (KeyError, ValueError, TypeError, AttributeError, OSError, RecursionError):
        raise InputError(
            f"{path}: this is not a fit or posterior that srfit saved, or it is damaged. Make one with --save or"
            " srfit.save."
        ) from None
    raise InputError(f"{path}: it was saved in format {state['saved_format']} by a newer srfit. Upgrade srfit.")
