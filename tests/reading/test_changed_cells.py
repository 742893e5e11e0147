"""Change one cell of a valid file: the numbers stay the same, or the change is named, or the file is refused."""

import gzip
import random
import re
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

import srfit
from srfit.reading._biology import biology_reading
from srfit.reading._lengths import lengths_reading
from srfit.reading._observations import observations_reading

NUMBER = re.compile(r"(?<![\w.-])\d+(?:\.\d+)?(?![\w.])")
DAMAGE = ("", "NA", "abc", "#{}", "<{}", "{}?", "-{}", "{},7,7", "{} 7", '"{}', "{}\n", "({})", "{}e", "1e999", "Inf")
HEADER_DAMAGE = ("", "log {}", "{} (log)", "{} (%)", "{} (g)", "{} (mm)", "{} (thousands)", "{} low", "other")


class Outcome(NamedTuple):
    numbers: np.ndarray
    said: set[str]
    codes: set[str]


def outcome(tables, notes, warnings):
    numbers = np.concatenate([np.ravel(table.select_dtypes("number").to_numpy(float)) for table in tables])
    return Outcome(numbers, {*notes, *warnings}, {warning.code for warning in warnings})


def series(path):
    found = srfit.read(path)
    table = found.summary().reset_index()
    return outcome([table], found.notes, found.warnings)


def biology(path):
    found, notes = biology_reading(path, {})
    return outcome([found.to_frame()], notes, found.warnings)


def lengths(path):
    found, notes = lengths_reading(path, {})
    return outcome([found.to_frame()], notes, found.warnings)


def observations(kind):
    def read(path):
        (found,), notes = observations_reading(path, kind, {})
        return outcome([pd.DataFrame({"time": found.time, "value": found.value})], notes, found.warnings)

    return read


def attempt(read, path, content):
    """None for a refusal, which must name the file and say more than that."""
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    try:
        return read(path)
    except srfit.InputError as error:
        assert str(path) in str(error) and len(str(error)) > len(str(path)) + 30, error
        assert not re.search(r"\w+Error\b|NoneType|could not convert", str(error)), error
        return None


def same(one, other, tolerance=1e-12):
    return one.numbers.shape == other.numbers.shape and np.allclose(one.numbers, other.numbers, tolerance, 0, True)


def replaced(text, found, new):
    return text[: found.start()] + new + text[found.end() :]


TABLES = {
    "estimates.csv": series,
    "brood-by-age.csv": series,
    "biology.csv": biology,
    "biology-kg-and-g.csv": biology,
    "lower-bounds.csv": lengths,
    "wide-two-years.csv": lengths,
    "quarterly-catch.csv": observations("catch"),
    "quarterly-index.csv": observations("index"),
}


@pytest.mark.parametrize("name", TABLES)
def test_a_table(cases, tmp_path, name):
    read, path, text, rng = TABLES[name], tmp_path / name, (cases / name).read_text(), random.Random(name)
    before = attempt(read, path, text)
    cells = list(NUMBER.finditer(text, text.index("\n")))
    for cell in rng.sample(cells, 5):
        for spelling in (" {} ", '"{}"', "{}e0"):
            assert same(attempt(read, path, replaced(text, cell, spelling.format(cell[0]))), before), (cell, spelling)
        after = attempt(read, path, replaced(text, cell, f"{float(cell[0]) * 0.9:.6g}"))
        assert after is None or not same(after, before), f"{cell} has no effect"
    headers = list(re.finditer(r"[^,\n]+", text[: text.index("\n")]))
    changes = [(rng.choice(cells), damage) for damage in DAMAGE * 2]
    for cell, damage in changes + [(rng.choice(headers), damage) for damage in HEADER_DAMAGE]:
        after = attempt(read, path, replaced(text, cell, damage.format(cell[0])))
        assert after is None or same(after, before) or after.said - before.said, (cell, damage)


def per_recruit(path):
    found, notes = biology_reading(path, {})
    return outcome([srfit.per_recruit(found).curves([0.0, 0.3])[["phi", "ypr"]]], notes, found.warnings)


@pytest.mark.parametrize(
    "name", ["ss-live-discards.sso", "ss-3-30-15.sso", "asap-discards.rdat", "sag.xml", "bam-like.rdat"]
)
def test_an_assessment_s_text(cases, tmp_path, name):
    path, text, rng = tmp_path / name, (cases / name).read_text(), random.Random(name)
    cells = list(NUMBER.finditer(text))
    for read in (series,) if name in ("sag.xml", "bam-like.rdat") else (series, biology):
        before = attempt(read, path, text)
        for damage in DAMAGE:
            cell = rng.choice(cells)
            after = attempt(read, path, replaced(text, cell, damage.format(cell[0])))
            assert after is None or same(after, before) or after.said - before.said, (cell, damage)
        for end in rng.sample(range(len(text)), 5):
            after = attempt(read, path, text[:end])
            assert after is None or same(after, before) or after.said - before.said, f"cut at {end}"


@pytest.mark.parametrize("name", ["ss-live-discards.sso", "ss-3-30-15.sso"])
def test_a_changed_number_in_an_assessment_is_caught_by_its_own_answers(cases, tmp_path, name):
    path, text, rng = tmp_path / name, (cases / name).read_text(), random.Random(name)
    before, caught = attempt(per_recruit, path, text), 0
    # These files hold no catch, so nothing in them checks the catch weights, how Z divides, or the last year's Z.
    of_m = range(text.index("Natural_Mortality"), text.index("Z_AT_AGE"))
    lines = [
        line
        for line in re.finditer(r".+", text)
        if not re.search(" 2012 |bodywt", line[0]) and line.start() not in of_m
    ]
    cells = [cell for line in lines for cell in NUMBER.finditer(text, *line.span()) if "." in cell[0]]
    for cell in rng.sample(cells, 25):
        after = attempt(per_recruit, path, replaced(text, cell, f"{float(cell[0]) * 1.5:.6g}"))
        differs = after is not None and "differs_from_assessment" in after.codes
        assert after is None or differs or same(after, before, 0.03), cell
        caught += differs
    assert caught > 5


@pytest.mark.parametrize("name", ["frame-beside-fit.RData", "stock-beside-flsam.RData"])
def test_a_damaged_r_file_is_read_or_refused(cases, tmp_path, name):
    path, content, rng = tmp_path / name, gzip.decompress((cases / name).read_bytes()), random.Random(name)
    before, refused = attempt(series, path, content), 0
    assert before is not None
    for place in rng.sample(range(len(content)), 60):
        refused += attempt(series, path, content[:place] + rng.randbytes(1) + content[place + 1 :]) is None
    assert 0 < refused < 60
    for end in rng.sample(range(len(content)), 10):
        after = attempt(series, path, content[:end])
        assert after is None or (same(after, before) and after.said - before.said), f"cut at {end}"
