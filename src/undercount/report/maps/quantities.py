"""What a map can show: for each group a number with its interval, over a span of periods."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from undercount.core.problem import REPORTING
from undercount.data.text import listed, quoted
from undercount.errors import InputError
from undercount.results import wording
from undercount.results.draws import ENDS, interval, joint_draws
from undercount.results.record import FitRecord
from undercount.results.summaries.components import part_draws
from undercount.results.summaries.population import PER
from undercount.results.summaries.spans import Selection, select
from undercount.results.summaries.totals import totals_table


@dataclass(frozen=True)
class Quantity:
    name: str
    title: str
    ends: np.ndarray  # (3, groups): lower, median and upper; NaN where nothing is known
    spell: Callable[[float], str]
    are_counts: bool = False

    @property
    def doubt(self) -> np.ndarray:
        """Half the interval's width, over the estimate. That is infinite for an unsure 0."""
        lower, median, upper = self.ends
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(upper == lower, 0, (upper - lower) / 2 / median)

    def words(self, group: int) -> str:
        lower, median, upper = self.ends[:, group]
        if np.isnan(median):
            return "no reports"
        words = wording.told_apart([median, lower, upper], self.spell)
        return "{} ({} to {})".format(*words) if lower < upper else words[0]


def quantity_of(fit: FitRecord, name: str, start: object = None, end: object = None) -> Quantity:
    if name not in _QUANTITIES:
        raise InputError(f"A map cannot show {quoted(name)}. Choose {listed(_QUANTITIES)}.")
    return _QUANTITIES[name](fit, select(fit.counts, "group", start, end))


def _true(fit: FitRecord, selection: Selection) -> Quantity:
    ends = totals_table(fit, selection)[list(ENDS)].to_numpy(float).T
    return _per_head(fit, selection, Quantity("true", "True cases", ends, wording.cases, True))


def _reported(fit: FitRecord, selection: Selection) -> Quantity:
    totals = totals_table(fit, selection)
    reported = np.where(totals["missing"] < totals["periods"], totals["reported"], np.nan)
    title = "Reported cases" + " without the censored" * ("censored" in totals)
    counts = Quantity("reported", title, np.tile(reported, (3, 1)), _whole, True)
    return _per_head(fit, selection, counts)


def _per_head(fit: FitRecord, selection: Selection, counts: Quantity) -> Quantity:
    if (people := _people(fit, selection)) is None:
        return counts
    title, rates = f"{counts.title} per {PER:,}", PER * counts.ends / people
    return replace(counts, title=title, ends=rates, spell=_rate, are_counts=False)


def _relative(fit: FitRecord, selection: Selection) -> Quantity:
    """Each draw is set against its own total, so the doubt about the level drops out."""
    paths = joint_draws(fit)[1]
    (sums,) = selection.path_sums(paths, np.ones(paths.shape[1:], bool))
    shares = interval(sums / np.maximum(sums.sum(axis=1, keepdims=True), 1))
    if (people := _people(fit, selection)) is None:
        return Quantity("share", "Share of all true cases", shares, _percent)
    ratios = shares / (people / people.sum())
    return Quantity("relative", "True rate over that of all districts", ratios, _ratio)


def _reporting(fit: FitRecord, selection: Selection) -> Quantity:
    draws = part_draws(fit, REPORTING)
    span = draws[:, slice(*selection.edges)] if draws.shape[1] > 1 else draws
    ends = np.broadcast_to(interval(span.mean(axis=1, dtype=float)), (3, len(selection.groups)))
    return Quantity("reporting", "Share reported", ends, _percent)


def _people(fit: FitRecord, selection: Selection) -> np.ndarray | None:
    population = fit.bound.population
    return None if population is None else population[slice(*selection.edges)].mean(axis=0)


def _whole(count: float) -> str:
    return f"{count:,.0f}"


def _rate(rate: float) -> str:
    return wording.rounded(rate) if rate else "0"


def _ratio(ratio: float) -> str:
    return f"{ratio:.2f}"


def _percent(share: float) -> str:
    return wording.percent(share) if share else "0%"


_QUANTITIES = {"true": _true, "reported": _reported, "relative": _relative, "reporting": _reporting}
