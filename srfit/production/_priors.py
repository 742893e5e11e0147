"""SPiCT's priors, stabilising terms and fixed parameters."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

from srfit._arguments import require_choice, require_number
from srfit._errors import InputError
from srfit.engine.sampling._prior_texts import Priors, prior_texts
from srfit.engine.sampling._priors import Prior, parse_prior
from srfit.production._likelihood import STATES, Spict

SpictPriors: TypeAlias = "Priors | Mapping[str, str | Prior | None]"
"""None for a name turns its default prior off."""

_RATIOS = ("log_alpha", "log_beta", "log_r", "log_bkfrac", "log_f0")
_NEARLY_FIXED = 1e-3
_PEER_NAMES = {"logp1robfac": "log_robust_excess", "logbbmsy": "log_b_over_b_msy", "logffmsy": "log_f_over_f_msy"}


class Term(NamedTuple):
    name: str
    mean: float
    sd: float
    kind: str
    time: float | None = None

    def __str__(self) -> str:
        when = "" if self.time is None else f"@{self.time:g}"
        return f"{self.name}{when} ~ normal({self.mean:.4g}, {self.sd:g})"


def _expand(model: Spict, given: str, what: str) -> list[str]:
    """The quantities that a name stands for. It may lack its underscores, and `log_sdi` means every index's."""
    known = [
        *model.parameter_names[:-1],
        *(name for name in model.derived_names if name.startswith(_RATIOS) and name[4:] not in ("rc", "rold")),
    ]
    groups = {name: [name] for name in known} | {
        name: model.each_index(name) for name in ("log_alpha", "log_sdi", "log_q") if model.each_index(name)[0] in known
    }
    spelled = {name.replace("_", ""): name for name in groups} | _PEER_NAMES
    name = spelled.get(given.replace("_", "").lower(), given)
    require_choice(what, name, groups)
    return groups[name]


def fixed_values(model: Spict, fixed: Mapping[str, float] | None) -> dict[str, float]:
    """Values on the scale of estimation. They may be given so, or on their own: n = 2, pp = 0.95."""
    values: dict[str, float] = {}
    for given, value in (fixed or {}).items():
        if given.lower().startswith("log"):
            name, number = given, require_number(given, value)
        elif given == "pp":
            name, number = "logit_pp", -math.log(1 / require_number(given, value, 0, 1, inclusive=False) - 1)
        else:
            name, number = f"log_{given}", math.log(require_number(given, value, 0, inclusive=False))
        values |= dict.fromkeys(_expand(model, name, "A fixed parameter"), number)
    return values


def terms_in_force(
    model: Spict, prior: SpictPriors, fixed: Mapping[str, float], default_priors: bool, stabilise: bool
) -> list[Term]:
    usual = {"log_n": math.log(2), **dict.fromkeys(model.each_index("log_alpha"), 0.0), "log_beta": 0.0}
    terms = {name: Term(name, mean, 2.0, "default") for name, mean in usual.items() if default_priors}
    texts = prior if isinstance(prior, Mapping) else prior_texts(prior)
    for given, text in texts.items():
        state = re.fullmatch(r"(.*)@\s*(\d+\.?\d*)", given)
        if state:
            spelled = {name.replace("_", ""): name for name in STATES} | _PEER_NAMES
            names = [spelled.get(state[1].strip().replace("_", "").lower(), state[1])]
            require_choice("The state of a prior", names[0], STATES)
        else:
            names = _expand(model, given, "The parameter of a prior")
        for name in names:
            if text is None or str(text).lower() in ("none", "off"):
                terms.pop(name, None)
                continue
            found = parse_prior(text, given)
            if found.family != "normal":
                raise InputError(
                    f"The prior {found} for {given} is not normal. SPiCT's priors are normal on the log scale."
                )
            mean, sd = found.numbers
            terms[given if state else name] = Term(name, mean, sd, "given", float(state[2]) if state else None)
    # A ratio is no parameter, so it is held by a narrow prior.
    terms |= {
        name: Term(name, value, _NEARLY_FIXED, "fixed")
        for name, value in fixed.items()
        if name not in model.parameter_names
    }
    wide = {"log_bkfrac": -0.2234, "log_f0": -0.2234, "log_sde": -0.9162907, **usual, "log_n": 0.6931472}
    return [
        *terms.values(),
        *(Term(name, mean, 10.0, "stabilising") for name, mean in wide.items() if stabilise and name not in terms),
    ]
