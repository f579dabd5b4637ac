"""The fields of a model: what each takes, and its checks."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from undercount.data.text import folded, quoted, suggestion
from undercount.errors import InputError
from undercount.model.numbers import whole_number_of
from undercount.model.specification.evidence import Evidence, evidence_of
from undercount.model.specification.formula import Formula
from undercount.model.specification.inline import (
    inline_amounts,
    inline_population,
    inline_weights,
    weights_of,
)
from undercount.model.specification.priors import (
    POSITIVE,
    PROBABILITY,
    Between,
    Range,
    Value,
    spells_prior,
    value_of,
)
from undercount.model.specification.survey import Survey, label_of

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd

    ByGroup = Mapping[str, float | Mapping[str, float]]  # one number, or one for each period
    Amounts: TypeAlias = str | Path | ByGroup | pd.DataFrame | pd.Series | np.ndarray

FAMILIES = ("negbin", "poisson")
RANGES = {"endemic": POSITIVE, "epidemic": POSITIVE, "spread": POSITIVE, "reporting": PROBABILITY}
FROM_ENDEMIC = "endemic"  # as a start: the first mean is the endemic part

Given = Value | str  # a number, a prior, or the text of either
Part = Given | Formula | None
Link = tuple[str, str] | tuple[str, str, float] | Mapping[str, str | float]  # from, to, weight


@dataclass(frozen=True, kw_only=True, repr=False)
class Specification:
    """All that a `Model` holds. Its files and its printing need no more than this."""

    family: str = "negbin"
    endemic: Part = None
    epidemic: Part = None
    spread: Part = None
    reporting: Part = None
    offset: Amounts | None = None
    weights: str | Path | Sequence[Link] | pd.DataFrame | np.ndarray | None = None
    normalise: bool = False
    power_law: Given | None = None
    max_borders: int | None = None
    stationary: bool = False
    lags: Iterable[float] = (1.0,)
    feedback: Given | None = None
    dispersion: Given | Mapping[str, Given] | None = None
    dispersion_per_group: bool = False
    start: Given | Mapping[str, Given] | None = None
    first_count: int | Mapping[str, int] | None = None
    surveys: Iterable[Survey] = ()
    clumping: Given | None = None
    noise: Given | None = None
    lapses: Iterable[str | int | date] | None = None
    completeness: Sequence[Given] | None = None
    population: float | Amounts | None = None
    evidence: Iterable[Evidence] = ()

    def __post_init__(self) -> None:
        for name, value in _settled(self).items():
            object.__setattr__(self, name, value)
        _check_together(self)


def _settled(model: Specification) -> dict[str, Any]:
    """Each setting checked and in one form, so that equal models compare equal."""
    for name in ("normalise", "stationary", "dispersion_per_group"):
        if not isinstance(getattr(model, name), bool):
            raise InputError(f"{name} must be true or false, without quotes.")
    checks = {
        "offset": lambda given: inline_amounts(given, "[endemic] offset"),
        "population": inline_population,
        "clumping": lambda given: value_of(given, "[reporting] clumping", POSITIVE),
        "noise": lambda given: value_of(given, "[reporting] noise", POSITIVE),
        "lapses": _lapses,
        "completeness": _completeness,
        "weights": inline_weights,
        "power_law": lambda given: value_of(given, "[spread] power_law", POSITIVE),
        "max_borders": lambda given: whole_number_of(given, "[spread] max_borders", least=1),
        "feedback": _feedback,
        "dispersion": lambda given: _by_group(given, "[dispersion] value", _dispersion),
        "start": lambda given: _by_group(given, "[start] mean", _start),
        "first_count": lambda given: _by_group(given, "[start] count", whole_number_of),
    }
    settled = {name: _part(getattr(model, name), name) for name in RANGES}
    settled |= {
        name: check(getattr(model, name))
        for name, check in checks.items()
        if getattr(model, name) is not None
    }
    if model.spread is not None and model.weights is None:
        settled["weights"] = "all"
    return settled | {
        "family": _family(model.family),
        "lags": weights_of(model.lags, "lags"),
        "surveys": _surveys(model.surveys),
        "evidence": evidence_of(model.evidence),
    }


def _family(given: Any) -> str:
    if folded(given) not in FAMILIES:
        raise InputError(
            f'family is {quoted(given)}, but must be "negbin" or "poisson".'
            f"{suggestion(given, FAMILIES)}"
        )
    return folded(given)


def _part(given: Any, name: str) -> Any:
    if given is None or isinstance(given, Formula):
        return given
    if isinstance(given, str) and not spells_prior(given):
        try:
            return Formula(given)
        except InputError as error:
            raise InputError(f"[{name}] {error}") from None
    if name == "reporting":
        return _above_zero(given, "[reporting] value", PROBABILITY)
    return value_of(given, f"[{name}] value", POSITIVE)


def _above_zero(given: Any, place: str, allowed: Range) -> Any:
    value = value_of(given, place, allowed)
    if isinstance(value, float) and value < 1e-9:
        raise InputError(f"{place} must be above 0 (at least 1e-9).")
    return value


def _dispersion(given: Any, place: str) -> Any:
    return _above_zero(given, place, POSITIVE)


def _feedback(given: Any) -> Any:
    value = value_of(given, "[feedback] value", PROBABILITY)
    if value == 1:
        raise InputError("[feedback] value must be below 1, or the mean grows without end.")
    return value


def _start(given: Any, place: str) -> Any:
    if isinstance(given, str) and folded(given) == FROM_ENDEMIC:
        return FROM_ENDEMIC
    return value_of(given, place, POSITIVE)


def _by_group(given: Any, place: str, check: Any) -> Any:
    if not isinstance(given, Mapping):
        return check(given, place)
    return {str(group): check(one, f"{place} of {quoted(group)}") for group, one in given.items()}


def _lapses(given: Any) -> tuple[str, ...]:
    is_list = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    periods = list(given) if is_list else [given]
    if any(
        isinstance(each, bool) or not isinstance(each, str | Integral | date) for each in periods
    ):
        raise InputError(
            '[reporting] lapses must be a list of periods, such as ["2013-12-23"], or [] for none.'
        )
    return tuple(map(label_of, periods))


def _completeness(given: Any) -> tuple[Value, ...]:
    place = "[reporting] completeness"
    shares = [given] if isinstance(given, str) or not isinstance(given, Iterable) else given
    values = tuple(_above_zero(share, place, PROBABILITY) for share in shares)
    if not all(isinstance(value, float | Between) for value in values):
        raise InputError(
            f'Each of {place} must be a number or a range such as "between(0.5, 0.7)".'
        )
    return values


def _surveys(given: Any) -> tuple[Survey, ...]:
    surveys = tuple(given) if isinstance(given, Iterable) else (given,)
    if not all(isinstance(survey, Survey) for survey in surveys):
        raise InputError("surveys must be a list such as [Survey(reported=31, known=120)].")
    return surveys


def _check_together(model: Specification) -> None:
    has_dispersion = model.dispersion is not None or model.dispersion_per_group
    has_spread = model.weights is not None and model.spread != 0
    conflicts = {
        'The Poisson family has no [dispersion]. Remove it, or set family = "negbin".': (
            model.family == "poisson" and has_dispersion
        ),
        "[start] has both mean and count. Keep one of them.": (
            model.start is not None and model.first_count is not None
        ),
        "stationary = true sets the epidemic and spread parts itself. Remove it, or remove "
        "their value or formula.": (
            model.stationary and (model.epidemic is not None or model.spread not in (None, 0))
        ),
        "normalise and power_law shape the weights of spread. Give the weights too.": (
            model.weights is None and (model.normalise or model.power_law is not None)
        ),
        "[spread] max_borders cuts off a power law. Give power_law too.": (
            model.max_borders is not None and model.power_law is None
        ),
        "The endemic and epidemic parts are both 0, so no case can arise. Give one a value.": (
            model.endemic == 0 and model.epidemic == 0 and not has_spread
        ),
    }
    for message, applies in conflicts.items():
        if applies:
            raise InputError(message)
