"""The biology in the output of the Beaufort Assessment Model, whose names and units vary from stock to stock."""

import re
from dataclasses import dataclass, replace

import numpy as np

from srfit.reading.assessments._arrays import ratio_unless_zero
from srfit.reading.assessments._assessed_biology import assessed_biology
from srfit.reading.assessments._assessment import Assessment, Sex
from srfit.reading.assessments._own_answers import TOLERANCE
from srfit.reading.assessments._r_parts import part, single, whole_numbers
from srfit.reading.assessments._unreadable import UnreadableError
from srfit.reading.formats._r_values import RValue
from srfit.reading.tables._table import Table

KIND = "BAM output"
_TONNES_IN_1000_LB = 0.45359237
_SAME_SELECTIVITY = 0.03


@dataclass(frozen=True)
class _Output:
    parts: RValue
    years: list[int]
    ages: list[int]

    def at_age(self, parent: RValue, name: str) -> np.ndarray:
        """Years x ages, without the year of projection that some matrices end with."""
        projects = len(parent[name]) == (len(self.years) + 1) * len(self.ages)
        return part(parent[name], name, len(self.years) + projects, len(self.ages))[: len(self.years)]

    def by_age(self, name: str) -> np.ndarray:
        return part(self.parts["a.series"][name], f"a.series${name}", len(self.ages))

    def by_year(self, name: str) -> np.ndarray:
        series = self.parts["t.series"]
        return part(series[name], f"t.series${name}", len(series["year"]))[: len(self.years)]


@dataclass(frozen=True)
class _Removals:
    """Landings or dead discards. Weights are in tonnes where the file has thousands of pounds."""

    numbers: np.ndarray
    weight: np.ndarray
    total: np.ndarray | None
    """The weight in each year, as the model adds it up."""
    was_in_pounds: bool


def bam_biology(parts: RValue, years: list[int], blank: Table) -> Table:
    if not len(parts["a.series"]["age"]):
        raise UnreadableError("its a.series, the table of weight, maturity and M by age, is missing")
    ages = whole_numbers(parts["a.series"]["age"], "ages")
    if not years:
        raise UnreadableError("its last year, endyr, comes before the first")
    output = _Output(parts, years, ages)
    landings, discards = _removals(output, "L"), _removals(output, "D")
    varying = _spawning_output_by_year(output)
    fish = _fish(output, output.by_age("reprod") if varying is None else varying)
    if discards is not None and not discards.numbers.any():
        discards = None
    if landings is None:
        landings = _all_landed(output, fish, discards)
    if discards is not None and discards.was_in_pounds != landings.was_in_pounds:
        raise UnreadableError("it does not show that its landings and its discards are weighed in one unit")
    fish = _with_catch(fish, landings, discards)
    catch = landings.total
    if discards is not None:
        catch = None if landings.total is None or discards.total is None else landings.total + discards.total
    assessment = Assessment(
        kind=KIND,
        years=output.years,
        ages=ages,
        females=fish,
        # BAM takes the first year's spawners through the mortality of its initial equilibrium, not that year's own.
        ssb=np.append(np.nan, output.by_year("SSB")[1:]),
        catch=catch,
        landings=None if discards is None else landings.total,
        used_in_reading=() if varying is None else ("SSB",),
    )
    table = assessed_biology(assessment, blank)
    table.notes.append(_units_in_words(parts["info"], landings))
    if discards is not None:
        table.notes.append("BAM's own MSY is of the landings alone, as with --yield-of landings.")
    if note := _other_selectivity(output, np.asarray(fish.f)[-3:]):
        table.notes.append(note)
    return table


def _fish(output: _Output, reprod: np.ndarray) -> Sex:
    """All but the catch. BAM's `reprod` is one fish's part of the SSB, whatever its sex, maturity and unit."""
    parts, by_age = output.parts, output.parts["a.series"]
    weight = output.by_age("wgt.mt") if "wgt.mt" in by_age else np.ones(len(output.ages))
    maturity = output.by_age("mat.female") if "mat.female" in by_age else np.zeros(len(output.ages))
    maturity = np.where((maturity == 0) & (reprod > 0), 1.0, maturity)
    timing = single(parts["parms"]["spawn.time"], "spawn.time")
    m = output.at_age(parts, "M.age") if "M.age" in parts else output.by_age("M")
    has_only_z = "Z.age" in parts and "F.age" not in parts
    return Sex(
        numbers=output.at_age(parts, "N.age"),
        m=m,
        f=np.maximum(output.at_age(parts, "Z.age") - m, 0) if has_only_z else output.at_age(parts, "F.age"),
        maturity=maturity,
        stock_weight=weight,
        fecundity=ratio_unless_zero(reprod, maturity * weight, 1.0),
        catch_weight=weight if "wgt.mt" in by_age else np.nan,
        f_before_spawning=timing,
        m_before_spawning=timing,
    )


