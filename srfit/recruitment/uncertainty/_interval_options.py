"""How a fit's intervals are to be made, and how a sampler is tuned."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias, get_args

from srfit._arguments import require_choice, require_level, require_whole_number
from srfit._errors import InputError

IntervalMethod: TypeAlias = Literal["auto", "delta", "profile", "bootstrap", "residual-bootstrap"]
INTERVALS: tuple[IntervalMethod, ...] = get_args(IntervalMethod)
MAX_DRAWS = 250_000


@dataclass(frozen=True)
class Uncertainty:
    level: float = 0.95
    interval: IntervalMethod = "auto"
    seed: int = 0
    draws: int = 1000
    """Replicates of a bootstrap, or draws from each chain."""

    def __post_init__(self) -> None:
        require_choice("interval", self.interval, INTERVALS)
        object.__setattr__(self, "level", require_level(self.level))
        object.__setattr__(self, "seed", require_whole_number("seed", self.seed, 0))
        object.__setattr__(self, "draws", require_whole_number("draws", self.draws, 10, MAX_DRAWS))

    @property
    def method(self) -> IntervalMethod:
        return "profile" if self.interval == "auto" else self.interval

    def replacing(self, level: float | None, interval: IntervalMethod | None) -> "Uncertainty":
        return replace(self, level=self.level if level is None else level, interval=interval or self.interval)


@dataclass(frozen=True)
class Tuning:
    warmup: int = 500
    target_accept: float = 0.9

    def __post_init__(self) -> None:
        if not (isinstance(self.target_accept, float) and 0.5 <= self.target_accept < 1):
            raise InputError(
                f"target_accept is {self.target_accept!r}. Give a probability from 0.5 to below 1, such as 0.95."
            )
        object.__setattr__(self, "warmup", require_whole_number("warmup", self.warmup, 20, 100_000))
