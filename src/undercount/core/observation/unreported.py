"""The law of an unreported count, given its report and the true count's mean.

For binomial reports it is a negative binomial. For looser ones, a negative binomial with about
the right moments stands in, and `correction` has the exact rest.
"""

from typing import Any, NamedTuple

import numpy as np

from undercount.compiler.jit import inlined, kernel, over_arrays
from undercount.core.observation.report import (
    Scatter,
    is_loose,
)


class Given(NamedTuple):
    """All that the law depends on besides the report. The same layout holds slopes, or arrays."""

    mean: Any
    chance: Any
    overdispersion: Any
    clumping: Any
    noise: Any


@inlined
def scatter_of(given: Given) -> Scatter:
    return Scatter(given.clumping, given.noise)


@inlined
def unreported_law(reported: float, given: Given) -> tuple[float, float]:
    """The mean and overdispersion of the unreported count."""
    if is_loose(scatter_of(given)):
        return _stand_in(reported, given)
    return binomial_law(reported, given.mean, given.chance, given.overdispersion)


@kernel
def _stand_in(reported: float, given: Given) -> tuple[float, float]:
    mean, excess = moments(reported, given)
    return mean, (excess / mean if mean > 0.0 else 0.0)


@inlined
def binomial_law(
    reported: float, mean: float, chance: float, overdispersion: float
) -> tuple[float, float]:
    if overdispersion == 0.0:
        return (1.0 - chance) * mean, 0.0
    gain = 1.0 + overdispersion * reported
    shrunk = (1.0 - chance) * mean / (1.0 + overdispersion * chance * mean)
    return shrunk * gain, overdispersion / gain


@inlined
def binomial_moments(reported: float, given: Given) -> tuple[float, float]:
    """The `moments` if the reports were binomial."""
    od = given.overdispersion
    shrunk = (1.0 - given.chance) * given.mean / (1.0 + od * given.chance * given.mean)
    return shrunk * (1.0 + od * reported), shrunk * od


@inlined
def pull_back_binomial(reported: float, given: Given, by_mean: float, by_excess: float) -> Given:
    mean, chance, od = given.mean, given.chance, given.overdispersion
    damping = 1.0 / (1.0 + od * chance * mean)
    shrunk = (1.0 - chance) * mean * damping
    by_shrunk = by_mean * (1.0 + od * reported) + by_excess * od
    return Given(
        by_shrunk * (1.0 - chance) * damping * damping,
        -by_shrunk * mean * (1.0 + od * mean) * damping * damping,
        shrunk * (by_mean * reported + by_excess - by_shrunk * chance * mean * damping),
        0.0,
        0.0,
    )


class _Update(NamedTuple):
    """The steps of a Kalman update of the count by its report."""

    spread: float  # the count's variance over its mean
    typical: float  # a report between the expected and the actual one
    surplus: float  # the report's variance over the binomial's, less 1, at large counts
    fading: float  # a single case cannot clump, so the surplus fades by typical * fading
    inflation: float
    divisor: float
    level: float  # the unreported count's mean, over 1 - chance and times the divisor
    bent: float  # that level, kept above a tenth of its expectation
    bend: float  # the root of the slope of one in the other


@inlined
def _update(reported: float, given: Given) -> _Update:
    mean, chance = given.mean, given.chance
    spread, typical = 1.0 + given.overdispersion * mean, 0.5 * (chance * mean + reported)
    surplus = given.clumping + given.noise * given.noise * (1.0 - chance) * typical
    fading = 1.0 / (typical + chance * (1.0 + surplus) + 1e-100)
    inflation = 1.0 + surplus * typical * fading
    divisor = chance * spread + (1.0 - chance) * inflation
    level, expected = inflation * mean + (spread - inflation) * reported, mean * divisor
    is_low = (spread < inflation) & (level < 0.5 * expected)
    bend = 0.4 * expected / (0.9 * expected - level) if is_low else 1.0
    bent = (0.1 + 0.4 * bend) * expected if is_low else level
    return _Update(spread, typical, surplus, fading, inflation, divisor, level, bent, bend)


@inlined
def moments(reported: float, given: Given) -> tuple[float, float]:
    """The stand-in's mean, and its variance over its mean less 1. Exact for binomial reports."""
    step, chance = _update(reported, given), given.chance
    by_reports = chance * step.spread * (step.surplus * step.typical * step.fading)
    by_counts = (1.0 - chance) * step.inflation * given.overdispersion * given.mean
    return (1.0 - chance) * step.bent / step.divisor, (by_reports + by_counts) / step.divisor


@inlined
def pull_back_moments(reported: float, given: Given, by_mean: float, by_excess: float) -> Given:
    """From slopes with respect to the `moments` to those with respect to what is given."""
    step, (mean, excess) = _update(reported, given), moments(reported, given)
    chance, miss = given.chance, 1.0 - given.chance
    spread, inflation, typical = step.spread, step.inflation, step.typical
    by_mean, by_excess = by_mean / step.divisor, by_excess / step.divisor
    by_level = by_mean * miss * step.bend * step.bend
    by_expected = by_mean * miss * (1.0 - step.bend) * (0.1 + 0.9 * step.bend)
    by_divisor = by_expected * given.mean - by_mean * mean - by_excess * excess
    by_spread = by_excess * (inflation - chance) + by_level * reported + by_divisor * chance
    by_inflation = by_excess * (spread - miss) + by_level * (given.mean - reported)
    by_inflation += by_divisor * miss
    by_fading = -by_inflation * (inflation - 1.0) * step.fading  # with respect to 1 / fading
    by_surplus = by_inflation * typical * step.fading + by_fading * chance
    squared = given.noise * given.noise
    by_typical = by_inflation * step.surplus * step.fading + by_fading
    by_typical += by_surplus * squared * miss
    by_chance = (by_excess - by_divisor) * (inflation - spread) - by_mean * step.bent
    by_chance += by_fading * (1.0 + step.surplus) - by_surplus * squared * typical
    by_own_mean = by_level * inflation + by_expected * step.divisor
    return Given(
        by_own_mean + by_spread * given.overdispersion + 0.5 * by_typical * chance,
        by_chance + 0.5 * by_typical * given.mean,
        by_spread * given.mean,
        by_surplus,
        2.0 * by_surplus * given.noise * miss * typical,
    )


def unreported_laws(reported: Any, given: Given) -> np.ndarray:
    """`unreported_law` for arrays that broadcast."""
    return over_arrays(_fill_unreported_laws, reported, *given, results=2)


@kernel
def _fill_unreported_laws(rows: np.ndarray, found: np.ndarray) -> None:
    for k in range(found.shape[1]):
        found[0, k], found[1, k] = unreported_law(rows[0, k], given_in(rows, k))


@inlined
def given_in(rows: np.ndarray, k: int) -> Given:
    return Given(rows[1, k], rows[2, k], rows[3, k], rows[4, k], rows[5, k])
