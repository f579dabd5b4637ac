"""The parameters' posterior with the counts summed out, at many points at once."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from undercount.compiler.jit import allocating, kernel
from undercount.core.coordinates import Coordinates, constrain, coordinates_of
from undercount.core.observation.factors import factor_memory, fill_inputs, log_factors
from undercount.core.prior_laws import log_priors, prior_quantiles
from undercount.core.problem import REPORTING, Factors, Problem
from undercount.core.rates import Rates, empty_rates, fill_rates
from undercount.inference.forward.chain import (
    by_site,
    empty_chain,
    fill_chain,
    log_known_counts,
    lowest_counts,
    outside_factors,
)
from undercount.inference.forward.corner import Corner, corner_of
from undercount.inference.forward.grid import Grid, grid_of
from undercount.inference.forward.paths import draw_path
from undercount.inference.forward.recursion import (
    HiddenChain,
    Windows,
    empty_windows,
    forward_backward,
    log_ceiling,
)
from undercount.inference.mcmc.chains import ForEach

_SITES_A_BATCH = 8192  # some hundredths of a second
_BATCHES_A_ROUND = 16  # between two looks at the progress bar and Ctrl-C
_NEGLIGIBLE = -40.0  # a point this far below the heaviest of its batch may be given no weight


class Work(NamedTuple):
    """One thread's arrays."""

    problem: Problem
    grid: Grid
    rates: Rates
    chain: HiddenChain
    windows: Windows
    outside: Factors
    inputs: np.ndarray  # of those factors
    lowest: np.ndarray  # true counts: they see only the known ones


class WeighedPoints(NamedTuple):
    """Consecutive points, weighed."""

    log_weights: np.ndarray  # NaN where the counts are too large to follow
    log_scale: float
    masses: np.ndarray  # (sites, nodes): the sum of exp(log_weight - log_scale) · smoothed


