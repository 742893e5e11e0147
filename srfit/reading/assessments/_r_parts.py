"""The parts of an R object, checked for their kind and size."""

import numpy as np

from srfit.reading.assessments._unreadable import UnreadableError
from srfit.reading.formats._r_values import RValue


def part(value: RValue, name: str, *shape: int | None) -> np.ndarray:
    """The numbers of the part that messages call `name`. They must have this shape, in which None is any size."""
    numbers = value.numbers()
    if not numbers.size:
        raise UnreadableError(f"its {name} is missing or holds no numbers")
    if numbers.ndim != len(shape) or any(
        size not in (None, own) for size, own in zip(shape, numbers.shape, strict=True)
    ):
        raise UnreadableError(
            f"the size of its {name} ({' x '.join(map(str, numbers.shape))}) does not fit its other parts"
        )
    return numbers


def single(value: RValue, name: str) -> float:
    if (number := value.number()) is None:
        raise UnreadableError(f"its {name} is missing or is not one number")
    return number


def whole_numbers(value: RValue, name: str) -> list[int]:
    """Rising years or ages, from numbers or from labels such as '6+'."""
    labels = [(text or "").removesuffix("+") for text in value.texts()] or [f"{x:.15g}" for x in value.numbers().flat]
    numbers = [int(label) for label in labels if label.isdecimal() and len(label) < 9]
    if not numbers or len(numbers) < len(value) or (np.diff(numbers) <= 0).any():
        raise UnreadableError(f"its {name} are missing, or are not rising whole numbers")
    return numbers
