"""Operating models from life-history parameters."""

import math

import numpy as np

from srfit._arguments import require_choice, require_number, require_whole_number
from srfit._errors import InputError
from srfit.advice.given_curves._conversion import ENDLESS_COMPENSATION, convert_curve
from srfit.data._biology import Biology
from srfit.data._biology_table import MAX_AGES
from srfit.equilibrium._per_recruit import unfished_ssb_per_recruit
from srfit.equilibrium.curves._catalogue import curve_from
from srfit.equilibrium.curves._names import DEFAULT_CURVE
from srfit.simulation._keys import TomlTable, with_defaults
from srfit.simulation._stocks import AgeStock, SchaeferStock

_LIFE_HISTORY = ("linf", "k", "m", "maturity_age", "selectivity_50", "selectivity_95", "steepness")
# Round numbers that are typical of each kind of fish. They describe no real stock.
PRESETS: dict[str, dict[str, float]] = {
    "cod": dict(zip(_LIFE_HISTORY, (130, 0.15, 0.2, 5, 4, 6, 0.75), strict=True)),
    "flounder": dict(zip(_LIFE_HISTORY, (55, 0.2, 0.25, 5, 5, 7, 0.8), strict=True)),
    "redfish": dict(zip(_LIFE_HISTORY, (42, 0.1, 0.08, 10, 8, 12, 0.55), strict=True), pulse_probability=0.1),
}
_AGE_DEFAULTS = {
    **dict.fromkeys(("model", "preset", *_LIFE_HISTORY, "max_age")),
    **{"a0": 0.0, "weight_coefficient": 1e-5, "weight_exponent": 3.0, "r0": 1000.0, "curve": DEFAULT_CURVE, "lag": 1},
    **{"f_before_spawning": 0.0, "m_before_spawning": 0.0, "recruitment_sd": 0.0, "rho": 0.0},
    **{"pulse_every": 20, "pulse_probability": 0.0, "pulse_size": 4.0},
}


def schaefer_stock(given: TomlTable) -> SchaeferStock:
    keys = with_defaults("stock", given, dict.fromkeys(("model", "r", "k")))
    return SchaeferStock(
        require_number("stock.r", keys["r"], 0, 2, inclusive=False),
        require_number("stock.k", keys["k"], 0, inclusive=False),
    )


def age_structured_stock(given: TomlTable, mean_one: bool) -> AgeStock:
    if "preset" in given:
        require_choice("stock.preset", given["preset"], PRESETS)
    keys = with_defaults("stock", {**PRESETS.get(given.get("preset", ""), {}), **given}, _AGE_DEFAULTS)
    if missing := [name for name in _LIFE_HISTORY if keys[name] is None]:
        raise InputError(f"The stock needs {', '.join(missing)}. Give them, or a preset: {', '.join(PRESETS)}.")
    for name in (*_LIFE_HISTORY, "weight_coefficient", "weight_exponent", "r0", "pulse_size"):
        require_number(f"stock.{name}", keys[name], 0, inclusive=False)
    lag = require_whole_number("stock.lag", keys["lag"], 0, 20)
    a0 = require_number("stock.a0", keys["a0"], -20, 1, inclusive=False)
    oldest = math.ceil(a0 - math.log(0.05) / keys["k"]) if keys["max_age"] is None else keys["max_age"]
    age = np.arange(
        lag,
        require_whole_number("The oldest age (stock.max_age, or that which k gives)", oldest, lag + 1, MAX_AGES - 1)
        + 1,
    )
    width = require_number(
        "selectivity_95 less selectivity_50", keys["selectivity_95"] - keys["selectivity_50"], 0, inclusive=False
    )
    biology = Biology(
        age=age,
        weight=keys["weight_coefficient"]
        * (keys["linf"] * -np.expm1(-keys["k"] * np.maximum(age - a0, 0))) ** keys["weight_exponent"],
        maturity=age >= keys["maturity_age"],
        selectivity=(1 + np.tanh(math.log(19) / 2 * (age - keys["selectivity_50"]) / width)) / 2,
        name=keys["preset"],
        **{name: keys[name] for name in ("m", "f_before_spawning", "m_before_spawning")},
    )
    curve = convert_curve(biology=biology, **{name: keys[name] for name in ("curve", "steepness", "r0")})
    alpha = min(curve.alpha, ENDLESS_COMPENSATION / unfished_ssb_per_recruit(biology))
    chance = require_number("stock.pulse_probability", keys["pulse_probability"], 0, 1)
    return AgeStock(
        biology=biology,
        curves=(curve_from(keys["curve"]),),
        family=np.zeros(1, int),
        unbounded=np.zeros(1, bool),
        lag=lag,
        log_alpha=np.log([alpha]),
        exponent=np.ones(1),
        log_beta=np.log([min(curve.beta, alpha / curve.max_recruits)]),
        sigma=np.array([require_number("stock.recruitment_sd", keys["recruitment_sd"], 0, 5)]),
        rho=np.array([require_number("stock.rho", keys["rho"], -1, 1, inclusive=False)]),
        mean_one=np.array([mean_one]),
        pulses=(require_whole_number("stock.pulse_every", keys["pulse_every"], 1), chance, keys["pulse_size"])
        if chance
        else None,
    )