@dataclass(frozen=True)
class Target:
    problem: Problem
    coordinates: Coordinates
    corner: Corner
    coarseness: float
    grid: Grid
    each: ForEach

    def compile(self) -> None:
        """Load or compile the kernels, so that this is not counted as sampling."""
        values, log_prior = self.values_at(np.empty((0, len(self.problem.design.priors))))
        _weigh(self._work(), values, np.arange(0), log_prior)
        _draw_paths(self._work(), values, np.random.default_rng(0), np.empty((0, 0), np.int64))

    def refined(self) -> "Target":
        """The same with a finer grid."""
        coarseness = self.coarseness / 2
        return replace(self, coarseness=coarseness, grid=_grid_for(self.problem, coarseness))

    def values_at(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The values, with the constants, and the log prior density of each straight position."""
        design, (positions, log_stretch) = self.problem.design, self.corner.positions(positions)
        values = np.hstack([positions, np.tile(design.constants, (len(positions), 1))])
        log_prior = np.empty(len(positions))
        _constrain_all(
            design.priors, self.coordinates, np.ascontiguousarray(positions), values, log_prior
        )
        with np.errstate(all="ignore"):
            log_prior += log_stretch + log_priors(design, values[:, : len(design.priors)]).sum(
                axis=1
            )
        return values, np.where(np.isfinite(log_prior), log_prior, -np.inf)

    def log_density(self, positions: np.ndarray) -> np.ndarray:
        """log(prior · likelihood), which is -inf also where the counts are too large to follow."""
        found = np.concatenate([b.log_weights for b in self.weigh(*self.values_at(positions))])
        return np.where(np.isnan(found), -np.inf, found)

    def weigh(self, values: np.ndarray, log_factors: np.ndarray) -> Iterator[WeighedPoints]:
        """Multiply each point's factor by its likelihood, in batches that no thread count moves."""

        def weigh_batch(points: slice) -> WeighedPoints:
            log_weights = log_factors[points].copy()
            # A typical point goes first, to set the bar for the others.
            order = np.roll(np.argsort(-log_weights, stable=True), -(len(log_weights) // 2))
            return WeighedPoints(
                log_weights, *_weigh(self._work(), values[points], order, log_weights)
            )

        return self._in_rounds(weigh_batch, self._batches(len(values)))

    def draw_paths(self, values: np.ndarray, rng: np.random.Generator) -> Iterator[np.ndarray]:
        """For each point, true counts from their posterior, in batches of (periods, groups)."""
        lowest, batches = lowest_counts(self.problem), self._batches(len(values))

        def draw_batch(task: tuple[slice, np.random.Generator]) -> np.ndarray:
            points, own_rng = task
            unreported = np.zeros((len(values[points]), lowest.size), np.int64)
            _draw_paths(self._work(), values[points], own_rng, unreported)
            return lowest + by_site(self.problem, unreported)

        return self._in_rounds(draw_batch, list(zip(batches, rng.spawn(len(batches)), strict=True)))

    def _in_rounds(self, function: Callable[[Any], Any], tasks: list[Any]) -> Iterator[Any]:
        for first in range(0, len(tasks), _BATCHES_A_ROUND):
            yield from self.each(function, tasks[first : first + _BATCHES_A_ROUND])

    def _batches(self, points: int) -> list[slice]:
        size = int(np.clip(_SITES_A_BATCH // self.problem.reports.largest.size, 4, 128))
        return [slice(first, first + size) for first in range(0, points, size)]

    def _work(self) -> Work:
        chain = empty_chain(self.problem)
        windows = empty_windows(len(chain.largest), self.grid)
        factors, lowest = outside_factors(self.problem), lowest_counts(self.problem).astype(float)
        rates, inputs = empty_rates(self.problem), factor_memory(factors).inputs
        return Work(self.problem, self.grid, rates, chain, windows, factors, inputs, lowest)


def target_of(problem: Problem, each: ForEach, coarseness: float = 1.0) -> Target:
    grid = _grid_for(problem, coarseness)
    return Target(problem, coordinates_of(problem), corner_of(problem), coarseness, grid, each)


def _grid_for(problem: Problem, coarseness: float) -> Grid:
    """Given its report, an unreported count is negative binomial with size dispersion + report."""
    design = problem.design
    high = np.append(prior_quantiles(design, np.full(len(design.priors), 0.999)), design.constants)
    return grid_of(coarseness, high[design.dispersion].max() + problem.reports.largest.max() + 10)


@kernel
def _constrain_all(
    priors: np.ndarray,
    coordinates: Coordinates,
    positions: np.ndarray,
    values: np.ndarray,
    log_jacobians: np.ndarray,
) -> None:
    for point in range(len(positions)):
        log_jacobians[point] = constrain(priors, coordinates, positions[point], values[point])


@kernel
def _log_likelihood(work: Work, values: np.ndarray, floor: float) -> float:
    """Or -inf where it is surely below the floor: hopeless points are the costliest by far."""
    fill_rates(work.problem.design, work.problem.links, values, work.rates)
    fill_chain(work.problem, work.rates, work.chain)
    reporting = work.rates.parts[REPORTING]
    inputs = fill_inputs(work.outside, values, reporting, work.lowest, work.inputs)
    known = log_known_counts(work.problem.reports, work.rates)
    known += log_factors(work.outside.records, inputs)
    if known + log_ceiling(work.chain) < floor:
        return -math.inf
    return known + forward_backward(work.chain, work.grid, work.windows)


@allocating
def _weigh(
    work: Work, values: np.ndarray, order: np.ndarray, log_weights: np.ndarray
) -> tuple[float, np.ndarray]:
    windows, log_scale = work.windows, -math.inf
    masses = np.zeros((windows.lowest.size, 0))
    for point in order:
        if log_weights[point] > -math.inf:
            floor = log_scale + _NEGLIGIBLE - log_weights[point]
            log_weights[point] += _log_likelihood(work, values[point], floor)
        if not log_weights[point] > log_scale + _NEGLIGIBLE:
            continue
        reach, shrink = _reach(windows), math.exp(min(log_scale - log_weights[point], 0.0))
        if reach > masses.shape[1] or shrink < 1.0:
            wider = np.zeros((len(masses), max(reach, masses.shape[1])))
            _add_scaled(masses, shrink, wider)
            masses, log_scale = wider, max(log_scale, log_weights[point])
        _add_smoothed(windows, math.exp(log_weights[point] - log_scale), masses)
    return log_scale, masses


@kernel
def _reach(windows: Windows) -> int:
    reach = 0
    for site, lowest in enumerate(windows.lowest):
        reach = max(reach, lowest + windows.first[site + 1] - windows.first[site])
    return reach


@kernel
def _add_scaled(masses: np.ndarray, factor: float, onto: np.ndarray) -> None:
    for site in range(masses.shape[0]):
        for node in range(masses.shape[1]):
            onto[site, node] += factor * masses[site, node]


@kernel
def _add_smoothed(windows: Windows, weight: float, masses: np.ndarray) -> None:
    for site, lowest in enumerate(windows.lowest):
        smoothed = windows.smoothed[windows.first[site] : windows.first[site + 1]]
        for state, mass in enumerate(smoothed):
            masses[site, lowest + state] += weight * mass


@kernel
def _draw_paths(
    work: Work, values: np.ndarray, rng: np.random.Generator, unreported: np.ndarray
) -> None:
    for point in range(len(values)):
        fresh = point == 0
        for index in range(values.shape[1]):
            fresh |= values[point, index] != values[max(point - 1, 0), index]
        if fresh:
            _log_likelihood(work, values[point], -math.inf)
        draw_path(work.chain, work.grid, work.windows, rng, unreported[point])
