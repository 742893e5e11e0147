"""FLR's `FLSR`, which holds pairs of spawners and recruits."""

import numpy as np

from srfit.reading.assessments._fit_tables import series_table
from srfit.reading.assessments._flquant import AREA, SEASON, UNIT, axis_labels, draw_numbers, quant
from srfit.reading.assessments._unreadable import UnreadableError, refused_biology
from srfit.reading.formats._r_values import RValue
from srfit.reading.tables._table import Table

_KIND = "FLR FLSR"


def is_flsr(value: RValue) -> bool:
    return "FLSR" in value.classes or {"rec", "ssb"} <= value.attributes.keys()


def flsr_tables(value: RValue, blank: Table) -> list[Table]:
    """Its recruits stand beside their parents, but are labelled with the year in which they recruit."""
    ssb = quant(value.attribute("ssb"), "ssb", 1)[..., 0]
    recruits = quant(value.attribute("rec"), "rec", 1, ssb.shape[-1])[..., 0]
    years, recruited = (axis_labels(value.attribute(name), 1, f"years of {name}") for name in ("ssb", "rec"))
    if (seasons := max(ssb.shape[SEASON], recruits.shape[SEASON])) > 1:
        raise UnreadableError(f"it has {seasons} seasons, and a series has one value a year")
    columns = {
        "draw": draw_numbers(ssb, recruits),
        "brood year": np.array(years),
        "ssb": ssb.sum((UNIT, SEASON, AREA)),
        "recruits": recruits.sum((UNIT, SEASON, AREA)),
    }
    for name, covariate in value.attribute("covar").members():
        if covariate.numbers().shape == (1, len(years), 1, 1, 1, 1):
            columns.setdefault(name, covariate.numbers().ravel())
    series = series_table(blank, _KIND, columns)
    series.notes.append(f"An FLSR is already paired: its recruits of {recruited[0]} go with its SSB of {years[0]}.")
    if any(each.shape[UNIT] * each.shape[AREA] > 1 for each in (ssb, recruits)):
        series.notes.append("SSB and recruits add up its units and areas.")
    return [series, refused_biology(blank, _KIND, "an FLSR holds only spawners and recruits")]
