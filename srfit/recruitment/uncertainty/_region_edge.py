"""Pull the curve's height away from peaks of the likelihood until the nll reaches a cutoff."""

from collections.abc import Callable

import numpy as np

from srfit.recruitment.uncertainty._constrained_fit import Pulled, best_along, joined

_ROOT_TOLERANCE = 2e-3
_MOST_STEPS = 12


class EdgeSearch:
    """Two lanes for each peak: all those that go down, then all those that go up.

    The steps are a secant on the logarithm of the signed root, kept inside a bracket. `furthest` holds only heights
    that were found to be within the cutoff, so a search that fails is short and never too wide.
    """

    def __init__(self, pull: Callable[..., Pulled], peaks: Pulled, variance: np.ndarray, cutoff: float) -> None:
        self.pull, self.peaks, self.lanes = pull, joined(peaks, peaks), np.arange(2 * len(variance))
        self.side, self.softness = np.repeat([-1, 1], len(variance)), 0.05 * np.tile(variance, 2)
        self.needed = np.sqrt(2 * np.maximum(cutoff - self.peaks.cost, 0))
        self.distance = self.needed * np.sqrt(np.tile(variance, 2))
        self.positions, self.furthest = self.peaks.position.copy(), self.peaks.height.copy()

    def _root_at_distance(self, lanes: np.ndarray, other_starts: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """The root of twice the rise in nll, and which of the lanes have further to go."""
        origin, side, softness = self.peaks.height[lanes], self.side[lanes], self.softness[lanes]
        target = origin + side * self.distance[lanes]
        found = self.pull(np.array([self.positions[lanes], *other_starts]), target=target, softness=softness)
        found = best_along(found, found.cost + np.nan_to_num((target - found.height) ** 2 / (2 * softness)))
        rise, moved = found.cost - self.peaks.cost[lanes], np.nan_to_num(found.height - origin)
        root, needed = np.sqrt(2 * np.maximum(rise, 0)), self.needed[lanes]
        arrived = np.abs(root - needed) < _ROOT_TOLERANCE
        reached = origin + moved * np.where(arrived, np.clip(np.nan_to_num(needed / root, nan=1.0), 0.9, 1.1), 1)
        further = (arrived | (root < needed)) & (side * (reached - self.furthest[lanes]) > 0)
        self.furthest[lanes[further]] = reached[further]
        self.positions[lanes[np.isfinite(rise)]] = found.position[np.isfinite(rise)]
        # With steepness fixed, a constant model's height cannot move. A valley below a lane's peak has its own lane.
        stuck = (np.abs(moved) < 1e-9) & np.isfinite(rise)
        return root, ~(arrived | stuck | (rise < -_ROOT_TOLERANCE))

    @np.errstate(all="ignore")
    def follow(self, lanes: np.ndarray, other_starts: Callable[[np.ndarray], list[np.ndarray]]) -> np.ndarray:
        """Take the lanes to the cutoff, trying other starts at the first step. Return those that were not there."""
        if not len(lanes):
            return lanes
        root, going = self._root_at_distance(lanes, other_starts(self.positions[lanes]))
        unfinished = lanes[going]
        inside, outside, power = np.zeros(len(lanes)), np.full(len(lanes), np.inf), np.ones(len(lanes))
        for _ in range(_MOST_STEPS):
            lanes, root, inside, outside, power = (each[going] for each in (lanes, root, inside, outside, power))
            if not len(lanes):
                break
            distance, is_inside = self.distance[lanes], root < self.needed[lanes]
            inside, outside = np.where(is_inside, distance, inside), np.where(is_inside, outside, distance)
            secant = distance * np.clip(np.nan_to_num((self.needed[lanes] / root) ** power, nan=1.0), 0.2, 5)
            self.distance[lanes] = np.where((inside < secant) & (secant < outside), secant, (inside + outside) / 2)
            before, (root, going) = root, self._root_at_distance(lanes, [])
            power = np.log(self.distance[lanes] / distance) / np.log(root / before)
            power = np.clip(np.nan_to_num(power, nan=1.0), 0.5, 4)
        return unfinished
