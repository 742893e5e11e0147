"""A series of catch, effort or an index of biomass, checked."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from srfit._errors import DataWarning, InputError, Notice
from srfit.results._record import read_only

_ROUNDING = 2e-3
"""Times such as 1990.083 for February are rounded, so intervals may seem to overlap by this much."""


@dataclass(frozen=True, eq=False, repr=False)
class Observations:
    """Values by time in years, in order: 1990.5 is the middle of 1990.

    For catch and effort `time` is the start of an `interval`, by default the smallest gap between records.
    `sd_factor` multiplies a record's standard deviation. Values that are zero, negative or missing are dropped,
    with a warning.
    """

    time: Any
    value: Any
    interval: Any = None
    sd_factor: Any = None
    _: KW_ONLY
    name: str | None = None
    source: str | None = None
    rows: Sequence[int] | None = None
    warnings: tuple[Notice, ...] = ()

    def __post_init__(self) -> None:
        try:
            time = np.array(self.time, float, ndmin=1)
            value, interval, factor = (
                np.broadcast_to(np.array(each, float), time.shape)
                for each in (self.value, self.interval, self.sd_factor)
            )
        except (TypeError, ValueError):
            raise InputError(f"{self.message_prefix}time and value must be lists of numbers of one length.") from None
        rows = np.arange(1, len(time) + 1) if self.rows is None else np.array(self.rows)
        kept, gaps = value > 0, np.diff(time)
        faults = (
            (~np.isfinite(time), "the time is missing. Give it in years, such as 1990.5"),
            (np.isinf(value), "the value is not finite. Correct it"),
            (
                np.append(False, gaps <= 0),
                "the time is not after that of the row before. Put the times in order, each once",
            ),
            (
                kept & (self.interval is not None) & ~((interval > 0) & (interval < np.inf)),
                "the interval is not positive. Give its length in years",
            ),
            (
                kept & (self.sd_factor is not None) & ~((factor > 0) & (factor < np.inf)),
                "the sd factor is not positive. Give 1 for an ordinary record",
            ),
            (
                np.append(False, gaps < interval[:-1] - _ROUNDING),
                "its interval overlaps that of the row before. Shorten one, or add them up",
            ),
        )
        for wrong, text in faults:
            if wrong.any():
                raise InputError(
                    f"{self.message_prefix}row {rows[wrong.argmax()]} (time {time[wrong.argmax()]:g}): {text}."
                )
        if not kept.any():
            raise InputError(f"{self.message_prefix}no value is positive. Give values on their own scale, not as logs.")
        if self.interval is None:
            interval = np.full(len(time), gaps.min() if len(gaps) else 1.0)
        notices = tuple(self.warnings)
        if (value <= 0).any() or not kept[kept.argmax() : len(kept) - kept[::-1].argmax()].all():
            times = ", ".join(f"{each:g}" for each in time[~kept][:20])
            notices += (
                Notice(
                    "records_left_out",
                    f"{self.message_prefix}left out {times}: zero, negative or missing.",
                    DataWarning,
                ),
            )
        columns = {"time": time, "value": value, "interval": interval, "sd_factor": np.nan_to_num(factor, nan=1.0)}
        vars(self).update(
            {name: read_only(each[kept]) for name, each in columns.items()}, rows=rows[kept].tolist(), warnings=notices
        )

    @property
    def message_prefix(self) -> str:
        return f"{', '.join(filter(None, (self.source, self.name))) or 'Observations'}: "

    def __len__(self) -> int:
        return len(self.time)

    def __repr__(self) -> str:
        return f"Observations({self.name!r}, {len(self)} records, {self.time[0]:g}-{self.time[-1]:g})"
