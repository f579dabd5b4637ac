"""Steps 2 and 4: from whole counts to standard normal innovations and back.

An unreported count U ≥ 1 owns the real counts within ½ of it. It is lifted to U + d, with d from
the density 1 + tilt * d, which leans the way that the posterior does. U = 0 owns all real counts
below ½, and is lifted to a standard normal innovation that is cut off there.
"""

import math
from typing import NamedTuple

import numpy as np

from undercount.compiler.jit import flat, inlined, kernel
from undercount.compiler.special import HALF_LOG_2PI, log
from undercount.core.problem import Links
from undercount.core.rates import Rates
from undercount.core.recursion import Flow, FlowSlopes, count_slope, next_group, send, settle
from undercount.inference.continuous.quantile_map import (
    Cube,
    cube_for,
    innovation_for,
    real_count,
    stretch,
)
from undercount.inference.continuous.site_terms import Sites
from undercount.inference.exact.sweeps import LARGEST_COUNT, site_law

_STEEPEST_TILT = 1.8  # at 2 the density would touch 0


class Cells(NamedTuple):
    """One entry for each wide site, in time order. They are copies, so that loops vectorise."""

    site: np.ndarray
    group: np.ndarray
    coarseness: np.ndarray  # about 1 / the count's variance
    tilt: np.ndarray
    offset: np.ndarray  # of the real count from the whole one
    unreported: np.ndarray  # the whole count, and its law
    mean: np.ndarray
    overdispersion: np.ndarray


def cells_of(wide: np.ndarray, information: np.ndarray) -> Cells:
    site = np.flatnonzero(wide)
    # It falls again below 1, where the series that `mend_tails` rests on does not hold.
    coarseness = (information / (1 + information**2))[wide]
    return Cells(site, site % wide.shape[1], coarseness, *np.zeros((5, len(site))))


@kernel
def mend_tails(coarseness: np.ndarray, innovations: np.ndarray, gradient: np.ndarray) -> float:
    """Add the leading term by which a whole count's innovation is not normal (Cornish-Fisher)."""
    total = 0.0
    for slot in range(coarseness.size):
        innovation, weight = innovations[slot], coarseness[slot] / 216.0
        total -= weight * innovation**2 * (5.0 * innovation**2 - 21.0)
        gradient[slot] -= weight * innovation * (20.0 * innovation**2 - 42.0)
    return total


@kernel
def fill_tilts(
    cells: Cells, links: Links, rates: Rates, sites: Sites, flow: Flow, slopes: FlowSlopes
) -> None:
    """Set the tilts from the exact density's slopes, once it was evaluated at whole counts."""
    for slot in range(cells.site.size):
        site = cells.site[slot]
        cells.unreported[slot] = flat(sites.counts)[site] - flat(sites.reported)[site]
        law = site_law(site, flat(flow.mean)[site], rates, sites)
        cells.mean[slot], cells.overdispersion[slot] = law
        cells.tilt[slot] = count_slope(site, cells.group[slot], links, rates, slopes)
    for slot in range(cells.site.size):
        law = cells.mean[slot], cells.overdispersion[slot]
        cells.tilt[slot] = tilt_at(cells.unreported[slot], law[0], law[1], cells.tilt[slot])


@inlined
def tilt_at(unreported: float, mean: float, overdispersion: float, later_slope: float) -> float:
    # rising / falling is about the ratio of probabilities across the cell.
    rising = mean * (1.0 + overdispersion * (unreported - 0.5))
    falling = (unreported + 0.5) * (1.0 + overdispersion * mean)
    tilt = 2.0 * (rising - falling) / (rising + falling) + later_slope
    return min(max(tilt, -_STEEPEST_TILT), _STEEPEST_TILT) if unreported > 0.0 else 0.0


