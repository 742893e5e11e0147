"""ASAP's `.rdat` output, and data frames written by `dput`."""

from dataclasses import replace

import numpy as np

from srfit._errors import InputError
from srfit.reading.assessments._at_age import biology_table, matrix_cells, require_same_ssb, spawning_biomass
from srfit.reading.formats._dput import RValue, Vector, as_list, as_single, as_vector, parse_dput
from srfit.reading.tables._cells import Value
from srfit.reading.tables._table import Table

_KIND = "ASAP output"


def dput_tables(text: str, blank: Table) -> list[Table]:
    parsed = parse_dput(text, blank.source)
    try:
        top = as_vector(parsed)
        if "data.frame" in as_list(top.attributes.get("class")):
            return [blank.filled({name: _column(values) for name, values in top.named().items()}, "R data frame")]
        return _asap_tables(top.named(), blank)
    except (KeyError, ValueError, TypeError, IndexError) as error:
        raise InputError(
            f"{blank.source}: this is R text, but neither a data frame nor whole ASAP output ({error}). Save the"
            " table as CSV."
        ) from None


def _column(values: RValue) -> list[Value]:
    levels = as_list(values.attributes.get("levels")) if isinstance(values, Vector) else []
    cells = [levels[int(as_single(code)) - 1] if levels and code == code else code for code in as_list(values)]
    return [str(cell) if isinstance(cell, Vector) else cell for cell in cells]


def _asap_tables(output: dict[str, RValue], blank: Table) -> list[Table]:
    sizes, options, weights = (as_vector(output[name]).named() for name in ("parms", "options", "WAA.mats"))
    ssb = np.array(as_list(output["SSB"]), float)

    def matrix(values: RValue) -> np.ndarray:
        return np.array(as_vector(values).items, float).reshape(int(as_single(sizes["nages"])), len(ssb)).T

    numbers, timing = matrix(output["N.age"]), np.array(as_single(options["frac.yr.spawn"]), float)
    years, ages = [int(as_single(sizes["styr"])) + i for i in range(len(ssb))], list(range(1, numbers.shape[1] + 1))
    at_age = {
        "stock_weight": np.ones(numbers.shape) if options["isfecund"] else matrix(weights["WAA.ssb"]),
        "catch_weight": matrix(weights["WAA.catch.all"]),
        **{name: matrix(output[key]) for name, key in {"m": "M.age", "f": "F.age"}.items()},
        "maturity": np.ones(numbers.shape) if options["isfecund"] else matrix(output["maturity"]),
        **({"fecundity": matrix(output["maturity"])} if options["isfecund"] else {}),
        "f_before_spawning": timing,
        "m_before_spawning": timing,
    }
    first, last = int(as_single(options["Freport.agemin"])), int(as_single(options["Freport.agemax"]))
    fbar = at_age["f"][:, first - 1 : last].mean(1)
    series = blank.filled(
        {"year": years, "ssb": ssb, "recruits": numbers[:, 0], "f": fbar, "recruitment age": [1] * len(years)}, _KIND
    )
    cells = {name: matrix_cells(years, ages, values) for name, values in at_age.items()}
    biology = biology_table(replace(blank, options={"fbar": (first, last)}), _KIND, cells)
    return [series, require_same_ssb(biology, spawning_biomass(numbers, at_age), ssb)]
