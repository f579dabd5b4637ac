"""Priors as users write them, and their records for the kernels."""

import math
import re
from dataclasses import astuple, dataclass, fields
from numbers import Real
from statistics import NormalDist
from typing import Any, NamedTuple

from undercount.core import problem as kinds
from undercount.data.text import quoted, suggestion
from undercount.errors import InputError
from undercount.model.numbers import LARGEST_NUMBER, number_of, spelled

Z_95 = NormalDist().inv_cdf(0.975)
_CALL = re.compile(r"\s*(\w+)\s*\(([^()]*)\)\s*")


class Range(NamedTuple):
    low: float
    high: float


REAL = Range(-math.inf, math.inf)
POSITIVE = Range(0.0, math.inf)
PROBABILITY = Range(0.0, 1.0)


class Law(NamedTuple):
    """A record of `core.problem.PRIOR`."""

    kind: int
    first: float
    second: float
    low: float
    high: float
    parent: int = kinds.NONE


@dataclass(frozen=True)
class Prior:
    """What is believed about a number before the counts are seen."""

    def __post_init__(self) -> None:
        for field in fields(self):
            place = f"The {field.name} of a {type(self).__name__.lower()} prior"
            object.__setattr__(self, field.name, number_of(getattr(self, field.name), place))
        self._check()

    def __str__(self) -> str:
        return f"{type(self).__name__.lower()}({', '.join(map(spelled, astuple(self)))})"

    def _check(self) -> None:
        for field in fields(self):
            if field.name not in ("mean", "meanlog") and getattr(self, field.name) < 1e-12:
                raise InputError(f"In {self}, {field.name} must be above 0.")

    def _law(self, allowed: Range) -> Law:
        raise NotImplementedError


@dataclass(frozen=True)
class Normal(Prior):
    """A normal prior, cut to the allowed range.

    Args:
        mean, sd: Those of the normal before it is cut.

    Examples:
        >>> stated = uc.Model(noise=uc.Normal(0, 0.2))
    """

    mean: float
    sd: float

    def _law(self, allowed: Range) -> Law:
        return Law(kinds.NORMAL, self.mean, self.sd, *REAL)


@dataclass(frozen=True)
class LogNormal(Prior):
    """A prior that is normal on the log scale.

    Args:
        meanlog, sdlog: The mean and the sd of the logarithm.

    Examples:
        >>> stated = uc.Model(dispersion=uc.LogNormal(2, 1))
    """

    meanlog: float
    sdlog: float

    def _law(self, allowed: Range) -> Law:
        return Law(kinds.LOGNORMAL, self.meanlog, self.sdlog, *POSITIVE)


@dataclass(frozen=True)
class Gamma(Prior):
    """A gamma prior with the mean shape / rate.

    Args:
        shape, rate: Both above 0.

    Examples:
        >>> stated = uc.Model(endemic=uc.Gamma(3, 0.3))
    """

    shape: float
    rate: float

    def _law(self, allowed: Range) -> Law:
        return Law(kinds.GAMMA, self.shape, self.rate, *POSITIVE)


@dataclass(frozen=True)
class Beta(Prior):
    """A beta prior with the mean a / (a + b).

    Args:
        a, b: Both above 0. They weigh like so many successes and failures.

    Examples:
        >>> stated = uc.Model(reporting=uc.Beta(3, 7))
    """

    a: float
    b: float

    def _law(self, allowed: Range) -> Law:
        return Law(kinds.BETA, self.a, self.b, *PROBABILITY)


@dataclass(frozen=True)
class _Interval(Prior):
    low: float
    high: float

    def _check(self) -> None:
        if self.low >= self.high:
            raise InputError(f"In {self}, the first number must be below the second.")


@dataclass(frozen=True)
class Uniform(_Interval):
    """A flat prior from low to high.

    Args:
        low, high: Nothing outside them is possible.

    Examples:
        >>> stated = uc.Model(epidemic=uc.Uniform(0, 1))
    """

    def _law(self, allowed: Range) -> Law:
        return Law(kinds.UNIFORM, 0.0, 0.0, self.low, self.high)


