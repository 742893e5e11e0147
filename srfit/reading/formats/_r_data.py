"""R's `.rds` and `.RData` files: data frames, matrices, lists of them, and FLR's `FLStock`. Nothing is run."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from srfit._errors import InputError
from srfit.reading.assessments._at_age import spawning_biomass
from srfit.reading.formats._files import MAX_CELLS
from srfit.reading.tables._table import Table, frame_table

_FLR_SLOTS = {
    "stock_weight": "stock.wt",
    "catch_weight": "catch.wt",
    "maturity": "mat",
    "m": "m",
    "f": "harvest",
    "f_before_spawning": "harvest.spwn",
    "m_before_spawning": "m.spwn",
}


def _parse(content: bytes) -> Any:
    import rdata

    def bounded(expand: Any) -> Any:
        def checked(state: Any) -> Any:
            if state.value[0] > MAX_CELLS:
                raise ValueError(f"a sequence has more than {MAX_CELLS:,} values")
            return expand(state)

        return checked

    compact = {
        name: bounded(each) if name.startswith(b"compact") else each
        for name, each in rdata.parser.DEFAULT_ALTREP_MAP.items()
    }
    classes = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "FLQuant": lambda values, slots: values.assign_attrs(units=str(slots["units"][0])),
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # It warns of every class that it leaves as plain data.
        return rdata.conversion.convert(rdata.parser.parse_data(content, altrep_constructor_dict=compact), classes)


def r_data_tables(content: bytes, blank: Table) -> list[Table]:
    try:
        tables = list(_tables(_parse(content), replace(blank, kind="R data"), 0))
    except InputError:
        raise
    except Exception as error:  # The parser raises many kinds for a file that it cannot follow.
        raise InputError(
            f"{blank.source}: the R file cannot be read ({type(error).__name__}: {error}). Save the data frame alone"
            " with saveRDS or write.csv."
        ) from None
    if not tables:
        raise InputError(f"{blank.source}: the R file holds no data frame, matrix or FLStock. Save one of those.")
    return tables


def _tables(value: Any, blank: Table, depth: int) -> Iterator[Table]:
    if hasattr(value, "columns"):
        yield frame_table(value, blank, "R data frame")
    elif hasattr(value, "stock.n"):
        yield from _flr_tables(value, blank)
    elif hasattr(value, "to_pandas") and value.ndim == 2:
        yield frame_table(value.to_pandas().rename_axis(index=None), blank, "R matrix")
    elif isinstance(value, Mapping) and depth < 3:
        vectors = {
            name: each
            for name, each in value.items()
            if isinstance(each, np.ndarray) and each.ndim == 1 and len(each) > 2
        }
        if len(vectors) > 1 and len(set(map(len, vectors.values()))) == 1:
            yield frame_table(vectors, blank, "R vectors")
        for name, member in value.items():
            yield from _tables(
                member, replace(blank, sheet=f"{blank.sheet}${name}" if blank.sheet else str(name)), depth + 1
            )


def _flr_tables(stock: Any, blank: Table) -> list[Table]:
    numbers, kind = getattr(stock, "stock.n"), "FLR FLStock"
    if numbers.shape[2:5] != (1, 1, 1) or stock.harvest.attrs.get("units", "f").lower() not in ("f", "na"):
        raise InputError(
            f"{blank.source}: the FLStock has several units, seasons or areas, or harvest that is not F. Make it"
            " simple in R with simplify(), or export a table."
        )
    slots = {name: getattr(stock, slot) for name, slot in {"numbers": "stock.n", **_FLR_SLOTS}.items()}
    arrays = np.broadcast_arrays(
        *(np.ma.filled(slot.values[:, :, 0, 0, 0].astype(float), np.nan).T for slot in slots.values())
    )
    at_age = dict(zip(slots, arrays, strict=True))
    ages, years = (numbers.coords[numbers.dims[axis]].values.astype(int) for axis in (0, 1))
    limits = dict(
        zip(stock.range.coords[stock.range.dims[0]].values, np.ma.filled(stock.range.values, np.nan), strict=True)
    )
    in_fbar = (ages >= limits.get("minfbar", np.nan)) & (ages <= limits.get("maxfbar", np.nan))
    options: dict[str, Any] = {"plus_group": bool(limits.get("plusgroup", np.nan) <= ages[-1])}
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
        blank.filled({name: values.ravel() for name, values in biology.items()}, kind, options=options),
    ]
