"""The years behind a model's own reference points, which recent versions state and others only show."""

from collections.abc import Iterator

import numpy as np

from srfit.reading.assessments.stock_synthesis._model import Model

_MOST_YEARS = 200


def benchmark_notes(model: Model, fleets: list[int]) -> Iterator[str]:
    if stated := model.report.stated("SPAWN_RECRUIT", "Benchmark_years:" + r"\s+NUMBER" * 6):
        parts = ("biology", "selectivity", "fleets' shares")
        years = {part: f"{stated[2 * i]:g}-{stated[2 * i + 1]:g}" for i, part in enumerate(parts)}
    else:
        shown = {"biology": _years_shown(model, "Fecund", [None]), "selectivity": _years_shown(model, "Asel2", fleets)}
        years = {part: span for part, span in shown.items() if span}
    if not years:
        return
    option = f"--biology-years {years.get('selectivity') or years['biology']}"
    if len(set(years.values())) == 1:
        yield f"For the {' and '.join(list(years)[:2])} behind the model's own reference points, give {option}."
    else:
        listed = ", ".join(f"the {part} of {span}" for part, span in years.items())
        yield f"The model's own reference points use {listed}. One range serves them all here, as in {option}."


def _years_shown(model: Model, kind: str, fleets: list[int] | list[None]) -> str | None:
    """The latest and shortest range whose mean is the benchmark's row. None if the quantity does not vary."""
    # The benchmark's values are filed under the third year before the first.
    years = [model.years[0] - 3, *model.years[-_MOST_YEARS:]]
    table = model.report.age_table("AGE_SELEX")
    listed = [table.rows_of((kind,), fleet, model.morphs[0]) for fleet in fleets]
    if not all(year in rows for rows in listed for year in years):
        return None
    values = np.array([[value for rows in listed for value in rows[year].values()] for year in years])
    benchmark, by_year = values[0], values[1:]

    def is_benchmark(rows: np.ndarray) -> np.ndarray:
        return np.isclose(rows, benchmark, rtol=1e-4, atol=1e-6 * benchmark.max()).all(1)

    if is_benchmark(by_year[-3:]).all():
        return None
    for last in range(len(by_year), 0, -1):
        matches = is_benchmark(np.cumsum(by_year[:last][::-1], 0) / np.arange(1, last + 1)[:, None])
        if matches.any():
            return f"{years[last - int(np.argmax(matches))]}-{years[last]}"
    return None