def _spawning_output_by_year(output: _Output) -> np.ndarray | None:
    """Where it varies by year, only the SSB at each age shows that."""
    if "SSB.age.pred" in output.parts and "N.age.spawn" in output.parts:
        ssb = output.at_age(output.parts, "SSB.age.pred")
        if np.allclose(ssb.sum(1)[1:], output.by_year("SSB")[1:], rtol=TOLERANCE):
            return ratio_unless_zero(ssb, output.at_age(output.parts, "N.age.spawn"), np.nan)
    return None


def _removals(output: _Output, letter: str) -> _Removals | None:
    """Those whose names start with L, or with D."""
    parts, totals = output.parts, output.parts["CLD.est.mats"]
    at_age = {name: parts for name in parts.names if name.startswith(f"{letter}.age.pred")}
    at_age |= {name: totals for name in (f"{letter}n.total", f"{letter}w.total") if name in totals}
    counted = [name for name in at_age if re.search(r"num|n\.total", name)]
    weighed = [name for name in at_age if name not in counted]
    if not counted and not weighed:
        return None
    if not counted or not weighed:
        raise UnreadableError(f"it gives {next(iter(at_age))}, but not the same fish both in numbers and in weight")
    weight = output.at_age(at_age[weighed[0]], weighed[0])
    return _in_tonnes(output, letter, output.at_age(at_age[counted[0]], counted[0]), weight, weighed[0].split(".")[-1])


def _all_landed(output: _Output, fish: Sex, discards: _Removals | None) -> _Removals:
    """The landings of a file that gives none at age. Its own total then shows whether some of F is of discards."""
    names = [name for name in output.parts["a.series"].names if name.endswith("wgted.L.klb")]
    if discards is not None or not (names or np.isfinite(fish.catch_weight).any()):
        raise UnreadableError("it gives no landings at age, in numbers and in weight")
    weight = output.by_age(names[0]) if names else fish.catch_weight / _TONNES_IN_1000_LB
    killed = fish.killed()
    return _in_tonnes(output, "L", killed, killed * weight, "klb")


def _in_tonnes(output: _Output, letter: str, numbers: np.ndarray, weight: np.ndarray, unit: str) -> _Removals:
    sums = [name for name in output.parts["t.series"].names if re.match(rf"total\.{letter}\.(?!.*num)", name)]
    own_sum = next((name for name in sums if name.endswith(f".{unit}")), sums[0] if sums else None)
    in_pounds = "klb" in (own_sum or unit)
    scale = _TONNES_IN_1000_LB if in_pounds else 1.0
    if own_sum is None:
        return _Removals(numbers, weight * scale, None, in_pounds)
    total = output.by_year(own_sum)
    return _Removals(numbers, weight * _power_of_ten(total, weight) * scale, total * scale, in_pounds)


def _power_of_ten(wanted: np.ndarray, given: np.ndarray) -> float:
    """What turns one unit into the other. Names such as knum cannot be trusted: one stock's stands for billions."""
    factor = np.nansum(wanted) / np.nansum(given)
    return float(10 ** np.round(np.log10(factor))) if 0 < factor < np.inf else 1.0


def _with_catch(fish: Sex, landings: _Removals, discards: _Removals | None) -> Sex:
    dead = landings.numbers if discards is None else landings.numbers + discards.numbers
    dead_weight = landings.weight if discards is None else landings.weight + discards.weight
    unit = _power_of_ten(fish.killed(), dead)
    catch_weight = ratio_unless_zero(dead_weight, dead * unit, fish.catch_weight)
    if discards is None:
        return replace(fish, catch_weight=catch_weight)
    return replace(
        fish,
        catch_weight=catch_weight,
        landed_fraction=ratio_unless_zero(landings.numbers, dead, 1.0),
        landings_weight=ratio_unless_zero(landings.weight, landings.numbers * unit, catch_weight),
    )


def _units_in_words(info: RValue, landings: _Removals) -> str:
    stated = info["units.landings"].text()
    gutted = " of gutted fish" * ("gut" in f"{stated} {info['units.ypr'].text()}")
    yield_unit = f"metric tons{gutted}, converted from 1000 lb" if landings.was_in_pounds else stated
    return (
        "Weight x maturity x fecundity is the file's spawning output of one fish, which allows for the sex ratio."
        f" Yield is in {yield_unit or 'the unit of its landings'}."
    )


def _other_selectivity(output: _Output, f: np.ndarray) -> str | None:
    """BAM's benchmarks use the last year's selectivities, weighted by each fleet's recent F."""
    own = output.parts["sel.age"]["sel.v.wgted.tot"].numbers()
    if own.shape != f.shape[1:]:
        return None
    gap = np.abs((f / f.max(1, keepdims=True)).mean(0) - own).max()
    if not gap > _SAME_SELECTIVITY:
        return None
    return (
        f"BAM's own benchmarks use a selectivity that is up to {gap:.2f} from the mean of the last 3 years. For theirs,"
        f" give --selectivity {','.join(f'{each:.4g}' for each in own)}."
    )
