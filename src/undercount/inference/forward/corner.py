"""Straightening the corner between the endemic and the epidemic level.

The data fix the sum of the two parts, and on a short series little else. In their logarithms the
posterior is then an L, with a long, thin arm wherever one part is near 0. A proposal fitted to the
corner misses both arms, and its weights do not show it. In the logarithms of the parts' sum and of
their ratio the L is a straight band, and the inverse hyperbolic sine draws in its ends.
"""

from typing import NamedTuple

import numpy as np

from undercount.core.coordinates import level_direction, part_columns
from undercount.core.observation.partial import typical_reports
from undercount.core.problem import EFFECT, ENDEMIC, EPIDEMIC, Problem


class Corner(NamedTuple):
    """A straight point holds the sum in the endemic level's place, and the ratio in the other's."""

    readers: np.ndarray  # (2, parameters): a position's mean endemic and epidemic predictor
    directions: np.ndarray  # (2, parameters): the changes that add 1 to each; 0 if there is no L
    origin: np.ndarray  # (2,): the predictors at which each part alone would explain the reports

    def straightened(self, positions: np.ndarray) -> np.ndarray:
        endemic, epidemic = levels = self._levels(positions)
        ratio = np.arcsinh(endemic - epidemic)
        straight = np.array([np.logaddexp(endemic, epidemic), ratio])
        return positions + (straight - levels).T @ self.directions

    def positions(self, straight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The inverse of `straightened`, and its log Jacobian."""
        levels = self._levels(straight)
        drawn_in = np.clip(levels[1], -30, 30) * self.directions.any()
        ratio = np.sinh(drawn_in)
        bent = levels[0] - np.logaddexp(0.0, [-ratio, ratio])
        return straight + (bent - levels).T @ self.directions, np.log(np.cosh(drawn_in))

    def _levels(self, points: np.ndarray) -> np.ndarray:
        return (points @ self.readers.T - self.origin).T


def corner_of(problem: Problem) -> Corner:
    design, parts = problem.design, (ENDEMIC, EPIDEMIC)
    fixed = design.priors["kind"] != EFFECT
    readers = np.array([fixed * part_columns(design, part).mean(axis=0) for part in parts])
    directions = np.array([level_direction(design, part) for part in parts])
    gains = (readers * directions).sum(axis=1, keepdims=True)
    # A bounded level has no long arm, and its coordinate is no logarithm.
    has_arms = (gains > 0.5).all() and np.isinf(design.priors["high"][readers.any(axis=0)]).all()
    typical = (typical_reports(problem).mean() + 0.5) / (design.offset.mean() or 1.0)
    origin = np.array([np.log(typical), 0.0])
    return Corner(readers, directions / gains if has_arms else 0 * directions, origin)
