"""What a user should know of how a model's biology was read."""

from collections.abc import Iterator

from srfit.data._pairs import year_ranges
from srfit.reading.assessments.stock_synthesis._model import PREDATOR, Model
from srfit.reading.assessments.stock_synthesis._settlement import Settlement
from srfit.reading.assessments.stock_synthesis._spawning import Spawning


def reading_notes(
    model: Model, held: set[int], spawning: Spawning, settlement: Settlement, *, discards: bool
) -> Iterator[str]:
    yield "Fecundity is the model's spawning output, with maturity and weight in it. F is that of the fish that die."
    if model.harvest_fractions:
        yield "The model's harvest fractions (F_Method 1) were turned into instantaneous F."
    if discards:
        yield "The weights of landings and discards are scaled to give the model's totals for each fleet and year."
    if held:
        fleets = f"fleet{'s' * (len(held) > 1)} {year_ranges(sorted(held))}"
        yield f"The F of bycatch {fleets} is held, as f_fixed. As in the model, the dead catch includes the bycatch."
    if PREDATOR in model.fleet_types.values():
        yield "M includes the predators' M2."
    if spawning.time_is_inferred:
        yield f"The report states no time of spawning. It is taken as {spawning.m_before:.2f}, which gives its SSB."
    if spawning.female_share != 1:
        yield f"The model has one sex, and its SSB counts {spawning.female_share:.0%} of the fish as females."
    if model.changes_sex:
        males = f" and {spawning.male_share:.0%} of the males' biomass" * (spawning.male_share > 0)
        yield f"The fish change sex, so the sexes are read as one. The SSB counts the females{males}."
    if settlement.time > 0:
        yield f"Recruits settle at {settlement.time:.2f} of the year, so M at age {settlement.age} is that of the rest."
    if settlement.age > 0:
        yield f"Recruits are counted at age {settlement.age}, so younger fish have no mortality."
    if settlement.delay != settlement.age:
        when = (
            "the same year"
            if settlement.delay == 0
            else f"{settlement.delay} year{'s' * (settlement.delay > 1)} before"
        )
        yield f"The model pairs its recruits of age {settlement.age} with the SSB of {when}, and so does the series."
    if (retro := model.report.setting("Retro_year")) and retro < model.years[-1]:
        yield f"This is a retrospective run, which fits no data after {retro:g}."
