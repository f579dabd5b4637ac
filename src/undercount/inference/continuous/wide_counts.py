"""A wide site's real unreported count, and its slopes with respect to all that it is made from."""

import numpy as np

from undercount.compiler.jit import inlined
from undercount.core.observation.report import is_loose
from undercount.core.observation.unreported import (
    Given,
    binomial_moments,
    moments,
    pull_back_binomial,
    pull_back_moments,
    scatter_of,
)
from undercount.inference.continuous.quantile_map import (
    cube_with,
    law_slopes,
    real_count,
    stretch,
)

# The last is the log density's slope with respect to the count.
_SLOPES = ("innovation", "mean", "reporting", "overdispersion", "clumping", "noise", "count_slope")
PARTIALS = np.dtype([("site", "i8"), ("group", "i8"), *((name, "f8") for name in _SLOPES)])


@inlined
def wide_count(reported: float, given: Given, innovation: float, partials: np.void) -> float:
    """The last two cases are the first with much of the arithmetic left out."""
    if is_loose(scatter_of(given)):
        return _for_loose_reports(reported, given, innovation, partials)
    if given.overdispersion == 0.0:
        return _for_poisson(given.mean, given.chance, innovation, partials)
    return _for_negbin(reported, given, innovation, partials)


@inlined
def _for_loose_reports(
    reported: float, given: Given, innovation: float, partials: np.void
) -> float:
    unreported, by_mean, by_excess = _map(moments(reported, given), innovation, partials)
    _keep(pull_back_moments(reported, given, by_mean, by_excess), partials)
    return unreported


@inlined
def _for_poisson(mean: float, reporting: float, innovation: float, partials: np.void) -> float:
    unreported, by_shrunk, _ = _map(((1.0 - reporting) * mean, 0.0), innovation, partials)
    partials["mean"], partials["reporting"] = by_shrunk * (1.0 - reporting), -by_shrunk * mean
    return unreported


@inlined
def _for_negbin(reported: float, given: Given, innovation: float, partials: np.void) -> float:
    unreported, by_mean, by_excess = _map(binomial_moments(reported, given), innovation, partials)
    _keep(pull_back_binomial(reported, given, by_mean, by_excess), partials)
    return unreported


@inlined
def _map(
    law: tuple[float, float], innovation: float, partials: np.void
) -> tuple[float, float, float]:
    """The unreported count, held at 0, and its slopes with respect to the law's moments."""
    cube = cube_with(law[0], law[1])
    unreported = real_count(cube, innovation)
    if not unreported > 0.0:  # also where the mean is 0
        partials["innovation"] = 0.0
        return 0.0, 0.0, 0.0
    partials["innovation"] = stretch(cube, innovation)
    by_log_mean, by_excess = law_slopes(cube, innovation)
    return unreported, by_log_mean / law[0], by_excess


@inlined
def _keep(by: Given, partials: np.void) -> None:
    partials["mean"], partials["reporting"] = by.mean, by.chance
    partials["overdispersion"] = by.overdispersion
    partials["clumping"], partials["noise"] = by.clumping, by.noise
