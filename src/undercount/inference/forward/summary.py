"""From weighted points to the counts' quantiles, Monte Carlo errors and equally weighted draws."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from undercount.inference.forward.chain import by_site, lowest_counts
from undercount.inference.forward.grid import quantiles
from undercount.inference.forward.integration import Replicate, pooled_log_weights, pooled_masses
from undercount.inference.forward.target import Target
from undercount.inference.posterior import LEVELS, CountSummary, Progress
from undercount.inference.weights import normalised, systematic

_MOST_CELLS = 4_000_000  # true counts in all the paths that are kept


class EqualDraws(NamedTuple):
    values: np.ndarray
    totals: np.ndarray
    paths: np.ndarray
    thin: int


def count_summary(target: Target, replicates: list[Replicate]) -> CountSummary:
    found = np.array([quantiles(target.grid, site, LEVELS) for site in _marginals(replicates)])
    lower, median, upper = lowest_counts(target.problem) + by_site(target.problem, found.T)
    return CountSummary(lower, median, upper, _count_means(target, replicates))


def estimates(target: Target, replicates: list[Replicate]) -> dict[str, Any]:
    """Posterior means from all the weighted points, with their Monte Carlo errors, as JSON."""

    def total_mean(some: list[Replicate]) -> float:
        return float(_count_means(target, some).sum())

    def parameter_means(some: list[Replicate]) -> np.ndarray:
        weights = normalised(pooled_log_weights(some))
        values = np.vstack([replicate.weighed_values for replicate in some])
        return weights[weights > 0] @ values[weights > 0, : len(target.problem.design.priors)]

    return {
        "total_mean": total_mean(replicates),
        "total_mean_error": standard_error(total_mean, replicates),
        "parameter_means": parameter_means(replicates).tolist(),
        "parameter_mean_errors": standard_error(parameter_means, replicates),
    }


def standard_error(statistic: Callable[[list[Replicate]], Any], replicates: list[Replicate]) -> Any:
    """From the spread between the replicates. None if only one was begun."""
    each = np.array([statistic([replicate]) for replicate in replicates])
    if not replicates[0].levels.size:  # no parameter, so nothing was random
        return np.zeros(each.shape[1:]).tolist()
    return (each.std(axis=0, ddof=1) / np.sqrt(len(each))).tolist() if len(each) > 1 else None


def _marginals(replicates: list[Replicate]) -> np.ndarray:
    masses = pooled_masses(replicates)[1]
    return masses / masses.sum(axis=1, keepdims=True)


def _count_means(target: Target, replicates: list[Replicate]) -> np.ndarray:
    marginals = _marginals(replicates)
    unreported = marginals @ target.grid.unreported[: marginals.shape[1]]
    return lowest_counts(target.problem) + by_site(target.problem, unreported)


def equal_draws(
    target: Target,
    replicates: list[Replicate],
    shape: tuple[int, int],
    rng: np.random.Generator,
    progress: Progress,
) -> EqualDraws:
    """(chains, draws) resampled points, each with its own path."""
    chains, draws = shape
    values = np.vstack([replicate.weighed_values for replicate in replicates])
    weights = normalised(pooled_log_weights(replicates))
    # Resampling in the order of reporting adds next to no noise to its quantiles.
    order = np.argsort(values[:, np.append(target.coordinates.to_logit, 0).argmax()], stable=True)
    values = values[rng.permutation(order[systematic(weights[order], chains * draws, rng)])]
    thin = min(1 + chains * draws * target.problem.reports.largest.size // _MOST_CELLS, draws)
    kept = np.tile(np.arange(draws) % thin == 0, chains)
    totals, paths, done = [], [], 0
    for batch in target.draw_paths(values, rng):
        totals.append(batch.sum(axis=(1, 2)))
        paths.append(batch[kept[done : done + len(batch)]])
        done += len(batch)
        progress("Drawing paths", done / len(values))
    return EqualDraws(
        values[:, : len(target.problem.design.priors)].reshape(chains, draws, -1),
        np.concatenate(totals).reshape(shape),
        np.concatenate(paths).reshape(chains, -1, *paths[0].shape[1:]),
        thin,
    )
