"""Vectors that R saves in a compact form of its own (ALTREP), such as the sequence 1:n."""

import numpy as np

from srfit.reading.formats._r_values import NULL, RValue

UNREAD = RValue([], form="unread")


def _first(value: RValue) -> RValue:
    first = value.items[0] if len(value) and value.form == "plain" else None
    return first if isinstance(first, RValue) else NULL


class Expander:
    """A sequence is saved without its values, so a small file could declare any number of them: hence a budget."""

    def __init__(self, spare_values: int) -> None:
        self.spare_values = spare_values

    def expand(self, about: RValue, state: RValue) -> RValue:
        form, held = _first(about).text() or "", _first(state)
        if form in ("compact_intseq", "compact_realseq") and state.numbers().shape == (3,):
            count, start, step = state.numbers().tolist()
            if abs(step) == 1 and self._spend(count):
                return RValue(start + step * np.arange(int(count)))
        elif form == "deferred_string" and held.numbers().size > 0 and self._spend(len(held)):
            return RValue([f"{each:.15g}" if each == each else None for each in held.numbers().ravel("F").tolist()])
        elif form.startswith("wrap_"):
            return held
        return UNREAD

    def _spend(self, count: float) -> bool:
        affordable = 0 <= count <= self.spare_values
        self.spare_values -= int(count) if affordable else 0
        return affordable
