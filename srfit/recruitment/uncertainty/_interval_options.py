"""How a fit's intervals are to be made."""

from dataclasses import dataclass, replace

from srfit._arguments import require_choice, require_level, require_whole_number

INTERVALS = ("auto", "delta", "profile", "bootstrap", "residual-bootstrap")
MAX_DRAWS = 250_000


@dataclass(frozen=True)
class Uncertainty:
    level: float = 0.95
    interval: str = "auto"
    seed: int = 0
    draws: int = 1000
    """Replicates of a bootstrap, or draws from each chain."""

    def __post_init__(self) -> None:
        require_choice("interval", self.interval, INTERVALS)
        object.__setattr__(self, "level", require_level(self.level))
        object.__setattr__(self, "seed", require_whole_number("seed", self.seed, 0))
        object.__setattr__(self, "draws", require_whole_number("draws", self.draws, 10, MAX_DRAWS))

    @property
    def method(self) -> str:
        return "profile" if self.interval == "auto" else self.interval

    def replacing(self, level: float | None, interval: str | None) -> "Uncertainty":
        return replace(self, level=self.level if level is None else level, interval=interval or self.interval)
