"""A model's biology as an `Assessment`, with what a user should know of how it was read."""

from dataclasses import dataclass, replace

import numpy as np

from srfit.reading.assessments._assessed_biology import assessed_biology
from srfit.reading.assessments._assessment import Assessment, Sex, dying
from srfit.reading.assessments._unreadable import UnreadableError
from srfit.reading.assessments.stock_synthesis._benchmark_years import benchmark_notes
from srfit.reading.assessments.stock_synthesis._catch import (
    Catch,
    fleet_catch,
    held_fleets,
    releases_fish,
    selected_weight,
)
from srfit.reading.assessments.stock_synthesis._contradictions import contradictions
from srfit.reading.assessments.stock_synthesis._model import Model
from srfit.reading.assessments.stock_synthesis._mortality import mortality
from srfit.reading.assessments.stock_synthesis._notes import reading_notes
from srfit.reading.assessments.stock_synthesis._report import ratio
from srfit.reading.assessments.stock_synthesis._series import KIND
from srfit.reading.assessments.stock_synthesis._settlement import Settlement, settlement
from srfit.reading.assessments.stock_synthesis._spawning import Spawning, spawning
from srfit.reading.tables._table import Table


@dataclass(frozen=True)
class _Fates:
    """What becomes of a fish of each morph, year and age."""

    m: np.ndarray
    f: np.ndarray
    f_fixed: np.ndarray
    catch: Catch
    fixed_catch: np.ndarray
    """The mass that `f_fixed` kills, which the model counts in its dead catch and its MSY."""
    usual_weight: np.ndarray
    """Stands in at the ages that nobody fishes."""
    spawning: Spawning
    settlement: Settlement


def model_biology(model: Model, blank: Table) -> Table:
    m, by_fleet, from_survival = mortality(model)
    fishing = {fleet for fleet, f in by_fleet.items() if f.any()}
    held = held_fleets(model) & fishing
    controlled = sorted(fishing - held)
    if not controlled:
        raise UnreadableError(f"no fleet{' but bycatch fleets' * bool(held)} has any F, so there is no selectivity")
    f, f_fixed = (sum((by_fleet[fleet] for fleet in own), np.zeros(model.shape)) for own in (controlled, held))
    all_f = f + f_fixed
    killed = ratio(-np.expm1(-all_f), all_f, 1.0) * np.exp(-m / 2) if model.harvest_fractions else dying(m, all_f)
    weights = {fleet: selected_weight(model, fleet) for fleet in fishing}
    catches = {fleet: fleet_catch(model, fleet, by_fleet[fleet] * killed, weights[fleet]) for fleet in fishing}
    catch = Catch(*np.sum([catches[fleet] for fleet in controlled], 0))
    fixed_catch = sum((catches[fleet].dead_mass for fleet in held), np.zeros(model.shape))
    usual_weight = np.mean([weights[fleet] for fleet in controlled], 0)
    spawners, own_ssb = spawning(model, m, all_f)
    fates = _Fates(m, f, f_fixed, catch, fixed_catch, usual_weight, spawners, settlement(model, m))

    everyone = np.ones_like(model.female)
    together = model.female.all() or model.changes_sex or _die_alike(fates, everyone, 1e-4)
    groups = [everyone] if together else [model.female, ~model.female]
    sexes = [_sex(model, fates, group) for group in groups]
    discards = bool((catch.landed < catch.dead).any())
    own_catch = np.sum([model.total("dead(b)", fleet) for fleet in fishing], 0)
    own_landings = np.sum([model.total("retain(b)", fleet) for fleet in controlled], 0)
    if not discards:
        all_landed = 1.0 if np.isfinite(own_landings).all() else None
        sexes = [replace(sex, landed_fraction=all_landed, landings_weight=None) for sex in sexes]
    scaled = discards or any(releases_fish(model, fleet).any() for fleet in fishing)
    used = {
        "SSB": spawners.time_is_inferred or 0 < spawners.male_share < 1,
        "survival": from_survival,
        "catch": scaled,
        "landings": scaled,
    }
    assessment = Assessment(
        kind=KIND,
        years=model.years,
        ages=range(model.shape[2]),
        females=sexes[0],
        males=None if together else sexes[1],
        ssb=own_ssb,
        catch=own_catch,
        landings=own_landings if discards else None,
        harvest_fractions=model.harvest_fractions,
        used_in_reading=[answer for answer, is_used in used.items() if is_used],
        contradictions=list(contradictions(model, m, all_f, fishing)),
    )
    table = assessed_biology(assessment, blank)
    notes = reading_notes(model, held, spawners, fates.settlement, discards=discards)
    for note in (*notes, *benchmark_notes(model, controlled)):
        table.notes.append(note)
    if not all(_die_alike(fates, group, 0.02) for group in groups):
        table.warn(
            "biology_pooled",
            f"{'fish that change sex' if model.changes_sex else 'platoons or settlements'} that differ in mortality"
            " are averaged by their numbers at each age. That is exact in the model's own years, and approximate at"
            " other levels of F, so check the reference points against the assessment's own.",
        )
    return table