@kernel
def lift(
    rng: np.random.Generator,
    cells: Cells,
    links: Links,
    rates: Rates,
    sites: Sites,
    flow: Flow,
    innovations: np.ndarray,
) -> None:
    """Draw innovations whose real counts round to the whole ones, and put those counts in."""
    slot, group = 0, 0
    for site in range(sites.counts.size):
        if flat(sites.wide)[site] or rates.feedback[0] != 0.0:
            settle(site, group, links, rates, sites.counts, flow)
        if flat(sites.wide)[site]:
            mean, overdispersion = site_law(site, flat(flow.mean)[site], rates, sites)
            if cells.unreported[slot] > 0.0:
                offset = draw_offset(rng, cells.tilt[slot])
            else:
                offset, innovations[slot] = lift_zero(rng, cube_for(mean, overdispersion))
            cells.mean[slot], cells.overdispersion[slot] = mean, overdispersion
            cells.offset[slot] = offset
            flat(sites.counts)[site] += offset
            send(site, group, offset, links, rates, flow)
            slot += 1
        group = next_group(group, sites.counts.shape[1])
    for slot in range(innovations.size):
        cube = cube_for(cells.mean[slot], cells.overdispersion[slot])
        found = innovation_for(cube, cells.unreported[slot] + cells.offset[slot])
        innovations[slot] = found if cells.unreported[slot] > 0.0 else innovations[slot]


@inlined
def draw_offset(rng: np.random.Generator, tilt: float) -> float:
    """By inverting the distribution function."""
    level = rng.random() - 0.5 + tilt / 8.0
    return 2.0 * level / (1.0 + math.sqrt(1.0 + 2.0 * tilt * level))


@inlined
def lift_zero(rng: np.random.Generator, cube: Cube) -> tuple[float, float]:
    """A real count from 0 to ½, and its innovation."""
    innovation = _draw_normal_below(rng, _zero_edge(cube))
    lifted = real_count(cube, innovation)
    return (lifted if lifted > 0.0 else 0.0), innovation


@kernel
def round_off(cells: Cells, rates: Rates, sites: Sites, flow: Flow) -> bool:
    """Round the real counts, and note their offsets and laws. False if one is out of range."""
    for slot in range(cells.site.size):
        site = cells.site[slot]
        count = flat(sites.counts)[site]
        if not count <= LARGEST_COUNT:
            return False
        whole = np.floor(count + 0.5)
        flat(sites.counts)[site], cells.offset[slot] = whole, count - whole
        cells.unreported[slot] = whole - flat(sites.reported)[site]
        law = site_law(site, flat(flow.mean)[site], rates, sites)
        cells.mean[slot], cells.overdispersion[slot] = law
    return True


@kernel
def log_untilted_lift(cells: Cells, innovations: np.ndarray) -> float:
    """The lift's log density of the innovations but for the tilts, after `lift` or `round_off`."""
    total = 0.0
    for slot in range(innovations.size):
        slope = stretch(cube_for(cells.mean[slot], cells.overdispersion[slot]), innovations[slot])
        total += log(slope if cells.unreported[slot] > 0.0 else 1.0)
    for slot in range(innovations.size):
        if cells.unreported[slot] == 0.0:
            cube = cube_for(cells.mean[slot], cells.overdispersion[slot])
            total += log_zero_lift(cube, innovations[slot])
    return total


@inlined
def log_zero_lift(cube: Cube, innovation: float) -> float:
    return -0.5 * innovation**2 - HALF_LOG_2PI - _log_normal_cdf(_zero_edge(cube))


@kernel
def log_tilts(cells: Cells) -> float:
    total = 0.0
    for slot in range(cells.site.size):
        total += log(1.0 + cells.tilt[slot] * cells.offset[slot])
    return total


@inlined
def _zero_edge(cube: Cube) -> float:
    """The innovation at which the count leaves 0."""
    return innovation_for(cube, 0.5) if cube.scale > 0.0 else math.inf


@inlined
def _log_normal_cdf(x: float) -> float:
    if x > -30.0:
        return math.log(0.5 * math.erfc(-x / math.sqrt(2.0)))
    r = 1.0 / (x * x)
    return -0.5 * x * x - HALF_LOG_2PI + math.log((1.0 - r * (1.0 - r * (3.0 - 15.0 * r))) / -x)


@kernel
def _draw_normal_below(rng: np.random.Generator, edge: float) -> float:
    """By rejection: from the normal itself, or in the tail from a Rayleigh (Marsaglia 1964)."""
    if not edge > -math.inf:
        return math.nan
    while True:
        if edge > -0.7:
            draw = rng.standard_normal()
            if draw < edge:
                return draw
        else:
            distance = math.sqrt(edge * edge - 2.0 * math.log1p(-rng.random()))
            if not rng.random() * distance > -edge:
                return -distance
