"""A heavy-tailed proposal that bends with the posterior's ridge.

The coordinates are drawn one after another, reporting first. Each is a Student t whose centre and
spread are regressions on the earlier ones, so a curved, narrowing ridge is a cube to the points.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from undercount.core.coordinates import Coordinates

_BENDING = 4  # how many of the first coordinates may bend the later ones
_KNOTS = (-1.5, 0.0, 1.5)  # in standard deviations


class Layout(NamedTuple):
    order: np.ndarray  # of the coordinates
    centre: np.ndarray  # in that order, as is `scale`
    scale: np.ndarray
    bending: int

    def features(self, earlier: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The columns that the next centre and log spread are linear in."""
        known = earlier.shape[1]
        standard = (earlier - self.centre[:known]) / self.scale[:known]
        bent, one = standard[:, : self.bending], np.ones((len(earlier), 1))
        # On a logit scale, this hinge gives log p and log(1 - p), in which rates trade off.
        hinges = [np.logaddexp(0, earlier[:, : self.bending]) / self.scale[: bent.shape[1]]]
        hinges += [np.logaddexp(0, 1.5 * (bent - knot)) for knot in _KNOTS]
        bounded = np.tanh(bent / 3)
        return np.hstack([one, standard, *hinges]), np.hstack([one, bounded, bounded**2])


@dataclass(frozen=True)
class Proposal:
    layout: Layout
    centres: list[np.ndarray]  # the coefficients of each coordinate
    log_spreads: list[np.ndarray]

    @property
    def freedom(self) -> float:
        """A long product of very heavy tails would waste most points."""
        return 3.0 + len(self.centres)

    def at_levels(self, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Map points of the unit cube to positions, with their log density."""
        scores = special.stdtrit(self.freedom, np.clip(levels, 1e-12, 1 - 1e-12))
        ordered = np.empty(levels.shape)
        for index in range(levels.shape[1]):
            centre, log_spread = self._conditional(ordered[:, :index])
            ordered[:, index] = centre + np.exp(log_spread) * scores[:, index]
        positions = ordered[:, np.argsort(self.layout.order)]
        return positions, self.log_density(positions)

    def log_density(self, positions: np.ndarray) -> np.ndarray:
        ordered, result, freedom = positions[:, self.layout.order], 0.0, self.freedom
        constant = -0.5 * np.log(freedom) - special.betaln(0.5, freedom / 2)
        for index in range(ordered.shape[1]):
            centre, log_spread = self._conditional(ordered[:, :index])
            score = (ordered[:, index] - centre) * np.exp(-log_spread)
            result += constant - log_spread - (freedom + 1) / 2 * np.log1p(score**2 / freedom)
        return result + np.zeros(len(positions))

    def _conditional(self, earlier: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        for_centre, for_spread = self.layout.features(earlier)
        index = earlier.shape[1]
        return for_centre @ self.centres[index], for_spread @ self.log_spreads[index]


def order_of(coordinates: Coordinates, along_ratio: np.ndarray) -> np.ndarray:
    """Reporting, then the corner's ratio, and last the levels, which all else pins down."""
    kinds = [coordinates.to_logit != 0, along_ratio > 0.1, coordinates.shear > 0.1]
    return np.argsort(np.select(kinds, [-2, -1, 1]), stable=True)


def straight_proposal(order: np.ndarray, mean: np.ndarray, covariance: np.ndarray) -> Proposal:
    """The proposal that follows a normal law."""
    mean, covariance = mean[order], covariance[np.ix_(order, order)]
    scale = np.sqrt(np.diag(covariance))
    whitening = np.linalg.inv(np.linalg.cholesky(covariance / np.outer(scale, scale)))
    spreads = scale / np.diag(whitening)
    centres = [np.append(mean[i], -spreads[i] * whitening[i, :i]) for i in range(len(mean))]
    return Proposal(Layout(order, mean, scale, 0), centres, list(np.log(spreads)[:, None]))


def fitted_proposal(order: np.ndarray, positions: np.ndarray, weights: np.ndarray) -> Proposal:
    """The proposal that follows weighted points. It bends only as far as there are enough."""
    ordered, weights = positions[:, order], weights / weights.sum()
    worth, centre = 1 / (weights @ weights), weights @ ordered
    bending = min(_BENDING, int(worth / (20 * len(order))))
    layout = Layout(order, centre, np.sqrt(weights @ (ordered - centre) ** 2), bending)
    fits = [
        _regress(*layout.features(ordered[:, :index]), ordered[:, index], weights, 0.1 / worth)
        for index in range(len(order))
    ]
    return Proposal(layout, [fit[0] for fit in fits], [fit[1] for fit in fits])


def _regress(
    for_centre: np.ndarray,
    for_spread: np.ndarray,
    response: np.ndarray,
    weights: np.ndarray,
    penalty: float,
) -> tuple[np.ndarray, np.ndarray]:
    """A normal regression of both mean and log sd, by Fisher scoring."""
    centre = _least_squares(for_centre, response, weights, penalty * 1e-3)
    log_spread = np.zeros(for_spread.shape[1])
    log_spread[0] = 0.5 * np.log(weights @ (response - for_centre @ centre) ** 2)
    for _ in range(5):
        fitted = for_spread @ log_spread
        squares = np.minimum((response - for_centre @ centre) ** 2 * np.exp(-2 * fitted), 25.0)
        log_spread = _least_squares(for_spread, fitted + (squares - 1) / 2, weights, penalty)
        precise = weights * np.exp(-2 * for_spread @ log_spread)
        centre = _least_squares(for_centre, response, precise, penalty * 1e-3)
    return centre, log_spread


def _least_squares(
    columns: np.ndarray, response: np.ndarray, weights: np.ndarray, penalty: float
) -> np.ndarray:
    """With a ridge penalty on all but the first column."""
    weighted = columns.T * (weights / weights.sum())
    ridge = penalty * np.diag(np.arange(columns.shape[1]) > 0)
    return np.linalg.solve(weighted @ columns + ridge, weighted @ response)
