"""A smooth stand-in for a count's quantile function: from a standard normal to a real count.

The map is a shifted cube with the count's mean, variance and skewness. It is Wilson and
Hilferty's approximation in the gamma limit, and it needs one square root. Rounding its result
gives very nearly the count's law: the divergence falls as the square of the mean.
"""

import math
from typing import NamedTuple

from undercount.compiler.jit import inlined
from undercount.compiler.special import exp, log


class Cube(NamedTuple):
    """real count = scale * (1 - bend² + bend * innovation)³ - shift"""

    scale: float
    shift: float
    sd: float
    slant: float  # bend / sd
    centre: float  # 1 - bend²
    excess: float  # the count's variance is its mean times 1 + excess


@inlined
def cube_for(mean: float, overdispersion: float) -> Cube:
    return cube_with(mean, mean * overdispersion)


@inlined
def cube_with(mean: float, excess: float) -> Cube:
    skew, variance = 1.0 + 2.0 * excess, mean * (1.0 + excess)
    shift = mean / skew
    # The recursion waits for the square root, so all else is ready before it.
    slant = skew / (6.0 * variance)
    return Cube(mean + shift, shift, math.sqrt(variance), slant, 1.0 - slant * skew / 6.0, excess)


@inlined
def _bend(cube: Cube) -> float:
    return cube.sd * cube.slant


@inlined
def _root(cube: Cube, innovation: float) -> float:
    return cube.centre + (cube.slant * innovation) * cube.sd


@inlined
def real_count(cube: Cube, innovation: float) -> float:
    root = _root(cube, innovation)
    return (cube.scale * root) * (root * root) - cube.shift


@inlined
def innovation_for(cube: Cube, count: float) -> float:
    """The inverse of `real_count`, for a positive count."""
    root = exp(log((count + cube.shift) / cube.scale) / 3.0)
    return (root - cube.centre) / _bend(cube)


@inlined
def stretch(cube: Cube, innovation: float) -> float:
    """The slope of the real count with respect to the innovation."""
    return 3.0 * cube.scale * _bend(cube) * _root(cube, innovation) ** 2


@inlined
def law_slopes(cube: Cube, innovation: float) -> tuple[float, float]:
    """The slopes of the real count with respect to the log mean and to the excess."""
    count = real_count(cube, innovation)
    by_log_bend = stretch(cube, innovation) * (innovation - 2.0 * _bend(cube))
    by_shift = (count + cube.shift) / cube.scale - 1.0
    inverse_skew = 1.0 / (1.0 + 2.0 * cube.excess)
    by_excess = 2.0 * inverse_skew * (by_log_bend - cube.shift * by_shift)
    return count - 0.5 * by_log_bend, by_excess - 0.5 * by_log_bend / (1.0 + cube.excess)