def _die_alike(fates: _Fates, group: np.ndarray, tolerance: float) -> bool:
    rates = (fates.m[group], fates.f[group], fates.f_fixed[group])
    return all(np.allclose(own, own[0], rtol=tolerance, atol=tolerance / 100) for own in rates)


def _sex(model: Model, fates: _Fates, group: np.ndarray) -> Sex:
    """Morphs as one, with the fecundity and the weights that give their own spawning and catch.

    The weights so take up the small gap between a catch at mid-year and one through the year.
    """
    numbers = model.numbers[group].sum(0)
    shares = ratio(model.numbers[group], numbers, 1 / group.sum())

    def mean(per_fish: np.ndarray) -> np.ndarray:
        return (shares * per_fish[group]).sum(0)

    def rate(own: np.ndarray) -> np.ndarray:
        return -np.log1p(mean(np.expm1(-own)))

    fishing = fates.f + fates.f_fixed
    m = rate(fates.m)
    all_f = np.maximum(np.log(mean(np.exp(-fates.m)) / mean(np.exp(-fates.m - fishing))), 0)
    # The difference of two rates loses a very small F.
    all_f = np.where(all_f > 1e-6, all_f, mean(fishing))
    f_fixed = all_f * ratio(mean(fates.f_fixed), mean(fishing), 0.0)
    f = all_f * ratio(mean(fates.f), mean(fishing), 0.0)

    # Start the recruits' first year with those that will settle, and leave out the M that was added to them.
    first = fates.settlement.age
    unsettled = np.where(np.arange(model.shape[2]) == first, m * fates.settlement.time, 0.0)
    numbers, m, raised = numbers * np.exp(-unsettled), m - unsettled, np.exp(unsettled)
    for age in reversed(range(first)):
        numbers[:, age] = np.append(numbers[1:, age + 1], numbers[-1, age + 1])
        m[:, age] = f[:, age] = f_fixed[:, age] = all_f[:, age] = 0

    timing = fates.spawning
    spawned = mean(timing.per_fish(fates.m, fishing)) * raised * (np.arange(model.shape[2]) >= first)
    dead, dead_mass, landed, landed_mass = map(mean, fates.catch)
    killed, landed_fraction = f * dying(m, all_f), ratio(landed, dead, 1.0)
    usual = mean(fates.usual_weight)
    catch_weight = ratio(dead_mass * raised, killed, np.where(usual > 0, usual, usual[usual > 0].min(initial=1.0)))
    fixed_weight = ratio(mean(fates.fixed_catch) * raised, f_fixed * dying(m, all_f), catch_weight)
    return Sex(
        numbers=numbers,
        m=m,
        f=f,
        f_fixed=f_fixed if fates.f_fixed.any() else None,
        fixed_catch_weight=fixed_weight if fates.f_fixed.any() else None,
        maturity=1.0,
        stock_weight=1.0,
        fecundity=spawned * np.exp(m * timing.m_before + all_f * timing.f_before),
        catch_weight=catch_weight,
        landed_fraction=np.minimum(landed_fraction, 1),
        landings_weight=ratio(landed_mass * raised, killed * landed_fraction, catch_weight),
        f_before_spawning=timing.f_before,
        m_before_spawning=timing.m_before,
    )
