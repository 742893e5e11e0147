"""Every data-limited method that the data allow, side by side."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from srfit._errors import ComputationError, InputError, Notice, SrfitWarning, announce
from srfit.analysis._lengths import lbi, lbspr, length_data, mlz
from srfit.analysis._spict import spict
from srfit.data._lengths import Lengths
from srfit.length._input_checks import mk_from
from srfit.results._record import Record
from srfit.results._result import Result

if TYPE_CHECKING:
    import pandas as pd

NAMES = {"lbi": "Length indicators", "mlz": "Mean-length Z", "lbspr": "LB-SPR", "spict": "SPiCT"}


def _measure(method: str, result: Any) -> tuple[str, float | None, bool | None]:
    """What a method judges fishing by, its last value, and whether that means F is above the proxy."""
    if method == "lbi":
        return "Lmean/LF=M (1 or more is good)", (value := result.rows[-1].lmean_over_lfem), value < 1
    if method == "lbspr":
        return "SPR (0.3 or more is good)", (value := result.rows[-1].spr), value < 0.3
    if method == "mlz":
        name, value = "F/F0.1", result.f_over_proxy and result.f_over_proxy.f_01
    else:
        name, value = ("F/Fmsy", result.last_state.deseasonalised_f_over_f_msy.estimate if result.converged else None)
    return f"{name} (1 or less is good)", value, None if value is None else value > 1


@dataclass(frozen=True, repr=False, eq=False)
class DataLimited(Result):
    """`results` holds each method that ran, and `not_run` the reason for each that did not."""

    results: Record
    not_run: Record

    @property
    def warnings(self) -> tuple[Notice, ...]:  # type: ignore[override]
        return tuple(
            each.after(f"{NAMES[method]}: ") for method, result in self.results.items() for each in result.warnings
        )

    @property
    def verdicts(self) -> tuple[Record, ...]:
        words = {True: "F above its proxy", False: "F at or below its proxy", None: "no verdict"}
        return tuple(
            Record(
                method=method,
                measure=name,
                value=value,
                verdict=words[above],
                assumptions=result.presentation.assumptions()[0],
            )
            for method, result in self.results.items()
            for name, value, above in [_measure(method, result)]
        )

    def summary(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame([{**row, "method": NAMES[row.method]} for row in self.verdicts]).set_index("method")

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"Verdicts": self.summary().drop(columns="assumptions")}

    def _heading(self) -> list[str]:
        return ["Data-limited methods side by side"]

    def _footnotes(self) -> list[str]:
        verdicts = [row.verdict for row in self.verdicts if row.value is not None]
        agreement = (
            [
                f"The methods agree: {verdicts[0]}."
                if len(set(verdicts)) == 1
                else "The methods disagree about F; weigh their assumptions."
            ]
            if len(verdicts) > 1
            else []
        )
        shared = ["The length methods share their data and Linf, so their agreement is not independent evidence."] * (
            len(self.results.keys() - {"spict"}) > 1
        )
        found = [f"{NAMES[method]}: {result.conclusion}" for method, result in self.results.items()]
        return [
            *agreement,
            *found,
            *shared,
            *(f"{NAMES[method]} was not run: {reason}" for method, reason in self.not_run.items()),
        ]

    def _json_fields(self) -> Mapping[str, Any]:
        return {"verdicts": self.verdicts, "not_run": self.not_run, **self.results}


def data_limited(
    lengths: Any = None,
    catch: Any = None,
    index: Any = None,
    effort: Any = None,
    *,
    linf: float | None = None,
    k: float | None = None,
    m: float | None = None,
    mk: float | None = None,
    lc: float | None = None,
    lmat: float | None = None,
    l50: float | None = None,
    l95: float | None = None,
    bin_width: float | None = None,
    level: float = 0.95,
) -> DataLimited:
    """Run each of `lbi`, `mlz`, `lbspr` and `spict` that the data and life history allow, with its usual settings.

    `lmat` and `l50` stand in for one another, and so do M/K and M.
    """
    data = None if lengths is None else length_data(lengths, bin_width)
    life: dict[str, Any] = {"lmat": lmat or l50, "l50": l50 or lmat, "l95": l95, "k": k}
    ratio = mk_from(mk, m, k) if mk is not None or (m is not None and k is not None) else None
    shared: dict[str, Any] = {"linf": linf, "level": level}
    counted = data if isinstance(data, Lengths) else None
    methods: dict[str, tuple[dict[str, Any], Callable[[], Any]]] = {
        "lbi": (
            {"numbers at length": counted, "linf": linf, "lmat": life["lmat"]},
            lambda: lbi(data, lmat=life["lmat"], mk=ratio, **shared),
        ),
        "mlz": (
            {
                "lengths in three or more years": data if data and len(data.year) > 2 else None,
                "linf": linf,
                "k": k,
                "lc": counted or lc,
            },
            lambda: mlz(data, k=life["k"], lc=lc, m=m or (ratio and k and ratio * k), lmat=life["lmat"], **shared),
        ),
        "lbspr": (
            {"numbers at length": counted, "linf": linf, "mk": ratio, "l50": life["l50"], "l95": life["l95"]},
            lambda: lbspr(data, mk=ratio, l50=life["l50"], l95=life["l95"], **shared),
        ),
        "spict": (
            {"catch": catch, "an index or effort": effort if index is None else index},
            lambda: spict(catch, index, effort, checks="residuals,starts,scenarios", level=level),
        ),
    }
    results, not_run = {}, {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SrfitWarning)  # They are raised once at the end, with their method's name.
        for method, (needs, run) in methods.items():
            if missing := [name for name, value in needs.items() if value is None]:
                not_run[method] = f"it needs {', '.join(missing)}."
                continue
            try:
                results[method] = run()
            except ComputationError as error:
                not_run[method] = str(error)
    if not results:
        raise InputError(
            "No method can run. " + " ".join(f"{NAMES[method]}: {reason}" for method, reason in not_run.items())
        )
    found = DataLimited(Record(results), Record(not_run))
    announce(found.warnings)
    return found
