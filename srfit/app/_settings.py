"""The choices of model, as the page sends them and as the functions take them."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Self, TypedDict, get_args

from srfit._flags import assignments
from srfit.advice.management._frameworks import Framework
from srfit.app._texts import Texts, number_from, one_of
from srfit.equilibrium.curves._names import DEFAULT_CURVE, FITTED_CURVE_NAMES
from srfit.recruitment.model._definition import ANCHORS, ERRORS, PRODUCTIVITIES

if TYPE_CHECKING:
    from srfit.analysis._fit_options import LaplaceOptions, NutsOptions


class StatusOptions(TypedDict):
    framework: Framework
    points: dict[str, str] | None


def _texts_of_fields(settings: type[Model | Sampling], texts: Texts) -> dict[str, str]:
    return {each.name: texts[each.name][0].strip() for each in fields(settings) if texts.get(each.name)}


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
        model = cls(**_texts_of_fields(cls, texts))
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
    def keywords(self) -> LaplaceOptions:
        """For `srfit.fit` and `srfit.sample`."""
        steepness = None if self.steepness_is == "estimated" else number_from("Steepness", self.steepness, float)
        sd = number_from("The prior's sd", self.prior_sd, float) if self.steepness_is == "prior" else None
        return {
            "curve": one_of("curve", self.curve, FITTED_CURVE_NAMES),
            "productivity": one_of("productivity", self.productivity, PRODUCTIVITIES),
            "errors": one_of("errors", self.errors, ERRORS),
            "ar1": bool(self.ar1),
            "years": f"{self.first_year}-{self.last_year}" if self.first_year or self.last_year else None,
            "steepness": steepness if sd is None else None,
            "prior": None if sd is None else {"steepness": f"normal({steepness},{sd})"},
            "steepness_at": one_of("steepness_at", self.steepness_at, ANCHORS),
            "recent": number_from("--recent", self.recent, int),
            "bias_correct": bool(self.bias_correct),
            "salmon": bool(self.salmon),
        }

    @property
    def status_keywords(self) -> StatusOptions:
        points = assignments("--point", [text for text in self.point.split(";") if text.strip()], "b_lim=15000")
        return {"framework": one_of("framework", self.framework, get_args(Framework)), "points": points}


@dataclass(frozen=True)
class Sampling:
    draws: str = ""
    target_accept: str = ""
    seed: str = ""

    @classmethod
    def of(cls, texts: Texts) -> Self:
        return cls(**_texts_of_fields(cls, texts))

    def added_to(self, model: Model) -> NutsOptions:
        keywords: NutsOptions = {**model.keywords}
        if self.draws:
            keywords["draws"] = number_from("--draws", self.draws, int)
        if self.target_accept:
            keywords["target_accept"] = number_from("--target-accept", self.target_accept, float)
        if self.seed:
            keywords["seed"] = number_from("--seed", self.seed, int)
        return keywords
