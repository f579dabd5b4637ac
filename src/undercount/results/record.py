"""What a fit holds. All that describes a fit takes this, so only `Fit` needs to know them all."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import wraps
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from undercount._version import __version__
from undercount.data.counts import Counts
from undercount.data.side_tables.outlines import Outlines
from undercount.inference.posterior import Posterior
from undercount.model.binding.bound import Bound
from undercount.model.specification.model import Model

LATE, LUMPED, CENSORED = "late", "lumped", "censored"


@dataclass(frozen=True, eq=False, repr=False)
class FitRecord:
    """The draws, and how they were made."""

    bound: Bound
    posterior: Posterior
    method: str
    seed: int
    options: dict[str, Any] = field(default_factory=dict)  # the method's own, as given
    version: str = __version__  # of the undercount that made the fit
    map: Outlines | None = None

    @property
    def model(self) -> Model:
        """The model as fitted, with every default written out."""
        return self.bound.model

    @property
    def counts(self) -> Counts:
        """The reported counts as read."""
        return self.bound.counts

    @property
    def notes(self) -> tuple[str, ...]:
        """Every guess that was made in reading the counts and the model."""
        return tuple(dict.fromkeys((*self.counts.notes, *self.bound.notes)))

    @property
    def trustworthy(self) -> bool:
        """Whether the draws can be taken for the posterior. It says nothing of the model."""
        return not self.posterior.problems


def reported_or_nan(fit: FitRecord) -> np.ndarray:
    """(periods, groups): each count's report, the largest of its visits, or NaN without one.

    A late, lumped or censored report is NaN too, since it is not all of one period's own.
    """
    reports = fit.bound.problem.reports
    return np.where(reports.visits > 0, reports.largest, np.nan)


def reports_as_given(fit: FitRecord) -> np.ndarray:
    """The same with late reports as they stand, and each lump in the period of its report."""
    return np.fmax.reduce(fit.counts.reported, axis=2)


def report_range(fit: FitRecord) -> np.ndarray:
    """(2, periods, groups): the least and most that has been reported, or NaN without a report.

    They differ only for a censored report. A lump is shared evenly among its periods.
    """
    ends = np.array([reports_as_given(fit)] * 2)
    for group, first, last, least, most in fit.bound.problem.partial.gaps:
        ends[:, first : last + 1, group] = np.array([[least], [most]]) / (last - first + 1)
    return ends


def kinds_of_report(fit: FitRecord) -> np.ndarray:
    """(periods, groups): LATE, LUMPED, CENSORED, or "" for an ordinary or missing report."""
    partial = fit.bound.problem.partial
    kinds = np.full(fit.counts.reported.shape[:2], "", object)
    kinds.flat[partial.late] = LATE
    for group, first, last, _, _ in partial.gaps:
        kinds[first : last + 1, group] = CENSORED if first == last else LUMPED
    return kinds


def remembered(compute: Callable[..., pd.DataFrame]) -> Callable[..., pd.DataFrame]:
    """Compute a table once for each fit and choice. Each caller gets a copy."""
    tables: WeakKeyDictionary[FitRecord, dict[Any, pd.DataFrame]] = WeakKeyDictionary()

    @wraps(compute)
    def recall(fit: FitRecord, *choice: Any) -> pd.DataFrame:
        known = tables.setdefault(fit, {})
        if choice not in known:
            known[choice] = compute(fit, *choice)
        return known[choice].copy()

    return recall
