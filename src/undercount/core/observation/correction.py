"""What clumped or noisy reports add, once the unreported count follows its stand-in law.

    P(count, report | mean) = P(binomial report | mean) · stand-in(unreported) · exp(correction)

The correction is continued through the gamma function, so the unreported count need not be whole.
"""

from typing import Any

import numpy as np

from undercount.compiler.jit import inlined, kernel, over_arrays
from undercount.compiler.special import NEAR, digamma_rest, log, log1p, log_rising
from undercount.core.observation.report import is_loose, log_looseness, looseness_slopes
from undercount.core.observation.unreported import (
    Given,
    binomial_moments,
    given_in,
    moments,
    pull_back_binomial,
    pull_back_moments,
    scatter_of,
)

_LEAST_EXCESS = 1e-7  # stands in for the Poisson family's 0 in a slope


@inlined
def has_correction(given: Given) -> bool:
    return is_loose(scatter_of(given)) and given.mean > 0.0 and 0.0 < given.chance < 1.0


@inlined
def softened(unreported: float) -> tuple[float, float]:
    """A real count that equals every whole one, and its slope.

    The correction is steep just above 0. So this leaves 0 late, and the correction changes about
    where rounding does.
    """
    below = min(unreported, 1.0)
    fourth = (below * below) * (below * below)
    return fourth * unreported * (5.0 - 4.0 * below), fourth * (25.0 - 24.0 * below)


@kernel
def log_correction(reported: float, unreported: float, given: Given) -> float:
    if not has_correction(given):
        return 0.0
    unreported = softened(unreported)[0]
    looseness = log_looseness(reported, unreported, given.chance, scatter_of(given))
    return looseness + log_law_ratio(reported, unreported, given)


@inlined
def log_law_ratio(reported: float, unreported: float, given: Given) -> float:
    """The binomial's law of the unreported count over the stand-in."""
    exact = _log_kernel(unreported, binomial_moments(reported, given))
    return exact - _log_kernel(unreported, moments(reported, given))


@inlined
def correction_slopes(
    reported: float, unreported: float, given: Given, weight: float
) -> tuple[float, Given]:
    """With respect to the unreported count, and to what is given.

    In the latter, `log_law_ratio` counts with this weight.
    """
    loose = looseness_slopes(reported, unreported, given.chance, scatter_of(given))
    exact = _kernel_slopes(unreported, binomial_moments(reported, given))
    rough = _kernel_slopes(unreported, moments(reported, given))
    up = pull_back_binomial(reported, given, weight * exact[1], weight * exact[2])
    down = pull_back_moments(reported, given, weight * rough[1], weight * rough[2])
    return loose[0] + log(exact[3] / rough[3]) + exact[0] - rough[0], Given(
        up.mean - down.mean,
        up.chance - down.chance + loose[1],
        up.overdispersion - down.overdispersion,
        loose[2].clumping - down.clumping,
        loose[2].noise - down.noise,
    )


@inlined
def _log_kernel(count: float, law: tuple[float, float]) -> float:
    """A negative binomial's log probability but for the factorial, from its `moments`."""
    mean, excess = law[0], law[1] + 1e-15
    size = mean / excess
    return log_rising(size, count) + count * log(mean) - (count + size) * log1p(excess)


@inlined
def _kernel_slopes(count: float, law: tuple[float, float]) -> tuple[float, float, float, float]:
    """With respect to the count, mean and excess. The first lacks the log of the last number."""
    mean, excess = law[0], max(law[1], _LEAST_EXCESS)
    inverse, damping = 1.0 / excess, 1.0 / (1.0 + excess)
    size = mean * inverse
    rest = digamma_rest(size + count)
    by_size = log1p((count / (size + NEAR) - excess) * damping) + digamma_rest(size) - rest
    by_excess = ((count - mean) * damping - by_size * size) * inverse
    return -rest, by_size * inverse, by_excess, (size + count + NEAR) * excess * damping


def log_corrections(reported: Any, unreported: Any, given: Given) -> np.ndarray:
    """`log_correction` for arrays that broadcast."""
    return over_arrays(_fill_corrections, reported, *given, unreported)[0]


@kernel
def _fill_corrections(rows: np.ndarray, found: np.ndarray) -> None:
    for k in range(found.shape[1]):
        found[0, k] = log_correction(rows[0, k], rows[6, k], given_in(rows, k))
