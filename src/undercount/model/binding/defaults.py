"""The settings that a model leaves out, chosen from the counts that it is given.

Lower reporting and a higher true level explain the same reports, so each prior on a true level
is also a prior on reporting. The defaults keep such priors few and wide.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from undercount.core.problem import FIT_SCATTER
from undercount.data.counts import Counts
from undercount.model.binding.coefficients import Expectation
from undercount.model.binding.lapses import with_found_lapses
from undercount.model.specification.evidence import Evidence, Outcomes
from undercount.model.specification.fields import FROM_ENDEMIC
from undercount.model.specification.formula import Formula
from undercount.model.specification.model import Model
from undercount.model.specification.priors import (
    PROBABILITY,
    LogNormal,
    Normal,
    Prior,
    median_of,
    rounded,
)

DISPERSION_PRIOR = LogNormal(2.5, 2)
OUTCOME_DISPERSION_PRIOR = LogNormal(3.5, 1.5)
SCATTER_PRIORS = {"clumping": LogNormal(0, 1.5), "noise": Normal(0, 0.4)}
SIMULATION = "simulate"  # in place of a method
EPIDEMIC = Expectation(level=-1.0, level_sd=1.5, effect_sd=1.0, walk_sd=0.5)
REPORTING = Expectation(level=0.0, level_sd=2.0, effect_sd=1.0)
TYPICAL_DECAY = 2.0
_CASES_IF_NONE_SEEN = 10
_SHORT_SERIES = 80  # periods
_LEAST_TYPICAL_REPORTING = 1e-6
_TROUGH = 0.1  # a quantile of the reports
_MOST_UNPINNED_STARTS = 2
_START_SD, _WIDEST_START_SD = 3, 15


def with_default_lapses(model: Model, counts: Counts, method: str, notes: list[str]) -> Model:
    is_open = _unset_scatter(model, counts) == SCATTER_PRIORS and model.lapses is None
    if not is_open or method not in FIT_SCATTER or counts.lumped is not None:
        return model
    is_vague = isinstance(model.reporting, Formula) and model.reporting.coefficients is None
    has_level = not is_vague or bool(model.surveys or model.evidence)
    return with_found_lapses(model, counts, has_level, notes)


def with_default_scatter(model: Model, counts: Counts, method: str, notes: list[str]) -> Model:
    unset = _unset_scatter(model, counts)
    if not unset or method in FIT_SCATTER:
        return model.replace(**unset)
    if method != SIMULATION:
        notes.append(
            f"The {method} method cannot fit clumped or noisy reports, so it takes them as "
            "binomial. On real series that often misleads: prefer the exact method."
        )
    return model


def _unset_scatter(model: Model, counts: Counts) -> dict[str, Any]:
    """A model that is Poisson or states its dispersion has said how its counts scatter."""
    is_stated = model.family == "poisson" or model.dispersion is not None
    if is_stated or model.reporting == 1 or counts.reported.shape[2] > 1:
        return {}
    return {name: prior for name, prior in SCATTER_PRIORS.items() if getattr(model, name) is None}


def with_default_dispersion(piece: Evidence) -> Evidence:
    is_unset = isinstance(piece, Outcomes) and piece.dispersion is None
    return replace(piece, dispersion=OUTCOME_DISPERSION_PRIOR) if is_unset else piece  # type: ignore[call-arg]


def expected_endemic(model: Model, counts: Counts, offset: np.ndarray) -> Expectation:
    """About as many endemic cases as reports: a part of the true cases is endemic, a part seen."""
    seen = np.isfinite(counts.reported)
    cases = np.nansum(counts.reported, axis=(0, 2)) + 0.5
    exposure = (seen * offset[..., None]).sum(axis=(0, 2))
    level = math.log(_CASES_IF_NONE_SEEN / (offset.mean() or 1))
    if exposure.any():
        level = math.log(cases.sum() / exposure.sum())
    by_group = np.where(exposure > 0, np.log(cases / np.where(exposure > 0, exposure, 1)), level)
    shift = math.log(_trough_over_mean(counts) * 0.5 / _typical_reporting(model))
    expected = Expectation(level + shift, 5.0, 2.0, group_levels=by_group + shift)
    if model.weights is not None or not 1 < len(seen) < _SHORT_SERIES:
        return expected
    # A short series cannot rule out an endemic level of 0. With a wide prior on each, that
    # reading wins by its volume and drives the rate to 1. So the levels keep near their ratios.
    variances = 1 / cases + 0.25 / np.maximum(seen.sum(axis=(0, 2)), 1)
    return expected._replace(group_sds=2 * np.sqrt(variances + variances[0]))


def _is_long(counts: Counts, periods: int) -> bool:
    """Some months of daily counts are one outbreak, however many their periods."""
    return periods >= max(_SHORT_SERIES, counts.calendar.periods_per_year or 0)


def _trough_over_mean(counts: Counts) -> float:
    """A long series shows what is left between its epidemics. Its mean may lie far above that."""
    totals = np.nansum(counts.reported, axis=(1, 2))[np.isfinite(counts.reported).any(axis=(1, 2))]
    if not _is_long(counts, len(totals)):
        return 1.0
    return float((np.quantile(totals, _TROUGH) + 0.5) / (totals.mean() + 0.5))


def expected_spread(weight_per_group: float) -> Expectation:
    """A case causes about a tenth of a case in all other groups together."""
    return Expectation(math.log(0.1 / (weight_per_group or 1)), 2.0, 2.0, walk_sd=0.5)


def default_start(model: Model, counts: Counts) -> Any:
    """A wide prior around each group's first report."""
    largest = np.fmax.reduce(counts.reported, axis=2)
    pinned = largest[0] > 0
    # Many priors together would say much about reporting. So they widen with their number, and
    # groups that begin with nothing, where a wide prior would be all there is, get none.
    sd = rounded(min(_START_SD * math.sqrt(max(pinned.sum(), 1)), _WIDEST_START_SD))
    is_long = _is_long(counts, len(largest))  # it has no need of a hint from its start
    start: dict[str, Any] = {}
    for group, reports, is_pinned in zip(counts.groups, largest.T, pinned, strict=True):
        first = reports[np.isfinite(reports)][:1]
        if not first.size or (not is_pinned and (~pinned).sum() > _MOST_UNPINNED_STARTS):
            start[group] = FROM_ENDEMIC
        else:
            centre = round(math.log(max(first[0], 0.5) / _typical_reporting(model)), 2)
            own_sd = _WIDEST_START_SD if is_long and is_pinned else sd
            start[group] = LogNormal(centre, own_sd if reports[0] >= 0 else 2)
    return start if len(set(start.values())) > 1 else start[counts.groups[0]]


def _typical_reporting(model: Model) -> float:
    """The middle of what the model or its surveys say, so that the levels' priors agree with it."""
    if model.surveys and not isinstance(model.reporting, float):
        reported, known = np.sum([(each.reported, each.known) for each in model.surveys], axis=0)
        return float((reported + 0.5) / (known + 1))
    if isinstance(model.reporting, Prior):
        return max(median_of(model.reporting, PROBABILITY), _LEAST_TYPICAL_REPORTING)
    return model.reporting if isinstance(model.reporting, float) else 0.5
