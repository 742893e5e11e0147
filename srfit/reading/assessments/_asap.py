"""ASAP's `.rdat` output, and data frames written by `dput`."""

from typing import Any

import numpy as np

from srfit._errors import InputError
from srfit.reading.assessments._at_age import biology_table, matrix_cells, require_same_ssb, spawning_biomass
from srfit.reading.formats._dput import Vector, as_list, parse_dput
from srfit.reading.tables._table import Table

_KIND = "ASAP output"


def dput_tables(text: str, blank: Table) -> list[Table]:
    top = parse_dput(text, blank.source)
    try:
        if "data.frame" in as_list(top.attributes.get("class")):
            return [blank.filled({name: _column(values) for name, values in top.named().items()}, "R data frame")]
        return _asap_tables(top.named(), blank)
    except (KeyError, ValueError, TypeError, AttributeError, IndexError) as error:
        raise InputError(
            f"{blank.source}: this is R text, but neither a data frame nor whole ASAP output ({error}). Save the"
            " table as CSV."
        ) from None


def _column(values: Any) -> list[Any]:
    levels = as_list(values.attributes.get("levels")) if isinstance(values, Vector) else []
    return [levels[int(code) - 1] if levels and code == code else code for code in as_list(values)]


def _asap_tables(output: dict[str, Any], blank: Table) -> list[Table]:
    sizes, options, weights = (output[name].named() for name in ("parms", "options", "WAA.mats"))
    ssb = np.array(as_list(output["SSB"]), float)

    def matrix(values: Vector) -> np.ndarray:
        return np.array(values.items, float).reshape(int(sizes["nages"]), len(ssb)).T

    numbers, timing = matrix(output["N.age"]), options["frac.yr.spawn"]
    years, ages = [int(sizes["styr"]) + i for i in range(len(ssb))], list(range(1, numbers.shape[1] + 1))
    at_age = {
        "stock_weight": np.ones(numbers.shape) if options["isfecund"] else matrix(weights["WAA.ssb"]),
        "catch_weight": matrix(weights["WAA.catch.all"]),
        **{name: matrix(output[key]) for name, key in {"m": "M.age", "f": "F.age"}.items()},
        "maturity": np.ones(numbers.shape) if options["isfecund"] else matrix(output["maturity"]),
        **({"fecundity": matrix(output["maturity"])} if options["isfecund"] else {}),
        "f_before_spawning": timing,
        "m_before_spawning": timing,
    }
    first, last = int(options["Freport.agemin"]), int(options["Freport.agemax"])
    fbar = at_age["f"][:, first - 1 : last].mean(1)
    series = {"year": years, "ssb": ssb, "recruits": numbers[:, 0], "f": fbar, "recruitment age": [1] * len(years)}
    cells = {name: matrix_cells(years, ages, values) for name, values in at_age.items()}
    biology = biology_table(blank, _KIND, cells, options={"fbar": (first, last)})
    return [blank.filled(series, _KIND), require_same_ssb(biology, spawning_biomass(numbers, at_age), ssb)]
