"""FLR's `FLStock`, as an R data file holds it."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from srfit._errors import InputError
from srfit.reading.assessments._at_age import spawning_biomass
from srfit.reading.tables._table import StatedOptions, Table

_SLOTS = {
    "stock_weight": "stock.wt",
    "catch_weight": "catch.wt",
    "maturity": "mat",
    "m": "m",
    "f": "harvest",
    "f_before_spawning": "harvest.spwn",
    "m_before_spawning": "m.spwn",
}


def flr_tables(stock: SimpleNamespace, blank: Table) -> list[Table]:
    numbers, kind = getattr(stock, "stock.n"), "FLR FLStock"
    if numbers.shape[2:5] != (1, 1, 1) or stock.harvest.attrs.get("units", "f").lower() not in ("f", "na"):
        raise InputError(
            f"{blank.source}: the FLStock has several units, seasons or areas, or harvest that is not F. Make it"
            " simple in R with simplify(), or export a table."
        )
    slots = {name: getattr(stock, slot) for name, slot in {"numbers": "stock.n", **_SLOTS}.items()}
    arrays = np.broadcast_arrays(
        *(np.ma.filled(slot.values[:, :, 0, 0, 0].astype(float), np.nan).T for slot in slots.values())
    )
    at_age = dict(zip(slots, arrays, strict=True))
    ages, years = (numbers.coords[numbers.dims[axis]].values.astype(int) for axis in (0, 1))
    limits = dict(
        zip(stock.range.coords[stock.range.dims[0]].values, np.ma.filled(stock.range.values, np.nan), strict=True)
    )
    in_fbar = (ages >= limits.get("minfbar", np.nan)) & (ages <= limits.get("maxfbar", np.nan))
    options: StatedOptions = {"plus_group": bool(limits.get("plusgroup", np.nan) <= ages[-1])}
    draw, year, age = np.meshgrid(np.arange(len(arrays[0])) + 1, years, ages, indexing="ij")
    draws = {"draw": draw} if len(draw) > 1 else {}
    counts = at_age.pop("numbers")
    series = {
        name: values[..., 0]
        for name, values in {**draws, "year": year, "recruits": counts, "recruitment age": age}.items()
    }
    series["ssb"] = spawning_biomass(counts, at_age)
    if in_fbar.any():
        series["f"], options["fbar"] = (at_age["f"][..., in_fbar].mean(-1), tuple(ages[in_fbar][[0, -1]].tolist()))
    biology = {**draws, "year": year, "age": age, **at_age}
    return [
        blank.filled({name: values.ravel() for name, values in series.items()}, kind),
        replace(blank, options=options).filled({name: values.ravel() for name, values in biology.items()}, kind),
    ]
