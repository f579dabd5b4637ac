"""The unconstrained position that samplers move, and its map to the model's values.

Besides removing bounds, the map straightens two shapes that no mass matrix can:
- The data fix reporting times the endemic part far better than either. So the endemic level and
  the first means are measured on the reported scale.
- A random effect is measured in its likely posterior sd: non-centred where its group has few
  cases, and centred where it has many.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from undercount.compiler.jit import inlined, kernel
from undercount.core.observation.partial import typical_reports
from undercount.core.problem import (
    EACH_PART,
    EFFECT,
    ENDEMIC,
    EPIDEMIC,
    REMAINDER,
    REPORTING,
    Design,
    Problem,
)
from undercount.core.rates import with_constants

_COMPOUNDING = 6.0  # a change of the rate over time shows in later periods too


class Coordinates(NamedTuple):
    """One entry a parameter. Any entries give the right posterior; good ones give it sooner."""

    to_logit: np.ndarray  # position @ to_logit is about the mean logit of reporting
    shear: np.ndarray  # how far a coordinate falls as log reporting rises; 0 where to_logit isn't
    along_logit: np.ndarray  # the change that adds about 1 to every logit of reporting
    information: np.ndarray  # a rough precision that the data give


def coordinates_of(problem: Problem) -> Coordinates:
    design = problem.design
    columns = [part_columns(design, part) for part in EACH_PART]
    weights = site_information(problem)
    information = np.sum([matrix.power(2).T @ weights for matrix in columns], axis=0, dtype=float)
    wandering = design.time_terms["index"][design.time_terms["part"] == EPIDEMIC]
    information[wandering[wandering < len(design.priors)]] *= _COMPOUNDING
    plain = design.priors["kind"] != EFFECT
    to_logit = plain * (columns[REPORTING].T @ np.full(len(weights), 1 / len(weights)))
    shear = np.zeros(len(design.priors))
    if to_logit.any():
        shear = level_direction(design, ENDEMIC)
        shear[design.start[(design.start >= 0) & (design.start < len(shear))]] = 1.0
        shear[np.isfinite(design.priors["high"]) | (to_logit != 0)] = 0.0
    along_logit = level_direction(design, REPORTING)
    return Coordinates(to_logit, shear, along_logit, information)


def part_columns(design: Design, part: int) -> sparse.csr_array:
    """(sites, parameters): about how a part's predictor moves with each unbounded parameter."""
    periods, groups = design.offset.shape
    estimated = len(design.priors)

    def matrix(terms: np.ndarray, rows: int) -> sparse.csr_array:
        terms = terms[(terms["part"] == part) & (terms["index"] < estimated)]
        return sparse.csr_array((terms["entry"], (terms["row"], terms["index"])), (rows, estimated))

    by_time = sparse.csr_array(design.time_columns.T.reshape(periods, -1))
    by_time = by_time @ matrix(design.time_terms, len(design.time_columns))
    if design.levels[part] < estimated:
        where = (np.arange(periods), np.full(periods, design.levels[part]))
        by_time += sparse.csr_array((np.ones(periods), where), (periods, estimated))
    period, group = np.divmod(np.arange(periods * groups), groups)
    by_site = matrix(design.site_terms, periods * groups)
    return by_time[period] + matrix(design.group_terms, groups)[group] + by_site


def site_information(problem: Problem) -> np.ndarray:
    """A rough precision that each site gives the logarithm of one part of its mean."""
    reported = typical_reports(problem).ravel()
    return 0.25 * reported / (1 + reported / 10)


def level_direction(design: Design, part: int) -> np.ndarray:
    """The change of fixed coefficients that comes closest to adding 1 to a predictor everywhere."""
    columns = part_columns(design, part)
    used = np.flatnonzero(abs(columns).sum(axis=0) * (design.priors["kind"] != EFFECT))
    columns = columns[:, used]
    gram = (columns.T @ columns).toarray()
    norms = np.sqrt(np.diag(gram))
    scaled = gram / np.outer(norms, norms) + 1e-10 * np.eye(len(used))
    direction = np.zeros(len(design.priors))
    direction[used] = np.linalg.solve(scaled, columns.sum(axis=0) / norms) / norms
    return direction


def values_at(
    design: Design, coordinates: Coordinates, position: np.ndarray
) -> tuple[np.ndarray, float]:
    """The natural-scale parameters at a position, and the map's log Jacobian."""
    values = with_constants(design, np.zeros(len(design.priors)))
    log_jacobian = constrain(design.priors, coordinates, position, values)
    return values[: len(design.priors)], log_jacobian


