"""The laws of counts. Overdispersion is 1 / dispersion, so that Poisson is the case 0."""

import math
from typing import Any

import numpy as np

from undercount.compiler.jit import allocating, inlined, kernel, over_arrays
from undercount.compiler.special import log1p, log_gamma, log_rising, times_log

LARGEST_MEAN = 1e15  # whole numbers are exact in a double up to here
_INVERSION_LIMIT = 30.0  # below this mean, adding up the probabilities is the quickest way to draw


@inlined
def log_count_kernel(count: float, mean: float, overdispersion: float) -> float:
    """The terms of a count's log probability that depend on its mean."""
    if overdispersion == 0.0:
        return times_log(count, mean) - mean
    return times_log(count, mean) - (count + 1.0 / overdispersion) * log1p(overdispersion * mean)


@inlined
def log_count_probability(count: float, mean: float, overdispersion: float) -> float:
    result = log_count_kernel(count, mean, overdispersion) - log_gamma(count + 1.0)
    if overdispersion == 0.0:
        return result
    return result + log_rising(1.0 / overdispersion, count)


def log_count_probabilities(count: Any, mean: Any, overdispersion: Any) -> np.ndarray:
    """For arrays that broadcast."""
    return over_arrays(_fill_log_counts, count, mean, overdispersion)[0]


@kernel
def _fill_log_counts(given: np.ndarray, found: np.ndarray) -> None:
    for k in range(found.shape[1]):
        found[0, k] = log_count_probability(given[0, k], given[1, k], given[2, k])


@inlined
def draw_count(rng: np.random.Generator, mean: float, overdispersion: float) -> float:
    """A count, as a float. A mean that has exploded is held at LARGEST_MEAN."""
    level = rng.random()
    if level < 1.0 - mean:  # most draws on sparse data
        return 0.0
    if mean < _INVERSION_LIMIT:
        return small_count(mean, overdispersion, level)[0]
    return _draw_large_count(rng, mean, overdispersion)


@allocating
def _draw_large_count(rng: np.random.Generator, mean: float, overdispersion: float) -> float:
    if overdispersion > 0.0:
        mean *= overdispersion * rng.standard_gamma(1.0 / overdispersion)
    return float(rng.poisson(mean if mean < LARGEST_MEAN else LARGEST_MEAN))


@kernel
def small_count(mean: float, overdispersion: float, level: float) -> tuple[float, float]:
    """The quantile at this level, and its probability."""
    count, mass = 0.0, probability_of_none(mean, overdispersion)
    while level > mass > 1e-18:
        level -= mass
        mass = next_probability(mass, count, mean, overdispersion)
        count += 1.0
    return count, mass


@inlined
def probability_of_none(mean: float, overdispersion: float) -> float:
    rate = mean if overdispersion == 0.0 else log1p(overdispersion * mean) / overdispersion
    return math.exp(-rate)


@inlined
def next_probability(mass: float, count: float, mean: float, overdispersion: float) -> float:
    """That of one more than this count, from its own."""
    odds = mean / (1.0 + overdispersion * mean)
    return mass * (odds * (1.0 + overdispersion * count) / (count + 1.0))
