"""The law of a report given its true count. Only the forward engine keeps a copy, on purpose.

It is a beta-binomial with the mean share `chance` and the size s, where
1 / s = clumping / count + noise² · chance · (1 - chance). A missing report is a report of 0 with
the chance 0. Its log probability is the binomial's plus a *looseness*, which is 0 where clumping
and noise are.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from undercount.compiler.jit import inlined, kernel, over_arrays
from undercount.compiler.special import (
    NEAR,
    digamma_rest,
    log,
    log1p,
    log_gamma,
    log_rising,
    ratio,
    times_log,
)

_LARGEST_SIZE = 1e13
_FEW_CASES = 20  # the largest size to this power is still a float


class Scatter(NamedTuple):
    """How far reports are from binomial. The same layout holds slopes, or arrays."""

    clumping: Any
    noise: Any


@inlined
def is_loose(scatter: Scatter) -> bool:
    return scatter.clumping > 0.0 or scatter.noise > 0.0


@inlined
def log_binomial_kernel(reported: float, unreported: float, chance: float) -> float:
    """`log_binomial` but for the factorials of the report and of the count."""
    missed = times_log(unreported, 1.0 - chance) - log_gamma(unreported + 1.0)
    return times_log(reported, chance) + missed


@inlined
def log_binomial(reported: float, count: float, chance: float) -> float:
    if count < reported:
        return -math.inf
    ways = log_gamma(count + 1.0) - log_gamma(reported + 1.0)
    return ways + log_binomial_kernel(reported, count - reported, chance)


@inlined
def binomial_slope(reported: float, count: float, chance: float) -> float:
    """With respect to the chance."""
    return ratio(reported, chance) - ratio(count - reported, 1.0 - chance)


@inlined
def log_report(reported: float, count: float, chance: float, scatter: Scatter) -> float:
    result = log_binomial(reported, count, chance)
    if is_loose(scatter) and 0.0 < chance < 1.0 and count >= reported:
        result += log_looseness(reported, count - reported, chance, scatter)
    return result


@inlined
def _size(count: float, chance: float, scatter: Scatter) -> float:
    by_noise = scatter.noise * scatter.noise * chance * (1.0 - chance)
    return 1.0 / (scatter.clumping / max(count, 1.0) + by_noise + 1.0 / _LARGEST_SIZE)


@inlined
def log_looseness(reported: float, unreported: float, chance: float, scatter: Scatter) -> float:
    """For a chance strictly between 0 and 1. The unreported count need not be whole."""
    count = reported + unreported
    size = _size(count, chance, scatter)
    parts = log_rising(chance * size, reported) + log_rising((1.0 - chance) * size, unreported)
    return parts - log_rising(size, count)


@kernel
def log_silence(count: float, chance: float, scatter: Scatter) -> float:
    """`log_looseness` at a report of 0. For a few whole cases, a product is quicker."""
    if count > _FEW_CASES:
        return log_looseness(0.0, count, chance, scatter)
    size, above, below = _size(count, chance, scatter), 1.0, 1.0
    for earlier in range(1, int(count)):
        above *= (1.0 - chance) * size + earlier
        below *= (1.0 - chance) * (size + earlier)
    return math.log(above / below)


@inlined
def looseness_slopes(
    reported: float, unreported: float, chance: float, scatter: Scatter
) -> tuple[float, float, Scatter]:
    """With respect to the unreported count, the chance and the scatter."""
    count, miss = reported + unreported, 1.0 - chance
    size, per_case = _size(count, chance, scatter), 1.0 / max(count, 1.0)
    hit_size, miss_size = chance * size, miss * size
    at_missed, at_all = digamma_rest(miss_size + unreported), digamma_rest(size + count)
    by_hits = log1p(reported / (hit_size + NEAR)) + digamma_rest(hit_size)
    by_hits -= digamma_rest(hit_size + reported)
    by_misses = log1p(unreported / (miss_size + NEAR)) + digamma_rest(miss_size) - at_missed
    by_all = log1p(count / (size + NEAR)) + digamma_rest(size) - at_all
    by_inverse = size * size * (by_all - chance * by_hits - miss * by_misses)
    by_count = log((miss_size + unreported + NEAR) / ((size + count + NEAR) * miss))
    by_count += at_all - at_missed
    by_count -= by_inverse * scatter.clumping * (per_case * per_case if count > 1.0 else 0.0)
    by_chance = size * (by_hits - by_misses) - reported / chance + unreported / miss
    by_chance += by_inverse * scatter.noise * scatter.noise * (miss - chance)
    by_noise = 2.0 * by_inverse * scatter.noise * chance * miss
    return by_count, by_chance, Scatter(by_inverse * per_case, by_noise)


def log_reports(reported: Any, count: Any, chance: Any, scatter: Scatter) -> np.ndarray:
    """`log_report` for arrays that broadcast."""
    return over_arrays(_fill_log_reports, reported, count, chance, *scatter)[0]


@kernel
def _fill_log_reports(given: np.ndarray, found: np.ndarray) -> None:
    for k in range(found.shape[1]):
        scatter = Scatter(given[3, k], given[4, k])
        found[0, k] = log_report(given[0, k], given[1, k], given[2, k], scatter)


def draw_shares(
    rng: np.random.Generator, counts: Any, chance: Any, scatter: Scatter, reported: Any = None
) -> np.ndarray:
    """The chance that each count's cases have in fact, given its report if there is one."""
    if not (np.any(scatter.clumping) or np.any(scatter.noise)):
        return chance
    by_noise = np.square(scatter.noise) * chance * (1 - chance)
    size = 1 / (scatter.clumping / np.maximum(counts, 1) + by_noise + 1 / _LARGEST_SIZE)
    hits, misses = (0, 0) if reported is None else (reported, counts - reported)
    shapes = np.maximum([chance * size + hits, (1 - chance) * size + misses], 1e-200)
    return np.where((chance > 0) & (chance < 1), rng.beta(*shapes), chance)


def draw_reports(rng: np.random.Generator, counts: Any, chance: Any, scatter: Scatter) -> Any:
    """One report for each count; the arrays broadcast."""
    return rng.binomial(counts, draw_shares(rng, counts, chance, scatter))
