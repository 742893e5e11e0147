"""The `.rdat` output of the Beaufort Assessment Model: its series, and the way to its biology."""

import numpy as np

from srfit.data._pairs import year_ranges
from srfit.reading.assessments._bam_biology import KIND, bam_biology
from srfit.reading.assessments._r_parts import part, whole_numbers
from srfit.reading.assessments._unreadable import UnreadableError, refused_biology
from srfit.reading.formats._r_values import RValue
from srfit.reading.tables._account import leave_out_rows
from srfit.reading.tables._cells import CellColumn
from srfit.reading.tables._table import Table

_FEW_YEARS = 0.1
"""The share of a series that may lie on the model's own curve before it draws a warning."""


def is_bam(output: RValue) -> bool:
    return "parms" in output and "t.series" in output


def bam_tables(output: RValue, blank: Table) -> list[Table]:
    """The series and the biology."""
    by_year = output["t.series"]
    year = np.array(whole_numbers(by_year["year"], "years in t.series"))
    ssb, recruits = (part(by_year[name], f"t.series${name}", len(year)) for name in ("SSB", "recruits"))
    last = output["parms"]["endyr"].number()
    projected = np.zeros(len(year), bool) if last is None else year > last
    try:
        biology = bam_biology(output, year[~projected].tolist(), blank)
    except UnreadableError as cause:
        biology = refused_biology(blank, KIND, str(cause))
    return [_series(output, {"year": year, "ssb": ssb, "recruits": recruits}, projected, blank), biology]


def _series(output: RValue, estimates: dict[str, np.ndarray], projected: np.ndarray, blank: Table) -> Table:
    year, by_year = estimates["year"], output["t.series"]
    columns: dict[str, CellColumn] = dict(estimates)
    if (f := by_year["F.full"].numbers()).shape == year.shape:
        columns["f"] = f
    lag, ages = output["parms"]["rec.lag"].number(), output["a.series"]["age"].numbers().ravel().tolist()
    first_age = ages[0] if ages else None
    stated = {
        "recruitment age": first_age if lag is None else lag,
        "ssb unit": output["info"]["units.ssb"].text(),
        "recruit unit": output["info"]["units.rec"].text(),
    }
    columns |= {name: [value] * len(year) for name, value in stated.items() if value is not None}
    deviations = by_year["logR.dev"].numbers()
    on_curve = (deviations == 0) & ~projected if deviations.shape == year.shape else np.zeros(len(year), bool)
    many_on_curve = on_curve.mean() > _FEW_YEARS and (~on_curve & ~projected).any()
    if many_on_curve:
        columns["deviation"] = np.where(on_curve, "zero", "estimated").tolist()

    table = blank.filled(columns, KIND)
    if projected.any():
        reason = f"{year_ranges(year[projected])} is a projection beyond the model's last year"
        table = leave_out_rows(table, np.flatnonzero(projected).tolist(), reason)
    if "f" in columns:
        table.notes.append("F is F.full, the F at the most fished age.")
    if lag is not None and first_age is not None and lag != first_age:
        table.warn(
            "lag_contradicted",
            f"its rec.lag is {lag:g}, but its recruits are of age {first_age:g}. The lag is taken as {lag:g}; if they"
            f" come from the spawners of {first_age:g} years before, give --lag {first_age:g}.",
        )
    if on_curve.any():
        text = f"recruits of {year_ranges(year[on_curve])} have no deviation: they are the model's own curve or mean"
        if many_on_curve:
            remedy = "Leave them out with --where deviation=estimated."
            table.warn("recruits_on_curve", f"the {text}, so a fit partly finds that again. {remedy}")
        else:
            table.notes.append(f"The {text}.")
    return table
