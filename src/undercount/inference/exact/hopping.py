"""A move between two modes, which trajectories seldom cross.

The endemic part may peak in spring or in autumn, say, with the rate making up the difference. Both
modes explain the same counts, so the parameters can hop while the counts stay.
"""

import math
from typing import NamedTuple

import numpy as np

from undercount.core.coordinates import part_columns
from undercount.core.problem import ENDEMIC, EPIDEMIC, SPREAD, Design

# Of the means, over the sum of the sds. Two halves of a normal law give 1.3, of a flat one 1.7.
_CLEAR_GAP, _SOME_GAP = 2.2, 0.25
_RARE_CROSSINGS = 0.02  # of the draws; so few need help
_FEWEST_DRAWS, _DRAWS_PER_COORDINATE = 50, 10  # in each mode


class Hop(NamedTuple):
    """An affine map from the mode below a cut to that above it, and its inverse."""

    telling: int  # the coordinate that is cut
    cut: float
    moved: np.ndarray  # the coordinates in which the modes differ
    means: np.ndarray  # (2, moved)
    factors: np.ndarray  # (2, moved, moved): lower Cholesky factors of the covariances

    def across(self, position: np.ndarray) -> tuple[np.ndarray, float]:
        """The new position and the log Jacobian, or -inf if the same map would not lead back."""
        here, new = int(position[self.telling] > self.cut), position.copy()
        there = 1 - here
        standard = np.linalg.solve(self.factors[here], position[self.moved] - self.means[here])
        new[self.moved] = self.means[there] + self.factors[there] @ standard
        if int(new[self.telling] > self.cut) != there:
            return new, -math.inf
        return new, float(np.log(np.diag(self.factors[there]) / np.diag(self.factors[here])).sum())

    def crossings(self, positions: np.ndarray) -> float:
        """The share of the (chains, draws) that follow one from the other mode."""
        return float(np.diff(positions[..., self.telling] > self.cut).mean())


def needed_hop(design: Design, positions: np.ndarray, has_hopped: bool) -> Hop | None:
    """From (chains, draws, coordinates). Chains that cross on their own need none."""
    # Reporting and the scatter cannot move far without the counts.
    weights = sum(abs(part_columns(design, p)).sum(axis=0) for p in (ENDEMIC, EPIDEMIC, SPREAD))
    hop = hop_between_modes(np.concatenate(positions), np.flatnonzero(weights))
    return hop if hop and (has_hopped or hop.crossings(positions) < _RARE_CROSSINGS) else None


def hop_between_modes(draws: np.ndarray, movable: np.ndarray) -> Hop | None:
    """None unless the `movable` coordinates of the draws fall into two clusters."""
    if len(draws) < 2 * _FEWEST_DRAWS or not movable.size or not np.isfinite(draws).all():
        return None
    cuts = {at: _best_cut(draws[:, at]) for at in movable.tolist()}
    gaps = {at: _gap(draws[:, at], draws[:, at] > cut) for at, cut in cuts.items()}
    telling = max(gaps, key=gaps.__getitem__)
    if gaps[telling] < _CLEAR_GAP:
        return None
    above = draws[:, telling] > cuts[telling]
    moved = movable[[_gap(draws[:, at], above) > _SOME_GAP for at in movable]]
    modes = draws[~above][:, moved], draws[above][:, moved]
    if min(len(np.unique(mode[:, 0])) for mode in modes) < _DRAWS_PER_COORDINATE * len(moved):
        return None
    means = np.array([mode.mean(axis=0) for mode in modes])
    factors = np.linalg.cholesky([np.atleast_2d(np.cov(mode.T)) for mode in modes])
    return Hop(telling, cuts[telling], moved, means, factors)


def _best_cut(column: np.ndarray) -> float:
    """The one that leaves the least variance within the two sides."""
    ordered = np.sort(column)
    below = np.arange(1, len(ordered))
    between = np.cumsum(ordered - ordered.mean())[:-1] ** 2 / (below * below[::-1])
    return float(ordered[between.argmax() :][:2].mean())


def _gap(column: np.ndarray, above: np.ndarray) -> float:
    low, high = column[~above], column[above]
    if min(len(low), len(high)) < _FEWEST_DRAWS or not (np.ptp(low) and np.ptp(high)):
        return 0.0
    return float(abs(high.mean() - low.mean()) / (low.std() + high.std()))
