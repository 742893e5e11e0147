"""The choices of model, as the page sends them and as the functions take them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

from srfit._flags import assignments
from srfit.app._reading_options import Texts, number_from
from srfit.equilibrium.curves._names import DEFAULT_CURVE

Keywords: TypeAlias = dict[str, str | float | dict[str, str]]
"""Only those that differ from the functions' own defaults. They are named as the flags are."""


def _given(keywords: Mapping[str, str | float | dict[str, str] | None]) -> Keywords:
    return {name: value for name, value in keywords.items() if value is not None}


@dataclass(frozen=True)
class Model:
    """Each is the text of its field, so that a fault in one is met, and told, with the fit's own."""

    curve: str = DEFAULT_CURVE
    productivity: str = "constant"
    first_year: str = ""
    last_year: str = ""
    steepness_is: str = "estimated"
    steepness: str = ""
    prior_sd: str = ""
    steepness_at: str = "start"
    recent: str = "1"
    errors: str = "lognormal"
    ar1: str = ""
    bias_correct: str = ""
    salmon: str = ""
    framework: str = "nafo"
    point: str = ""

    @classmethod
    def of(cls, texts: Texts) -> Self:
        """What does not apply is dropped, so that two models which would give one fit are equal."""
        model = cls(**{name: own[0].strip() for name, own in texts.items() if own and name in vars(cls())})
        if model.salmon:
            model = replace(model, framework=cls.framework).with_steepness_estimated()
        if model.productivity == "constant":
            model = replace(model, steepness_at=cls.steepness_at, recent=cls.recent)
        if model.steepness_is == "estimated":
            return model.with_steepness_estimated()
        return replace(model, prior_sd="") if model.steepness_is == "fixed" else model

    def with_steepness_estimated(self) -> Self:
        return replace(self, steepness_is="estimated", steepness="", prior_sd="")

    @property
    def keywords(self) -> Keywords:
        """For `srfit.fit` and `srfit.sample`."""
        named = {name: getattr(self, name) for name in ("curve", "productivity", "steepness_at", "errors")}
        steepness = None if self.steepness_is == "estimated" else number_from("Steepness", self.steepness)
        sd = number_from("The prior's sd", self.prior_sd) if self.steepness_is == "prior" else None
        return _given(
            {
                **{name: text for name, text in named.items() if text != getattr(Model, name)},
                "years": f"{self.first_year}-{self.last_year}" if self.first_year or self.last_year else None,
                "steepness": steepness if sd is None else None,
                "prior": None if sd is None else {"steepness": f"normal({steepness},{sd})"},
                "recent": None if self.recent == Model.recent else number_from("--recent", self.recent, int),
                **{name: True for name in ("ar1", "bias_correct", "salmon") if getattr(self, name)},
            }
        )

    @property
    def points(self) -> dict[str, str] | None:
        return assignments("--point", [text for text in self.point.split(";") if text.strip()], "b_lim=15000")

    @property
    def status_keywords(self) -> Keywords:
        return _given(
            {"framework": None if self.framework == Model.framework else self.framework, "points": self.points}
        )


@dataclass(frozen=True)
class Sampling:
    draws: str = ""
    target_accept: str = ""
    seed: str = ""

    @classmethod
    def of(cls, texts: Texts) -> Self:
        return cls(**{name: own[0].strip() for name, own in texts.items() if own and name in vars(cls())})

    @property
    def keywords(self) -> Keywords:
        return {
            name: number_from(f"--{name.replace('_', '-')}", text, float if name == "target_accept" else int)
            for name, text in vars(self).items()
            if text
        }
