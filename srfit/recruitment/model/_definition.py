"""The choice of model: its parts, the checks that they make sense together, and its description."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias, TypedDict, Unpack, get_args

from srfit._arguments import require_choice, require_number
from srfit._errors import InputError
from srfit.equilibrium.curves._catalogue import FITTED_CURVES, FLAT_CURVE, WITH_STEEPNESS, curve_from, is_built_in
from srfit.equilibrium.curves._curve import Curve
from srfit.equilibrium.curves._names import DEFAULT_CURVE, FITTED_CURVE_NAMES, FittedCurveName
from srfit.recruitment.model._option_forms import (
    MARKOV,
    SEARCH,
    Regimes,
    SpawnerError,
    Years,
    break_years_from,
    spawner_error_from,
    year_range_from,
)

Productivity: TypeAlias = Literal["constant", "random-walk"]
Errors: TypeAlias = Literal["lognormal", "normal", "student-t"]
Anchor: TypeAlias = Literal["start", "end"]
Walk: TypeAlias = Literal["alpha", "beta", "both"]
Covariates: TypeAlias = str | Iterable[str] | None

PRODUCTIVITIES: tuple[Productivity, ...] = get_args(Productivity)
ERRORS: tuple[Errors, ...] = get_args(Errors)
ANCHORS: tuple[Anchor, ...] = get_args(Anchor)
WALKS: tuple[Walk, ...] = get_args(Walk)
TWO_STEEPNESSES = (
    "Each hidden state has a steepness of its own, and which state is which is not known before the fit, so there is no"
    " one steepness to fix or to give a prior. Leave it out, or give the break years with --regimes YEARS."
)
_DEFAULT_DF = 4.0


class ModelOptions(TypedDict, total=False):
    """The keywords of `RecruitmentModel`."""

    curve: FittedCurveName | Curve
    productivity: Productivity
    errors: Errors
    ar1: bool
    df: float | None
    steepness: float | None
    covariates: Covariates
    regimes: Regimes
    reml: bool
    known_errors: bool
    years: Years
    steepness_at: Anchor
    walk: Walk | None
    spawner_error: SpawnerError


@dataclass(frozen=True, init=False)
class RecruitmentModel:
    """The options that define a stock-recruit model, checked and in one standard form."""

    curve: FittedCurveName | Curve = DEFAULT_CURVE
    """A name, unless it is a user's own."""
    productivity: Productivity = "constant"
    errors: Errors = "lognormal"
    ar1: bool = False
    df: float | None = None
    steepness: float | None = None
    covariates: tuple[str, ...] = ()
    regimes: tuple[int, ...] | Literal["search", "markov"] = ()
    """The first brood year of each regime after the first; "search" for one break; or "markov" for hidden states."""
    reml: bool = False
    known_errors: bool = False
    years: tuple[int | None, int | None] = (None, None)
    steepness_at: Anchor = "start"
    """Where alpha varies, the end of the series that the parameter log alpha, and so steepness, belongs to."""
    walk: Walk | None = None
    """What walks. It is None just where productivity is constant."""
    spawner_error: SpawnerError = None

    def __init__(self, **options: Unpack[ModelOptions]) -> None:
        for option in options.keys() - ModelOptions.__annotations__.keys():
            require_choice("An option", option, ModelOptions.__annotations__)
        vars(self).update(options)
        if not isinstance(self.curve, Curve):
            require_choice("curve", self.curve, FITTED_CURVE_NAMES)
        elif is_built_in(self.curve) or is_built_in(curve_from(self.curve)):
            vars(self).update(curve=self.curve.name)
        require_choice("productivity", self.productivity, PRODUCTIVITIES)
        require_choice("errors", self.errors, ERRORS)
        require_choice("steepness_at", self.steepness_at, ANCHORS)
        if self.walk is not None:
            require_choice("walk", self.walk, WALKS)
            vars(self).update(productivity="random-walk")
        elif self.productivity == "random-walk":
            vars(self).update(walk="alpha")
        for switch in ("ar1", "reml", "known_errors"):
            if getattr(self, switch) not in (True, False):
                raise InputError(f"{switch} is {getattr(self, switch)!r}. Give True or False.")
        names = options.get("covariates") or ()
        vars(self).update(
            covariates=tuple(dict.fromkeys([names] if isinstance(names, str) else names)),
            regimes=break_years_from(options.get("regimes")),
            years=year_range_from(options.get("years")),
            df=self._degrees_of_freedom(),
            steepness=self._possible_steepness(),
            spawner_error=spawner_error_from(self.spawner_error),
        )
        self._refuse_senseless_combinations()

    @property
    def alpha_walks(self) -> bool:
        return self.walk in ("alpha", "both")

    @property
    def beta_walks(self) -> bool:
        return self.walk in ("beta", "both")

    @property
    def markov(self) -> bool:
        return self.regimes == MARKOV

    @property
    def has_breaks(self) -> bool:
        return bool(self.regimes) and not self.markov

    @property
    def has_hidden_walk(self) -> bool:
        """Whether a walk acts through the curve, as one in beta or in the true spawners does."""
        return self.beta_walks or self.spawner_error is not None

    @property
    def has_further_parameters(self) -> bool:
        """Whether it has an exponent to estimate, or a hidden part."""
        return self.has_hidden_walk or self.markov or self.family.estimates_exponent

    @property
    def varying(self) -> str:
        """What differs between years, if anything does."""
        also_alpha = self.alpha_walks or self.covariates
        return ("alpha and beta" if also_alpha else "beta") if self.beta_walks else "alpha"

    @property
    def flat(self) -> bool:
        """Whether recruitment is taken not to depend on spawners."""
        return self.curve == "constant" or (self.steepness is not None and self.family.is_flat_at(self.steepness))

    @property
    def fixed_alpha(self) -> bool:
        return self.steepness is not None and not self.flat

    @property
    def alpha_is_given(self) -> bool:
        """With an exponent to estimate, a fixed steepness fixes alpha only for each value of that."""
        return self.fixed_alpha and not self.family.estimates_exponent

    @property
    def family(self) -> Curve:
        """The curve whose formulas apply."""
        return FITTED_CURVES.get(self.curve, FLAT_CURVE) if isinstance(self.curve, str) else self.curve

    @property
    def curve_name(self) -> str:
        return self.curve.label if isinstance(self.curve, Curve) else self.curve

    @property
    def has_steepness(self) -> bool:
        return self.curve != "constant" and self.family.steepness is not None

    @property
    def _walk_anchor(self) -> str:
        return "one year after the last pair" if self.steepness_at == "end" else "one year before the first pair"

    @property
    def anchor(self) -> str | None:
        """Where alpha equals its parameter, in words. None if it does everywhere."""
        regime = f"in the {'last' if self.steepness_at == 'end' else 'first'} regime"
        places = {
            self._walk_anchor: self.alpha_walks,
            regime: self.has_breaks,
            "in the low state": self.markov,
            "with each covariate at its mean": self.covariates,
        }
        return ", ".join(place for place, applies in places.items() if applies) or None

    @property
    def parameter_count(self) -> int:
        curve = 1 if self.flat or self.fixed_alpha else 2
        regimes = 2 if self.regimes == SEARCH else 3 if self.markov else len(self.regimes)
        further = self.family.estimates_exponent + self.has_hidden_walk
        return curve + 1 + self.alpha_walks + self.ar1 + len(self.covariates) + regimes + further

    @property
    def label(self) -> str:
        parts = [self.curve_name, self.productivity]
        if self.beta_walks:
            parts[1] += " in alpha and beta" if self.alpha_walks else " in beta"
        if self.regimes:
            named = {SEARCH: "one break", MARKOV: "two hidden states"}
            breaks = named[self.regimes] if isinstance(self.regimes, str) else ", ".join(map(str, self.regimes))
            parts[1] = f"regimes ({breaks})"
        if self.covariates:
            parts[1] = " + ".join([parts[1], *self.covariates]).removeprefix("constant + ")
        extras = {
            self.errors if self.df in (None, _DEFAULT_DF) else f"student-t({self.df:g})": self.errors != "lognormal",
            "AR(1)": self.ar1,
            f"h = {self.steepness or 0:g}": self.steepness is not None,
            "anchored at the end": self.steepness_at == "end" and (self.alpha_walks or self.has_breaks),
            "known errors": self.known_errors,
            f"spawner error {self.spawner_error!r}": self.spawner_error is not None,
            "REML": self.reml,
        }
        return ", ".join(parts + [text for text, applies in extras.items() if applies])

    @property
    def equation(self) -> str:
        curve = "R = max_recruits" if self.flat else self.family.equation
        error = {"lognormal": "normal", "normal": "normal", "student-t": f"Student-t({self.df or 0:g})"}[self.errors]
        centre = "mean" if self.errors == "normal" else "median"
        scale = "R" if self.errors == "normal" else "log R"
        parts = [f"{curve} ({centre} recruits)", f"{error}{' AR(1)' * self.ar1} errors in {scale} of size sigma"]
        varying = "log max_recruits" if self.flat else "log alpha"
        if self.alpha_walks:
            direction = "to" if self.steepness_at == "end" else "from"
            parts.append(f"{varying} walks with yearly sd tau, {direction} {self._walk_anchor}")
        if self.covariates:
            parts.append(f"{varying} + effect x (covariate - its mean)")
        if self.has_breaks:
            parts.append(f"{varying} shifts at each break")
        if self.markov:
            parts.append(
                f"{varying} is higher by state_gap in the high state, and each year the stock keeps its state with"
                " probability stay_low or stay_high"
            )
        if self.beta_walks:
            parts.append("log beta walks with yearly sd tau_beta, from one year before the first pair")
        if self.spawner_error is not None:
            parts.append("the true log S walks with yearly sd tau_ssb, and is seen with a normal error of known sd")
        return "; ".join(parts)

    def options(self) -> ModelOptions:
        """The keywords that make this model again."""
        return ModelOptions(
            curve=self.curve,
            productivity=self.productivity,
            errors=self.errors,
            ar1=self.ar1,
            df=self.df,
            steepness=self.steepness,
            covariates=self.covariates,
            regimes=self.regimes,
            reml=self.reml,
            known_errors=self.known_errors,
            years=self.years,
            steepness_at=self.steepness_at,
            walk=self.walk,
            spawner_error=self.spawner_error,
        )

    def _degrees_of_freedom(self) -> float | None:
        if self.errors != "student-t":
            if self.df is not None:
                raise InputError("df belongs to Student-t errors. Add --errors student-t, or leave df out.")
            return None
        df = _DEFAULT_DF if self.df is None else require_number("df", self.df)
        if not 1 <= df <= 1000:
            raise InputError(f"df is {df:g}. Give degrees of freedom from 1 to 1,000, such as 4.")
        return df

    def _possible_steepness(self) -> float | None:
        if self.steepness is None:
            return None
        if not self.has_steepness:
            raise InputError(
                f"The {self.curve_name} curve has no steepness to fix. Use {' or '.join(WITH_STEEPNESS)}, or leave"
                " steepness out."
            )
        steepness, allowed = require_number("steepness", self.steepness), self.family.possible_steepness
        if not self.family.can_have(steepness):
            raise InputError(
                f"A steepness of {steepness:g} is impossible: for the {self.curve_name} curve it is {allowed}."
                " Give a value in that range, or leave it out to estimate it."
            )
        return steepness

    def _refuse_senseless_combinations(self) -> None:
        refusals = (
            (
                self.regimes and self.walk,
                "Regimes and a random walk are rival accounts of the same change in productivity. Fit each"
                " alone, and compare them.",
            ),
            (
                self.reml and self.errors != "lognormal",
                "REML is defined for a linear Gaussian model, so it needs lognormal errors. Leave out one of the two.",
            ),
            (
                self.reml and self.fixed_alpha,
                "REML allows for having estimated alpha, but a fixed steepness fixes alpha. Leave out one of the two.",
            ),
            (
                self.reml and self.regimes == SEARCH,
                "REML likelihoods with different break years do not compare, so a break cannot be searched"
                " for. Give the break year, or leave out REML.",
            ),
            (
                self.known_errors and self.errors == "normal",
                "Known standard errors are those of log recruits, but normal errors are on recruits"
                " themselves. Use lognormal or student-t errors.",
            ),
            (
                self.known_errors and self.ar1 and self.errors == "student-t",
                "An AR(1) with Student-t shocks plus a known normal error has no likelihood in closed form."
                " Use lognormal errors, or leave out one of the two.",
            ),
        )
        for applies, reason in (*refusals, *self._refusals_of_hidden_parts()):
            if applies:
                raise InputError(reason)

    def _refusals_of_hidden_parts(self) -> Iterator[tuple[bool, str]]:
        has_error = self.spawner_error is not None
        parts = {"A walk in beta": self.beta_walks, "Error in the spawners": has_error, "Hidden states": self.markov}
        part = next((name for name, applies in parts.items() if applies), None)
        if part is None:
            return
        yield (
            self.errors != "lognormal",
            f"{part} can be fitted with lognormal errors only. Leave out --errors {self.errors}.",
        )
        yield (
            self.reml,
            f"REML is defined for a linear Gaussian model, which one with {part.lower()} is not. Leave out reml.",
        )
        yield (
            self.has_hidden_walk and self.family.has_break,
            f"{part} is integrated out by the Laplace approximation, which needs a smooth curve, and the"
            f" {self.curve_name} has a corner. Use beverton-holt or ricker.",
        )
        yield (
            self.beta_walks and self.flat,
            "Recruitment that does not depend on spawners has no beta to walk. Use --walk alpha, which lets its level"
            " walk.",
        )
        yield (
            self.beta_walks and has_error,
            "A walk in beta and error in the spawners both move beta x S, so the data cannot tell them apart. Fit each"
            " alone.",
        )
        yield (
            self.markov and has_error,
            "Hidden states with error in the spawners have no likelihood that can be summed or approximated well. Fit"
            " each alone, or give the break years with --regimes YEARS.",
        )
        yield (
            self.markov and self.ar1,
            "Hidden states and AR(1) errors are rival accounts of the same runs of good and bad years. Fit each alone,"
            " and compare them.",
        )
        yield (self.markov and self.fixed_alpha, TWO_STEEPNESSES)
