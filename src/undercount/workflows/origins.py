"""Forecasts from one origin after another, each from the reports up to its origin alone.

An origin is the number of periods that are known. The model is bound to just those, so priors,
knots and default terms cannot see later reports, and each origin has its own random stream.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from undercount.core.observation.partial import is_complete
from undercount.data.counts import Counts
from undercount.errors import InputError
from undercount.inference.posterior import Settings
from undercount.inference.predictive.futures import Future
from undercount.inference.predictive.tracking import Tracker
from undercount.model.binding.bound import Bound, bind
from undercount.model.binding.explicit import with_found_terms
from undercount.model.formulas.variables import SiteVariables
from undercount.model.specification.evidence import Outcomes
from undercount.model.specification.model import Model
from undercount.results.draws import joint_draws
from undercount.results.fit import Fit
from undercount.results.forecasting.forecasts import MOST_CELLS, affordable_paths
from undercount.workflows.fitting import fit_bound, was_interrupted

LEAST_EFFECTIVE_SHARE = 0.25
MOST_GROWTH = 0.25  # of the series since the last fit, to which priors and knots were scaled
_MOST_DRAWS, _FEWEST_DRAWS = 2000, 200
_FITTING, _OBSERVING, _FORECASTING, _WANDERING = range(4)


class Origin(NamedTuple):
    known: int
    futures: list[Future]
    fit: Fit | None  # if the model was fitted anew here


@dataclass(frozen=True, kw_only=True)
class Rolling:
    counts: Counts
    model: Model
    horizon: int
    method: str
    settings: Settings
    refit_every: int | None

    @cached_property
    def whole(self) -> Bound:
        """Binding all the counts also tells a fault in a late row before any work is done."""
        return bind(self.model, self.counts, self.method)

    def origins(self, first: int) -> Iterator[Origin]:
        periods, groups, _ = self.counts.reported.shape
        observed = self.whole.problem
        paths = affordable_paths(self.horizon * groups)
        tracker, fitted_at = None, first
        for known in range(first, periods):
            fit = None
            if tracker is not None and self._still_serves(fitted_at, known):
                tracker.observe(observed, self._stream(known, _OBSERVING))
            if tracker is None or tracker.known < known or _failed(tracker):
                fit, fitted_at = self._fit(known), known
                tracker = self._tracker(fit)
            horizon = min(self.horizon, periods - known)
            futures = tracker.forecast(horizon, paths, self._stream(known, _FORECASTING))
            yield Origin(known, list(futures), fit)

    def _still_serves(self, fitted_at: int, known: int) -> bool:
        """Whether the model as last fitted is still the one that these reports would get."""
        then, now = (
            with_found_terms(self._model_at(periods), self.counts.head(periods), self.method, [])
            for periods in (fitted_at, known)
        )
        settled = ("endemic", "epidemic", "reporting", "lapses", "surveys", "evidence")
        alike = all(getattr(then, name) == getattr(now, name) for name in settled)
        return alike and known - fitted_at < self._lifetime(fitted_at)

    def _lifetime(self, fitted_at: int) -> int:
        """The most origins that one fit serves."""
        if not is_complete(self.whole.problem.partial) or self.counts.triangle is not None:
            return 1  # the filter takes only complete reports
        return min(1 + int(MOST_GROWTH * fitted_at), self.refit_every or fitted_at)

    def _model_at(self, known: int) -> Model:
        """The model without the surveys and the evidence that have not ended yet."""
        locate, whole = self.counts.calendar.locate, self.whole.model

        def is_known(piece: Any) -> bool:
            if isinstance(piece, Outcomes):  # it is cut with the counts
                return any(
                    each.name == piece.name
                    and each.kind == piece.KIND
                    and each.scope.stop <= known
                    and piece.group in (None, self.counts.groups[each.scope.group])
                    for each in self.whole.pieces
                )
            return piece.end is not None and locate(piece.end, last=True) < known

        surveys, evidence = (
            list(filter(is_known, each)) for each in (whole.surveys, whole.evidence)
        )
        # Stated completeness is that of the file's last periods; the earlier ones are complete.
        return self.model.replace(surveys=surveys, evidence=evidence, completeness=None)

    def _fit(self, known: int) -> Fit:
        head = self.counts.known_at(known)
        try:
            bound = bind(self._model_at(known), head, self.method)
        except InputError as error:
            raise InputError(f"With the counts up to {head.calendar.labels[-1]}: {error}") from None
        settings = replace(self.settings, seed=int(self._stream(known, _FITTING).integers(2**62)))
        fit = fit_bound(bound, self.method, settings, {})
        if was_interrupted(fit):
            raise KeyboardInterrupt
        return fit

    def _tracker(self, fit: Fit) -> Tracker:
        known, groups, _ = fit.counts.reported.shape
        reach = self._lifetime(known) + self.horizon - 1
        calendar = self.counts.calendar[: known + reach]
        future = {name: each[known : known + reach] for name, each in self._covariates().items()}
        longer = fit.bound.extended(len(calendar) - known, future, calendar)
        draws = np.clip(MOST_CELLS // (reach * groups), _FEWEST_DRAWS, _MOST_DRAWS)
        return Tracker(
            fit.bound.problem,
            longer,
            *joint_draws(fit, int(draws)),
            self._stream(known, _WANDERING),
        )

    def _covariates(self) -> dict[str, np.ndarray]:
        """As a fit of all the counts would take them, with the gaps that leave no doubt filled."""
        sites = SiteVariables(self.counts, self.counts.calendar)
        return {name: sites.filled(values) for name, values in self.counts.covariates.items()}

    def _stream(self, known: int, purpose: int) -> np.random.Generator:
        return np.random.default_rng([self.settings.seed, known, purpose])


def _failed(tracker: Tracker) -> bool:
    return tracker.effective_share() < LEAST_EFFECTIVE_SHARE
