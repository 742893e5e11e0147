"""The names that people give their columns."""

from dataclasses import dataclass

from srfit.reading.tables._biology_vocabulary import SPELLINGS


@dataclass(frozen=True)
class Names:
    usual: tuple[str, ...]
    """These count even among other words, as in 'total_spawners'."""
    short: tuple[str, ...] = ()
    """These count only as a whole header, and give way to a usual name."""


def _names(usual: str, short: str = "") -> Names:
    return Names(*(tuple(name.strip() for name in text.split(",") if name) for text in (usual, short)))


BROOD_YEAR = _names(
    "brood year, brood years, brood yr, byr, b year, year class, yr class, cohort, spawning year, spawn year,"
    " annee de ponte",
    "by, yc, brood",
)
YEAR = _names(
    "year, years, yr, yrs, annee, ano, anio, anno, jahr, jaar, aar", "y, t, fy, tsyear, ar, time, date, season"
)
RETURN_YEAR = _names("return year, return yr, run year, run yr, ret year, ret yr, calendar year")
ASSESSMENT_YEAR = _names("assessment year, assess year, asmt year, assessment yr, report year, vintage")
STOCK = _names(
    "stock key label, fish stock, stock name, stock, stock code, stock id, stock long, cu name, cu nm,"
    " population, assess id"
)
GROUPS = _names(
    "species, sex, area, region, river, lake, basin, system, site, run, fleet, gear, survey, series, scenario, model"
)
LABELS = (*STOCK.usual, *GROUPS.usual)
REMARKS = _names("note, notes, comment, comments, remark, remarks, source, flag")
SPAWNERS = _names(
    "ssb, spawners, spawner, spawning stock, spawning biomass, spawn bio, spawn biomass, sp bio, spawning bio,"
    " spawning output, mature biomass, escapement, stock size, parental biomass, parent stock, gytebestand,"
    " biomasa reproductora, biomasa desovante, biomassa desovante, biomasse feconde, geniteurs,"
    " laicherbiomasse",
    "s, sb, sp, spn, spawn, esc, escape, stock, adult, adults, parents, eggs, egg production, bsr, efs",
)
RECRUITS = _names(
    "recruits, recruit, recruitment, recruitments, rec, recs, recr, recrues, recrutement, reclutas,"
    " reclutamiento, recrutamento, reclutamento, rekruten, rekruttering",
    "r, return, returns, total return, total returns, total run, run, run size, yoy, smolts, juveniles",
)
RECRUITMENT_AGE = _names(
    "recruitment age, recruit age, recruits age, rec age, age rec, age at recruitment, age of recruitment, lag"
)
FISHING_MORTALITY = _names("fbar, fishing mortality, fmort, fishing pressure, mean f, f report", "f")
CATCH = _names("catch, catches, harvest, landings")
SSB_UNIT = _names("stock size units, ssb unit, ssb units")
RECRUIT_UNIT = _names("unit of recruitment, recruitment unit, recruitment units, recruit unit, recruit units")
SSB_DESCRIPTION = _names("stock size description, ssb description")
RECRUIT_DESCRIPTION = _names("recruitment description")

AGE = _names("age, ages, age class, age group, edad, idade, eta, alder, alter", "a, age years, age yr, age yrs")
SEX = _names("sex, gender, sexo, sexe")
BIOLOGY = {role: _names(*spellings) for role, spellings in SPELLINGS.items()}

_OTHER = _names("catch, landings, index, cpue, effort, length, midlength, size, size class, length class, length group")
ALL = tuple(
    name
    for names in (YEAR, BROOD_YEAR, STOCK, SPAWNERS, RECRUITS, AGE, *BIOLOGY.values(), _OTHER)
    for name in names.usual + names.short
)
