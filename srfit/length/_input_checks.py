"""The checks that the length-based methods share."""

from srfit._arguments import require_number
from srfit._errors import InputError
from srfit.data._lengths import Lengths
from srfit.data._mean_lengths import MeanLengths


def positive(name: str, value: float | None) -> float:
    if value is None:
        raise InputError(f"This method needs {name}. Give --{name.replace('_', '-')} ({name}= in Python).")
    return require_number(name, value, 0, inclusive=False)


def below_linf(name: str, value: float | None, linf: float) -> float:
    if (length := positive(name, value)) >= linf:
        raise InputError(f"{name} ({length:g}) is at or above Linf ({linf:g}). Check both, and their units.")
    return length


def mk_from(mk: float | None, m: float | None, k: float | None, default: float | None = None) -> float:
    """M/K, given as such or as M and K."""
    if m is None or k is None:
        return positive("mk", default if mk is None and m is None else mk)
    ratio = positive("m", m) / positive("k", k)
    if mk is not None and abs(positive("mk", mk) / ratio - 1) > 0.01:
        raise InputError(f"mk is {mk:g}, but m / k is {ratio:.3g}. Give one or the other.")
    return ratio


def compositions(data: Lengths | MeanLengths, linf: float) -> Lengths:
    if not isinstance(data, Lengths):
        raise InputError(
            f"{data.message_prefix}this method needs numbers at length, not mean lengths. Use mlz for those."
        )
    data.require_units(linf)
    return data
