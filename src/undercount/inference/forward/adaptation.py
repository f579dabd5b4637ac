"""Finding the posterior: its mode, a proposal that covers it, and a grid that resolves it."""

from itertools import combinations_with_replacement

import numpy as np
from scipy import optimize, special
from scipy.stats import qmc

from undercount.core.coordinates import position_of
from undercount.core.prior_laws import prior_quantiles
from undercount.errors import InputError
from undercount.inference.forward.proposal import (
    Proposal,
    fitted_proposal,
    order_of,
    straight_proposal,
)
from undercount.inference.forward.target import Target
from undercount.inference.posterior import Progress
from undercount.inference.weights import effective_size, normalised, systematic

GRID_TOLERANCE = 1e-4  # on the log likelihood, on average over the posterior
_FINEST = 1 / 64
_MOST_ROUNDS = 10


def adapt(
    target: Target, rng: np.random.Generator, progress: Progress
) -> tuple[Proposal, np.ndarray]:
    """A proposal, refitted to all points so far until it has settled, and some typical points."""
    order = order_of(target.coordinates, target.corner.directions[1])
    dimension = len(order)
    start = _starting_point(target, rng)
    if not dimension:
        return straight_proposal(order, start, np.zeros((0, 0))), start[None]
    flattening = _flattening(dimension)
    mode, covariance = _laplace(target, start)
    proposals = [straight_proposal(order, mode, covariance / flattening)]
    size = 2 ** int(np.ceil(np.log2(max(128, 50 * dimension))))
    positions, log_density = np.empty((0, dimension)), np.empty(0)
    for done in range(1, _MOST_ROUNDS + 1):
        progress("Adapting", done / (done + 2))
        fresh = proposals[-1].at_levels(qmc.Sobol(dimension, rng=rng).random(size))[0]
        positions = np.vstack([positions, fresh])
        log_density = np.append(log_density, target.log_density(fresh))
        log_mixture = special.logsumexp([p.log_density(positions) for p in proposals], axis=0)
        log_weights = flattening * log_density - log_mixture
        weights = _evened(log_weights, least=10 * dimension)
        proposals.append(fitted_proposal(order, positions, weights))
        if done >= 3 and effective_size(normalised(log_weights)) > 1.2 * size:
            break
    return proposals[-1], positions[systematic(weights, 24, rng)]


def refit(proposal: Proposal, levels: np.ndarray, log_weights: np.ndarray) -> Proposal:
    """A second proposal, from the many weighted points of a first that fell short."""
    positions, log_proposal = proposal.at_levels(levels)
    flattened = _flattening(levels.shape[1]) * (log_weights + log_proposal) - log_proposal
    weights = _evened(flattened, least=10 * levels.shape[1])
    return fitted_proposal(proposal.layout.order, positions, weights)


def resolve(target: Target, positions: np.ndarray) -> tuple[Target, float]:
    """The coarsest grid that a finer one agrees with at these points, and how far they differ."""
    log_density = target.log_density(positions)
    while True:
        finer = target.refined()
        finer_density = finer.log_density(positions)
        both = np.isfinite(log_density + finer_density)
        error = float(np.abs(log_density[both] - finer_density[both]).sum() / max(both.sum(), 1))
        if error < GRID_TOLERANCE or target.coarseness <= _FINEST:
            return target, error
        target, log_density = finer, finer_density


def _flattening(dimension: int) -> float:
    """The aim is this power of the posterior, because the counts' quantiles lie in its tails."""
    return dimension / (dimension + 2)


def _evened(log_weights: np.ndarray, least: float) -> np.ndarray:
    """Weights, raised to a power below 1 if too few points would carry them."""
    for power in 0.7 ** np.arange(60):
        if effective_size(normalised(power * log_weights)) >= least:
            break
    return normalised(power * log_weights)


def _starting_point(target: Target, rng: np.random.Generator) -> np.ndarray:
    """The priors' medians, or failing that the best of some draws from them."""
    design = target.problem.design
    for levels in np.full((1, len(design.priors)), 0.5), rng.random((64, len(design.priors))):
        values = prior_quantiles(design, levels)
        positions = np.array([position_of(design, target.coordinates, row) for row in values])
        positions = target.corner.straightened(positions)
        log_density = target.log_density(positions)
        if np.isfinite(log_density).any():
            return positions[log_density.argmax()]
    raise InputError(
        "The forward method found no parameters under which the reports are possible and the true "
        "counts stay below a billion. Check the model's fixed values and priors: cases cannot "
        "appear where the mean is 0, and visits cannot differ if reporting is 1."
    )


def _laplace(target: Target, start: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mode and the covariance of the normal law that fits there."""
    unit = 1 / np.sqrt(1 + target.coordinates.information)
    steps = 1e-3 * np.vstack([np.zeros(len(start)), np.eye(len(start))])
    ceiling = 1e3 - 2 * min(target.log_density(start[None])[0], 0)

    def cost(scaled: np.ndarray) -> tuple[float, np.ndarray]:
        costs = -target.log_density(start + unit * (scaled + steps))
        if not np.isfinite(costs).all():
            return ceiling, np.zeros(len(start))
        return costs[0], (costs[1:] - costs[0]) / 1e-3

    options = {"maxfun": 100 + 5 * len(start), "maxcor": 30, "gtol": 3e-3, "ftol": 1e-8}
    found = optimize.minimize(cost, 0 * start, jac=True, method="L-BFGS-B", options=options)
    mode = start + unit * found.x
    sizes, axes = np.linalg.eigh(_curvature(target, mode, unit))
    precision = (axes * np.abs(sizes)) @ axes.T + np.diag(0.05 * unit**2)
    return mode, np.linalg.inv(precision) * np.outer(unit, unit)


def _curvature(target: Target, mode: np.ndarray, unit: np.ndarray) -> np.ndarray:
    """Minus the Hessian in these units, from second differences along pairs of axes."""
    rows, columns = np.array(list(combinations_with_replacement(range(len(mode)), 2))).T
    moves = 0.05 * (np.diag(unit)[rows] + np.diag(unit)[columns])
    found = target.log_density(mode + np.vstack([0 * mode, moves, -moves]))
    if not np.isfinite(found).all():
        return np.eye(len(mode))
    along = np.zeros((len(mode), len(mode)))
    along[rows, columns] = (2 * found[0] - found[1:].reshape(2, -1).sum(axis=0)) / 0.05**2
    along[columns, rows] = along[rows, columns]
    return (along - np.diag(along)[:, None] / 4 - np.diag(along) / 4) / 2