def position_of(design: Design, coordinates: Coordinates, parameters: np.ndarray) -> np.ndarray:
    """The inverse of `values_at`."""
    priors, values = design.priors, with_constants(design, parameters)
    parents = values[priors["parent"]]
    remainder = priors["kind"] == REMAINDER
    low = np.where(remainder, 0.0, priors["low"])
    high = priors["high"].copy()
    high[remainder] = 1 - priors["first"][remainder] * parents[remainder]
    above = np.log(np.where(np.isfinite(low), parameters - low, 1.0))
    below = np.log(np.where(np.isfinite(high), high - parameters, 1.0))
    free = np.where(np.isfinite(low) | np.isfinite(high), above - below, parameters)
    free /= effect_scales(design, coordinates, values)
    return free - coordinates.shear * np.logaddexp(0.0, -free @ coordinates.to_logit)


def effect_scales(design: Design, coordinates: Coordinates, values: np.ndarray) -> np.ndarray:
    """The unit of each random effect's coordinate, and 1 for other parameters."""
    effect, scales = design.priors["kind"] == EFFECT, np.ones(len(design.priors))
    sds = values[design.priors["parent"][effect]]
    scales[effect] = _effect_scale.py_func(sds, coordinates.information[effect])  # type: ignore[attr-defined]
    return scales


@inlined
def _log_multiplier(coordinates: Coordinates, position: np.ndarray) -> float:
    return math.log1p(math.exp(-_logit(coordinates, position)))


@kernel
def constrain(
    priors: np.ndarray, coordinates: Coordinates, position: np.ndarray, values: np.ndarray
) -> float:
    """Set the estimated values from the start of `position`, and return the log Jacobian."""
    log_multiplier = _log_multiplier(coordinates, position)
    log_jacobian = 0.0
    for index in range(priors.size):
        prior = priors[index]
        free = position[index] + coordinates.shear[index] * log_multiplier
        low, high = _bounds(prior, values)
        if prior["kind"] == EFFECT:
            stretch = _effect_scale(values[prior["parent"]], coordinates.information[index])
            values[index] = stretch * free
        elif low == -math.inf and high == math.inf:
            values[index], stretch = free, 1.0
        elif high == math.inf:
            stretch = math.exp(free)
            values[index] = low + stretch
        elif low == -math.inf:
            stretch = math.exp(-free)
            values[index] = high - stretch
        else:
            share = 1.0 / (1.0 + math.exp(-free))
            values[index] = low + (high - low) * share
            stretch = (high - low) * share * (1.0 - share)
        log_jacobian += math.log(stretch)
    return log_jacobian


@kernel
def pull_back_values(
    priors: np.ndarray,
    coordinates: Coordinates,
    position: np.ndarray,
    values: np.ndarray,
    value_slopes: np.ndarray,
    gradient: np.ndarray,
) -> None:
    """Set the start of `gradient`, log Jacobian included. This spoils `value_slopes`."""
    along_shear = 0.0
    for index in range(priors.size - 1, -1, -1):
        prior, value, slope = priors[index], values[index], value_slopes[index]
        low, high = _bounds(prior, values)
        if prior["kind"] == EFFECT:
            sd = values[prior["parent"]]
            stretch = _effect_scale(sd, coordinates.information[index])
            gradient[index] = slope * stretch
            value_slopes[prior["parent"]] += (slope * value + 1.0) * stretch**2 / sd**3
        elif low == -math.inf and high == math.inf:
            gradient[index] = slope
        elif high == math.inf:
            gradient[index] = slope * (value - low) + 1.0
        elif low == -math.inf:
            gradient[index] = slope * (high - value) - 1.0
        else:
            share = (value - low) / (high - low)
            gradient[index] = slope * (high - value) * share + 1.0 - 2.0 * share
            if prior["kind"] == REMAINDER:
                value_slopes[prior["parent"]] -= prior["first"] * (slope * share + 1.0 / high)
        along_shear += coordinates.shear[index] * gradient[index]
    unreported_share = 1.0 / (1.0 + math.exp(_logit(coordinates, position)))
    for index in range(priors.size):
        gradient[index] -= along_shear * unreported_share * coordinates.to_logit[index]


@inlined
def _effect_scale(sd: float, information: float) -> float:
    # No negative power here: numba raises on 0.0 ** -2, whatever the error model.
    return sd / np.sqrt(1.0 + information * sd * sd)


@inlined
def _logit(coordinates: Coordinates, position: np.ndarray) -> float:
    total = 0.0
    for index in range(coordinates.to_logit.size):
        total += coordinates.to_logit[index] * position[index]
    return total


@inlined
def _bounds(prior: np.void, values: np.ndarray) -> tuple[float, float]:
    if prior["kind"] == REMAINDER:
        return 0.0, 1.0 - prior["first"] * values[prior["parent"]]
    return prior["low"], prior["high"]
