"""What each site adds to the log density, and its slopes, in loops that vectorise.

A narrow site adds P(count | mean) P(report | count), and a wide one P(report | mean). Both
are for binomial reports; `loose_terms` adds the rest.
"""

from typing import NamedTuple

import numpy as np

from undercount.compiler.jit import fill, flat, inlined, kernel
from undercount.compiler.special import NEAR, digamma_rest, log1p, log_rising, ratio, times_log
from undercount.core.families import log_count_kernel
from undercount.core.observation.report import (
    Scatter,
    binomial_slope,
    is_loose,
    log_binomial_kernel,
)
from undercount.core.observation.unreported import Given
from undercount.core.problem import NONE, REPORTING
from undercount.core.rates import Rates
from undercount.core.recursion import Flow, FlowSlopes


class Sites(NamedTuple):
    """Each but the last is (periods, groups)."""

    reported: np.ndarray  # the largest report as a float, or a guess of a hidden one
    seen: np.ndarray  # a report's completeness: 1.0 unless it is late, and 0.0 if it is missing
    wide: np.ndarray  # bool
    counts: np.ndarray  # true counts: given at narrow sites, and computed at wide ones
    scratch: np.ndarray  # (6, sites)


def empty_scratch(sites: int) -> np.ndarray:
    return np.zeros((6, sites))


@inlined
def given_at(site: int, mean: float, rates: Rates, sites: Sites) -> Given:
    chance = flat(rates.parts[REPORTING])[site] * flat(sites.seen)[site]
    return Given(mean, chance, flat(rates.overdispersion)[site], rates.scatter[0], rates.scatter[1])


@inlined
def are_loose(rates: Rates) -> bool:
    return is_loose(Scatter(rates.scatter[0], rates.scatter[1]))


@kernel
def fill_site_slopes(
    sites: Sites, rates: Rates, flow: Flow, slopes: FlowSlopes, rate_slopes: Rates
) -> None:
    """The slopes of each site's own terms, but for those of its overdispersion."""
    reported, seen, wide = flat(sites.reported), flat(sites.seen), flat(sites.wide)
    counts, means = flat(sites.counts), flat(flow.mean)
    reporting, overdispersion = flat(rates.parts[REPORTING]), flat(rates.overdispersion)

    by_mean, by_reporting = flat(slopes.mean), flat(rate_slopes.parts[REPORTING])
    for site in range(counts.size):
        chance = reporting[site] * seen[site]
        count, share = _scored(wide[site], reported[site], counts[site], chance)
        damping = 1.0 / (1.0 + overdispersion[site] * share * means[site])
        by_mean[site] = (ratio(count, means[site]) - share) * damping
        as_wide = (ratio(reported[site], chance) - means[site]) * damping
        as_narrow = binomial_slope(reported[site], counts[site], chance)
        by_reporting[site] = seen[site] * (as_wide if wide[site] else as_narrow)
    fill(rate_slopes.scatter, 0.0)
    if overdispersion[0] != 0.0:
        fill(rate_slopes.overdispersion, 0.0)
    fill(slopes.counts, 0.0)
    fill(slopes.arrivals, 0.0)


@kernel
def add_overdispersion_slopes(
    first_count: np.ndarray, sites: Sites, rates: Rates, flow: Flow, slopes: np.ndarray
) -> None:
    """Only each group's sum is right, since what its sites share is added once."""
    reported, seen, wide = flat(sites.reported), flat(sites.seen), flat(sites.wide)
    counts, means = flat(sites.counts), flat(flow.mean)
    reporting, overdispersion = flat(rates.parts[REPORTING]), flat(rates.overdispersion)
    for site in range(counts.size):
        chance, size = reporting[site] * seen[site], 1.0 / overdispersion[site]
        count, share = _scored(wide[site], reported[site], counts[site], chance)
        mean = share * means[site]
        damping = 1.0 / (size + mean)
        by_size = log1p((count + NEAR - mean) * damping) - digamma_rest(count + size)
        flat(slopes)[site] -= (by_size + (mean - count) * damping) * size * size
    for group in range(first_count.size):
        size, is_known = 1.0 / overdispersion[group], first_count[group] != NONE
        shared = (len(slopes) - is_known) * _digamma_less_log(size)
        if is_known:  # it has no density, so take back what the loop gave it
            shared += _digamma_less_log(counts[group] + size)
        slopes[0, group] += shared * size * size


@inlined
def _digamma_less_log(x: float) -> float:
    return log1p(NEAR / x) - digamma_rest(x)


@inlined
def _scored(wide: bool, reported: float, count: float, reporting: float) -> tuple[float, float]:
    """The count whose probability a site contributes, and its share of the site's mean."""
    return (reported if wide else count), (reporting if wide else 1.0)


@kernel
def log_sites(first_count: np.ndarray, sites: Sites, rates: Rates, flow: Flow) -> float:
    """The sites' share of the log density, up to a constant. With no wide site it is exact."""
    reported, seen, wide = flat(sites.reported), flat(sites.seen), flat(sites.wide)
    counts, means = flat(sites.counts), flat(flow.mean)
    reporting, overdispersion = flat(rates.parts[REPORTING]), flat(rates.overdispersion)
    terms, is_poisson = sites.scratch[0], overdispersion[0] == 0.0
    for site in range(counts.size):
        chance = reporting[site] * seen[site]
        terms[site] = (chance if wide[site] else 1.0) * means[site]
    for site in range(0 if is_poisson else counts.size):
        count = reported[site] if wide[site] else counts[site]
        size = 1.0 / overdispersion[site]
        terms[site] = (count + size) * log1p(terms[site] * overdispersion[site])
    total = -_sum(terms) + _log_cases(sites, rates, flow)

    for group in range(first_count.size):
        if first_count[group] != NONE and overdispersion[group] > 0.0:
            total -= log_count_kernel(counts[group], means[group], overdispersion[group])
            total -= log_rising(1.0 / overdispersion[group], counts[group])
    return total


@inlined
def _log_cases(sites: Sites, rates: Rates, flow: Flow) -> float:
    """The terms that vanish at a count of 0. They are the costly ones, so the rest are gathered."""
    rows, filled = sites.scratch, 0
    terms, counts, reported, chances = rows[0], rows[1], rows[2], rows[3]
    overdispersions, places = rows[4], rows[5]
    for site in range(sites.counts.size):
        places[filled] = site
        filled += flat(sites.counts)[site] != 0.0
    for k in range(filled):
        site = int(places[k])
        given, reported[k] = given_at(site, 0.0, rates, sites), flat(sites.reported)[site]
        counts[k] = reported[k] if flat(sites.wide)[site] else flat(sites.counts)[site]
        terms[k], chances[k] = flat(flow.mean)[site], given.chance
        overdispersions[k] = given.overdispersion
    for k in range(filled):
        thinning = log_binomial_kernel(reported[k], counts[k] - reported[k], chances[k])
        terms[k] = times_log(counts[k], terms[k]) + thinning
    for k in range(filled if rates.overdispersion[0, 0] != 0.0 else 0):
        terms[k] += log_rising(1.0 / overdispersions[k], counts[k])
    return _sum(terms[:filled])


@inlined
def _sum(terms: np.ndarray) -> float:
    """In a loop of its own, because a sum of selections does not vectorise."""
    total = 0.0
    for k in range(terms.size):
        total += terms[k]
    return total
