"""The reference points that the options are set by, from the ICES procedure, a NAFO status, or numbers."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple, Self

from srfit._arguments import require_choice, require_number
from srfit._errors import InputError, Notice
from srfit.advice.management._frameworks import FRAMEWORKS, resolve
from srfit.advice.management._status import Status
from srfit.results._wording import format_number, in_a_list
from srfit.simulation.ices._result import POINT_LABELS, IcesPoints

LABELS = {**POINT_LABELS, "b_trigger": "Btrigger", "f_target": "Ftarget"}
HIGHEST_F = 10.0
_IN_ORDER = (
    ("b_lim", "b_pa"),
    ("b_lim", "msy_b_trigger"),
    ("b_lim", "b_trigger"),
    ("f_msy_lower", "f_msy"),
    ("f_msy", "f_msy_upper"),
)


def checked_numbers(given: Mapping[str, float]) -> dict[str, float]:
    for name in given:
        require_choice("A reference point", name, LABELS)
    return {
        name: require_number(name, value, 0, HIGHEST_F if name.startswith("f_") else math.inf, inclusive=False)
        for name, value in given.items()
    }


class ForecastPoints(NamedTuple):
    values: dict[str, float]
    origin: str
    """It completes 'The reference points are ...'."""
    warnings: tuple[Notice, ...] = ()
    fbar: list[int] | None = None
    """The first and last age of their F. It is empty if F is no such mean, and None if that is not known."""
    b_loss: float | None = None
    """The lowest SSB of the series that they were found on, by which it can be told from another."""
    is_nafos: bool = False

    @classmethod
    def of_ices(cls, result: IcesPoints) -> Self:
        values = {name: value for name in POINT_LABELS if (value := getattr(result, name)) is not None}
        own = result.settings
        return cls(values, f"those of the ICES procedure ({own.in_brief})", result.warnings, own.fbar, result.b_loss)

    @classmethod
    def of_status(cls, status: Status) -> Self:
        if status.framework != "nafo":
            raise InputError(
                f"A forecast uses the points of srfit.ices or of a NAFO status, not of {status.framework!r}."
            )
        values = {name: each.estimate for name, each in status.points.items() if each.determined and each.estimate}
        if "f_lim" in values and status.definitions["f_lim"] == "f_msy":
            values["f_msy"] = values.pop("f_lim")
        origin = f"NAFO's, from {status.settings.model}"
        return cls(values, origin, status.warnings, list(status.biology.settings.fbar or ()), is_nafos=True)

    def with_given(self, given: Mapping[str, float]) -> Self:
        if "b_pa" in given and self.values.get("msy_b_trigger", -1) == self.values.get("b_pa"):
            given = {"msy_b_trigger": given["b_pa"], **given}
        if not (new := {name: value for name, value in given.items() if self.values.get(name) != value}):
            return self
        origin = (
            f"{self.origin}, but for {in_a_list(LABELS[name] for name in new)}, as given" if self.values else "as given"
        )
        warnings = self.warnings
        if moved := [LABELS[name] for name in new if name in ("b_lim", "msy_b_trigger") and "f_pa" in self.values]:
            text = f"Fpa, Flim and the cap on Fmsy were found with another {in_a_list(moved)}. Run the procedure again."
            warnings = (*warnings, Notice("points_mixed", text))
        return self._replace(values=self.values | new, origin=origin, warnings=warnings)

    def checked(self) -> Self:
        for low, high in _IN_ORDER:
            if self.values.get(low, 0) > self.values.get(high, math.inf):
                first, second = (f"{LABELS[name]} ({format_number(self.values[name])})" for name in (low, high))
                raise InputError(f"{first} is above {second}. Correct one of them, as in --point {high}=NUMBER.")
        return self

    @property
    def for_rules(self) -> dict[str, float]:
        """Either trigger stands in for the other, or else Bpa does. Ftarget is by default NAFO's share of Fmsy."""
        values = dict(self.values)
        if known := [values[name] for name in ("msy_b_trigger", "b_trigger", "b_pa") if name in values]:
            values = dict.fromkeys(("msy_b_trigger", "b_trigger"), known[0]) | values
        if "f_msy" in values:
            usual = resolve({"f_target": FRAMEWORKS["nafo"].points["f_target"]}, {"f_lim": values["f_msy"]})
            values.setdefault("f_target", usual["f_target"])
        return values

    @property
    def in_words(self) -> str:
        listed = ", ".join(
            f"{label} {format_number(self.values[name])}" for name, label in LABELS.items() if name in self.values
        )
        return f"The reference points are {self.origin}: {listed}." if listed else "There are no reference points."
