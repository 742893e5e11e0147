"""The rows of the catch options table. Each is settled on the estimate, and then tried in every replicate."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from srfit.advice.management._rules import Points, RuleName, Width, below_trigger, rule_grid
from srfit.results._wording import format_number, in_a_list
from srfit.simulation.forecast._points import LABELS, ForecastPoints
from srfit.simulation.forecast._projection import Projection, State
from srfit.simulation.forecast._request import Request, Step

_LEAF: dict[RuleName, str] = {"upper": "upper", "linear": "midrib", "lower": "lower"}


class Option(NamedTuple):
    """It holds an F, or else a yield; unless there is a `reason` that it has no value."""

    name: str
    label: str
    basis: str
    f: float | None = None
    wanted_yield: float = 0.0
    reason: str | None = None


class Setting(NamedTuple):
    """The estimate at the start of the year of the advice."""

    projection: Projection
    state: State
    status_quo: Step | None
    last_yield: float | None
    ssb_seen: float

    def for_yield(self, name: str, label: str, basis: str, wanted: float) -> Option:
        own, state = self.projection, self.state
        least, most = (own.yield_of(own.fish(state, f)).item() for f in (0.0, own.f_limit))
        if wanted > most:
            return Option(name, label, basis, reason=f"even an F of {own.f_limit:g} takes only {format_number(most)}")
        if wanted < least:
            return Option(name, label, basis, reason=f"the fixed F alone takes {format_number(least)}")
        return Option(name, label, basis, wanted_yield=wanted)

    def for_ssb(self, name: str, label: str, wanted: float) -> Option:
        own, state = self.projection, self.state
        basis = f"the F that leaves an SSB of {format_number(wanted)} in {state.year + 1}"
        most, least = (own.ssb_after(own.fish(state, f)).item() for f in (0.0, own.f_limit))
        if wanted > most:
            return Option(name, label, basis, reason=f"even an F of 0 leaves only {format_number(most)}")
        if wanted < least:
            return Option(name, label, basis, reason=f"even an F of {own.f_limit:g} leaves {format_number(least)}")
        return Option(name, label, basis, own.f_for_ssb(state, wanted).item())


def _lacking(name: str, label: str, needs: Sequence[str], values: Mapping[str, float]) -> Option | None:
    if not (missing := [LABELS[each] for each in needs if each not in values]):
        return None
    return Option(name, label, "", reason=f"there is no {in_a_list(missing)}")


def _rules(setting: Setting, given: ForecastPoints, width: Width) -> Iterator[Option]:
    values = given.for_rules
    seen, shown = setting.ssb_seen, {name: format_number(value) for name, value in values.items()}
    name, label = "ices_rule", "ICES rule, uncapped" if given.is_nafos else "ICES rule"
    if lacking := _lacking(name, label, ("f_msy", "msy_b_trigger"), values):
        yield lacking
    else:
        f = float(below_trigger(seen, values["msy_b_trigger"], values["f_msy"]))
        aside = ", with NAFO's Btrigger and an Fmsy that no Fp05 caps, so it is not ICES's advice" * given.is_nafos
        yield Option(name, label, f"Fmsy x min(1, {format_number(seen)} / {shown['msy_b_trigger']}){aside}", f)
    for (kind, _), rule in rule_grid(list(_LEAF), [width]).items():
        assert isinstance(rule.kind, str)
        name, label = f"leaf_{kind}", f"NAFO leaf, {_LEAF[rule.kind]}"
        if lacking := _lacking(name, label, rule.needs, values):
            yield lacking
            continue
        points = Points(**{each: values.get(each, float("nan")) for each in Points._fields})
        basis = f"from 0 at Blim to Ftarget {shown['f_target']} at Btrigger {shown['b_trigger']}, width {width}"
        yield Option(name, label, basis, float(rule(seen, points)))


def options_of(setting: Setting, points: ForecastPoints, request: Request) -> Iterator[Option]:
    values, year, what = points.values, setting.state.year, setting.projection.yield_name
    yield from _rules(setting, points, request.width)
    yield Option("f_zero", "F = 0", "no fishing that advice controls", 0.0)
    if (status_quo := setting.status_quo) is None:
        yield Option("status_quo", "Status quo F", "", reason="no earlier F is known; give --last-f")
    else:
        yield Option("status_quo", "Status quo F", status_quo.basis, status_quo.f)
    for name in ("f_msy", "f_msy_lower", "f_msy_upper"):
        yield _lacking(name, LABELS[name], [name], values) or Option(
            name, LABELS[name], "not reduced by a rule", values[name]
        )
    yield from (
        Option(name, LABELS[name], "not reduced by a rule", values[name])
        for name in ("f_pa", "f_lim")
        if name in values
    )
    yield from (Option(f"f={f:.15g}", f"F = {f:g}", "as given", f) for f in request.target_f)

    if setting.last_yield is not None:
        yield setting.for_yield("same_catch", f"Same {what}", f"the {what} of {year - 1}", setting.last_yield)
    for wanted in request.target_catch:
        label = f"{what.capitalize()} = {format_number(wanted)}"
        yield setting.for_yield(f"catch={wanted:.15g}", label, "as given", wanted)

    for name in ("b_lim", "b_pa", "msy_b_trigger", "b_trigger"):
        if name in values and not (name.endswith("trigger") and values[name] == values.get("b_pa")):
            yield setting.for_ssb(f"ssb_at_{name}", f"SSB = {LABELS[name]}", values[name])
    for wanted in request.target_ssb:
        yield setting.for_ssb(f"ssb={wanted:.15g}", f"SSB = {format_number(wanted)}", wanted)
