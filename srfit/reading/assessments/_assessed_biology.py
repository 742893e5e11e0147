"""The one way from an assessment to a table of biology, which checks it against the assessment's own answers."""

from dataclasses import replace

import numpy as np

from srfit.data._stock_numbers import AssessedNumbers
from srfit.reading.assessments._assessment import Assessment, AtAge
from srfit.reading.assessments._own_answers import compare_with_own_answers
from srfit.reading.tables._table import StatedOptions, Table

_WHERE_ABSENT: dict[str, AtAge] = {"fecundity": 1.0, "f_fixed": 0.0, "landed_fraction": 1.0}


def assessed_biology(assessment: Assessment, blank: Table) -> Table:
    """One row for each draw, sex, year and age."""
    options = StatedOptions(plus_group=assessment.plus_group, harvest_fractions=assessment.harvest_fractions)
    if assessment.fbar is not None:
        options["fbar"] = assessment.fbar
    if assessment.males is not None:
        options["spawners"] = assessment.spawners
    by_sex = np.array(np.broadcast_arrays(*(sex.numbers for sex in assessment.sexes.values())))
    numbers = AssessedNumbers(assessment.years, assessment.ages, by_sex.reshape(len(by_sex), -1, *by_sex.shape[-2:]))
    table = replace(blank, options=options, stock_numbers=numbers).filled(_columns(assessment), assessment.kind)
    compare_with_own_answers(assessment, table)
    return table


def _columns(assessment: Assessment) -> dict[str, np.ndarray]:
    sexes = assessment.sexes
    by_sex = [sex.columns() for sex in sexes.values()]
    names = dict.fromkeys(name for columns in by_sex for name in columns)
    shape = np.broadcast_shapes(
        *(sex.numbers.shape for sex in sexes.values()),
        *(np.shape(values) for columns in by_sex for values in columns.values()),
    )
    recruits = sum(sex.numbers[..., :1] for sex in sexes.values())
    parts = []
    for (label, sex), own in zip(sexes.items(), by_sex, strict=True):
        part: dict[str, AtAge] = {}
        if len(shape) > 2 and shape[0] > 1:
            part["draw"] = np.arange(1, shape[0] + 1)[:, None, None]
        part |= {"year": np.array(assessment.years)[:, None], "age": np.array(assessment.ages)}
        if len(sexes) > 1:
            part["sex"] = np.array(label)
            with np.errstate(all="ignore"):
                part["recruit_share"] = sex.numbers[..., :1] / recruits
        absent = {**_WHERE_ABSENT, "landings_weight": sex.catch_weight}
        parts.append(part | {name: own[name] if name in own else absent[name] for name in names})
    return {name: np.concatenate([np.broadcast_to(part[name], shape).ravel() for part in parts]) for name in parts[0]}