@dataclass(frozen=True)
class Between(_Interval):
    """95% sure that the number lies between low and high.

    It is normal on the logit scale for a probability, on the log scale for another positive
    number, and as it stands for a coefficient.

    Args:
        low, high: The ends of the 95% range.

    Examples:
        >>> stated = uc.Model(reporting=uc.Between(0.1, 0.4))
    """

    def _law(self, allowed: Range) -> Law:
        if not allowed.low < self.low < self.high < allowed.high:
            raise InputError(
                f"both ends of {self} must be {_inside(allowed)}. To reach the very end of the "
                "range, use uniform(low, high)."
            )
        kind, low, high = kinds.NORMAL, self.low, self.high
        if allowed == POSITIVE:
            kind, low, high = kinds.LOGNORMAL, math.log(low), math.log(high)
        elif allowed == PROBABILITY:
            kind = kinds.LOGITNORMAL
            low, high = math.log(low / (1 - low)), math.log(high / (1 - high))
        return Law(kind, (low + high) / 2, (high - low) / (2 * Z_95), *allowed)


Value = float | Prior  # a number fixes a quantity, and a prior estimates it

_BY_NAME: dict[str, type[Prior]] = {
    prior.__name__.lower(): prior for prior in (Normal, Uniform, LogNormal, Gamma, Beta, Between)
}


def law_of(prior: Prior, allowed: Range) -> Law:
    """The prior, cut to the allowed range."""
    law = prior._law(allowed)
    low, high = max(law.low, allowed.low), min(law.high, allowed.high)
    if low >= high or _is_far_outside(law, low, high):
        raise InputError(
            f"{prior} gives next to no weight to the allowed values, which are {_inside(allowed)}. "
            "A value is on its natural scale, not the log or logit scale."
        )
    return law._replace(low=low, high=high)


def median_of(prior: Prior, allowed: Range) -> float:
    from undercount.core.prior_laws import quantile_of

    return float(quantile_of(tuple(law_of(prior, allowed)), 0.5))


def _is_far_outside(law: Law, low: float, high: float) -> bool:
    if law.kind == kinds.NORMAL:
        return max(low - law.first, law.first - high) > 6 * law.second
    return law.kind == kinds.LOGNORMAL and law.first - math.log(high) > 6 * law.second


def _inside(allowed: Range) -> str:
    return "above 0" if allowed == POSITIVE else "above 0 and below 1"


def spells_prior(text: str) -> bool:
    call = _CALL.fullmatch(text)
    return call is not None and call[1].lower() in _BY_NAME


def value_of(given: Any, place: str, allowed: Range = REAL) -> Value:
    """A number or a prior, from itself or from its text. `place` names it in messages."""
    try:
        value = _parsed(given) if isinstance(given, str) else given
        if isinstance(value, Prior):
            law_of(value, allowed)
            return value
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    if not isinstance(value, Real):
        raise InputError(f'{place} must be a number or a prior such as "normal(0, 1)".')
    number = number_of(value, place)
    if not allowed.low <= number <= allowed.high:
        limits = "0 or more" if allowed == POSITIVE else "from 0 to 1 (write 25% as 0.25)"
        raise InputError(f"{place} is {spelled(number)}, but must be {limits}.")
    return number


def _parsed(text: str) -> Value:
    try:
        return float(text)
    except ValueError:
        call = _CALL.fullmatch(text)
    if call is None or call[1].lower() not in _BY_NAME:
        raise InputError(
            f"{quoted(text)} is neither a number nor a prior."
            f"{suggestion(text.split('(')[0], _BY_NAME)} "
            f"The priors are {', '.join(map(_signature, _BY_NAME.values()))}."
        )
    prior = _BY_NAME[call[1].lower()]
    arguments = [argument.rpartition("=") for argument in call[2].split(",")]
    try:
        unnamed = [float(number) for name, _, number in arguments if not name]
        named = {name.strip(): float(number) for name, _, number in arguments if name}
        return prior(*unnamed, **named)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(f"{quoted(text)} needs two numbers: {_signature(prior)}.") from None


def _signature(prior: type[Prior]) -> str:
    return f"{prior.__name__.lower()}({', '.join(field.name for field in fields(prior))})"


def rounded(number: float) -> float:
    """A default prior's scale, short enough to read and within what a prior accepts."""
    return float(f"{min(max(number, 1e-12), LARGEST_NUMBER):.3g}")
